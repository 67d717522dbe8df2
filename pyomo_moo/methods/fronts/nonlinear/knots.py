"""The points found on a curve of trade-offs between two objectives, and what lies between."""

from bisect import bisect
from copy import copy
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from math import frexp, nan
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.methods.fronts.nonlinear.hermite import Estimate, estimate
from pyomo_moo.methods.fronts.nonlinear.triangle import bounded
from pyomo_moo.results.curve import Curve


@dataclass(frozen=True, eq=False)
class Knot:
    outcome: Outcome
    y: Floats  # the curve's two objectives
    slope: float = nan  # NaN at the end of a piece
    bounded: int | None = None  # which of the two had the bound that the multipliers belong to
    doubt: float = 0.0  # how far beyond an end the piece may go on
    polished: bool = True  # False for a sample, which no curve is drawn to


class Measure(Enum):
    """What an interval's error is."""

    ESTIMATE = auto()  # the paper's, of the cubic
    CUBIC = auto()  # convex: a bound on the distance from the cubic to the front
    CHORD = auto()  # convex: that, and a bound on the shortfall of the chord
    BOX = auto()  # the estimate, and the shortfall of the two knots alone


class Interval(NamedTuple):
    left: Knot
    right: Knot
    sides: Floats  # of the box between them, as fractions of the ranges
    error: float
    slopes: tuple[float, float] | None  # None if no curve is drawn
    smooth: bool
    empty: bool = False

    @property
    def place(self) -> tuple[float, ...]:
        """The same for intervals whose ends differ only by a solver's noise."""
        (x0, y0), (x1, y1) = self.left.y.tolist(), self.right.y.tolist()
        across, down = (2.0 ** (frexp(side)[1] - 8) for side in (x1 - x0, y0 - y1))
        return across, down, x0 // across, x1 // across, y0 // down, y1 // down


class Knots:
    """Knots that do not dominate one another, in ascending order of the first objective."""

    def __init__(self, scale: Floats, measure: Measure = Measure.ESTIMATE) -> None:
        self.measure, self.convex = measure, measure in (Measure.CUBIC, Measure.CHORD)
        self.members: list[Knot] = []
        self.gaps: dict[tuple[Knot, Knot], float] = {}  # each with what it may still hide
        self.rescale(scale)

    def rescale(self, scale: Floats) -> None:
        self.scale = scale
        self._intervals: dict[tuple[int, tuple[Knot, ...]], Interval] = {}

    def copy(self) -> "Knots":
        """`members` is only ever replaced, so the two do not disturb each other."""
        return copy(self)

    def __len__(self) -> int:
        return len(self.members)

    def with_knot(self, knot: Knot, near: float = 0.0) -> list[Knot] | None:
        """The members once `knot` has joined them; None if one of them dominates it.

        It displaces those that it dominates, and those within `near` of it.
        """
        ahead = (np.reshape([k.y for k in self.members], (-1, 2)) - knot.y) / self.scale
        displaced = (ahead >= 0).all(axis=1) | (np.abs(ahead) <= near).all(axis=1)
        displaced |= (np.abs(ahead) <= tolerances.NLP).all(axis=1)
        if (ahead[~displaced] <= 0).all(axis=1).any():
            return None
        members = [self.members[i] for i in np.flatnonzero(~displaced)]
        members.insert(bisect(members, knot.y[0], key=lambda k: k.y[0]), knot)
        return members

    def hand_over(self, old: list[Knot], new: Knot) -> None:
        """The gaps beside the `old` knots are now beside the `new` one."""
        self.gaps = {
            (new if left in old else left, new if right in old else right): hidden
            for (left, right), hidden in self.gaps.items()
        }

    def intervals(self) -> list[Interval]:
        members, found, first = self.members, [], 0
        ends = [i for i, pair in enumerate(pairwise(members)) if pair in self.gaps]
        for last in [*ends, len(members) - 1]:
            for i in range(first, last):
                reach = 0 if self.convex else 2
                start = max(i - reach, first)
                key = i - start, tuple(members[start : min(i + 1 + reach, last) + 1])
                if key not in self._intervals:
                    self._intervals[key] = self._between(*key)
                found.append(self._intervals[key])
            if last < len(members) - 1:
                left, right = members[last : last + 2]
                sides = np.abs(right.y - left.y) / self.scale
                found.append(
                    Interval(left, right, sides, self.gaps[left, right], None, False, True)
                )
            first = last + 1
        return found

    def _between(self, i: int, near: tuple[Knot, ...]) -> Interval:
        unit = self.scale[1] / self.scale[0]
        rows = np.array([[*(k.y - near[i].y) / self.scale, k.slope / unit] for k in near])
        sides = np.abs(rows[i + 1, :2])
        with np.errstate(all="ignore"):
            if self.convex:
                found = bounded(rows[i], rows[i + 1], self.measure is Measure.CHORD)
            elif near[i].polished and near[i + 1].polished:
                found = estimate(rows, i)
            else:
                found = Estimate(sides.max(), None, False)
        if self.measure is Measure.BOX:
            found = found._replace(error=max(found.error, 1.02 * sides.min()))
        slopes = found.slopes and (found.slopes[0] * unit, found.slopes[1] * unit)
        return Interval(near[i], near[i + 1], sides, float(found.error), slopes, found.smooth)

    def gap(self) -> float:
        errors = [interval.error for interval in self.intervals()]
        return max(errors + [knot.doubt for knot in self.members], default=0.0)

    def curve(self, tolerance: float) -> Curve:
        """Doubtful intervals are left out, unless they are too small to matter."""
        rows, joined = [], set()
        for left, right, sides, _, slopes, _, empty in self.intervals():
            if slopes is None and not empty and sides.max() <= tolerance:
                chord = (right.y[1] - left.y[1]) / (right.y[0] - left.y[0])
                slopes = chord, chord
            if slopes is not None:
                rows.append([*left.y, slopes[0], *right.y, slopes[1]])
                joined |= {left, right}
        rows += [[*k.y, k.slope] * 2 for k in self.members if k not in joined]
        return Curve(np.reshape(sorted(rows), (-1, 6)))
