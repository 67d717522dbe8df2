"""What the LP methods share: the ends of the front, its scales, and the rounds over its facets.

Each facet of the hull of the known points gives a weighted sum, whose optimum is either a new
point or confirms the facet. Where the LP is small and in general position, `basis_walk`
finishes the job by pivoting.
"""

from collections.abc import Mapping
from itertools import compress
from math import inf, nan
from typing import Any, ClassVar

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.backends.protocol import AFRESH, Outcome, Query, Status
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.extremes.payoff import require_optimum
from pyomo_moo.methods.fronts.base import Findings, FrontMethod, Point, Settings
from pyomo_moo.methods.fronts.linear import weight_space
from pyomo_moo.methods.fronts.linear.advice import Advice
from pyomo_moo.methods.fronts.linear.basis_walk import BasisWalk, Degenerate, distinct, is_walkable
from pyomo_moo.methods.fronts.linear.hull import Hull, RebuiltHull
from pyomo_moo.methods.fronts.linear.recession import unbounded_directions
from pyomo_moo.methods.fronts.linear.scales import Scales
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.indicators import nondominated
from pyomo_moo.transforms.weighted_sum import WeightedSum

TIE_BREAK = 1e-6  # given to the objectives of weight zero, so that the optimum is efficient
_LARGE_ROWS, _LARGE_NONZEROS = 1_000, 3_000
_MOST_REFITS = 4
_SEEDS, _SEEDS_IN_A_HURRY = 8, 64


class VertexSearch(FrontMethod):
    """A subclass implements `_round` and `_accuracy`."""

    kinds = (Kind.LINEAR,)
    defaults: ClassVar[Mapping[str, Any]] = {"pivoting": True}

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.oracle = self.open_oracle(WeightedSum)
        self.tolerance = settings.tolerance or 0.0
        self.points: list[Point] = []
        self.gap = nan
        self.ideal: Floats | None = None
        self.rays: Floats = np.zeros((0, problem.size))
        self.directions: Floats = np.zeros((0, problem.user.size))
        matrix = problem.form.matrix
        # A jump across the front of a large LP takes longer than a new start.
        self.large = matrix.shape[0] > _LARGE_ROWS and matrix.nnz > _LARGE_NONZEROS
        # Optima that are not points yet, and may be only weakly efficient.
        self._held: dict[Any, Point] = {}
        self._refits, self._walked, self._finished = 0, False, False
        exact = not self.tolerance and not run.counted and run.max_points == inf
        self._may_walk = bool(self.options["pivoting"] and exact and is_walkable(problem))
        self._advice = Advice(run, exact)
        self._fit(None)

    @property
    def y(self) -> Floats:
        return np.array([point.y for point in self.points]).reshape(-1, self.problem.size)

    @property
    def z(self) -> Floats:
        return self.scales.z(self.y)

    def explore(self) -> None:
        self._find_ends(*self._single_optima())
        while self._refit() or self._round() or self._prune():
            self._report()
            enough = _SEEDS_IN_A_HURRY if self.run.limited else _SEEDS
            if self._may_walk and len(self._seeds) >= enough and self._walk():
                break
        self._finished = True

    def _round(self) -> bool:
        """Tries the open facets of the present hull. False if there is no more to try."""
        raise NotImplementedError

    def _accuracy(self, y: Floats) -> tuple[float, Floats | None]:
        """The gap, and the `Findings.margin`, of a result that holds `y`."""
        raise NotImplementedError

    def _new_hull(self) -> Hull:
        return RebuiltHull(self.scales, self.run.check)

    def _single_optima(self) -> tuple[Floats, list[Outcome]]:
        """The extreme weights under which the LP is bounded, and their optima."""
        weights: Floats = np.eye(self.problem.size)
        names, optima = self.problem.names, []
        queries = [self._query(weight, afresh=self.large) for weight in weights]
        for k, outcome in enumerate(self.oracle.solve_all(queries)):
            if outcome.status is Status.UNBOUNDED:
                return self._optima_beside_rays(names[k])
            optima.append(require_optimum(outcome, names[k]))
            self._learn(weights[k], outcome)
            self._hold(k, outcome)
        self.ideal = np.array([outcome.y[k] for k, outcome in enumerate(optima)])
        return weights, optima

    def _optima_beside_rays(self, culprit: str) -> tuple[Floats, list[Outcome]]:
        self._may_walk = False
        self.rays, self.directions = unbounded_directions(self.problem, self.run, culprit)
        self._fit(None)
        weights, optima = self._extreme_weights(), []
        for k, weight in enumerate(weights):
            optima.append(self._optimum(weight))
            self._hold(k, optima[-1])
        return weights, optima

    def _extreme_weights(self) -> Floats:
        origin = np.zeros((1, self.problem.size))
        return weight_space.corners(origin, self.scales.rays, self.scales.centre)

    def _find_ends(self, weights: Floats, optima: list[Outcome]) -> None:
        self._fit(np.array([outcome.y for outcome in optima]))
        for k, weight in enumerate(weights * self.scales.scale):
            self._settle_end(k, weight / weight.sum(), optima[k])
        self._held.clear()

    def _settle_end(self, k: int, weight: Floats, optimum: Outcome) -> Outcome:
        """Replaces the held `optimum` of `weight` by one that is efficient."""
        eased = weight + TIE_BREAK * self.scales.centre
        efficient = self._optimum(eased, optimum if self.large else None)
        if self._lead(efficient, weight, self.z) > 0:
            self._record(eased, efficient)
        del self._held[k]
        return efficient

    def _fit(self, y: Floats | None) -> None:
        self.scales = Scales(y, self.rays, self.oracle.precision)
        self.hull = self._new_hull()
        self._confirmed: set[bytes] = set()
        self._seeds: list[tuple[Floats, Outcome]] = []
        self.gap, self._settled_gap = nan, 0.0

    def _refit(self) -> bool:
        """Starts on new scales if weakly efficient optima made the first ones far too wide."""
        efficient = nondominated(self.y)
        y = self.y[efficient]
        narrower = Scales(y, self.rays[:0], self.oracle.precision).scale <= self.scales.scale / 100
        if self._refits == _MOST_REFITS or not narrower.any():
            return False
        self._refits += 1
        self.points = list(compress(self.points, efficient))
        self._fit(y)
        return True

    def _prune(self) -> bool:
        """Drops the points that are no vertices. True if that calls for new scales."""
        self.points = list(compress(self.points, self.hull.vertices(self.z)))
        return self._refit()

    def _query(self, weight: Floats, near: Outcome | None = None, afresh: bool = False) -> Query:
        knobs = self.oracle.auxiliary.knob_vector({"weight": self.scales.costs(weight)})
        return Query(
            knobs,
            start=near.x if near else None,
            basis=AFRESH if afresh else near.basis if near else None,
            with_basis=self._may_walk or self.large,
            with_leeway=self.problem.size == 2,
        )

    def _optimum(self, weight: Floats, near: Outcome | None = None) -> Outcome:
        outcome = self.oracle.solve(self._query(weight, near))
        if outcome.status is Status.UNBOUNDED and len(self.rays):
            # On the very edge of the bounded weights, rounding decides.
            weight = weight + tolerances.VERTEX * self.scales.centre
            outcome = self.oracle.solve(self._query(weight))
        if not outcome.optimal:
            raise Failure(f"{self.oracle.name} wrongly called a weighted sum {outcome.status}")
        self._learn(weight, outcome)
        return outcome

    def _learn(self, weight: Floats, outcome: Outcome) -> None:
        """Called with each optimum of a weighted sum."""

    def _lead(self, outcome: Outcome, weight: Floats, z: Floats) -> float:
        """By how much more than the margin the outcome beats all of `z` under `weight`."""
        value = weight @ self.scales.z(outcome.y)
        return float((z @ weight).min(initial=inf) - value - self.scales.margin(weight))

    def _hold(self, key: Any, outcome: Outcome) -> None:
        self._held[key] = self.point(outcome)._replace(efficient=False)

    def _record(self, weight: Floats, outcome: Outcome) -> None:
        self.run.make_room(len(self.points))
        self.points.append(self.point(outcome))
        if self._may_walk and outcome.basis is not None:
            self._seeds.append((weight / weight.sum(), outcome))

    def _accept(self, weight: Floats, outcome: Outcome, old: Floats, new: Floats) -> Floats:
        """Records the outcome unless one of this round's `new` points is as good. Gives those."""
        if self._lead(outcome, weight, new) <= 0:
            return new
        if (eased := self._tie_break(weight)) is not None:
            self._hold("tied", outcome)
            efficient = self._optimum(eased)
            if min(self._lead(efficient, weight, old), self._lead(efficient, weight, new)) > 0:
                weight, outcome = eased, efficient
            del self._held["tied"]
        self._record(weight, outcome)
        self._report()
        return np.vstack([new, self.scales.z(outcome.y)])

    def _tie_break(self, weight: Floats) -> Floats | None:
        centre = self.scales.centre
        return weight + TIE_BREAK * centre if weight.min() < TIE_BREAK * centre.min() else None

    def _is_open(self, weights: Floats) -> Bools:
        return np.array([key.tobytes() not in self._confirmed for key in _keys(weights)], bool)

    def _confirm(self, weight: Floats) -> None:
        self._confirmed.add(_keys(weight).tobytes())

    def _report(self) -> None:
        self._advice.consider(self.points, self.gap)
        self.run.report(len(self.points), self.gap)

    def _walk(self) -> bool:
        """Pivots through the rest of the front. False if the walk met a tie and gave up."""
        self._may_walk = False
        form, user = self.problem.form, self.problem.user.form
        try:
            for x in BasisWalk(self.problem, self.scales.scale).vertices(self._seeds):
                y, f = x @ form.costs.T + form.constants, x @ user.costs.T + user.constants
                self.points += map(Point, y, f, self.settings.selection.values(x))
                self._report()
                self.run.check()
        except Degenerate:
            return False
        finally:
            self.points = [self.points[i] for i in distinct(self.z)]
            self.hull = self._new_hull()
        self._walked = True
        return True

    def findings(self) -> Findings:
        points, notes = self._points_and_held(), []
        y = np.array([point.y for point in points]).reshape(-1, self.problem.size)
        gap, margin = (0.0, 0 * y[0]) if self._walked else self._accuracy(y)
        if margin is not None:
            margin = margin + (tolerances.VERTEX + self.scales.noise) * self.scales.scale
        if (noise := self.scales.noise.max()) > tolerances.COARSEST_VERTEX:
            gap = float(np.maximum(gap, noise))
            notes.append("The ranges are tiny beside the values, so rounding may hide vertices.")
        if len(self.rays):
            units = np.eye(self.problem.size)
            own = weight_space.is_extreme(units, self._extreme_weights()).sum()
            notes.append(
                f"The front is unbounded along the rows of `directions` ({len(self.rays)}). With "
                f"the ordering cone's own, that makes {len(self.rays) + own} directions."
            )
        return Findings(
            points,
            gap,
            proven=True,
            complete=self._finished and gap == 0,
            ideal=self.ideal,
            margin=margin,
            directions=self.directions,
            notes=notes,
        )

    def _points_and_held(self) -> list[Point]:
        room = int(min(len(self._held), self.run.max_points - len(self.points)))
        if not room:
            return self.points
        points = self.points + list(self._held.values())
        rows = distinct(self.scales.z(np.array([point.y for point in points])))
        return self.points + [points[i] for i in rows[rows >= len(self.points)][:room]]


def _keys(weights: Floats) -> Floats:
    return np.round(weights, 11)
