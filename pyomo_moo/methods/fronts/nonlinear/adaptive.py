"""Any number of smooth objectives: efficient points, added where the front has holes.

Each point is a Pascoletti-Serafini solve from a target on the surface that the known points
span. Holes are filled from coarse to fine, so a run that is cut short is evenly spread. Takes
continuous nonlinear models. Honours `tolerance`, `starts`, the limits and `workers`; its one
`method_options` entry is `seed`.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import ceil, log, nan

import numpy as np
from scipy.spatial import KDTree

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.nonlinear.holes import Holes
from pyomo_moo.methods.fronts.nonlinear.smooth import SmoothMethod
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.indicators import nondominated, spread
from pyomo_moo.transforms.ray import Ray

# Holes are found by sampling, so they are filled down to this share of the gap that is claimed.
_MARGIN = 0.82
_SHALLOW = 1.05  # a search that finds no hole deeper than this many radii is the last
_COARSEST, _FINER = 0.4, 1.6
_RHO, _STRETCH = 1e-5, 10.0
_MOST_FAILURES = 20


class Adaptive(SmoothMethod):
    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.found: list[Outcome] = []
        self.gap = nan
        self._tried: list[Floats] = []
        self._failures: list[str] = []
        self._random = self.search.starts.random

    @cached_property
    def _rays(self) -> Oracle:
        return self.run.open(Ray.auxiliary(self.problem))

    def explore(self) -> None:
        self.find_corners()
        self.found = list(self.distinct_corners())
        self.run.make_room(len(self.found) - 1)
        if len(self.found) == 1:
            self.gap = 0.0
            self.notes.append("The objectives do not conflict: one point is best in all.")
            return
        self.gap = 1.0
        finest = _MARGIN * self.tolerance
        for level in range(max(ceil(log(_COARSEST / finest, _FINER)), 0), -1, -1):
            self.cover(finest * _FINER**level, last=level == 0)
            self.gap = min(self.tolerance * _FINER**level, 1.0)
            self.run.report(len(self.found), self.gap)

    def cover(self, radius: float, last: bool) -> None:
        self._tried.clear()  # a coarser target says too little about its surroundings
        if radius > _COARSEST / _FINER:
            self._scout(radius)
        self._fill(radius)
        while last and self._scout(radius):
            self._fill(radius)

    def prune(self) -> Floats:
        """Drops dominated points, rescales, and gives the rest in fractions of the ranges."""
        y = np.array([outcome.y for outcome in self.found])
        kept = nondominated(y)
        self.found = [outcome for outcome, keep in zip(self.found, kept, strict=True) if keep]
        ranges = self.ranges(y[kept])
        self.search.scale = np.where(ranges > 0, ranges, 1.0)
        return y[kept] / self.search.scale

    def _fill(self, radius: float) -> None:
        """Searches around the newest points until they show no hole, and then around all."""
        known: set[Outcome] = set()
        while True:
            self.run.check()
            points = self.prune()
            rows = np.flatnonzero([outcome not in known for outcome in self.found])
            rows = rows if len(rows) else np.arange(len(points))
            known = set(self.found)
            tried = np.reshape(self._tried, (-1, self.problem.size)) / self.search.scale
            targets, depths, origins = Holes(points, tried, self._random).around(rows, radius)
            if len(rows) == len(points) and depths.max(initial=0) <= _SHALLOW * radius:
                return
            self._tried += list(targets * self.search.scale)
            # Near an objective's floor a ray has no room to move down, so it runs along it.
            low = targets < points.min(axis=0) + radius / 2
            stretches = np.where(low, _STRETCH, 1.0)
            targets = stretches * targets + low * radius / 2
            nearest = [self.found[i] for i in origins]
            queries = [
                self._query(target, near.x, near.multipliers, stretch)
                for target, near, stretch in zip(targets, nearest, stretches, strict=True)
            ]
            self._take(queries, points, radius / 3)

    def _scout(self, radius: float) -> bool:
        """Shoots rays from every start, for pieces and valleys that no known point is near."""
        points, starts = self.prune(), self.search.starts
        if not self.search.oracle.local:
            starts.widen()
        origins = starts.points * self.problem.size
        weights = self._random.dirichlet(np.ones(self.problem.size), len(origins))
        targets = points.min(axis=0) + weights / weights.max(axis=1, keepdims=True)
        queries = [self._query(*pair) for pair in zip(targets, origins, strict=True)]
        count, failures = len(self.found), len(self._failures)
        self._take(queries, points, radius / _MARGIN)
        if len(self._failures) < failures + len(queries):
            del self._failures[failures:]  # no hole was known where these failed
        fresh = set(self.found[count:])
        self.prune()
        return not fresh.isdisjoint(self.found)

    def _query(
        self,
        target: Floats,
        start: Floats,
        multipliers: Floats | None = None,
        stretch: Floats | float = 1.0,
    ) -> Query:
        start = np.append(start[: len(self.problem.variables)], 0.0)
        weight = stretch / self.search.scale
        return self._rays.query(
            target=target, weight=weight, rho=_RHO, start=start, multipliers=multipliers
        )

    def _take(self, queries: Sequence[Query], points: Floats, spacing: float) -> None:
        """Keeps the outcomes that are `spacing` from the others, or that dominate one."""
        tree, fresh, count = KDTree(points), np.zeros((len(queries), points.shape[1])), 0
        for query, first in zip(queries, self._rays.solve_all(queries, may_fail=True), strict=True):
            outcome = first if first.optimal else self._again(query)
            if not outcome.optimal:
                continue
            point = outcome.y / self.search.scale
            distance, nearest = tree.query(point, p=np.inf)
            apart = np.abs(fresh[:count] - point).max(axis=1).min(initial=distance) > spacing
            if apart or (point < points[nearest] - spacing / 10).all():
                self.run.make_room(len(self.found))
                self.found.append(outcome)
                fresh[count], count = point, count + 1
                self.run.report(len(self.found), self.gap)

    def _again(self, query: Query) -> Outcome:
        for start in self.found[0].x, *self.search.starts.spares:
            retry = replace(query, start=start[: len(self.problem.variables)], multipliers=None)
            if (outcome := self._rays.solve(retry, may_fail=True)).optimal:
                return outcome
        cause = outcome.message or f"{self._rays.name}: {outcome.status}"
        self._failures.append(f"a subproblem was not solved from any start ({cause})")
        if len(self._failures) > _MOST_FAILURES + len(self.found) / 10:
            raise Failure(self._failures[-1])
        return outcome

    def findings(self) -> Findings:
        found = self.found or list(self.distinct_corners())
        y = np.reshape([outcome.y for outcome in found], (-1, self.problem.size))
        rows = spread(y, int(min(self.run.max_points, len(y))))
        return Findings(
            [self.point(found[i]) for i in rows],
            gap=nan if self.open_ended or self._failures else self.gap,
            failure=self._failures[0] if self._failures else None,
            notes=self.notes,
        )
