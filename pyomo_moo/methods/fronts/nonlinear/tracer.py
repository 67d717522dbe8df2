"""The spline paper's algorithm (section 4) on one curve, with gaps and local optima.

The paper marches from left to right. Here the worst interval is always next, so that a run
that is cut short leaves an even curve.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import ceil, isnan
from typing import Any, Self

import numpy as np

from pyomo_moo.arguments import check_number
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.derivatives.convexity import is_affine
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import InputError
from pyomo_moo.methods.fronts.nonlinear.knots import Interval, Knot, Knots, Measure
from pyomo_moo.methods.fronts.nonlinear.probes import Probes

STEP_OPTIONS = {"theta": 0.9, "min_step": 0.0, "max_step": 0.25}
_BLENDS = 6  # starts between the two sides of a gap
_STEEP, _VERY_STEEP = 4.0, 300.0
_ABSURD = 0.1  # of one range, as the price of a step of the solver's precision in the other
_MOST_TRIES = 5
_MOST_IDLE_SPLITS = 100
_MOST_MENDINGS = 10


@dataclass(frozen=True)
class StepRule:
    """Steps 14 and 15. Lengths are fractions of the ranges."""

    tolerance: float
    theta: float
    min_step: float
    max_step: float

    @classmethod
    def read(cls, tolerance: float, options: Mapping[str, Any]) -> Self:
        theta, least, most = (
            check_number(options[name], f"method_options: {name}", zero=name == "min_step")
            for name in STEP_OPTIONS
        )
        if theta > 1 or least > most:
            raise InputError(
                "method_options: theta must be at most 1, and min_step at most max_step."
            )
        return cls(tolerance, theta, least, most)

    def parts(self, length: float, error: float, order: int) -> int:
        """Into how many even steps an interval has to be divided, if its error has that order."""
        step = self.max_step
        if error > self.tolerance:
            step = min(step, length * self.theta * (self.tolerance / error) ** (1 / order))
        if self.min_step and step < self.min_step:
            return int(length / self.min_step)
        return ceil(length / step - 1e-9)


class Tracer:
    """`admit` is told how many knots are about to be held, and may raise `Stop`."""

    def __init__(
        self,
        probes: Probes,
        rule: StepRule,
        admit: Callable[[int], None],
        measure: Measure = Measure.ESTIMATE,
    ) -> None:
        self.probes, self.rule, self._admit = probes, rule, admit
        self.search = probes.search
        self.knots = Knots(probes.scale, measure)
        self._order = 2 if self.knots.convex else 4
        # Where the front is this steep, a bound on the first objective is ill-conditioned. But
        # with a bound on a linear objective, a QP stays a QP.
        self._steep = _STEEP
        if self.knots.convex:
            first, second = is_affine(self.search.problem)[-2:]
            self._steep = _STEEP if first == second else _VERY_STEEP ** (1 if first else -1)
        self.failure: str | None = None
        self._tries: Counter[tuple[float, ...]] = Counter()
        self._causes: dict[tuple[Knot, Knot], str] = {}
        self._margin = 10 * self.search.oracle.precision  # the least improvement that counts

    def add(self, knot: Knot, near: float = 0.0) -> bool:
        members = self.knots.with_knot(knot, near)
        if members is not None:
            self._admit(len(members))
            if self.knots.gaps and len(members) <= len(self.knots):
                # An isolated point borders two gaps, and is found again from each.
                twins = [
                    k for k in set(self.knots.members) - set(members) if self._is_beside(k, knot)
                ]
                self.knots.hand_over(twins, knot)
            self.knots.members = members
        return members is not None

    def refine(self, report: Callable[[], None] = lambda: None) -> None:
        """Adds knots until each interval is within the tolerance, or has been given up."""
        most = idle = 0
        while idle < _MOST_IDLE_SPLITS and (waiting := self._waiting()):
            if self.search.hopeless:
                self._causes[waiting[0][:2]] = (
                    "the solver fails on most of this model's subproblems"
                )
                break
            self.search.oracle.expect(q for interval in waiting for q in self._plan(interval)[2])
            pair, plan = waiting[0][:2], self._plan(waiting[0])
            self._tries[waiting[0].place] += 1
            try:
                self._split(waiting[0], *plan)
            except Failure as failure:
                self._causes[pair] = str(failure)
            report()
            # Answers that keep displacing one another would never come to an end.
            most, idle = max(most, len(self.knots)), 0 if len(self.knots) > most else idle + 1
        stuck = [
            i for i in self._too_coarse() if i.error > self.rule.tolerance or i[:2] in self._causes
        ]
        unsolved = "the solver's answers on a part of the front contradict each other"
        causes = [self._causes[i[:2]] for i in stuck if i[:2] in self._causes]
        self.failure = (causes or [unsolved])[0] if stuck else None

    def _too_coarse(self) -> list[Interval]:
        return [
            interval
            for interval in self.knots.intervals()
            if not interval.empty and self._parts(interval) > 1
        ]

    def _parts(self, interval: Interval) -> int:
        return self.rule.parts(max(interval.sides.tolist()), interval.error, self._order)

    def _waiting(self) -> list[Interval]:
        waiting = [i for i in self._too_coarse() if self._tries[i.place] < _MOST_TRIES]
        return sorted(waiting, key=lambda interval: (self._tries[interval.place], -interval.error))

    def _plan(self, interval: Interval) -> tuple[int, float, list[Query]]:
        """Steps 8 and 16: the side to bound, its level, and the solves to try there."""
        left, right, sides = interval[:3]
        parts = self._parts(interval) if interval.smooth else 2
        fraction = (parts // 2 / parts, 0.75, 0.25, 0.95, 0.05)[self._tries[interval.place]]
        side = int(sides[1] > self._steep * sides[0])
        level = left.y[side] + fraction * (right.y[side] - left.y[side])
        blend = _blend(left, right, fraction)
        near = left if left.bounded == side else right
        queries = [self.probes.query(side, level, blend, near)]
        at_end = isnan(left.slope + right.slope)
        odd = interval.slopes is None or not (interval.smooth or at_end)
        if odd and self.search.oracle.local and len(self.search.starts.points) > 1:
            # Two branches may meet here.
            queries += [self.probes.query(side, level, k.outcome.x, k) for k in (left, right)]
        return side, level, queries

    def _split(self, interval: Interval, side: int, level: float, queries: list[Query]) -> None:
        probes, reach = self.probes, interval.sides[side]
        inside, outside = interval[:2] if side == 0 else interval[1::-1]
        outcomes = probes.meeting(side, level, queries)
        if not self._beats(self.search.best(outcomes), inside, 1 - side):
            outcomes += probes.solve(side, level, [inside.outcome.x, outside.outcome.x])
        if not any(outcome.optimal for outcome in outcomes):
            outcomes += probes.solve(side, level, self.search.starts.spares)
        best = probes.required(outcomes, side)
        if self._beats(best, inside, 1 - side, -self._margin):
            knot = probes.knot(best, side, level, reach)
        else:
            knot = probes.end(inside.outcome, side, level)
        if self.knots.convex:  # it has neither branches nor gaps
            self.add(knot)
            return
        if not isnan(knot.slope):
            if self.add(knot) and any(o.value > best.value + self._margin for o in outcomes):
                self._challenge(knot)
            return
        self._cross_gap(knot if self.add(knot, self._margin**0.5 / 10) else inside, side, level)

    def _beats(self, outcome: Outcome, knot: Knot, side: int, by: float = 0.0) -> bool:
        return outcome.optimal and outcome.y[side - 2] < knot.y[side] - by * self.probes.scale[side]

    def _challenge(self, knot: Knot) -> None:
        """Follows the branch of `knot` in both directions, for as long as it is the better one."""
        for side, step in (0, 1), (1, -1):
            leader = knot
            while leader in (members := self.knots.members):
                i = members.index(leader) + step
                if not 0 <= i < len(members):
                    break
                rival, reach = members[i], abs(members[i].y - leader.y) / self.probes.scale
                outcome = self.search.best(
                    self.probes.solve(side, rival.y[side], [leader.outcome.x])
                )
                if not self._beats(outcome, rival, 1 - side, self._margin):
                    break
                leader = self.probes.knot(outcome, side, rival.y[side], reach[side])
                self.add(leader)
                self.knots.members = [k for k in self.knots.members if k is not rival]

    def _cross_gap(self, end: Knot, side: int, clear: float) -> None:
        """Finds where the front goes on beyond `end`, which was not improved on up to `clear`."""
        other, margins = 1 - side, self._margin * self.probes.scale
        beyond = self._neighbour(end, side)
        if beyond and end.y[other] - beyond.y[other] > 2 * margins[other]:
            resumed = self._resume(end, beyond, side, self._margin)
            if self._is_beside(resumed, end):  # the tip of a cusp is found only roughly
                resumed = self._resume(end, beyond, side, self.rule.tolerance / 4)
            if not (self.add(resumed, self._margin) or self._is_beside(resumed, beyond)):
                return  # the solver left for a worse valley; the next try is nearer to `beyond`
            beyond = self._neighbour(end, side)
        if beyond is None or beyond.y[side] < clear - margins[side]:
            return
        if self._hidden(end, beyond, side) > self.rule.tolerance / 2:
            closer = self._resume(end, beyond, side, self._margin / 100)
            if clear < closer.y[side] < beyond.y[side] and self.add(closer):
                beyond = closer
        if not self._finds_piece(end, beyond, side, clear):
            pair = (end, beyond) if side == 0 else (beyond, end)
            self.knots.gaps[pair] = self._hidden(end, beyond, side)

    def _is_beside(self, knot: Knot, other: Knot) -> bool:
        return bool((np.abs(knot.y - other.y) <= self.rule.tolerance / 4 * self.probes.scale).all())

    def _resume(self, end: Knot, beyond: Knot, side: int, drop: float) -> Knot:
        """The first knot that is better than `end` by `drop`, coming from `beyond`."""
        probes, other = self.probes, 1 - side
        level = end.y[other] - drop * probes.scale[other]
        starts = [beyond.outcome.x, _blend(end, beyond, 0.5), _blend(end, beyond, 0.9)]
        starts = starts[:1] if self.search.sampler else starts
        queries = [probes.query(other, level, start) for start in starts]
        # Whichever bound its multipliers are for, a warm start keeps the solver in the valley.
        queries.append(replace(queries[0], multipliers=beyond.outcome.multipliers))
        outcomes = probes.meeting(other, level, queries)
        # Where the feasible set ends at `end`, the solver may overstep it at an absurd price.
        price = _ABSURD / (drop * probes.scale[other])
        real = [o for o in outcomes if not (len(o.duals) and -o.duals[other - 2] > price)]
        outcome = probes.required(real if any(o.optimal for o in real) else outcomes, other)
        return probes.knot(
            outcome, other, level, abs(beyond.y - end.y)[other] / probes.scale[other]
        )

    def _hidden(self, end: Knot, beyond: Knot, side: int) -> float:
        """How much of its piece may lie before `beyond`, whose bound was a little below `end`."""
        if isnan(beyond.slope):
            return 0.0
        sides = abs(beyond.y - end.y) / self.probes.scale
        rate = -beyond.slope * self.probes.scale[0] / self.probes.scale[1]
        return min(2.5 * sides[1 - side] * max(1, rate if side else 1 / rate), sides.max())

    def _finds_piece(self, end: Knot, beyond: Knot, side: int, clear: float) -> bool:
        """Looks between the two sides of a gap for a whole piece, in a valley of its own."""
        if not self.search.oracle.local:
            return False
        probes, scale = self.probes, self.probes.scale[side]
        level = (clear + 99 * beyond.y[side]) / 100 - self._margin * scale
        starts: list[Floats] = []
        if self.search.sampler is None:  # otherwise the samples show such a piece
            if not probes.is_section:  # between sections, the search for points has its own starts
                self.search.starts.widen()
            starts += [_blend(end, beyond, t) for t in np.linspace(0, 1, _BLENDS + 2)[1:-1]]
            starts += self.search.starts.points[: _BLENDS if probes.is_section else None]
        if not (outcomes := probes.solve(side, level, starts)):
            return False
        found = self.search.best(outcomes)
        if not self._beats(found, end, 1 - side, 2 * self._margin):
            return False
        self.follow(found, side, level, abs(beyond.y - end.y)[side] / scale)
        return True

    def _neighbour(self, knot: Knot, side: int) -> Knot | None:
        """The next knot in the direction in which `side` grows."""
        members = self.knots.members
        i = members.index(knot) + 1 - 2 * side if knot in members else -1
        return members[i] if 0 <= i < len(members) else None

    def take_up(self, x: Floats, y: Floats, reach: float) -> bool:
        """Polishes a plan that is ahead of the curve. True if that gave a knot."""
        probes, limit = self.probes, y + self._margin * self.knots.scale
        for side in 0, 1:
            best = self.search.best(
                probes.meeting(side, y[side], [probes.from_sample(side, y[side], x)])
            )
            if best.optimal and (best.y <= limit).all() and self.follow(best, side, y[side], reach):
                return True
        return False

    def follow(self, outcome: Outcome, side: int, level: float, reach: float) -> bool:
        """Makes a knot of an optimum on a new branch, and goes along that. True if it joined."""
        if added := self.add(knot := self.probes.knot(outcome, side, level, reach)):
            self._challenge(knot)
        return added

    def mend_ends(self) -> bool:
        """A knot that has overtaken an end is followed to the new end."""
        mended = False
        for side, i in (1, 0), (0, -1):
            if not isnan((knot := self.knots.members[i]).slope):
                mended |= self.add(self.probes.end(knot.outcome, side), self._margin)
        return mended

    def mend(self, report: Callable[[], None], rescale: Callable[[], None]) -> None:
        self.refine(report)
        for _ in range(_MOST_MENDINGS):
            if not self.mend_ends():
                break
            self.refine(report)
        rescale()
        self.refine(report)


def _blend(left: Knot, right: Knot, fraction: float) -> Floats:
    return left.outcome.x + fraction * (right.outcome.x - left.outcome.x)
