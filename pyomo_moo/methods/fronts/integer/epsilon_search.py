"""What the methods for integer models share: one objective made least, the others bounded."""

from math import inf

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.extremes.payoff import best_alone, improve, ranges_of
from pyomo_moo.methods.fronts.base import FrontMethod, Point, Settings
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


class EpsilonSearch(FrontMethod):
    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.oracle = self.open_oracle(EpsilonConstraint)
        self.on_lattice = problem.steps > 0
        self.points: list[Point] = []
        self.y = np.zeros((0, problem.size))
        self.ideal: Floats | None = None
        self.ranges = np.zeros(problem.size)
        self.worst = _worst_within_bounds(problem)
        # The least difference that counts: a lattice's step, else what a solver can resolve.
        self.unit = np.ones(problem.size)
        self._noise = np.zeros(problem.size)

    def default_tolerance(self, continuous: float) -> float:
        given = self.settings.tolerance
        if all(self.problem.integer_costs):
            return given or 0.0
        return continuous if given is None else max(given, tolerances.RESOLUTION)

    @property
    def scale(self) -> Floats:
        return np.maximum(self.ranges, self.unit)

    @property
    def blur(self) -> float:
        """The part of any gap that comes from the solver's resolution, off a lattice."""
        blurred = ~self.on_lattice & (self.ranges > 0)
        return float((self.unit / self.scale)[blurred].max(initial=0))

    def find_extremes(self) -> None:
        """An efficient point at which each objective is best; sets the ideal and the ranges."""
        size, ideal = self.problem.size, []
        for k, alone in enumerate(best_alone(self.oracle)):
            ideal.append(alone.y[k])
            if not (self.y[:, k] <= alone.y[k]).any():
                bound = np.where(np.arange(size) == k, alone.y, inf)
                efficient = improve(self.oracle, alone, 1.0 - np.eye(size)[k], bound)
                self._measure(np.vstack([self.y, efficient.y]))
                self.record(efficient)
        self.ideal = np.array(ideal)
        self._measure(self.y)

    def _measure(self, y: Floats) -> None:
        precision, size = self.oracle.precision, np.abs(y).max(axis=0)
        self.ranges = np.where(self.on_lattice, np.ptp(y, axis=0), ranges_of(y, precision))
        least = 10 * tolerances.FEASIBILITY if self.problem.is_discrete else tolerances.VERTEX
        floor = np.maximum(least, max(10 * precision, tolerances.VERTEX) * size)
        resolution = np.maximum(tolerances.RESOLUTION * self.ranges, floor)
        self.unit = np.where(self.on_lattice, 1.0, resolution)
        self._noise = np.where(self.on_lattice, 0.0, self.unit / 2)

    def record(self, outcome: Outcome) -> None:
        """Adds an efficient point, unless it is known, and drops those that it dominates."""
        if (self.y <= outcome.y + self._noise).all(axis=1).any():
            return
        kept = np.flatnonzero(~(outcome.y <= self.y + self._noise).all(axis=1))
        self.run.make_room(len(kept))
        if len(kept) < len(self.points):
            self.points = [self.points[i] for i in kept]
        self.points.append(self.point(outcome))
        self.y = np.vstack([self.y[kept], outcome.y])

    def ask(self, weight: Floats, bound: Floats) -> Query:
        # Whole objective values stay within a bound half a step higher, whatever the rounding.
        eased = bound + np.where(self.on_lattice, 0.5, 0.0)
        start = self.enclosure.inside.best(weight, bound)
        return self.oracle.query(weight=weight, bound=eased, start=start.x if start else None)

    def solve(self, weight: Floats, bound: Floats) -> Outcome:
        outcome = self.oracle.solve(self.ask(weight, bound))
        if outcome.optimal:
            if (outcome.y > bound + self.unit / 2).any():
                raise Failure(f"{self.oracle.name} returned a point beyond the bounds it was set")
            if self.on_lattice.all() and outcome.value - outcome.bound > weight.max() / 2:
                self.oracle.exact = False  # the solver's own tolerance exceeds a whole step
        elif self.enclosure.inside.best(weight, bound - 2 * self._noise) is not None:
            raise Failure(
                f"{self.oracle.name} called a subproblem {outcome.status} that has a known solution"
            )
        return outcome

    def lexicographic_weight(self, k: int, bound: Floats) -> Floats:
        """Weights that make objective `k` least, and where that is safe, break ties too."""
        assert self.ideal is not None
        weight = np.eye(self.problem.size)[k]
        if self.on_lattice.all():
            top = np.minimum(bound, self.worst)
            factor = np.maximum(np.delete(top - self.ideal, k), 0).sum() + 1
            magnitude = max(abs(self.ideal[k]), abs(self.ideal[k] + self.ranges[k]), 1)
            largest = max(magnitude, np.abs(self.problem.form.costs[k]).max())
            if factor * largest <= tolerances.MERGED_COST:
                return np.where(weight, factor, 1.0)
        return weight

    def made_efficient(self, outcome: Outcome, weight: Floats) -> Outcome:
        """An efficient point that is as good as `outcome`, the optimum under `weight`."""
        if weight.all():
            return outcome
        others = np.where(weight, 0.0, 1.0 if self.on_lattice.all() else 1 / self.scale)
        return improve(self.oracle, outcome, others / others.max(), outcome.y)


def _worst_within_bounds(problem: Problem) -> Floats:
    """A cheap upper bound on each objective, from the variables' bounds alone."""
    if problem.linear is None:
        return np.full(problem.size, inf)
    costs = problem.linear.costs
    extreme = np.where(costs > 0, problem.upper, np.where(costs < 0, problem.lower, 0.0))
    return (costs * extreme).sum(axis=1) + problem.linear.constants
