"""A first cover of a large LP's front with two objectives, by caps on the second in order.

The work of the dual simplex method grows with the distance that it travels, and hardly with the
number of stops. So the front is crossed once. Each cap's multiplier gives a tangent, and the
turn between two tangents the length of the next step. Each worker has a stretch of its own.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, sqrt

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.backends.protocol import AFRESH, Outcome, Query, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure

_COARSE_GAP, _FINEST_GAP = 1e-2, 1e-5  # what is finer is left to the weighted sums
_AIM = 0.5  # of the tolerance, since the front bends more and more
_LONGEST_STEP, _MOST_GROWTH, _MOST_TREND = 0.2, 1.25, 2.0
_LAST_STEP = 2  # times the tolerance
_EASINGS = (0.0, tolerances.NOISE, tolerances.VERTEX, tolerances.RESOLUTION)


@dataclass
class Stretch:
    """Places run from 0 at the near end, where the first objective is least, to 1 at the far."""

    place: float  # of the next cap
    end: float
    step: float
    last: Outcome | None = None
    slope: float | None = None  # at `last`: the rise of the first objective for a unit of place
    bend: float = inf  # the rise of the slope for a unit of place, over the step to `last`


class Sweep:
    def __init__(
        self, oracle: Oracle, run: Run, tolerance: float, near: Outcome, far: Outcome
    ) -> None:
        self._oracle, self._run, self._near, self._far = oracle, run, near, far
        self.gap = max(tolerance or _COARSE_GAP, _FINEST_GAP)
        self._span = float(near.y[1] - far.y[1])
        # A third of `max_points` is left for the widest edges.
        self._shortest = max(self.gap, 1.5 / max(run.max_points - 1, 1))
        self._rise = 0.0  # the range of the first objective is at least this

    def points(self) -> Iterator[tuple[Outcome, bool]]:
        """Efficient plans, and for each whether it is the far end."""
        stretches = deque(self._stretches())
        while stretches:
            self._oracle.expect([self._query(s.place, s.last) for s in stretches])
            stretch = stretches.popleft()
            outcome = self._solve(stretch.place, stretch.last)
            yield outcome, stretch.place == 1
            if self._advance(stretch, outcome):
                stretches.append(stretch)

    def point_at(self, cap: float, near: Outcome | None) -> Outcome:
        return self._solve(float(self._near.y[1] - cap) / self._span, near)

    def _stretches(self) -> list[Stretch]:
        count = int(np.clip(1 / self._shortest / 2, 1, min(self._run.width, 1 / _LONGEST_STEP * 2)))
        step = max(min(sqrt(self.gap), _LONGEST_STEP), self._shortest)
        ends = np.linspace(0, 1, count + 1).tolist()
        first = Stretch(0.0, ends[1], step, self._near, 0.0)
        stretches = [first, *(Stretch(ends[i], ends[i + 1], step) for i in range(1, count))]
        if self._run.limited:  # the far end comes first, so that an early stop has both
            stretches.insert(0, Stretch(1.0, 1.0, step))
        if not self._move(first):
            stretches.remove(first)
        return stretches

    def _query(self, place: float, last: Outcome | None, easing: float = 0.0) -> Query:
        least = float(self._far.y[1])
        cap = least + (1 - place) * self._span + easing * (1 + abs(least))
        query = self._oracle.query(weight=[1.0, 0.0], bound=[inf, cap], with_basis=True)
        if last is None or last.basis is None:
            return replace(query, basis=AFRESH if last is None else None)
        basis = last.basis
        if last is self._near:  # it is of a weighted sum, which lacks the rows of the caps
            basis = np.append(basis, len(last.x) + len(basis) + np.arange(2))
        return replace(query, start=last.x, basis=basis)

    def _solve(self, place: float, last: Outcome | None) -> Outcome:
        # The last cap leaves no room at all, so rounding can make it look infeasible.
        for easing in _EASINGS if place == 1 else (0.0,):
            outcome = self._oracle.solve(self._query(place, last, easing))
            if outcome.status is not Status.INFEASIBLE:
                break
        if not outcome.optimal:
            raise Failure(f"{self._oracle.name} wrongly called a capped LP {outcome.status}")
        return outcome

    def _advance(self, stretch: Stretch, outcome: Outcome) -> bool:
        """Sets the next cap. False if the stretch is done."""
        price = price_of(outcome)
        slope = None if price is None else price * self._span
        rise = float(outcome.y[0] - self._near.y[0]) + (slope or 0.0) * (1 - stretch.place)
        self._rise = max(self._rise, rise)
        if slope is not None and stretch.slope is not None:
            self._resize(stretch, slope, max(slope - stretch.slope, 0) / stretch.step)
        stretch.last, stretch.slope = outcome, slope
        return stretch.place < 1 and self._move(stretch)

    def _resize(self, stretch: Stretch, slope: float, bend: float) -> None:
        """The triangle between an edge and its two tangents is `bend * step**2 / 4` high."""
        trend = min(max(bend / stretch.bend, 1), _MOST_TREND) if stretch.bend else 1
        likely_range = self._rise * (3 - 2 * stretch.place)
        allowed = _AIM * self.gap * (likely_range + slope)
        step = 2 * sqrt(allowed / (bend * trend)) if bend else inf
        step = min(step, _MOST_GROWTH * stretch.step, _LONGEST_STEP)
        stretch.step, stretch.bend = max(step, stretch.step / 3, self._shortest), bend

    def _move(self, stretch: Stretch) -> bool:
        """A stretch's end is the start of the next one, and is solved there."""
        left = stretch.end - stretch.place
        if stretch.end == 1:  # a front is steepest at its end, and a way back costs twice
            stretch.step = min(stretch.step, max(left / 2, _LAST_STEP * self.gap, self._shortest))
        if left <= 1.1 * stretch.step:
            stretch.place = stretch.end
            return stretch.end == 1 and not self._run.limited
        if left < 2 * stretch.step and left / 2 >= self._shortest:
            stretch.step = left / 2
        stretch.place += stretch.step
        return True


def price_of(outcome: Outcome) -> float | None:
    """The multiplier of the cap, if the solver gives one."""
    known = len(outcome.duals) == 2 and np.isfinite(outcome.duals[1])
    return max(-float(outcome.duals[1]), 0.0) if known else None
