"""HiGHS's basis: reading it, restarting from it, and how far the costs may move within it."""

from math import inf
from typing import Any

import highspy
import numpy as np
from highspy import HighsBasisStatus as Place

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.problem.program import Instance

_OK = highspy.HighsStatus.kOk
_PLACES = np.array([Place.kLower, Place.kUpper, Place.kZero, Place.kBasic], object)


def read_basis(highs: Any) -> Ints | None:
    """In the layout of `Outcome.basis`."""
    by_simplex = highs.getOptionValue("solver")[1] in ("choose", "simplex")
    if not by_simplex or highs.getInfoValue("ipm_iteration_count")[1] > 0:
        return None  # HiGHS 1.16 crashes when asked for a basis that the simplex has not seen
    found, basic = highs.getBasicVariables()
    return np.where(basic < 0, highs.getNumCol() - 1 - basic, basic) if found == _OK else None


def restart(highs: Any, instance: Instance, basis: Ints, x: Floats) -> None:
    """HiGHS mends a basis with too many or too few columns."""
    lower, upper = _bounds(instance)
    places = _at_upper(instance, x).astype(int)
    places[(lower == -inf) & (upper == inf)] = 2
    places[basis[basis < len(places)]] = 3
    given = highspy.HighsBasis()
    given.col_status, given.row_status = (p.tolist() for p in np.split(_PLACES[places], [len(x)]))
    given.alien = (places == 3).sum() != len(instance.row_lower)
    given.valid = True
    if highs.setBasis(given) != _OK:
        highs.clearSolver()


def leeway(
    highs: Any, instance: Instance, basis: Ints, x: Floats, duals: Floats, directions: Floats
) -> Floats | None:
    """For each row of `directions`, the multiple of it that the costs can gain with `x` optimal.

    This is ranging: the reduced costs are linear in the costs, and must keep their signs.
    """
    lower, upper = _bounds(instance)
    signs = np.where(_at_upper(instance, x), -1.0, 1.0) * (lower < upper)
    signs[basis] = 0.0
    free = (lower == -inf) & (upper == inf) & (signs != 0)
    transposed = instance.matrix.T
    room = np.maximum(signs * np.append(instance.cost - transposed @ duals, duals), 0)
    room += tolerances.NOISE
    found = []
    for direction in directions:
        status, prices = highs.getBasisTransposeSolve(np.pad(direction, (0, len(duals)))[basis])
        if status != _OK:
            return None
        loss = -signs * np.append(direction - transposed @ prices, prices)
        loss[free] = np.abs(loss[free])
        fastest = (loss / room).max()
        found.append(1 / fastest if fastest > 0 else inf)
    return np.array(found)


def _bounds(instance: Instance) -> tuple[Floats, Floats]:
    """Of the columns, then of the rows."""
    lower = np.append(instance.lower, instance.row_lower)
    return lower, np.append(instance.upper, instance.row_upper)


def _at_upper(instance: Instance, x: Floats) -> np.ndarray:
    (lower, upper), values = _bounds(instance), np.append(x, instance.matrix @ x)
    return upper - values < values - lower
