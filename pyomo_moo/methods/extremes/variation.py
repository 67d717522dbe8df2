"""New points from old ones: the moves of an evolutionary search, a whole generation at a time.

Moves of one variable find the best of many valleys where variables act apart, differences
between two parents follow ridges where they do not, and steps of all sizes do the fine work.
"""

import numpy as np

from pyomo_moo.arrays import Floats

_FINEST_STEP, _COARSEST_STEP = 1e-6, 0.4  # as shares of the box


class Variation:
    def __init__(self, lower: Floats, upper: Floats, random: np.random.Generator) -> None:
        self.lower, self.upper, self._random = lower, upper, random
        self._moves = [
            (0.30, self._redraw_one),
            (0.04, self._snap_one),
            (0.22, self._shift_one),
            (0.10, self._shift_all),
            (0.17, self._follow_difference),
            (0.13, self._cross),
            (0.04, lambda parents, _: self.uniform(len(parents))),
        ]

    def uniform(self, count: int) -> Floats:
        return self._random.uniform(self.lower, self.upper, (count, len(self.lower)))

    def children(self, population: Floats, count: int) -> Floats:
        parts = [
            move(self._pick(population, round(share * count)), population)
            for share, move in self._moves
        ]
        return np.clip(np.vstack(parts), self.lower, self.upper)

    def _pick(self, population: Floats, count: int) -> Floats:
        return population[self._random.integers(len(population), size=count)]

    def _places(self, parents: Floats) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(parents)), self._random.integers(parents.shape[1], size=len(parents))

    def _sizes(self, count: int) -> Floats:
        """Most are large, since Ipopt does the last digits better."""
        return _COARSEST_STEP * (_FINEST_STEP / _COARSEST_STEP) ** self._random.random(count) ** 2

    def _redraw_one(self, parents: Floats, _: Floats) -> Floats:
        rows, columns = self._places(parents)
        parents[rows, columns] = self._random.uniform(self.lower[columns], self.upper[columns])
        return parents

    def _snap_one(self, parents: Floats, _: Floats) -> Floats:
        """Optima often lie at a bound or at 0, which chance alone never hits."""
        rows, columns = self._places(parents)
        parents[rows, columns] = self._random.choice([-np.inf, 0.0, np.inf], len(rows))
        return parents

    def _shift_one(self, parents: Floats, _: Floats) -> Floats:
        rows, columns = self._places(parents)
        steps = self._sizes(len(rows)) * self._random.normal(size=len(rows))
        parents[rows, columns] += steps * (self.upper - self.lower)[columns]
        return parents

    def _shift_all(self, parents: Floats, _: Floats) -> Floats:
        steps = self._sizes(len(parents))[:, None] * self._random.normal(size=parents.shape)
        return parents + steps * (self.upper - self.lower)

    def _follow_difference(self, parents: Floats, population: Floats) -> Floats:
        count = len(parents)
        differences = self._pick(population, count) - self._pick(population, count)
        return parents + self._random.random((count, 1)) ** 2 * differences

    def _cross(self, parents: Floats, population: Floats) -> Floats:
        taken = self._random.random(parents.shape) < self._random.random((len(parents), 1))
        return np.where(taken, self._pick(population, len(parents)), parents)
