"""Feasible solutions met so far, from which each MILP gets its start."""

import numpy as np

from pyomo_moo.arrays import Floats

_MOST_BYTES = 64e6
_MOST_SOLUTIONS = 20_000


class Incumbents:
    """Keeps the solutions that no other one dominates, the oldest leaving first when full."""

    def __init__(self, objectives: int, columns: int) -> None:
        self._capacity = int(np.clip(_MOST_BYTES / (8 * max(columns, 1)), 8, _MOST_SOLUTIONS))
        self._y = np.zeros((0, objectives))
        self._x: list[Floats] = []

    def add(self, x: Floats, y: Floats) -> None:
        if (self._y <= y).all(axis=1).any():
            return
        kept = np.flatnonzero(~(y <= self._y).all(axis=1))[-(self._capacity - 1) :]
        if len(kept) < len(self._x):
            self._x = [self._x[i] for i in kept]
        self._y = np.vstack([self._y[kept], y])
        self._x.append(x)

    def best(self, weight: Floats, bound: Floats) -> Floats | None:
        """The solution within `bound` with the least `weight @ y`."""
        within = np.flatnonzero((self._y <= bound).all(axis=1))
        return self._x[within[np.argmin(self._y[within] @ weight)]] if len(within) else None
