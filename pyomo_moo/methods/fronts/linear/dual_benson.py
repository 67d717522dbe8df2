"""Linear programs with any number of objectives: all nondominated vertices.

The dual variant of Benson's algorithm (Ehrgott, Loehne and Shao, 2012), in the rounds of
`vertex_search`. With many objectives the hull is updated point by point, as in Csirmaz's inner
approximation. Honours `tolerance`, `shortfall`, `max_points` and `time_limit`.
"""

from math import nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.methods.fronts.base import Findings
from pyomo_moo.methods.fronts.linear import weight_space
from pyomo_moo.methods.fronts.linear.hull import Hull
from pyomo_moo.methods.fronts.linear.updated_hull import UpdatedHull
from pyomo_moo.methods.fronts.linear.vertex_search import TIE_BREAK, VertexSearch
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.indicators import nondominated

_SMALL_ROUND = 200  # up to this many facets all are measured, which gives the exact gap
_MANY_OBJECTIVES = 6  # from here on, an update is cheaper than a new hull from Qhull


class DualBenson(VertexSearch):
    _margin: Floats | None = None  # from the last round that measured every facet

    def _new_hull(self) -> Hull:
        if self.problem.size < _MANY_OBJECTIVES:
            return super()._new_hull()
        return UpdatedHull(self.scales, self.run.check)

    def _tie_break(self, weight: Floats) -> Floats | None:
        if self.problem.size < _MANY_OBJECTIVES:
            return super()._tie_break(weight)
        # A point that is no vertex would add many facets, so no tie may survive.
        uneven = np.random.default_rng(0).uniform(0.5, 1.5, len(weight))
        return weight + TIE_BREAK * self.scales.centre * (1 if len(self.rays) else uneven)

    def _round(self) -> bool:
        z = self.z
        weights, levels = self._open_facets(z)
        # The true ranges are at least these, so depths over them bound the gap.
        spans = np.maximum(weights @ np.ptp(z, axis=0), tolerances.VERTEX)
        measure_all = len(weights) <= _SMALL_ROUND or self.tolerance or self.run.counted
        new: Floats = np.zeros((0, self.problem.size))
        deep: list[tuple[float, Floats, Outcome]] = []
        deepest, skipped = 0.0, False
        for i, weight in enumerate(weights):
            if not measure_all and (new @ weight < levels[i] - self.scales.margin(weight)).any():
                self.run.check()
                skipped = True
                continue
            if self.run.parallel:
                self.oracle.expect(map(self._query, weights[i : i + self.run.lookahead]))
            outcome = self._optimum(weight)
            depth = self._depth(weight, levels[i], spans[i], outcome)
            deepest = max(deepest, depth)
            if depth and self.run.counted:
                deep.append((depth, weight, outcome))
                self._hold(len(deep), outcome)
            elif depth:
                new = self._accept(weight, outcome, z, new)
        if not skipped:
            self._note_gap(max(self._settled_gap, deepest), z)
        self._accept_deepest(deep, z)
        return deepest > 0

    def _open_facets(self, z: Floats) -> tuple[Floats, Floats]:
        """Their weights and levels, in an order that keeps successive bases close."""
        weights, levels = self.hull.facets(z)
        rows = np.flatnonzero(self._is_open(weights))
        rows = rows[weight_space.tour(weights[rows])]
        return weights[rows], levels[rows]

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
