"""The two sets between which the true front lies, and what they prove about a result.

After the bound sets of Ehrgott and Gandibleux (2007) and the enclosures of Eichfelder and
Warnow (2022). Every solve adds to one set or both, whether it finished or not, so what is
read from them holds at any moment. All is in the objectives of a working problem.
"""

from collections.abc import Callable
from functools import cached_property
from math import inf, isfinite, nan
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.corners import corners_between, corners_of
from pyomo_moo.engine.inside import Inside, Plan
from pyomo_moo.engine.linear_check import LinearCheck
from pyomo_moo.engine.outside import Outside
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.weighted_sum import WeightedSum

# Only a MILP needs old plans as its starts.
_INTEGER_BYTES, _CONTINUOUS_BYTES = 128e6, 4e6
_OUTLINE_STEPS = 150
_MOST_COMPARISONS = 1e7  # of points with cuts, so that a verdict keeps within a time limit


class Proof(NamedTuple):
    shortfall: float
    ranges: Floats


class Enclosure:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        room = _INTEGER_BYTES if problem.is_discrete else _CONTINUOUS_BYTES
        self.inside = Inside(problem.size, len(problem.variables), room)
        self.outside = Outside(problem.steps > 0)
        # Two objectives: pieces, each as its left and right end, whose every blend is feasible.
        self.segments: Floats = np.zeros((0, 2, 2))
        # Saves the plans that no finished solve gave, if there is a checkpoint.
        self.keep_plans: Callable[[], object] = bool

    def add_plans(self, outcome: Outcome) -> None:
        if outcome.has_plan:
            self.inside.add(Plan(outcome.x, outcome.y, outcome.f))
        if self.problem.linear is not None:
            for x in outcome.incumbents:
                self.add_plan(x)

    def add_plan(self, x: Floats) -> Plan:
        self.inside.add(plan := self.plan_of(x))
        return plan

    def plan_of(self, x: Floats) -> Plan:
        """For a linear problem, and an `x` that has been checked."""
        form, user = self.problem.form, self.problem.user.form
        return Plan(x, form.costs @ x + form.constants, user.costs @ x + user.constants)

    def offer(self, x: Floats) -> None:
        """For a linear problem: adds `x`, rounded, if that is a plan."""
        check = LinearCheck(self._auxiliary.program, 0.0)
        for plan in check.sound(Query(self._auxiliary.initial_knobs), [x]):
            if not any(sos.is_broken(plan) for sos in self.problem.sos):
                self.add_plan(plan)

    @cached_property
    def _auxiliary(self) -> Auxiliary:
        return WeightedSum.auxiliary(self.problem)

    def add_bound(self, weight: Floats, cap: Floats, outcome: Outcome, convex: bool) -> None:
        """Takes what a global solver proved while making `weight @ y` least within `cap`."""
        if outcome.status is Status.INFEASIBLE:
            self.outside.add(np.ones(len(cap)), cap, inf)
        elif outcome.status in (Status.OPTIMAL, Status.STOPPED) and isfinite(outcome.bound):
            self.outside.add(weight, cap, outcome.bound)
            capped = cap < inf
            if convex and outcome.optimal and capped.any() and len(outcome.duals) == len(cap):
                # The multipliers price the caps, which makes the cut a tangent.
                prices = np.maximum(-outcome.duals[capped], 0)
                if np.isfinite(prices).all():
                    tangent = weight.copy()
                    tangent[capped] += prices
                    level = outcome.bound + float(prices @ cap[capped])
                    self.outside.add(tangent, np.full(len(cap), inf), level)

    def ranges(self, y: Floats, best: Floats | None = None) -> Floats:
        """From each objective's proven best bound to its worst value in `y`; NaN if unknown."""
        if not len(y):
            return np.full(self.problem.size, nan)
        best = self.outside.best() if best is None else np.fmax(best, self.outside.best())
        ranges = y.max(axis=0) - np.minimum(best, y.min(axis=0))
        ranges[ranges <= tolerances.NOISE / 100 * np.abs(y).max(axis=0)] = 0.0
        return np.where(best > -inf, ranges, nan)

    def corners(self, y: Floats, segments: Floats) -> Floats:
        if not len(segments):
            return corners_of(y)
        return corners_between(np.vstack([segments, np.stack([y, y], axis=1)]))

    def prove(
        self,
        y: Floats,
        segments: Floats,
        best: Floats | None = None,
        margin: Floats | None = None,
    ) -> Proof:
        """The shortfall of a result that holds the points `y` and the `segments`.

        A method may know more than single cuts show: the `best` values, or a `margin` in each
        objective within which the result matches every plan.
        """
        if len(y) and len(y) * len(self.outside) < _MOST_COMPARISONS:
            size = np.ptp(y, axis=0) + np.abs(y).max(axis=0)
            self.outside.withdraw(y + 10 * tolerances.RESOLUTION * size)
        ranges = self.ranges(np.vstack([y, *segments]) if len(segments) else y, best)
        if not np.isfinite(ranges).all():
            return Proof(nan, ranges)
        scale = scale_of(ranges, y)
        shortfall = 1.0 if margin is None else float((margin / scale)[ranges > 0].max(initial=0))
        cheap = y.shape[1] <= 3 and (len(y) + len(segments)) * len(self.outside) < _MOST_COMPARISONS
        if shortfall and (margin is None or cheap):
            depth = float(self.outside.depths(self.corners(y, segments), scale).max())
            if len(segments):
                depth = self.outside.depth_along(segments[:, 0], segments[:, 1], scale, depth)
            shortfall = min(shortfall, depth)
        return Proof(min(shortfall, 1.0) if ranges.any() else 0.0, ranges)

    def outline(self, y: Floats, segments: Floats, ranges: Floats) -> Floats:
        """Two objectives: a polygon around where, within the ranges, better plans may lie."""
        ends = np.vstack([y, *segments])
        worst = ends.max(axis=0)
        best = worst - ranges
        steps = ends[np.linspace(0, len(ends) - 1, min(len(ends), _OUTLINE_STEPS)).astype(int), 0]
        before = np.maximum(steps - tolerances.RESOLUTION * ranges[0], best[0])
        first = np.unique([*np.linspace(best[0], worst[0], _OUTLINE_STEPS), *steps, *before])
        upper = np.where(ends[:, :1] <= first, ends[:, 1:], worst[1]).min(axis=0)
        for (x0, y0), (x1, y1) in segments:
            within = slice(*np.searchsorted(first, [x0, x1]))
            upper[within] = np.minimum(upper[within], np.interp(first[within], [x0, x1], [y0, y1]))
        lower = np.clip(self.outside.floor(first), best[1], upper)
        return np.column_stack([np.append(first, first[::-1]), np.append(upper, lower[::-1])])


def scale_of(ranges: Floats, y: Floats) -> Floats:
    """No plan is better in an objective whose range is zero, so any scale will do for it."""
    return np.where(ranges > 0, ranges, 1 + np.abs(y).max(axis=0))
