"""Linear programs with any number of objectives: all nondominated vertices.

The dual variant of Benson's algorithm (Ehrgott, Loehne and Shao, 2012). Each facet of the
hull of the known points gives a weighted sum; its optimum is either a new point or confirms
the facet. Where the LP is small and in general position, `basis_walk` finishes the job by
pivoting. Honours `tolerance`, `max_points` and `time_limit`.
"""

from collections.abc import Mapping
from itertools import compress
from math import inf, isnan, nan
from typing import Any, ClassVar

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.extremes.payoff import ranges_of, require_optimum
from pyomo_moo.methods.fronts.base import Findings, FrontMethod, Point, Settings
from pyomo_moo.methods.fronts.linear import weight_space
from pyomo_moo.methods.fronts.linear.basis_walk import BasisWalk, Degenerate, distinct, is_walkable
from pyomo_moo.methods.fronts.linear.recession import unbounded_directions
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.indicators import nondominated
from pyomo_moo.transforms.weighted_sum import WeightedSum

_TIE_BREAK = 1e-6  # given to the objectives of weight zero, so that the optimum is efficient
_SMALL_ROUND = 200  # up to this many facets all are measured, which gives the exact gap
_MOST_REFITS = 4
_SEEDS, _SEEDS_IN_A_HURRY = 8, 64


class DualBenson(FrontMethod):
    """Weights apply to `(y - origin) / scale`, in which the ranges are about 1."""

    kinds = (Kind.LINEAR,)
    defaults: ClassVar[Mapping[str, Any]] = {"pivoting": True}

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.oracle = self.open_oracle(WeightedSum)
        self.tolerance = settings.tolerance or 0.0
        self.points: list[Point] = []
        self.gap = nan
        self._settled_gap = 0.0
        self.ideal: Floats | None = None
        self.rays: Floats = np.zeros((0, problem.size))
        self.directions: Floats = np.zeros((0, problem.user.size))
        self.origin: Floats = np.zeros(problem.size)
        self.scale: Floats = np.ones(problem.size)
        self.centre: Floats = np.full(problem.size, 1 / problem.size)
        self._noise = np.zeros(problem.size)
        self._confirmed: set[bytes] = set()
        self._refits = 0
        exact = not self.tolerance and not run.counted and run.max_points == inf
        self._may_walk = bool(self.options["pivoting"] and exact and is_walkable(problem))
        self._seeds: list[tuple[Floats, Outcome]] = []

    @property
    def y(self) -> Floats:
        return np.array([point.y for point in self.points]).reshape(-1, self.problem.size)

    @property
    def z(self) -> Floats:
        return (self.y - self.origin) / self.scale

    def explore(self) -> None:
        self._find_extremes()
        while self._refit() or self._round() or self._prune():
            self.run.report(len(self.points), self.gap)
            enough = _SEEDS_IN_A_HURRY if self.run.limited else _SEEDS
            if self._may_walk and len(self._seeds) >= enough and self._walk():
                return

    def _query(self, weight: Floats) -> Query:
        costs = weight / self.scale
        return self.oracle.query(weight=costs / costs.max(), with_basis=self._may_walk)

    def _find_extremes(self) -> None:
        weights: Floats = np.eye(self.problem.size)
        names = self.problem.names
        optima = list(self.oracle.solve_all(map(self._query, weights)))
        unbounded = [k for k, outcome in enumerate(optima) if outcome.status is Status.UNBOUNDED]
        if unbounded:
            self._may_walk = False
            self.rays, self.directions = unbounded_directions(
                self.problem, self.run, names[unbounded[0]]
            )
            self._centre_on_rays()
            weights = self._corners(np.zeros((1, self.problem.size)))
            optima = [self._optimum(weight) for weight in weights]
        else:
            self.ideal = np.array([require_optimum(o, names[k]).y[k] for k, o in enumerate(optima)])
        self._fit(np.array([outcome.y for outcome in optima]))
        for weight in weights * self.scale:
            weight /= weight.sum()
            efficient = self._optimum(weight + _TIE_BREAK * self.centre)
            if not self.points or self._lead(efficient, weight, self.z) > 0:
                self._record(weight + _TIE_BREAK * self.centre, efficient)

    def _scale_of(self, y: Floats) -> tuple[Floats, Floats]:
        ranges, size = ranges_of(y, self.oracle.precision), 1 + np.abs(y).max(axis=0)
        return np.where(ranges > 0, ranges, size), size

    def _fit(self, y: Floats) -> None:
        self.origin, (self.scale, size) = y.min(axis=0), self._scale_of(y)
        self._noise = self.oracle.precision * size / self.scale
        self._centre_on_rays()

    def _refit(self) -> bool:
        """Starts on new scales if weakly efficient optima made the first ones far too wide."""
        y = self.y[nondominated(self.y)]
        if self._refits == _MOST_REFITS or (self._scale_of(y)[0] > self.scale / 100).all():
            return False
        self._refits += 1
        self.points = list(compress(self.points, nondominated(self.y)))
        self._fit(y)
        self._confirmed.clear()
        self._seeds.clear()
        self.gap, self._settled_gap = nan, 0.0
        return True

    def _prune(self) -> bool:
        """Drops the points that are no vertices. True if that calls for new scales."""
        z = self.z
        keep = weight_space.is_vertex(z, self._corners(z), tolerances.NOISE + self._noise.max())
        keep[z.sum(axis=1).argmin()] |= not keep.any()
        # Should rounding have hidden a vertex, it shows beyond the hull of the others.
        while not keep.all():
            weights, rest = self._corners(z[keep]), np.flatnonzero(~keep)
            depth = weight_space.least_values(weights, z[keep]) - self._margin(weights)
            depth -= weight_space.least_values(weights, z[rest])
            if depth.max() <= 0:
                break
            weight = weights[depth.argmax()] + tolerances.VERTEX * self.centre
            keep[rest[np.argmin(z[rest] @ weight)]] = True
        self.points = list(compress(self.points, keep))
        return self._refit()

    def _centre_on_rays(self) -> None:
        centre = weight_space.central_weight(self.rays / self.scale)
        if centre is None:
            raise Failure("the unbounded directions are too close to each other to resolve")
        self.centre = centre

    def _corners(self, z: Floats) -> Floats:
        return weight_space.corners(z, self.rays / self.scale, self.centre)

    def _optimum(self, weight: Floats) -> Outcome:
        outcome = self.oracle.solve(self._query(weight))
        if outcome.status is Status.UNBOUNDED and len(self.rays):
            # On the very edge of the bounded weights, rounding decides.
            outcome = self.oracle.solve(self._query(weight + tolerances.VERTEX * self.centre))
        if not outcome.optimal:
            raise Failure(f"{self.oracle.name} wrongly called a weighted sum {outcome.status}")
        return outcome

    def _margin(self, weight: Floats) -> Floats:
        return tolerances.VERTEX + weight @ self._noise

    def _lead(self, outcome: Outcome, weight: Floats, z: Floats) -> float:
        """By how much more than the margin the outcome beats all of `z` under `weight`."""
        value = weight @ ((outcome.y - self.origin) / self.scale)
        return float((z @ weight).min(initial=inf) - value - self._margin(weight))

    def _record(self, weight: Floats, outcome: Outcome) -> None:
        self.run.make_room(len(self.points))
        self.points.append(self.point(outcome))
        if self._may_walk and outcome.basis is not None:
            self._seeds.append((weight / weight.sum(), outcome))

    def _round(self) -> bool:
        """Tries each open facet of the present hull. False if none gave a new point."""
        z = self.z
        weights = self._corners(z)
        keys = [key.tobytes() for key in np.round(weights, 11)]
        open_ = [i for i, key in enumerate(keys) if key not in self._confirmed]
        if not open_:
            self.gap = self._settled_gap
            return False
        order = np.array(open_)[weight_space.tour(weights[open_])]
        weights, keys = weights[order], [keys[i] for i in order]
        levels = weight_space.least_values(weights, z)
        # The true ranges are at least these, so depths over them bound the gap.
        spans = np.maximum(weights @ np.ptp(z, axis=0), tolerances.VERTEX)
        measure_all = len(weights) <= _SMALL_ROUND or self.tolerance or self.run.counted
        new: Floats = np.zeros((0, len(self.scale)))
        deep: list[tuple[float, int, Outcome]] = []
        deepest, skipped = 0.0, False
        for i, weight in enumerate(weights):
            if not measure_all and (new @ weight < levels[i] - self._margin(weight)).any():
                skipped = True
                continue
            if self.run.parallel:
                self.oracle.expect(map(self._query, weights[i : i + self.run.lookahead]))
            outcome = self._optimum(weight)
            depth = levels[i] - weight @ ((outcome.y - self.origin) / self.scale)
            if depth <= self._margin(weight):
                self._confirmed.add(keys[i])
            elif depth / spans[i] <= self.tolerance:
                self._confirmed.add(keys[i])
                self._settled_gap = max(self._settled_gap, depth / spans[i])
            else:
                deepest = max(deepest, depth / spans[i])
                if self.run.counted:
                    deep.append((depth / spans[i], i, outcome))
                else:
                    new = self._accept(weight, outcome, z, new)
        if not skipped:
            self.gap = min(max(self._settled_gap, deepest), 1.0)
        # Only the deeper half, so that the last places go to the deepest facets of all.
        for depth, i, outcome in sorted(deep, key=lambda entry: -entry[0]):
            if depth >= deepest / 2:
                new = self._accept(weights[i], outcome, z, new)
        return deepest > 0

    def _accept(self, weight: Floats, outcome: Outcome, old: Floats, new: Floats) -> Floats:
        """Records the outcome unless one of this round's `new` points is as good."""
        if self._lead(outcome, weight, new) <= 0:
            return new
        if weight.min() < _TIE_BREAK * self.centre.min():
            eased = weight + _TIE_BREAK * self.centre
            efficient = self._optimum(eased)
            if min(self._lead(efficient, weight, old), self._lead(efficient, weight, new)) > 0:
                weight, outcome = eased, efficient
        self._record(weight, outcome)
        return np.vstack([new, (outcome.y - self.origin) / self.scale])

    def _walk(self) -> bool:
        """Pivots through the rest of the front. False if the walk met a tie and gave up."""
        self._may_walk = False
        form, user = self.problem.form, self.problem.user.form
        try:
            for x in BasisWalk(self.problem, self.scale).vertices(self._seeds):
                y, f = x @ form.costs.T + form.constants, x @ user.costs.T + user.constants
                self.points += map(Point, y, f, self.settings.selection.values(x))
                self.run.report(len(self.points), self.gap)
                self.run.check()
        except Degenerate:
            return False
        finally:
            self.points = [self.points[i] for i in distinct(self.z)]
        self.gap = 0.0
        return True

    def findings(self) -> Findings:
        gap, notes = self.gap, []
        if self._noise.max() > tolerances.COARSEST_VERTEX:
            gap = np.maximum(gap, self._noise.max())
            notes.append("The ranges are tiny beside the values, so rounding may hide vertices.")
        if len(self.rays):
            own = weight_space.is_extreme(
                np.eye(self.problem.size), self._corners(self.rays[:1])
            ).sum()
            notes.append(
                f"The front is unbounded along the rows of `directions` ({len(self.rays)}). With "
                f"the ordering cone's own, the upper image has {len(self.rays) + own} directions."
            )
        return Findings(
            self.points,
            gap,
            proven=True,
            complete=gap == 0,
            ideal=self.ideal,
            margin=None if isnan(gap) else gap * np.ptp(self.y, axis=0),
            curve=self._curve(),
            directions=self.directions,
            notes=notes,
        )

    def _curve(self) -> Curve | None:
        if self.problem.size > 2 or not self.points:
            return None
        y = self.y[nondominated(self.y)]
        return Curve.polyline(y[np.argsort(y[:, 0])])
