"""Measures and filters on sets of points. Arrays hold a minimised point in each row."""

from typing import Any

import moocore
import numpy as np
import pandas as pd

from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.problem.objectives import read_vector


def nondominated(points: Floats) -> Bools:
    """Marks the points that no other dominates; of equal ones, the first."""
    if len(points) < 2:
        return np.ones(len(points), bool)
    return np.asarray(moocore.is_nondominated(points, keep_weakly=False), bool)


def hypervolume(objectives: pd.DataFrame, signs: Floats, reference: Any) -> float:
    if not len(objectives):
        return 0.0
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
