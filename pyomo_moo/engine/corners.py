"""The corners of a set of points: whatever none of them matches lies below some corner.

These are the local upper bounds of Klamroth, Lacour and Vanderpooten (2015).
"""

from math import inf

import numpy as np

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.results.indicators import farthest_first

_MOST_POINTS = 1_000
_MOST_ENTRIES = 10_000  # of all corners, since a split's work grows with their square


def split(corners: Floats, y: Floats) -> tuple[Bools, Floats]:
    """Which corners a new point `y` leaves alone, and those that replace the others."""
    holds = np.asarray((y < corners).all(axis=1))
    kept, parts = corners[~holds], []
    for j in range(len(y)):
        children = corners[holds]
        children[:, j] = y[j]
        children = np.unique(children, axis=0)
        rivals = np.vstack([children, kept[kept[:, j] == y[j]]])
        inside = (children[:, None] <= rivals).all(axis=2).sum(axis=1)
        parts.append(children[inside == 1])
    return ~holds, np.vstack(parts)


def corners_of(points: Floats) -> Floats:
    """Where the corners would be too many, they are those of a well-spread part of the points."""
    if points.shape[1] == 2:
        return corners_between(np.stack([points, points], axis=1))
    corners = np.full((1, points.shape[1]), inf)
    for y in points[farthest_first(points, _MOST_POINTS)]:
        kept, new = split(corners, y)
        corners = np.vstack([corners[kept], new])
        if corners.size > _MOST_ENTRIES:
            break
    return corners


def are_abridged(corners: Floats, points: int) -> bool:
    """Whether `corners_of` left some of so many points out."""
    return corners.shape[1] > 2 and (corners.size > _MOST_ENTRIES or points > _MOST_POINTS)


def corners_between(pieces: Floats) -> Floats:
    """Two objectives: the corners around straight pieces, each given from left to right."""
    pieces = pieces[np.argsort(pieces[:, 0, 0], kind="stable")]
    lowest = np.minimum.accumulate(pieces[:, 1, 1])
    return np.column_stack([np.append(pieces[:, 0, 0], inf), np.append(inf, lowest)])
