"""ACUTA's choice: the analytic centre, where the product of the inequalities' slacks is largest."""

import numpy as np
from scipy import linalg

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.uta.polytope import Polytope

_MOST_STEPS = 2000


def analytic_centre(polytope: Polytope) -> Floats:
    lp = polytope.matrices()
    matrix = np.vstack([lp.matrix.toarray(), np.eye(polytope.width)])
    sides = np.concatenate([lp.row_lower, lp.lower, -lp.row_upper, -lp.upper])
    finite = np.isfinite(sides)
    rows, sides = np.vstack([matrix, -matrix])[finite], sides[finite]  # rows @ x >= sides
    x, loose = _relative_interior(polytope, rows, sides)
    directions = linalg.null_space(rows[~loose])
    rows, sides = rows[loose], sides[loose]
    if not directions.size or not loose.any():
        return x
    reduced = rows @ directions
    for _ in range(_MOST_STEPS):
        # Newton's step, as least squares: the Hessian would square the condition number.
        scaled = reduced / (rows @ x - sides)[:, None]
        step = np.linalg.lstsq(scaled, np.ones(len(rows)))[0]
        decrement = float(np.linalg.norm(scaled @ step))
        x = x + directions @ step / (1 + decrement)  # damped, so that no slack reaches zero
        if decrement < tolerances.UTILITY_TIE:
            return x
    raise Failure("Newton's method did not reach the analytic centre; use method='uta'")


def _relative_interior(polytope: Polytope, rows: Floats, sides: Floats) -> tuple[Floats, Bools]:
    """A point, and the inequalities that it leaves slack: all but those that are always tight."""
    loose, vertices = np.zeros(len(rows), bool), []
    while True:
        vertices.append(polytope.lowest(-rows[~loose].sum(axis=0)))
        freed = ~loose & (rows @ vertices[-1] - sides > tolerances.UTILITY_TIE)
        if not freed.any():
            x = np.mean(vertices, axis=0)
            return x, loose & (rows @ x > sides)
        loose |= freed
