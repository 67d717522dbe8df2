"""The points found on a front of three or more objectives, and the solves that add to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from math import inf, isfinite

import numpy as np
from scipy.spatial import KDTree

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.extremes.local import LocalSearch
from pyomo_moo.results.indicators import nondominated
from pyomo_moo.transforms.ray import Ray

RHO = 1e-5  # the weight of the objectives' sum, which makes a point efficient
_STRETCH = 10.0
_MOST_FAILURES = 20


class Rays:
    """Targets and `points` are in fractions of the ranges. `report` follows each new point."""

    def __init__(
        self, search: LocalSearch, run: Run, enclosure: Enclosure, report: Callable[[], None]
    ) -> None:
        self.search, self.run, self.enclosure, self._report = search, run, enclosure, report
        self.width = len(search.problem.variables)
        self.found: list[Outcome] = []
        self.failures: list[str] = []

    @cached_property
    def oracle(self) -> Oracle:
        return self.run.open(Ray.auxiliary(self.search.problem))

    def prune(self) -> Floats:
        """Drops dominated points, rescales, and gives the rest."""
        y = np.array([outcome.y for outcome in self.found])
        kept = nondominated(y)
        self.found = [outcome for outcome, keep in zip(self.found, kept, strict=True) if keep]
        ranges = self.search.ranges(y[kept])
        self.search.scale = np.where(ranges > 0, ranges, 1.0)
        return y[kept] / self.search.scale

    def add(self, outcome: Outcome) -> None:
        self.run.make_room(len(self.found))
        self.found.append(outcome)
        self._report()

    def query(
        self,
        target: Floats,
        start: Floats,
        multipliers: Floats | None = None,
        stretch: Floats | float = 1.0,
        rho: float = RHO,
    ) -> Query:
        start, weight = np.append(start[: self.width], 0.0), stretch / self.search.scale
        return self.oracle.query(
            target=target, weight=weight, rho=rho, start=start, multipliers=multipliers
        )

    def aimed(
        self, target: Floats, floor: Floats, radius: float, start: Floats, warm: Floats | None
    ) -> Query:
        """Near an objective's `floor` a ray has no room to move down, so it runs along it."""
        low = target < floor + radius / 2
        stretch = np.where(low, _STRETCH, 1.0)
        return self.query(stretch * target + low * radius / 2, start, warm, stretch)

    def solve_all(self, queries: Sequence[Query]) -> list[Outcome]:
        return [*map(self._learn, queries, self.search.outcomes(self.oracle, queries))]

    def take(self, queries: Sequence[Query], points: Floats, spacing: float) -> None:
        """Keeps the outcomes that are `spacing` from the others, or that dominate one."""
        tree, fresh, count = KDTree(points), np.zeros((len(queries), points.shape[1])), 0
        firsts = self.search.outcomes(self.oracle, queries)
        for query, first in zip(queries, firsts, strict=True):
            # Where there are samples, they show what a failure has left out.
            settled = first.optimal or self.search.sampler
            outcome = self._learn(query, first) if settled else self._again(query)
            if not outcome.optimal or self.is_beaten(outcome):
                continue
            point = outcome.y / self.search.scale
            distance, nearest = tree.query(point, p=np.inf)
            apart = np.abs(fresh[:count] - point).max(axis=1).min(initial=distance) > spacing
            if apart or (point < points[nearest] - spacing / 10).all():
                fresh[count], count = point, count + 1
                self.add(outcome)

    def is_beaten(self, outcome: Outcome) -> bool:
        """Whether a sample dominates it, by more than noise."""
        if self.search.sampler is None:
            return False
        y, scale = self.search.sampler.plans.y, self.search.scale
        limit = outcome.y + tolerances.NLP * scale
        rivals = y[(y[:, 0] <= limit[0]) & (y[:, 1] <= limit[1])]
        rivals = rivals[(rivals <= limit).all(axis=1)]
        return bool((rivals < outcome.y - tolerances.DISTINCT_POINTS * scale).any())

    def _again(self, query: Query) -> Outcome:
        for start in self.found[0].x, *self.search.starts.spares:
            retry = replace(query, start=start[: self.width], multipliers=None)
            if (outcome := self.oracle.solve(retry, may_fail=True)).optimal:
                return self._learn(retry, outcome)
        cause = outcome.message or f"{self.oracle.name}: {outcome.status}"
        self.failures.append(f"a subproblem was not solved from any start ({cause})")
        if len(self.failures) > _MOST_FAILURES + len(self.found) / 10:
            raise Failure(self.failures[-1])
        return outcome

    def _learn(self, query: Query, outcome: Outcome) -> Outcome:
        """Adds the plan to the enclosure, and whatever the solve has proven."""
        if not outcome.optimal:
            return outcome
        self.enclosure.add_plans(replace(outcome, x=outcome.x[: self.width]))
        if self.oracle.local or not isfinite(outcome.bound):
            return outcome
        slices, outside = self.oracle.auxiliary.knob_slices, self.enclosure.outside
        target, weight, [rho] = (query.knobs[slices[name]] for name in ("target", "weight", "rho"))
        aimed = target < inf
        if self.oracle.convex and len(outcome.duals):
            prices = np.where(aimed, np.maximum(-outcome.duals, 0), 0)
            level = outcome.bound + float(prices[aimed] @ target[aimed])
            outside.add((prices + rho) * weight, np.full(len(target), inf), level)
        elif not rho:
            corner, k = (target + outcome.bound) / weight, int(np.argmax(aimed))
            outside.add(self.search.units[k], corner, corner[k])
        return outcome
