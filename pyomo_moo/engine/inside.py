"""The inside of the enclosure: feasible plans, from which each MILP also gets its start."""

from typing import NamedTuple

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.results.indicators import nondominated

_FEWEST_PLANS, _MOST_PLANS = 12, 20_000


class Plan(NamedTuple):
    x: Floats
    y: Floats
    f: Floats


class Inside:
    """Keeps the plans that no other dominates. Past `most_bytes`, it thins them evenly."""

    def __init__(self, objectives: int, columns: int, most_bytes: float) -> None:
        room = most_bytes / (8 * columns + 1000)
        self._capacity = int(np.clip(room, _FEWEST_PLANS + 2 * objectives, _MOST_PLANS))
        self._y = np.zeros((0, objectives))
        self._plans: list[Plan] = []

    def add(self, plan: Plan) -> None:
        self._plans.append(plan)
        if len(self._plans) > self._capacity:
            self._sift()
            if len(self._plans) > 3 * self._capacity // 4:
                self._thin()

    @property
    def plans(self) -> list[Plan]:
        self._sift()
        return self._plans

    @property
    def y(self) -> Floats:
        self._sift()
        return self._y

    def best(self, weight: Floats, bound: Floats) -> Plan | None:
        """The plan within `bound` with the least `weight @ y`."""
        within = np.flatnonzero((self.y <= bound).all(axis=1))
        return self._plans[within[np.argmin(self._y[within] @ weight)]] if len(within) else None

    def _sift(self) -> None:
        """Done on demand, since a method that needs no starts should not pay at each solve."""
        if len(self._y) + 1 == len(self._plans) and (self._y <= self._plans[-1].y).all(1).any():
            self._plans.pop()  # most solves of an exact search find a known plan again
        if len(self._y) < len(self._plans):
            self._y = np.vstack([self._y, *(plan.y for plan in self._plans[len(self._y) :])])
            self._keep(np.flatnonzero(nondominated(self._y)))

    def _thin(self) -> None:
        order = np.lexsort(self._y.T)
        even = np.linspace(0, len(order) - 1, 3 * self._capacity // 4 - self._y.shape[1])
        self._keep(np.union1d(order[even.astype(int)], self._y.argmin(axis=0)))

    def _keep(self, rows: np.ndarray) -> None:
        if len(rows) < len(self._plans):
            self._y, self._plans = self._y[rows], [self._plans[i] for i in rows.tolist()]
