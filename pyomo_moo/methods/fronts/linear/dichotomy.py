"""Linear programs with two objectives: all nondominated vertices.

The dichotomic search of Aneja and Nair (1979): the line through two neighbouring points gives
a weighted sum, whose optimum is a new vertex or confirms the edge. The tangents from earlier
solves bound how far the front can lie below an edge, and ranging on each basis adds tangents
that confirm most edges without a solve. A large LP is first covered by a `sweep`.
Honours `tolerance`, `shortfall`, `max_points` and `time_limit`.
"""

from itertools import compress
from math import nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.extremes.payoff import ranges_of
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.linear.advice import extreme_ends
from pyomo_moo.methods.fronts.linear.hull import Chain, Hull, convex_chain
from pyomo_moo.methods.fronts.linear.sweep import Sweep, price_of
from pyomo_moo.methods.fronts.linear.tangents import Tangents
from pyomo_moo.methods.fronts.linear.vertex_search import VertexSearch
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.indicators import nondominated
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint

_MOST_BASES = 48
_SOLVES_BEFORE_A_SWEEP = 3
_ROOM_FOR_CAPS_GAP = 1e-4  # `max_points` is filled by caps down to this gap


class Dichotomy(VertexSearch):
    sizes = range(2, 3)

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.tangents = Tangents()
        self._backward = True

    def _new_hull(self) -> Hull:
        return Chain(self.scales, self.run.check)

    def _learn(self, weight: Floats, outcome: Outcome) -> None:
        self.tangents.add(self.scales.costs(weight), outcome.y, outcome.leeway)

    def _record(self, weight: Floats, outcome: Outcome) -> None:
        if self.large and len(self.points) == self.run.max_points:
            # Points from caps that have turned out to lie inside an edge make way.
            self.points = list(compress(self.points, self.hull.vertices(self.z)))
        super()._record(weight, outcome)

    def _find_ends(self, weights: Floats, optima: list[Outcome]) -> None:
        y = np.array([outcome.y for outcome in optima])
        conflict = ranges_of(y, self.oracle.precision).all()
        if not self.large or not conflict or len(self.rays) or self._resumes_without_sweep():
            return super()._find_ends(weights, optima)
        self._fit(y)
        near = self._settle_end(0, weights[0], optima[0])
        if ranges_of(np.array([near.y, y[1]]), self.oracle.precision)[1]:
            self._sweep(near, optima[1])
        self._held.clear()

    def _resumes_without_sweep(self) -> bool:
        """A checkpoint of release 0.1.0 answers weighted sums alone, so those are asked again."""
        answers = self.run.journal.answers() if self.run.journal else ()
        capped = [len(answer.outcome.duals) > 0 for answer in answers if answer.outcome.optimal]
        return len(capped) > _SOLVES_BEFORE_A_SWEEP and not any(capped)

    def _sweep(self, near: Outcome, far: Outcome) -> None:
        sweep = Sweep(self.open_oracle(EpsilonConstraint), self.run, self.tolerance, near, far)
        bases = [near]
        for outcome, is_far_end in sweep.points():
            self._record_capped(outcome, bases)
            if is_far_end:
                del self._held[1]
                self._fit(self.y)
            if self._held:  # the ranges are not known yet, so no shortfall may end the run
                self.run.progress.update(len(self.points), nan, nan)
            else:
                self.gap = self._accuracy(self.y)[0]
                self._report()
        if price_of(bases[-1]) is not None:
            self._split_wide_edges(sweep, bases)

    def _record_capped(self, outcome: Outcome, bases: list[Outcome]) -> None:
        if (price := price_of(outcome)) is not None:
            self.tangents.add(np.array([1.0, price]), outcome.y)
        self._record(self.scales.centre, outcome)
        bases.append(outcome)
        if len(bases) > _MOST_BASES:
            del bases[1:-1:2]

    def _split_wide_edges(self, sweep: Sweep, bases: list[Outcome]) -> None:
        """By further caps, the widest edge first, each from the nearest basis."""
        wanted = max(self.tolerance, _ROOM_FOR_CAPS_GAP) if self.run.counted else sweep.gap
        tried = set()
        while len(self.points) < self.run.max_points:
            z = self.z
            widths = self._edges(z, np.ptp(z, axis=0))[2]
            self.gap = min(widths.max(), 1.0)
            self._report()
            inner, ends = widths[1:-1], self.y[convex_chain(z), 1]
            if inner.max(initial=0) <= wanted:
                return
            if (cap := ends[inner.argmax() :][:2].mean()) in tried:
                return  # the multipliers are too rough to close this edge
            tried.add(cap)
            distances = np.array([abs(base.y[1] - cap) for base in bases])
            distances[-1] /= 2  # the solver still holds that one
            self._record_capped(sweep.point_at(cap, bases[distances.argmin()]), bases)

    def _round(self) -> bool:
        z = self.z
        weights, levels, widths = self._edges(z, np.ptp(z, axis=0))
        self.gap = min(widths.max(), 1.0)
        least = max(self.tolerance, widths.max() / 2 if self.run.counted else 0)
        rows = np.flatnonzero((widths > self.tolerance) & (widths >= least))
        rows, new = self._in_order(rows, widths), z[:0]
        for turn, i in enumerate(rows):
            if self.run.parallel:
                self.oracle.expect(map(self._query, weights[rows[turn:][: self.run.lookahead]]))
            outcome = self._optimum(weights[i])
            depth = levels[i] - weights[i] @ self.scales.z(outcome.y)
            if depth > self.scales.margin(weights[i]):
                new = self._accept(weights[i], outcome, z, new)
            else:
                self._confirm(weights[i])
        return len(rows) > 0

    def _edges(self, z: Floats, ranges: Floats) -> tuple[Floats, Floats, Floats]:
        """Their weights and levels, and the share of `ranges` by which a plan may beat each."""
        scales, (weights, levels) = self.scales, self.hull.facets(z)
        depths = levels - self.tangents.floor(weights, scales)
        rows = np.flatnonzero(depths > scales.margin(weights))
        rows = rows[self._is_open(weights[rows])]
        widths = np.zeros(len(weights))
        widths[rows] = depths[rows] / np.maximum(weights[rows] @ ranges, tolerances.VERTEX)
        return weights, levels, widths

    def _in_order(self, rows: np.ndarray, widths: Floats) -> np.ndarray:
        """There and back, so that bases stay close; but the last places go to the widest edges."""
        if len(self.points) + len(rows) > self.run.max_points:
            return rows[np.argsort(-widths[rows], kind="stable")]
        self._backward = not self._backward
        return rows[::-1] if self._backward else rows

    def _accuracy(self, y: Floats) -> tuple[float, Floats | None]:
        if not len(y):
            return nan, None
        z = self.scales.z(y)
        ranges = np.ptp(z[nondominated(z)], axis=0)
        width = float(self._edges(z, ranges)[2].max())
        margin = width * np.maximum(ranges, tolerances.VERTEX) * self.scales.scale
        if width == np.inf:
            return nan, None
        # A held optimum may lie far out, which would make the gap look small.
        return nan if self._held else min(width, 1.0), margin

    def findings(self) -> Findings:
        findings = super().findings()
        if not findings.points:
            return findings
        y = np.array([point.y for point in findings.points])
        y = y[nondominated(y)]
        y = y[np.argsort(y[:, 0])]
        findings.curve = Curve.polyline(y)
        findings.segments = np.stack([y[:-1], y[1:]], axis=1)
        if findings.gap > 0 and not len(self.rays):
            findings.notes += extreme_ends(self.problem, y)
        return findings
