"""Linear programs with any number of objectives: all nondominated vertices.

The dual variant of Benson's algorithm (Ehrgott, Loehne and Shao, 2012), in the rounds of
`vertex_search`. With many objectives the hull is updated point by point, as in Csirmaz's inner
approximation. Honours `tolerance`, `shortfall`, `max_points` and `time_limit`.
"""

from functools import cached_property
from math import nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.methods.fronts.base import Findings
from pyomo_moo.methods.fronts.linear import weight_space
from pyomo_moo.methods.fronts.linear.hull import Hull
from pyomo_moo.methods.fronts.linear.scales import Scales
from pyomo_moo.methods.fronts.linear.updated_hull import UpdatedHull, Walls, walls_of
from pyomo_moo.methods.fronts.linear.vertex_search import TIE_BREAK, VertexSearch
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.indicators import nondominated

_SMALL_ROUND = 200  # up to this many facets all are measured, which gives the exact gap
_SMALL_ROUND_IN_A_HURRY = 2_000
_MANY_OBJECTIVES = 6  # from here on, an update is cheaper than a new hull from Qhull


class DualBenson(VertexSearch):
    _margin: Floats | None = None  # from the last round that measured every facet
    _grown_on: Scales | None = None

    @cached_property
    def _walls(self) -> Walls | None:
        return walls_of(self.problem)

    def _new_hull(self) -> Hull:
        if self.problem.size < _MANY_OBJECTIVES:
            return super()._new_hull()
        return UpdatedHull(self.scales, self.run.check, self._walls)

    def _tie_break(self, weight: Floats) -> Floats | None:
        if self.problem.size < _MANY_OBJECTIVES:
            return super()._tie_break(weight)
        # A point that is no vertex would add many facets, so no tie may survive.
        uneven = np.random.default_rng(0).uniform(0.5, 1.5, len(weight))
        return weight + TIE_BREAK * self.scales.centre * (1 if len(self.rays) else uneven)

    def _round(self) -> bool:
        z = self.z
        weights, levels = self._open(*self.hull.facets(z))
        # A run that may be cut short needs a recent gap, unless that takes the time for vertices.
        hurried = self.run.limited and self.problem.size < _MANY_OBJECTIVES
        small = len(weights) <= (_SMALL_ROUND_IN_A_HURRY if hurried else _SMALL_ROUND)
        if self.tolerance or self.run.counted or small:
            return self._measure(weights, levels, z)
        if self._is_hull_growing():
            return self._grow_in_order()
        if self._harvest(weights, levels, z):
            return True
        self._note_gap(self._settled_gap, z)
        return False

    def _open(self, weights: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """The facets not yet confirmed, in an order that keeps successive bases close."""
        rows = np.flatnonzero(self._is_open(weights))
        rows = rows[weight_space.tour(weights[rows])]
        return weights[rows], levels[rows]

    def _measure(self, weights: Floats, levels: Floats, z: Floats) -> bool:
        """Solves for every facet, which gives the gap. False if none was too deep."""
        # The true ranges are at least these, so depths over them bound the gap.
        spans = np.maximum(weights @ self.hull.upward(np.ptp(z, axis=0)), tolerances.VERTEX)
        deep: list[tuple[float, Floats, Outcome]] = []
        deepest, new = 0.0, z[:0]
        for i, weight in enumerate(weights):
            outcome = self._optimum_of_first(weights[i:])
            depth = self._depth(weight, levels[i], spans[i], outcome)
            deepest = max(deepest, depth)
            if depth and self.run.counted:
                deep.append((depth, weight, outcome))
                self._hold(len(deep), outcome)
            elif depth:
                new = self._accept(weight, outcome, z, new)
        self._note_gap(max(self._settled_gap, deepest), z)
        self._accept_deepest(deep, z)
        return deepest > 0

    def _harvest(self, weights: Floats, levels: Floats, z: Floats) -> bool:
        """Solves for the facets that no new point has cut off. False if all were confirmed."""
        new, lowest = z[:0], levels - self.scales.margin(weights)
        for i, weight in enumerate(weights):
            self.run.check()
            if not (new @ weight < lowest[i]).any():
                outcome = self._optimum_of_first(weights[i:])
                if self._depth(weight, levels[i], 1.0, outcome):
                    new = self._accept(weight, outcome, z, new)
        return len(new) > 0

    def _is_hull_growing(self) -> bool:
        many = self.problem.size >= _MANY_OBJECTIVES
        return many and not self._may_walk and self._grown_on is not self.scales

    def _grow_in_order(self) -> bool:
        """Builds the hull anew, and tries each facet as soon as it appears."""
        self._grown_on = self.scales
        self.hull = hull = UpdatedHull(self.scales, self.run.check, self._walls)
        for weights, levels in hull.growing_facets(lambda: self.z):
            self._harvest(*self._open(weights, levels), self.z)
        return True

    def _optimum_of_first(self, weights: Floats) -> Outcome:
        if self.run.parallel:
            self.oracle.expect(map(self._query, weights[: self.run.lookahead]))
        return self._optimum(weights[0])

    def _depth(self, weight: Floats, level: float, span: float, outcome: Outcome) -> float:
        """How far beyond its facet the outcome lies; 0, and the facet is done, if not too far."""
        depth = float(level - weight @ self.scales.z(outcome.y))
        if depth > self.scales.margin(weight):
            if depth / span > self.tolerance:
                return depth / span
            self._settled_gap = max(self._settled_gap, depth / span)
        self._confirm(weight)
        return 0.0

    def _note_gap(self, gap: float, z: Floats) -> None:
        self.gap = min(gap, 1.0)
        self._margin = gap * np.maximum(np.ptp(z, axis=0), tolerances.VERTEX) * self.scales.scale

    def _accept_deepest(self, deep: list[tuple[float, Floats, Outcome]], z: Floats) -> None:
        """Only the deeper half, so that the last places go to the deepest facets of all."""
        deep.sort(key=lambda entry: -entry[0])
        new = z[:0]
        for depth, weight, outcome in deep:
            if depth >= deep[0][0] / 2:
                new = self._accept(weight, outcome, z, new)
        self._held.clear()

    def _accuracy(self, y: Floats) -> tuple[float, Floats | None]:
        if self.gap >= 0:
            return self.gap, self._margin
        # No plan is better than the ideal, and the mean of the points is a blend.
        return nan, None if self.ideal is None else np.maximum(y.mean(axis=0) - self.ideal, 0)

    def findings(self) -> Findings:
        findings = super().findings()
        if self.problem.size == 2 and findings.points:
            y = np.array([point.y for point in findings.points])
            y = y[nondominated(y)]
            findings.curve = Curve.polyline(y[np.argsort(y[:, 0])])
        return findings
