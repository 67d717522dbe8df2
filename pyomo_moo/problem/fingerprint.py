"""A hash that tells one problem from another, data included."""

from hashlib import sha256
from typing import Any

import numpy as np
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.problem import Problem


def fingerprint(problem: Problem) -> str:
    """Checkpoints store it, so what it covers must not change between releases."""
    user = problem.user
    digest = sha256(repr(user.names).encode())
    arrays: list[Any] = [user.signs, user.lower, user.upper, user.integer]
    if user.linear is not None:
        form, matrix = user.linear, user.linear.matrix.sorted_indices()
        arrays += [form.costs, form.constants, form.row_lower, form.row_upper]
        arrays += [matrix.indptr, matrix.indices, matrix.data]
    else:
        column = {id(variable): j for j, variable in enumerate(user.variables)}

        def enter(node: Any) -> tuple[Any, None]:
            if id(node) in column:
                word, children = f"x{column[id(node)]}", ()
            elif hasattr(node, "is_expression_type") and node.is_expression_type():
                children = node.args
                word = f"{node.getname()}/{len(children)}"
            else:
                word, children = repr(float(node() if callable(node) else node)), ()
            digest.update(f"{word} ".encode())
            return children, None

        walker = StreamBasedExpressionVisitor(enterNode=enter)
        for objective in user.objectives:
            walker.walk_expression(objective.expression)
        for constraint in user.constraints:
            walker.walk_expression(constraint.expr)
    arrays += [np.append(sos.columns, sos.level) for sos in user.sos]
    for array in arrays:
        digest.update((np.asarray(array, "<f8") + 0.0).tobytes())
    return digest.hexdigest()


def working_units(auxiliary: Auxiliary) -> bytes:
    """Goes into a checkpoint's keys, so that no answer is replayed in other units than its own.

    It is empty where the first release asked the same, and its answers can be believed.
    """
    problem = auxiliary.problem
    if problem.linear is None:
        unchanged = not problem.integer.any()
    else:
        program, user = auxiliary.program, problem.user
        # A constant in an objective, or in the equation that defines one, now shifts it.
        fixed, form = user.lower == user.upper, user.form
        defining = form.matrix[np.flatnonzero(form.row_lower == form.row_upper)].indices
        constant = form.costs[:, fixed].any() or (problem.steps.any() and fixed[defining].any())
        strain = program.integer_strain if auxiliary.is_integer else program.strain
        altered = program.needs_scaling or problem.conditioning.is_tightened or strain.excess
        unchanged = not (constant or altered)
    return b"" if unchanged else np.append(problem.mapping, problem.shift).astype("<f8").tobytes()
