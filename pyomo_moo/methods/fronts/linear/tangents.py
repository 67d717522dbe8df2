"""Two objectives: the weighted sums whose least values are known, and what they bound."""

from math import inf

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.methods.fronts.linear.scales import Scales


class Tangents:
    def __init__(self) -> None:
        self._table = np.zeros((0, 4))
        self._pending: list[list[float]] = []

    def add(self, costs: Floats, y: Floats, leeway: Floats | None = None) -> None:
        """`y` makes `costs @ y` least, and still does with up to `leeway` on either cost."""
        (first, second), point = costs.tolist(), y.tolist()
        self._pending.append([first, second, *point])
        if leeway is not None:
            one, two = leeway.tolist()
            self._pending.append([first + one, second, *point] if one < inf else [1, 0, *point])
            self._pending.append([first, second + two, *point] if two < inf else [0, 1, *point])

    def floor(self, weights: Floats, scales: Scales) -> Floats:
        """Lower bounds on `weights @ z`, for weights with sum 1.

        The least weighted sum is concave in the weight, so it lies above its chords.
        """
        if self._pending:
            self._table, self._pending = np.vstack([self._table, self._pending]), []
        if not len(self._table):
            return np.full(len(weights), -inf)
        known = self._table[:, :2] * scales.scale
        known /= known.sum(axis=1, keepdims=True)
        levels = (known * scales.z(self._table[:, 2:])).sum(axis=1)
        order = np.argsort(known[:, 1])
        at, wanted = known[order, 1], weights[:, 1]
        within = (at[0] - tolerances.NOISE <= wanted) & (wanted <= at[-1] + tolerances.NOISE)
        return np.where(within, np.interp(wanted, at, levels[order]), -inf)
