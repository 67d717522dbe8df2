"""Smaller bounds and big-Ms that leave every integer plan in, and let no other in.

Bound propagation and coefficient reduction as in Savelsbergh (1994). Rounding errors are
always taken on the safe side.
"""

from dataclasses import replace
from math import inf

import numpy as np
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.problem.linear import LinearForm

_ROUNDING = 1e-15
_MOST_ROUNDS = 30
_MARGIN = 2.0**-6  # keeps a derived bound from ever being the one that binds


def implied_bounds(
    matrix: sparse.csr_array, sides: tuple[Floats, Floats], lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """The bounds that single rows put on each variable, given those on the others."""
    entries, found = matrix.tocoo(), [np.full(len(lower), -inf), np.full(len(lower), inf)]
    rows, columns = entries.row[entries.data != 0], entries.col[entries.data != 0]
    for sign, side in zip((-1, 1), sides, strict=True):
        factors = sign * entries.data[entries.data != 0]
        least = factors * np.where(factors > 0, lower[columns], upper[columns])
        endless = np.isinf(least)
        least[endless] = 0.0
        others = np.bincount(rows, least, len(side))[rows] - least
        others -= _ROUNDING * np.bincount(rows, np.abs(least), len(side))[rows]
        others[np.bincount(rows, endless, len(side))[rows] > endless] = -inf
        with np.errstate(over="ignore"):
            limits = (sign * side[rows] - others) / factors
        np.minimum.at(found[1], columns[factors > 0], limits[factors > 0])
        np.maximum.at(found[0], columns[factors < 0], limits[factors < 0])
    return found[0], found[1]


def propagated(
    form: LinearForm, lower: Floats, upper: Floats, integer: Bools
) -> tuple[Floats, Floats]:
    """Much tighter bounds where the rows imply them. An infeasible model keeps its own."""
    bounds = np.array([-lower, upper])
    for _ in range(_MOST_ROUNDS):
        sides = form.row_lower, form.row_upper
        found = np.array(implied_bounds(form.matrix, sides, -bounds[0], bounds[1])) * [[-1], [1]]
        with np.errstate(invalid="ignore"):
            whole = np.floor(found + tolerances.INTEGRALITY + 1e3 * _ROUNDING * np.abs(found))
            found = np.where(integer, whole, found + _MARGIN * np.abs(found))
            gain = bounds - found
        width = np.nan_to_num(bounds.sum(axis=0), posinf=0)
        better = (gain > np.where(integer, 0, width / 8)) & (np.abs(found) < tolerances.INFINITE)
        bounds = np.where(better, found, bounds)
        if (bounds.sum(axis=0) < 0).any():
            return lower, upper
        if not better.any():
            break
    return -bounds[0] + 0.0, bounds[1] + 0.0


def reduced(
    form: LinearForm, rows: Bools, lower: Floats, upper: Floats, integer: Bools
) -> LinearForm:
    """Cuts each integer's coefficient in the one-sided `rows` to what it takes to relax them."""
    matrix, count = form.matrix, len(rows)
    row, column = np.repeat(np.arange(count), np.diff(matrix.indptr)), matrix.indices
    rows = rows & (np.isinf(form.row_lower) != np.isinf(form.row_upper))
    signs = np.where(np.isinf(form.row_upper), -1.0, 1.0)
    side = np.where(rows, np.where(signs > 0, form.row_upper, -form.row_lower), 0.0)
    factors = signs[row] * matrix.data
    tops = np.where(factors > 0, upper[column], np.where(factors < 0, lower[column], 0.0))
    rows &= np.bincount(row, np.isinf(tops), count) == 0
    tops = np.where(rows[row], tops, 0.0)
    most = factors * tops

    def total(terms: Floats) -> Floats:
        return np.bincount(row, terms, count).astype(float)

    error = _ROUNDING * (total(np.abs(most)) + np.abs(side))
    big = rows[row] & integer[column] & (np.abs(factors) > (total(most) - side + 2 * error)[row])
    # The side that the other terms meet when every big one is at its top, and their excess over it.
    tightest = side - total(most * big)
    # `M + b` was rounded when it was written, which must not cut off integers that just meet `b`.
    integer_only = total(~integer[column]) == 0
    inexact = integer_only & ((side % 1 != 0) | (np.abs(side) >= 2.0**53))
    tightest += np.where(inexact, 2 * np.spacing(np.abs(side)), 0.0)
    excess = total(most * ~big) - tightest
    idle = rows & (excess <= 0)
    # Rounded up to a multiple of another coefficient, since nearly whole ratios upset solvers.
    step = np.full(count, inf)
    np.minimum.at(step, row, np.where(big | (factors == 0), inf, np.abs(factors)))
    enough, even = excess + error, integer_only & (step < inf)
    enough[even] = np.ceil(enough[even] / step[even]) * step[even]
    smaller = np.sign(factors) * np.minimum(enough[row], np.abs(factors))
    data = np.where(idle[row], 0.0, np.where(big, signs[row] * smaller, matrix.data))
    side = np.where(idle, inf, np.where(total(big), tightest + total(smaller * tops * big), side))
    return replace(
        form,
        matrix=sparse.csr_array((data, matrix.indices, matrix.indptr), matrix.shape),
        row_lower=np.where(rows & (signs < 0), -side, form.row_lower),
        row_upper=np.where(rows & (signs > 0), side, form.row_upper),
    )
