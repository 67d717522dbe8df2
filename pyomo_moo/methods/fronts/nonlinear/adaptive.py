"""Any number of smooth objectives: efficient points, added where the front has holes.

Each point is a Pascoletti-Serafini solve from a target on the surface that the known points
span. Holes are filled from coarse to fine, so a run that is cut short is evenly spread. A convex
front is then proven, and any other attacked with samples. Takes continuous nonlinear models.
Honours `tolerance`, `shortfall`, `starts`, the limits and `workers`; its one `method_options`
entry is `seed`.
"""

from math import ceil, inf, log, nan

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.nonlinear.holes import Holes
from pyomo_moo.methods.fronts.nonlinear.proof import Proof
from pyomo_moo.methods.fronts.nonlinear.rays import Rays
from pyomo_moo.methods.fronts.nonlinear.sandwich import MOST_OBJECTIVES, Sandwich
from pyomo_moo.methods.fronts.nonlinear.smooth import SmoothMethod
from pyomo_moo.methods.fronts.nonlinear.surface_attack import SurfaceAttack
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.indicators import spread

# Holes are found by sampling, so they are filled down to this share of the gap that is claimed.
_MARGIN = 0.82
_SHALLOW = 1.05  # a search that finds no hole deeper than this many radii is the last
_COARSEST, _FINER = 0.4, 1.6
_MOST_ATTACKS, _SCOUTS = 8, 4
_FEW_POINTS, _MOST_HALVINGS = 150, 2


class Adaptive(SmoothMethod):
    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.rays = Rays(self.search, run, self.enclosure, self._report)
        self.gap = nan
        self._tried: list[Floats] = []
        self._random = self.search.starts.random
        self._attack = SurfaceAttack(self.rays)
        self._sandwich: Sandwich | None = None
        oracle, target = self.search.oracle, settings.shortfall
        proves = oracle.convex or (target is not None and not oracle.local)
        self._proof = Proof(self.rays) if proves else None
        # A shortfall alone takes far fewer points than covering the front does.
        self.covers = not (proves and target and target == settings.tolerance)
        self._depth = min(self.tolerance, max(target or inf, self.finest))

    def explore(self) -> None:
        self.find_corners()
        self.rays.found = list(self.distinct_corners())
        self.run.make_room(len(self.rays.found) - 1)
        if len(self.rays.found) == 1 and not self._has_company():
            self.gap = 0.0
            self.notes.append("The objectives do not conflict: one point is best in all.")
            return
        self.gap = 1.0
        if self.search.oracle.convex and self.problem.size <= MOST_OBJECTIVES:
            self._sandwich = Sandwich(self.rays, self.corners)
        for level in self._levels():
            coarseness = _FINER**level
            if self.covers:
                self.cover(_MARGIN * self.tolerance * coarseness, last=level == 0)
            if self._proof and not self.open_ended:
                self._proof.reach(self._depth * coarseness)
            if self.covers:
                self.gap = min(self.tolerance * coarseness, 1.0)
            self._report()
        if self.search.oracle.local:
            self._refine_if_small()
            self._withstand_attacks()

    def _report(self) -> None:
        self.run.report(len(self.rays.found), self.gap)

    def _has_company(self) -> bool:
        """Whether a sample shows a trade-off that the corners have missed."""
        if self.search.sampler:
            self._attack.attack(_COARSEST)
        return len(self.rays.found) > 1

    def _levels(self) -> list[int]:
        levels = range(max(ceil(log(_COARSEST / (_MARGIN * self.tolerance), _FINER)), 0), -1, -1)
        # The sandwich needs no coarser points to go by, and packs the finest better without.
        return [i for i in levels if self.run.limited or not self._sandwich or i not in (1, 2)]

    def cover(self, radius: float, last: bool) -> None:
        if self._sandwich:
            self._sandwich.cover(radius)
            return
        self._tried.clear()  # a coarser target says too little about its surroundings
        if self.search.sampler:
            self._attack.take_up(radius / _MARGIN * _FINER)
        if radius > _COARSEST / _FINER:
            self._scout(radius)
        self._fill(radius)
        while last and self._scout(radius):
            self._fill(radius)

    def _refine_if_small(self) -> None:
        """Beside the wide search, a front that is little more than a curve is cheap to refine."""
        if self.settings.tolerance is not None or self.search.sampler is None:
            return
        for _ in range(_MOST_HALVINGS):
            if len(self.rays.found) < _FEW_POINTS:
                self.tolerance /= 2
                self.cover(_MARGIN * self.tolerance, last=False)

    def _withstand_attacks(self) -> None:
        """The gap becomes what the last attack has shown."""
        radius = _MARGIN * self.tolerance
        for _ in range(_MOST_ATTACKS):
            earlier = list(self.rays.found)
            self._attack.purge()
            if self.search.sampler is None:
                return
            farthest = self._attack.attack(radius)
            self._attack.mend_rims(earlier, radius)
            # Samples seldom hit the very worst place.
            self.gap = min(max(farthest / _MARGIN, self.finest), max(farthest, self.tolerance), 1)
            if farthest <= self.tolerance:
                break
            if farthest > 2 * self.tolerance:
                self._fill(radius)
        self._attack.purge()

    def _fill(self, radius: float) -> None:
        """Searches around the newest points until they show no hole, and then around all."""
        rays = self.rays
        known: set[Outcome] = set()
        while not self.search.hopeless:
            self.run.check()
            points = rays.prune()
            rows = np.flatnonzero([outcome not in known for outcome in rays.found])
            rows = rows if len(rows) else np.arange(len(points))
            known = set(rays.found)
            tried = np.reshape(self._tried, (-1, self.problem.size)) / self.search.scale
            targets, depths, origins = Holes(points, tried, self._random).around(rows, radius)
            if len(rows) == len(points) and depths.max(initial=0) <= _SHALLOW * radius:
                return
            self._tried += list(targets * self.search.scale)
            floor, nearest = points.min(axis=0), [rays.found[i] for i in origins]
            queries = [
                rays.aimed(target, floor, radius, near.x, near.multipliers)
                for target, near in zip(targets, nearest, strict=True)
            ]
            rays.take(queries, points, radius / 3)

    def _scout(self, radius: float) -> bool:
        """Shoots rays from every start, for pieces and valleys that no known point is near."""
        rays, starts = self.rays, self.search.starts
        points = rays.prune()
        if not self.search.oracle.local:
            starts.widen()
        origins = starts.points * self.problem.size
        if self.search.sampler and not starts.given:  # the samples look wider, and never fail
            origins = list(self._random.permutation(origins)[:_SCOUTS])
        weights = self._random.dirichlet(np.ones(self.problem.size), len(origins))
        targets = points.min(axis=0) + weights / weights.max(axis=1, keepdims=True)
        queries = [rays.query(*pair) for pair in zip(targets, origins, strict=True)]
        count, failures = len(rays.found), len(rays.failures)
        rays.take(queries, points, radius / _MARGIN)
        if len(rays.failures) < failures + len(queries):
            del rays.failures[failures:]  # no hole was known where these failed
        fresh = set(rays.found[count:])
        rays.prune()
        return not fresh.isdisjoint(rays.found)

    def findings(self) -> Findings:
        found = self.rays.found or list(self.distinct_corners())
        y = np.reshape([outcome.y for outcome in found], (-1, self.problem.size))
        rows = spread(y, int(min(self.run.max_points, len(y))))
        failures, notes = self.rays.failures, list(self.notes)
        findings = Findings(
            [self.point(found[i]) for i in rows],
            gap=nan if self.open_ended or failures else self.gap,
            failure=failures[0] if failures else None,
            notes=notes,
        )
        if self._proof and len(rows) == len(y) > 0 and not self.open_ended:
            margin = self._proof.margin if self.gap else np.zeros(self.problem.size)
            if np.isfinite(margin).all():
                findings.proven, findings.margin, findings.final = True, margin, True
                findings.gap = max(findings.gap, min((margin / self.search.scale).max(), 1))
                if 0 < self.gap < 1:
                    notes.append(
                        "The proof covers only the objectives in which these points are worse."
                    )
        return self.with_other_plans(findings)
