"""Measures and filters on sets of points. Arrays hold a minimised point in each row."""

from typing import Any

import moocore
import numpy as np
import pandas as pd

from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.objectives import read_vector

_MOOCORE_OBJECTIVES = 255  # the most that moocore takes
_HYPERVOLUME_OBJECTIVES = 31


def nondominated(points: Floats) -> Bools:
    """Marks the points that no other dominates; of equal ones, the first."""
    if len(points) < 2:
        return np.ones(len(points), bool)
    if points.shape[1] <= _MOOCORE_OBJECTIVES:
        return np.asarray(moocore.is_nondominated(points, keep_weakly=False), bool)
    kept = np.ones(len(points), bool)
    for i, point in enumerate(points):
        no_worse = (points <= point).all(axis=1)
        kept[i] = not (no_worse[:i].any() or (points[no_worse] < point).any())
    return kept


def hypervolume(objectives: pd.DataFrame, signs: Floats, reference: Any) -> float:
    if not len(objectives):
        return 0.0
    if objectives.shape[1] > _HYPERVOLUME_OBJECTIVES:
        raise ModelError(f"The hypervolume takes at most {_HYPERVOLUME_OBJECTIVES} objectives.")
    corner = read_vector(reference, list(objectives.columns), "reference")
    return float(moocore.hypervolume(objectives.to_numpy() * signs, ref=corner * signs))


def spread(points: Floats, count: int) -> Ints:
    """Up to `count` well-spread rows."""
    return np.arange(len(points)) if count >= len(points) else farthest_first(points, count)


def farthest_first(points: Floats, count: int) -> Ints:
    """Up to `count` rows: each objective's best, then always the farthest from those taken."""
    ranges = np.ptp(points, axis=0)
    scaled = points / np.where(ranges > 0, ranges, 1)
    corners = list(dict.fromkeys(np.argmin(scaled, axis=0).tolist()))
    chosen: list[int] = []
    distance = np.full(len(points), np.inf)
    while len(chosen) < min(count, len(points)):
        chosen.append(corners.pop(0) if corners else int(np.argmax(distance)))
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
        distance[chosen[-1]] = -1
    return np.array(chosen)
