"""The linear rows of a nonlinear integer model, conditioned as those of a linear one are."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint
from pyomo.core.expr import LinearExpression

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.problem.conditioning import condition, strain_of
from pyomo_moo.problem.linear import LinearForm, RowCompiler, bound_value


def conditioned_rows(
    constraints: Sequence[Any],
    variables: Sequence[Any],
    bounds: tuple[Floats, Floats],
    integer: Bools,
) -> dict[str, Any]:
    """The fields of a Problem that change. Rewritten rows are on a block of their own."""
    places = [i for i, row in enumerate(constraints) if row.body.polynomial_degree() == 1]
    rows = [constraints[i] for i in places]
    form = _compiled(rows, variables)
    better = condition(form, *bounds, integer)
    # Variables keep their units here, so only rows whose own are in order are rescaled.
    factors = np.where(abs(form.matrix) @ (better.units != 1), 1.0, better.row_factors)
    changed = factors != 1
    changed[(better.form.matrix != form.matrix).tocoo().row] |= better.is_tightened
    block, kept = Block(concrete=True), list(constraints)
    block.row = Constraint(range(len(rows)))
    for i in np.flatnonzero(changed).tolist():
        matrix, factor = better.form.matrix[[i]], float(factors[i])
        low, high = factor * better.form.row_lower[i], factor * better.form.row_upper[i]
        if matrix.count_nonzero():
            used = [variables[j] for j in matrix.indices]
            body = LinearExpression(linear_coefs=(factor * matrix.data).tolist(), linear_vars=used)
            sides = [float(side) if abs(side) < inf else None for side in (low, high)]
            block.row[i] = body == sides[0] if low == high else (sides[0], body, sides[1])
            kept[places[i]] = block.row[i]
        elif low <= 0 <= high:
            kept[places[i]] = None
    strain = strain_of(better.integer_spreads, tolerances.TRUSTED_BIG_M, rows)
    return {
        "constraints": [row for row in kept if row is not None],
        "rewritten": block,
        "lower": better.lower,
        "upper": better.upper,
        "strain": strain,
    }


def _compiled(rows: Sequence[Any], variables: Sequence[Any]) -> LinearForm:
    compiler, sides = RowCompiler(), []
    for row in rows:
        lower, body, upper = row.to_bounded_expression()
        compiler.add(body, row)
        sides.append((bound_value(lower, -inf, row), bound_value(upper, inf, row)))
    matrix, constants = compiler.finish(variables)
    no_costs = np.zeros((0, len(variables)))
    return LinearForm(no_costs, np.zeros(0), matrix, *(np.reshape(sides, (-1, 2)).T - constants))
