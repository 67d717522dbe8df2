"""A whole front, roughly, and then tightened wherever the enclosure is widest.

Each step takes the deepest corner of the plans found, and aims halfway into it. The LP
relaxation there gives a tangent and a guide. Then a small MILP looks for a plan, or the whole
MILP, for a limited time and only to the gap that is needed, looks for a bound too. Takes any
model with integer variables and any number of objectives.
"""

from collections import Counter
from math import inf, nan
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.corners import are_abridged
from pyomo_moo.engine.enclosure import scale_of
from pyomo_moo.methods.fronts.base import FrontMethod
from pyomo_moo.methods.fronts.rough.ledger import Ledger
from pyomo_moo.methods.fronts.rough.moves import Moves, Target
from pyomo_moo.methods.fronts.rough.relaxation import Relaxed

# Of the time. Only the whole MILP has the solver's cutting planes and raises a bound.
_LEAST_SHARES = dict.fromkeys(["around", "dive", "walk", "between", "beside"], 0.04) | {
    "whole": 0.3
}
_GIVEN_UP_SLICES = 4
_MOST_TRIES = 8  # at one corner, in one run; the last is a whole MILP
_DISCOUNT = 0.93  # on a corner's depth, for each try that has left it as it was


class Corners(NamedTuple):
    points: Floats
    depths: Floats
    scale: Floats


class Survey:
    def __init__(self, search: FrontMethod, seconds: float, hard: bool) -> None:
        """`seconds` is the time for one small MILP; `hard` says that whole ones are slow."""
        self._run, self._problem, self._enclosure = search.run, search.problem, search.enclosure
        self._moves, self._hard = Moves(search, seconds), hard
        self._ledger = Ledger(_LEAST_SHARES)
        self._free = np.full(self._problem.size, inf)
        self._has_ends, self._has_front = False, True

    def run(self, goal: float, seconds: float = inf) -> None:
        """Ends at a shortfall of `goal`, after about `seconds`, or when nothing helps."""
        if not self._has_ends:
            self._find_ends(goal)  # however long that takes, the middle gets its time too
        deadline, tries = perf_counter() + seconds, Counter[bytes]()
        while self._has_front and self._has_plans and perf_counter() < deadline:
            self._enclosure.keep_plans()
            self._run.report(len(self._enclosure.inside.y), nan)
            corners = self._measure()
            target = self._deepest(corners, goal, tries)
            if target is None or are_abridged(corners.points, len(self._enclosure.inside.y)):
                return
            tries[target.corner.tobytes()] += 1
            self._tighten(target, corners, tries[target.corner.tobytes()])

    def _find_ends(self, goal: float) -> None:
        """A bound on each objective, and a plan that is good in it."""
        self._has_ends, size, moves = True, self._problem.size, self._moves
        known = [end.y for unit in np.eye(size) if (end := moves.relax_afresh(unit))]
        scale: Floats = np.ones(size)
        inset = 0.0
        if len(known) == size:
            scale, inset = scale_of(np.ptp(known, axis=0), np.array(known)), goal
        if self._hard and self._problem.linear is not None:
            self._enclosure.offer(self._problem.initial)
        for k in range(size):
            target = Target(self._free, scale, 1.0, inset, k, self._problem.steps > 0)
            if self._hard:
                relaxed = moves.relax_afresh(target.weight)
                moves.dive(target, relaxed)
                moves.around(target, relaxed)
            if not (self._hard and len(known) == size and self._has_plans):
                outcome = self._whole(target.unit, self._free, target.gap(target.unit))
                if outcome.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                    self._has_front = False  # the exact method will confirm it, and say so
                    return
            if not self._has_plans:
                moves.first_plan(target.unit)
        # The solve that was given up counts as a turn, so that small moves cover the middle first.
        self._ledger.record("whole", 0.0, _GIVEN_UP_SLICES * moves.slice)

    @property
    def _has_plans(self) -> bool:
        return len(self._enclosure.inside.y) > 0

    def _measure(self) -> Corners:
        enclosure, y, segments = self._enclosure, self._enclosure.inside.y, self._enclosure.segments
        points, ends = enclosure.corners(y, segments), y
        if len(segments):
            ends = np.vstack([y, segments.reshape(-1, 2)])
            points = np.vstack([points, ends[len(y) :], segments.mean(axis=1)])
        ranges = enclosure.ranges(ends)
        scale = scale_of(np.where(np.isnan(ranges), np.ptp(ends, axis=0), ranges), y)
        return Corners(points, self._depths(points, scale), scale)

    def _depths(self, points: Floats, scale: Floats) -> Floats:
        return np.minimum(self._enclosure.outside.depths(points, scale), 1.0)

    def _deepest(self, corners: Corners, goal: float, tries: Counter[bytes]) -> Target | None:
        points, depths, scale = corners
        failures = np.array([tries[point.tobytes()] for point in points])
        worthwhile = (depths > goal) & (failures < _MOST_TRIES)
        if not worthwhile.any():
            return None
        i = int(np.argmax(np.where(worthwhile, depths * _DISCOUNT**failures, 0)))
        inset = max(depths[i] / 2, 0.95 * goal)
        # The objective in which the corner is nearest to the best is the one made least.
        k = int(np.argmin((points[i] - self._enclosure.inside.y.min(axis=0)) / scale))
        return Target(points[i], scale, float(depths[i]), inset, k, self._problem.steps > 0)

    def _tighten(self, target: Target, corners: Corners, attempt: int) -> None:
        relaxed = self._moves.relax(target)
        depth = self._depths(target.corner[None], target.scale)[0]
        if depth <= max(target.inset, 0.7 * target.depth):
            return
        before = corners._replace(depths=self._depths(corners.points, corners.scale))
        small = self._hard and attempt < _MOST_TRIES
        for kind in self._ledger.ranking() if small else ["whole"]:
            started = perf_counter()
            if kind == "whole":
                self._bound(target, relaxed, depth, attempt)
            elif not getattr(self._moves, kind)(target, relaxed):
                continue
            self._ledger.record(kind, self._gain(before), perf_counter() - started)
            return

    def _bound(self, target: Target, relaxed: Relaxed | None, depth: float, attempt: int) -> None:
        if relaxed is not None and attempt % 2:
            # A weighted sum is quicker than a cap, and its bound serves the neighbours too.
            weight = np.where(target.corner < inf, relaxed.tangent, 0)
            least = (self._enclosure.inside.y @ weight).min()
            step = (np.where(weight, target.corner, 0) @ weight - least) / (weight @ target.scale)
            if step < depth / 2:  # the depth that is left if the best plan is known already
                self._whole(weight, self._free, target.gap(weight) / 2)
                return
        target = self._moves.with_easier_caps(target)
        self._whole(target.unit, target.cap, target.gap(target.unit))

    def _whole(self, weight: Floats, cap: Floats, gap: float) -> Outcome:
        started = perf_counter()
        outcome = self._moves.whole(weight, cap, gap)
        self._hard = perf_counter() - started > 2 * self._moves.slice
        return outcome

    def _gain(self, before: Corners) -> float:
        """How much shallower the corners have become, from either side. Deep ones count most."""
        deep = before.depths > before.depths.max() / 2
        points, depths, scale = before.points[deep], before.depths[deep], before.scale
        proven = depths - self._depths(points, scale)
        y = self._enclosure.inside.y
        found = [((point - y) / scale).min(axis=1).max() for point in points]
        return float((depths / depths.max()) ** 6 @ (proven + np.maximum(found, 0)) / depths.max())
