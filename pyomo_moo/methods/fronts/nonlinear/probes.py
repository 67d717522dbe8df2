"""The solves that put a knot on a curve of trade-offs, with its slope."""

from collections.abc import Sequence
from math import isnan, nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.methods.extremes.local import NEARLY_OPTIMAL, LocalSearch
from pyomo_moo.methods.fronts.nonlinear.knots import Knot

_SMALL_RATE = 1e-4  # below this, a multiplier is not far enough above the barrier's noise
_HELD_WEIGHT = 1e-5  # a held objective only breaks the last ties
_DIFFERENCE = 1e-2  # of the interval, where a slope has to come from values alone


class Probes:
    """The curve is that of the last two objectives, while any others keep to `held`.

    A `side` is 0 or 1: the one of the two that gets a bound, while the other is minimised.
    """

    def __init__(self, search: LocalSearch, held: Sequence[float] = ()) -> None:
        self.search = search
        self._held = np.append(held, [np.inf, np.inf])
        self._first = len(held)
        self.is_section = bool(held)
        self._last_rivalled = -1, nan

    @property
    def scale(self) -> Floats:
        return self.search.scale[-2:]

    def _weight(self, side: int) -> Floats:
        return self.search.units[self._first + 1 - side]

    def _bound(self, side: int, level: float) -> Floats:
        return np.where(self.search.units[self._first + side], level, self._held)

    def query(self, side: int, level: float, start: Floats, near: Knot | None = None) -> Query:
        warm = near.outcome.multipliers if near and near.bounded == side else None
        return self.search.query(self._weight(side), self._bound(side, level), start, warm)

    def from_sample(self, side: int, level: float, x: Floats) -> Query:
        return self.search.query(self._weight(side), self._bound(side, level), x, NEARLY_OPTIMAL)

    def solve(self, side: int, level: float, starts: Sequence[Floats]) -> list[Outcome]:
        return self.meeting(side, level, [self.query(side, level, start) for start in starts])

    def meeting(self, side: int, level: float, queries: Sequence[Query]) -> list[Outcome]:
        """The outcomes, and one from a sample that is better. Beyond the bound is infeasible."""
        search, slack = self.search, self.search.oracle.precision * self.scale[side]
        slack += 1e-14 * abs(level)

        def solved(queries: Sequence[Query]) -> list[Outcome]:
            return [
                Outcome(Status.INFEASIBLE) if o.optimal and o.y[side - 2] > level + slack else o
                for o in search.solve_all(queries)
            ]

        outcomes = solved(queries)
        rival = search.rival(self._weight(side), self._bound(side, level), outcomes)
        if rival and (side, level) != self._last_rivalled:
            self._last_rivalled = side, level
            outcomes += solved([self.from_sample(side, level, rival.x)])
        return outcomes

    def required(self, outcomes: Sequence[Outcome], side: int) -> Outcome:
        return self.search.required(self.search.best(outcomes), self._first + 1 - side)

    def end(self, outcome: Outcome, side: int, level: float = np.inf) -> Knot:
        """The end of the piece at which a bound on `side` has ceased to bind.

        If the bound does bind on a closer look, it is a knot on an almost level stretch.
        """
        then, bound = self._weight(1 - side).copy(), self._bound(side, level)
        then[: self._first] = _HELD_WEIGHT
        outcome, doubt = self.search.extreme(outcome, self._first + 1 - side, then, bound)
        slack = (level - outcome.y[side - 2]) / self.scale[side]
        if slack < tolerances.FLAT and len(outcome.duals) and outcome.duals[side - 2] < 0:
            return Knot(outcome, outcome.y[-2:], self._slope(outcome.duals[side - 2], side))
        return Knot(outcome, outcome.y[-2:], doubt=doubt)

    def knot(self, outcome: Outcome, side: int, level: float, reach: float) -> Knot:
        """From an optimum within `level`, in an interval that is `reach` of the range long."""
        slack = (level - outcome.y[side - 2]) / self.scale[side]
        dual = self._dual(outcome, side, level, reach)
        # An interior-point method leaves both positive; the smaller is the one that is zero.
        if not -dual * self.scale[side] > max(_SMALL_RATE, slack):
            return self.end(outcome, side, level)
        if self.is_section and not self._binds(outcome):
            # Nothing presses on the held objective, so it may be worse than it need be.
            outcome = self._trimmed(outcome, side, level)
        return Knot(outcome, outcome.y[-2:], self._slope(dual, side), side)

    def _slope(self, dual: float, side: int) -> float:
        rate = float(dual * self.scale[1 - side])
        return 1 / rate if side else rate

    def _binds(self, outcome: Outcome) -> bool:
        return bool(outcome.y[0] >= self._held[0] - tolerances.RESOLUTION * self.search.scale[0])

    def _trimmed(self, outcome: Outcome, side: int, level: float) -> Outcome:
        best = self._first + 1 - side
        trimmed = self.search.tilted(outcome, best, self.search.units[0], self._bound(side, level))
        trimmed.multipliers = outcome.multipliers
        return trimmed

    def _dual(self, outcome: Outcome, side: int, level: float, reach: float) -> float:
        dual = outcome.duals[side - 2] if len(outcome.duals) else nan
        if not isnan(dual):
            return float(dual)
        step = _DIFFERENCE * reach * self.scale[side]
        below, above = (
            self.search.best(self.solve(side, level + shift, [outcome.x]))
            for shift in (-step, step)
        )
        if not (below.optimal and above.optimal):
            below, above, step = outcome, self.required([above], side), step / 2
        binds = level - outcome.y[side - 2] < step
        return (above.value - below.value) / (2 * step) if binds else 0.0
