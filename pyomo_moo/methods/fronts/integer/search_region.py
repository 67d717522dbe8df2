"""Any number of objectives with integer variables: the search-region method.

After Tamby and Vanderpooten (2021): take a zone of the search region, make one objective
least within the zone's bounds on the others, and so either find a new point or prove the zone
empty. On a lattice this gives the complete front. Under `tolerance`, `max_points` or
`time_limit` it takes the deepest zone first and looks halfway into it, to spread the points.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from math import inf, nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.integer.epsilon_search import EpsilonSearch
from pyomo_moo.methods.fronts.integer.zones import Zones
from pyomo_moo.methods.fronts.mixed.slices import SliceSolver, has_slices
from pyomo_moo.problem.problem import Kind, Problem

# Under a time limit alone, zones this shallow are searched exactly, which takes fewer solves.
_SPREAD_DEPTH = 0.04

# On a continuous front only a zone's depth can be proven. The distance to the nearest point is
# usually under one and a half times that, so the depth is held to this share of the gap.
_ONE_SIDED_SHARE = 0.6

_MOST_PAIRS = 5e7


class SearchRegion(EpsilonSearch):
    kinds = (Kind.LATTICE, Kind.MIXED, Kind.NONLINEAR_INTEGER)

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.finite = all(problem.integer_costs)
        self.share = 1.0 if self.finite else _ONE_SIDED_SHARE
        self.tolerance = self.share * self.default_tolerance(tolerances.MANY_OBJECTIVES_GAP)
        self.zones: Zones | None = None
        self._near: set[bytes] = set()  # zones that lie within the tolerance of a point

    def explore(self) -> None:
        self.find_extremes()
        assert self.ideal is not None
        self.zones = zones = Zones(self.ideal, self.scale)
        for y in self.y:
            zones.add_point(y)
        # Workers need several subproblems at a time; they are taken up in the order chosen.
        queue: list[tuple[Floats, int, Floats]] = []
        width = 1 if self.tolerance or self.run.limited else self.run.width
        while True:
            queue += islice(self._subproblems(zones, queue), 3 * width - 2 - len(queue))
            if not queue:
                return
            self.run.report(len(self.points), min(zones.depth.max(initial=0) / self.share, 1.0))
            if self.run.parallel:
                guesses = islice(self._subproblems(zones, queue), self.run.lookahead - len(queue))
                self.oracle.expect(
                    self.ask(*self._subproblem(k, bound))
                    for _, k, bound in [*queue, *(guesses if width == 1 else ())]
                )
            self._search(zones, *queue.pop(0))

    def fill(self, x: Floats) -> None:
        if self._slices:
            self._slices.spread(x)

    @cached_property
    def _slices(self) -> SliceSolver | None:
        if not has_slices(self.problem):
            return None
        return SliceSolver(self.enclosure, self.run, replayed=False)

    def _subproblems(
        self, zones: Zones, taken: list[tuple[Floats, int, Floats]]
    ) -> Iterator[tuple[Floats, int, Floats]]:
        """The zones worth a solve, best first: each with its objective and its bounds."""
        assert self.ideal is not None
        spread = self.tolerance or (0.0 if self.run.counted else inf)
        if self.run.limited:
            spread = min(spread, _SPREAD_DEPTH) if self.finite else spread
        # Stored by column, since NumPy reduces a short last axis slowly.
        sides = np.minimum((np.asfortranarray(zones.upper) - self.ideal) / self.scale, 2.0)
        shadow = sides.prod(axis=1) / sides.min(axis=1)
        deep = zones.depth > spread
        busy = {upper.tobytes() for upper, _, _ in taken}
        for i in _best_first(np.where(deep, zones.depth, 0), shadow):
            self.run.check()
            upper, depth = zones.upper[i], zones.depth[i]
            if upper.tobytes() in busy or self._settled(zones, upper, depth):
                continue
            inset = max(depth / 2, 0.999 * self.tolerance) * self.scale if deep[i] else 0.0
            inset = np.maximum(np.where(self.on_lattice, np.floor(inset), inset), self.unit)
            yield upper, int(np.argmin(sides[i])), upper - inset

    def _settled(self, zones: Zones, upper: Floats, depth: float) -> bool:
        if not self.finite:
            return depth + 2 * self.blur <= self.tolerance
        if depth > self.tolerance:
            return False
        if upper.tobytes() not in self._near and self._distance(zones, upper) <= self.tolerance:
            self._near.add(upper.tobytes())
        return upper.tobytes() in self._near

    def _subproblem(self, k: int, target: Floats) -> tuple[Floats, Floats]:
        # Unbounded in `k`, it has a known solution, and an optimum is quicker to prove than
        # that there is none.
        bound = np.where(np.arange(len(target)) == k, inf, target)
        return self.lexicographic_weight(k, bound), bound

    def _search(self, zones: Zones, upper: Floats, k: int, target: Floats) -> None:
        weight, bound = self._subproblem(k, target)
        outcome = self.solve(weight, bound)
        # Off a lattice, two units of margin keep rounding from leaving a sliver of the zone.
        margin = np.where(self.on_lattice, 1.0, 2 * self.unit)
        corner = bound + margin
        if outcome.optimal:
            corner[k] = outcome.y[k] + margin[k] - self.on_lattice[k]
            apart = (np.abs(self.y - outcome.y) / self.scale).max(axis=1).min() > self.tolerance
            wanted = outcome.y[k] <= target[k] or (apart and not self.run.counted)
            if wanted and (outcome.y + self._noise < zones.upper).all(axis=1).any():
                outcome = self.made_efficient(outcome, weight)
                self.record(outcome)
                self._measure(self.y)
                zones.rescale(self.scale)
                zones.add_point(outcome.y)
        zones.add_empty(corner)
        if outcome.optimal and self.run.time_limit < inf:
            self.fill(outcome.x)  # a run that is cut short returns these plans too

    def _distance(self, zones: Zones, upper: Floats) -> float:
        """The farthest that an efficient point of the zone can be from the points found."""
        high = np.minimum(upper - self.on_lattice, self.worst)
        farthest = np.maximum(self.y - zones.floor(upper), high - self.y)
        return float(min((farthest / self.scale).max(axis=1).min(), 1.0))

    def _farthest(self, zones: Zones) -> float:
        """The two-sided gap. With very many zones it is not worked out, as the run must end."""
        many = len(zones) * (len(zones.empty) + len(self.y)) > _MOST_PAIRS
        farthest = float(many and zones.depth.max() > self.tolerance)
        for upper in zones.upper[np.argsort(-zones.depth)]:
            if farthest == 1:
                break
            farthest = max(farthest, self._distance(zones, upper))
        return farthest

    def findings(self) -> Findings:
        if self.zones is None:
            return Findings(self.points, nan)
        gap = shortfall = min(self.zones.depth.max(initial=0) + 2 * self.blur, 1.0)
        notes = []
        if len(self.zones):
            if self.finite:
                gap = self._farthest(self.zones)
            else:
                gap = min(shortfall / self.share, 1.0)
                notes = ["The proof covers only the objectives in which these points are worse."]
        return Findings(
            self.points,
            gap,
            proven=True,
            complete=not gap,
            ideal=self.ideal,
            notes=notes,
            margin=shortfall * self.scale,
        )


def _best_first(depth: Floats, shadow: Floats) -> Iterator[int]:
    """Most callers want only the first, so the others are sorted on demand."""
    if len(depth):
        yield int(np.argmax(np.where(depth == depth.max(), shadow, -inf)))
        yield from np.lexsort((-shadow, -depth))[1:].tolist()
