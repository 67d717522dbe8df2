"""Points around a model's own values, at which to see how large its functions are."""

from math import inf

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.problem.problem import Problem

_COUNT = 15
_SMALL_ROW, _LARGE_ROW = 2.0**-7, 2.0**14  # rows between these sizes are left as they are


def centre_of(problem: Problem) -> Floats:
    return np.clip(np.nan_to_num(problem.initial), problem.lower, problem.upper)


def points_near(problem: Problem) -> Floats:
    centre = centre_of(problem)
    spans = np.nan_to_num(problem.upper - problem.lower, posinf=0)
    reach = np.maximum(np.maximum(np.abs(centre), 1), 1e-3 * spans)
    box = np.maximum(centre - reach, problem.lower), np.minimum(centre + reach, problem.upper)
    return np.random.default_rng(0).uniform(*box, (_COUNT, len(centre)))


def scales_of_rows(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """Powers of two that give rows an ordinary size, from their `values` at the points."""
    known = np.isfinite(values)
    values = np.where(known, values, np.where(known, values, -inf).max(axis=0))
    with np.errstate(all="ignore"):
        spread = np.median(np.abs(values - np.median(values, axis=0)), axis=0)
        side = np.where(upper < inf, upper, lower)
        reach = np.maximum(np.abs(values - side).max(axis=0), np.ptp(values, axis=0))
        size = np.where(reach < _SMALL_ROW, reach, np.where(spread > _LARGE_ROW, spread, 1))
        return np.where(size > 0, 2.0 ** -np.rint(np.log2(size)), 1.0)
