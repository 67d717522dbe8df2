"""A hash that tells one problem from another, data included."""

from hashlib import sha256
from typing import Any

import numpy as np
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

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
