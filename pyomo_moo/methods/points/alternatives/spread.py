"""Picks the rows of a table that differ most from each other."""

from functools import cache

import numpy as np

from pyomo_moo.arrays import Floats

_PASSES = 5
_WORK = 20_000_000  # the most numbers to compare in looking for the farthest pair


def most_different(points: Floats, count: int, noise: float) -> list[int]:
    """Up to `count` rows, more than `noise` apart, with the least distance between two made large.

    It starts from the farthest pair, always adds the row farthest from those taken, and then
    exchanges rows while that helps. The least distance is at least half of the best possible.
    """

    @cache
    def distances(row: int) -> Floats:
        return np.linalg.norm(points - points[row], axis=1)

    def room(rows: list[int]) -> Floats:
        return np.min([distances(row) for row in rows], axis=0)

    outermost = np.argsort(-np.linalg.norm(points - points.mean(axis=0), axis=1), kind="stable")
    tried = outermost[: max(_WORK // points.size, 1)].tolist()
    chosen = [max(tried, key=lambda row: distances(row).max())]
    while len(chosen) < count and (free := room(chosen)).max() > noise:
        chosen.append(int(np.argmax(free)))
    for _ in range(_PASSES if len(chosen) > 1 else 0):
        before = list(chosen)
        for i, row in enumerate(before):
            free = room(chosen[:i] + chosen[i + 1 :])
            if free.max() > free[row] + noise:
                chosen[i] = int(np.argmax(free))
        if chosen == before:
            break
    return sorted(chosen)
