"""Picks the rows of a table that differ most from each other."""

import numpy as np

from pyomo_moo.arrays import Floats

_PASSES = 5


def most_different(points: Floats, count: int, noise: float) -> list[int]:
    """Up to `count` rows, more than `noise` apart, with the least distance between two made large.

    It starts from the farthest pair, always adds the row farthest from those taken, and then
    exchanges rows while that helps. The least distance is at least half of the best possible.
    """
    from scipy.spatial.distance import cdist

    distances = cdist(points, points)
    chosen = [int(np.argmax(distances.max(axis=1)))]
    while len(chosen) < count and (room := distances[chosen].min(axis=0)).max() > noise:
        chosen.append(int(np.argmax(room)))
    for _ in range(_PASSES if len(chosen) > 2 else 0):
        before = list(chosen)
        for i, row in enumerate(before):
            room = distances[chosen[:i] + chosen[i + 1 :]].min(axis=0)
            if room.max() > room[row] + noise:
                chosen[i] = int(np.argmax(room))
        if chosen == before:
            break
    return sorted(chosen)
