"""The outside of the enclosure: regions that are proven to hold no plan.

A cut says that no plan has `y <= cap` and `weight @ y < level`. Without a cap it is a
half-space, and with a unit weight an empty corner. Whatever is better than a point of a cut
lies in that cut too, so one corner tells whether all that dominates it is empty.
"""

from collections.abc import Callable
from math import inf

import numpy as np

from pyomo_moo.arrays import Bools, Floats

_FAR = 1e150  # stands for infinity where it is multiplied by a weight of zero
_CHUNK = 1_000_000  # entries of a corners-by-cuts table held at a time
_MOST_HALVINGS, _MOST_STRETCHES = 40, 4_000


class Outside:
    def __init__(self, on_lattice: Bools) -> None:
        self._on_lattice = on_lattice
        self._table = np.zeros((0, 2 * len(on_lattice) + 1))
        self._pending: list[tuple[Floats, Floats, float]] = []
        self.on_add: Callable[[Floats, Floats, float], None] | None = None

    def __len__(self) -> int:
        return len(self._table) + len(self._pending)

    def add(self, weight: Floats, cap: Floats, level: float) -> None:
        self._pending.append((weight, cap, level))
        if self.on_add:
            self.on_add(weight, cap, level)

    @property
    def cuts(self) -> tuple[Floats, Floats, Floats]:
        """The weights, caps and levels, in the order added."""
        if self._pending:
            weights, caps, levels = (np.array(part) for part in zip(*self._pending, strict=True))
            # Whole values at most a cap lie below the next whole number, and so with their sums.
            caps = np.where(self._on_lattice, np.floor(caps + 1e-9) + 1, caps)
            whole = np.where(self._on_lattice, weights == np.rint(weights), weights == 0)
            rounded = whole.all(axis=1) & np.isfinite(levels)
            levels[rounded] = np.ceil(levels[rounded] - 0.25 - 1e-9 * np.abs(levels[rounded]))
            usable = (weights >= 0).all(axis=1) & weights.any(axis=1) & (levels > -inf)
            new = np.column_stack([weights, caps, levels])[usable]
            self._table, self._pending = np.vstack([self._table, new]), []
        size = len(self._on_lattice)
        return self._table[:, :size], self._table[:, size:-1], self._table[:, -1]

    def withdraw(self, points: Floats) -> None:
        """Empties the cuts that hold one of these feasible points: their solver was wrong."""
        ones = np.ones(points.shape[1])
        for part in np.array_split(points, len(points) * len(self) // _CHUNK + 1):
            wrong = (self._table_of_depths(part, ones) < 0).any(axis=0)
            # Each keeps its row, as a cut that no objective's value lies in.
            self._table[wrong, -1] = -_FAR

    def best(self) -> Floats:
        """The least that each objective can be; minus infinity if nothing is known."""
        weights, caps, levels = self.cuts
        best = np.full(weights.shape[1], -inf)
        for k in range(len(best)):
            others = np.arange(len(best)) != k
            alone = (caps[:, others] == inf).all(axis=1)
            alone &= (levels == inf) | ~weights[:, others].any(axis=1)
            with np.errstate(divide="ignore"):
                least = np.minimum(caps[alone, k], levels[alone] / weights[alone, k])
            best[k] = least.max(initial=-inf)
        return np.where(best > -(_FAR**0.5), best, -inf)

    def depths(self, corners: Floats, scale: Floats) -> Floats:
        """For each corner, the least `t >= 0` for which no plan has `y < corner - t * scale`."""
        parts = np.array_split(corners, len(corners) * len(self) // _CHUNK + 1)
        depths = []
        for part in parts:
            depth = self._table_of_depths(part, scale).min(axis=1, initial=inf)
            if self._on_lattice.any():
                # The next whole point may be in a cut although the corner itself is not.
                below = np.where(self._on_lattice, np.ceil(part - 1e-9) - 1 + 1e-7, part)
                depth[(self._table_of_depths(below, scale) < 0).any(axis=1)] = 0.0
            depths.append(depth)
        return np.maximum(np.concatenate(depths), 0)

    def depth_along(self, starts: Floats, ends: Floats, scale: Floats, known: float) -> float:
        """An upper bound on the depth of all points of some segments, and at least `known`.

        A cut's depth is convex along a segment, so the worse of two ends bounds a stretch.
        """
        proven = known
        for halvings in range(_MOST_HALVINGS + 1):
            upper = np.zeros(len(starts))
            for rows in np.array_split(
                np.arange(len(starts)), len(starts) * len(self) // _CHUNK + 1
            ):
                first, last = (self._table_of_depths(side[rows], scale) for side in (starts, ends))
                upper[rows] = np.maximum(first, last).min(axis=1, initial=inf)
                for table in first, last:
                    known = max(known, table.min(axis=1, initial=inf).max(initial=0))
            vague = upper > 1.001 * known + 1e-9
            if halvings == _MOST_HALVINGS or vague.sum() > _MOST_STRETCHES:
                vague[:] = False
            proven = max(proven, known, upper[~vague].max(initial=0))
            if not vague.any():
                break
            middles = (starts[vague] + ends[vague]) / 2
            starts, ends = np.vstack([starts[vague], middles]), np.vstack([middles, ends[vague]])
        return float(proven)

    def floor(self, first: Floats) -> Floats:
        """Two objectives: the least that the second can be, with the first at most `first`."""
        weights, caps, levels = self.cuts
        with np.errstate(all="ignore"):
            reach = (levels - np.outer(first, weights[:, 0])) / weights[:, 1]
        reach = np.minimum(np.nan_to_num(reach, nan=-inf, posinf=inf, neginf=-inf), caps[:, 1])
        return np.where(first[:, None] < caps[:, 0], reach, -inf).max(axis=1, initial=-inf)

    def _table_of_depths(self, corners: Floats, scale: Floats) -> Floats:
        weights, caps, levels = self.cuts
        corners = np.minimum(corners, _FAR)
        table = (corners @ weights.T - levels) / (weights @ scale)
        for k in np.flatnonzero((caps < inf).any(axis=0)):
            np.maximum(table, (corners[:, k, None] - caps[:, k]) / scale[k], out=table)
        return table
