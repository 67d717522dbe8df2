"""Outcome space, cut into cells by the breakpoints: rectangles, envelopes and splits.

Everything is in gains `z = -y`, which are maximised as in the paper. On each axis, cell j ends
at breakpoint j, so cell 0 is all that lies below the first one, where the marginal is constant.
"""

from collections.abc import Sequence
from functools import cache
from math import inf
from typing import Any, NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.problem.uta.marginals import Marginal

_KEPT_CUTS = 200


class Rectangle(NamedTuple):
    """The first and the last cell on each axis."""

    first: Ints
    last: Ints

    def halves(self, axis: int, breakpoint: int) -> tuple["Rectangle", "Rectangle"]:
        last, first = self.last.copy(), self.first.copy()
        last[axis], first[axis] = breakpoint, breakpoint + 1
        return Rectangle(self.first, last), Rectangle(first, self.last)


class Side(NamedTuple):
    """One side of a rectangle: its knobs in `UtilityEnvelope`, and the envelope over it."""

    bound: float
    least: Floats
    most: Floats
    slope: Floats
    constant: float  # the envelope is this plus `slope @ step`
    hull: Marginal


class Cells:
    def __init__(self, marginals: Sequence[Marginal]) -> None:
        self.marginals = marginals
        self.counts = np.array([len(marginal.xs) for marginal in marginals])
        most = self.counts.max()
        self._z, self._u = np.array(
            [[np.pad(part, (0, most - len(part)), "edge") for part in m] for m in marginals]
        ).swapaxes(0, 1)
        self._index = np.arange(most)
        # Cut 0 has no prices: it bounds a rectangle by the utility of its upper corner.
        self._cell_values = np.tile(self._u, (_KEPT_CUTS + 1, 1, 1))
        self._cuts = 0
        self.side = cache(self._side)

    def utility(self, z: Floats) -> float:
        return float(sum(marginal(gain) for marginal, gain in zip(self.marginals, z, strict=True)))

    def whole(self, worst: Floats) -> Rectangle:
        """The cells from the `worst` gains on."""
        first = (self._z <= worst[:, None]).sum(axis=1)
        return Rectangle(np.minimum(first, self.counts - 1), self.counts - 1)

    def _side(self, axis: int, first: int, last: int) -> Side:
        z, u = self.marginals[axis]
        widths = np.diff(z)
        least, most, slope = np.zeros((3, len(widths)))
        if first == 0:
            return Side(inf, least, most, slope, u[last], Marginal(z[[last]], u[[last]]))
        hull = _concave_envelope(z[first - 1 : last + 1], u[first - 1 : last + 1])
        inside = slice(first - 1, last)
        least[: first - 1], most[:last] = widths[: first - 1], widths[:last]
        slope[inside] = np.diff(hull(z[first - 1 : last + 1])) / widths[inside]
        return Side(-z[0], least, most, slope, u[first - 1], hull)

    def sides(self, rectangle: Rectangle) -> list[Side]:
        ends = zip(rectangle.first.tolist(), rectangle.last.tolist(), strict=True)
        return [self.side(axis, *cells) for axis, cells in enumerate(ends)]

    def knobs(self, rectangle: Rectangle) -> tuple[dict[str, Any], float]:
        """The settings of the bounding problem, and the constant that its value leaves out."""
        bound, least, most, slope, constant, _ = zip(*self.sides(rectangle), strict=True)
        steps = {"least": least, "most": most, "slope": slope}
        return {"bound": bound} | {k: np.concatenate(v) for k, v in steps.items()}, sum(constant)

    def split(self, rectangle: Rectangle, z: Floats, enough: float) -> tuple[int, int] | None:
        """The axis and breakpoint where envelope and marginal differ most at the outcome `z`.

        None if together they differ by no more than `enough`.
        """
        sides = self.sides(rectangle)
        excess = [s.hull(g) - m(g) for s, m, g in zip(sides, self.marginals, z, strict=True)]
        if np.maximum(excess, 0).sum() <= enough:
            return None
        axis = int(np.argmax(excess))
        (xs, utilities), hull = self.marginals[axis], sides[axis].hull
        chord = np.clip(np.searchsorted(hull.xs, z[axis]), 1, len(hull.xs) - 1)
        under = np.flatnonzero((xs > hull.xs[chord - 1]) & (xs < hull.xs[chord]))
        if not len(under):
            return None
        return axis, int(under[np.argmax(hull(xs[under]) - utilities[under])])

    def add_cut(self, prices: Floats, z: Floats, rectangle: Rectangle, bound: float) -> bool:
        """Records that no outcome is worth more than `z` at these `prices`, the solver's duals.

        They are trusted only if they give the `bound` that the solver found on `rectangle`.
        """
        prices = np.where(rectangle.first == 0, 0.0, np.maximum(prices, 0))
        net = self._u - prices[:, None] * (self._z - z[:, None])
        values = np.maximum(net, np.roll(net, 1, axis=1))
        values[:, 0] = np.where(prices > 0, inf, net[:, 0])
        implied = np.where(self._within(rectangle), values, -inf).max(axis=1).sum()
        if not abs(implied - bound) <= tolerances.RESOLUTION * np.ptp(self._u, axis=1).sum():
            return False
        self._cell_values[1 + self._cuts % _KEPT_CUTS] = values
        self._cuts += 1
        return True

    def shrink(self, rectangle: Rectangle, target: float) -> tuple[Rectangle | None, float]:
        """Drops the outer cells that the cuts keep at or below `target`, and bounds the others.

        For prices p and a cut through z*, U(z) <= U(z) - p (z - z*) at every feasible z. The
        right side is separable, and on each axis greatest at an end of a cell.
        """
        values = self._cell_values[: self._cuts + 1]
        viable = self._within(rectangle)
        values = values[~((values == inf) & viable).any(axis=(1, 2))]
        while True:
            inside = np.where(viable, values, -inf)
            best = inside.max(axis=2, keepdims=True)
            totals = best.sum(axis=1, keepdims=True)
            remaining = (inside + (totals - best)).min(axis=0) > target
            if not remaining.any(axis=1).all():
                return None, -inf
            if (remaining == viable).all():
                last = len(self._index) - 1 - viable[:, ::-1].argmax(axis=1)
                return Rectangle(viable.argmax(axis=1), last), float(totals.min())
            viable = remaining

    def _within(self, rectangle: Rectangle) -> Any:
        return (self._index >= rectangle.first[:, None]) & (self._index <= rectangle.last[:, None])


def _concave_envelope(z: Floats, u: Floats) -> Marginal:
    hull: list[int] = []
    for j in range(len(z)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (u[b] - u[a]) * (z[j] - z[a]) > (u[j] - u[a]) * (z[b] - z[a]):
                break
            hull.pop()
        hull.append(j)
    return Marginal(z[hull], u[hull])
