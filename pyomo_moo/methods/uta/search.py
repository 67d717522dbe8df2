"""Branch and bound in outcome space (Nguyen 2012, as its abstract outlines it).

A rectangle is bounded by maximising the marginals' concave envelopes over it: an LP, a convex
program or a MILP. The solution is feasible, so it also competes for the incumbent. On a single
cell envelope and marginal agree, which makes the search finite.
"""

import heapq
from contextlib import suppress
from dataclasses import replace
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.backends.registry import recipes
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, OutOfTime
from pyomo_moo.errors import UnboundedError
from pyomo_moo.methods.extremes.payoff import require_optimum
from pyomo_moo.methods.fronts.inner import inner_method, outcomes_of
from pyomo_moo.methods.uta.cells import Cells, Rectangle
from pyomo_moo.methods.uta.dive import dive
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.utility import interval_worst
from pyomo_moo.transforms.utility_envelope import UtilityEnvelope

_SURVEY_GAPS = (1e-3, 0.1, 0.25, 0.5)  # for two objectives, three, and so on


class _Node(NamedTuple):
    priority: float  # minus the bound
    age: int
    rectangle: Rectangle
    relaxed: bool  # whether the LP relaxation has done all that it can for this rectangle


class Search:
    """`best` is the incumbent, of utility `value`. All that it holds is valid after a `Stop`."""

    def __init__(self, run: Run, problem: Problem, cells: Cells) -> None:
        self.run, self.problem, self.cells = run, problem, cells
        self.oracle = self._open(problem)
        self.best: Outcome | None = None
        self.value = -inf
        self.prices: Floats = np.zeros(problem.size)  # if known, those at which `best` is best
        self.failure: str | None = None
        self.spans = np.array([np.ptp(marginal.xs) for marginal in cells.marginals])
        weight = sum(marginal.weight for marginal in cells.marginals)
        self.enough = max(tolerances.UTILITY_GAP, self.oracle.precision) * weight
        self.front: list[Outcome] = []  # where a local solver starts
        self._relaxation: Oracle | None = None
        self._closed = -inf  # the highest bound among the rectangles given up
        self._ages = count()
        self._queue: list[_Node] = []
        root = cells.whole(-_worst_by_bounds(problem))
        self._push(root, cells.utility(np.full(problem.size, inf)))

    def _open(self, problem: Problem) -> Oracle:
        return self.run.open(UtilityEnvelope.auxiliary(problem, segments=self.cells.counts - 1))

    @property
    def bound(self) -> float:
        return max(self.value, self._closed, -self._queue[0].priority if self._queue else -inf)

    def offer(self, outcome: Outcome) -> bool:
        """Takes a feasible solution, and says whether it is the new incumbent."""
        value = self.cells.utility(-outcome.y)
        if value <= self.value:
            return False
        self.best, self.value, self.prices = outcome, value, np.zeros(self.problem.size)
        return True

    def survey(self) -> None:
        """A local solver stays near its start, so it is given the model's front to start from."""
        run, size, limit = self.run, self.problem.size, self.run.time_limit
        method = inner_method(self.problem, run, _SURVEY_GAPS[min(size, 5) - 2])
        run.time_limit = run.seconds + run.remaining / 2
        try:
            with suppress(Failure, OutOfTime, UnboundedError):  # a utility has a top all the same
                method.explore()
        finally:
            run.time_limit = limit
            self.front = outcomes_of(self.problem, method.findings())
            for outcome in self.front:
                self.offer(outcome)

    def _start(self, rectangle: Rectangle) -> Floats | None:
        """The plan that comes nearest to the rectangle's best corner, of those found."""
        if not (self.best and self.oracle.from_start):
            return None
        plans = [self.best, *self.front]
        top = [m.xs[last] for m, last in zip(self.cells.marginals, rectangle.last, strict=True)]
        low = [
            m.xs[i - 1] if i else -inf
            for m, i in zip(self.cells.marginals, rectangle.first, strict=True)
        ]
        gains = -np.array([plan.y for plan in plans])
        outside, short = (np.maximum(side - gains, 0).sum(axis=1) for side in (low, top))
        return plans[np.lexsort((short, outside))[0]].x[: len(self.problem.variables)]

    def explore(self, *, briefly: bool = False) -> None:
        """`briefly` goes only as far as a first good solution and bound."""
        auxiliary, run = self.oracle.auxiliary, self.run
        linear_integer = auxiliary.is_integer and auxiliary.is_linear
        if linear_integer and not recipes(run.solver, run.solver_options, auxiliary)[0].needs_model:
            continuous = np.zeros_like(self.problem.integer)
            self._relaxation = self._open(replace(self.problem, integer=continuous))
        if auxiliary.is_integer and run.limited:
            self._find_feasible()
        must_dive = run.limited
        while self._queue:
            if must_dive and self._relaxation and self._queue[0].relaxed:
                must_dive, (knobs, _) = False, self.cells.knobs(self._queue[0].rectangle)
                if found := dive(self._relaxation, self.oracle, self.oracle.query(**knobs)):
                    self.offer(found)
            if briefly and self.best and not (must_dive and self._relaxation):
                return
            # A node leaves the queue only once it is dealt with, so that `bound` always holds.
            children = self._visit(self._queue[0])
            heapq.heappop(self._queue)
            for child in children:
                self._push(*child)
        if self.best is None:
            self._find_feasible()

    def _push(self, rectangle: Rectangle, bound: float, relaxed: bool = False) -> None:
        heapq.heappush(self._queue, _Node(-bound, -next(self._ages), rectangle, relaxed))

    def _visit(self, node: _Node) -> list[tuple[Rectangle, float, bool]]:
        target = self.value + self.enough
        rectangle, bound = self.cells.shrink(node.rectangle, target)
        if not np.array_equal(rectangle or (), node.rectangle):
            self._closed = max(self._closed, min(target, -node.priority))
        bound = min(bound, -node.priority)
        if rectangle is None or bound <= target:
            self._closed = max(self._closed, bound)
            return []
        if bound < -node.priority - self.enough:
            return [(rectangle, bound, node.relaxed)]
        # A side that is open below has a constant envelope, which is not worth a solve.
        for axis in np.flatnonzero((rectangle.first == 0) & (rectangle.last > 0))[:1]:
            return [(half, bound, False) for half in rectangle.halves(int(axis), 0)]

        oracle = self.oracle if node.relaxed or self._relaxation is None else self._relaxation
        outcome, solved = self._solve(oracle, rectangle)
        if outcome.status is Status.INFEASIBLE:
            if self.best is None and self._relaxation is None:
                self._find_feasible()
            return []
        if not outcome.optimal:
            return self._after_failure(rectangle, bound, outcome)
        bound = min(bound, solved)
        if bound > self.value + self.enough:
            if split := self.cells.split(rectangle, -outcome.y, self.enough):
                return [(half, bound, False) for half in rectangle.halves(*split)]
            if oracle is self._relaxation:
                return [(rectangle, bound, True)]
        self._closed = max(self._closed, bound)
        return []

    def _solve(self, oracle: Oracle, rectangle: Rectangle) -> tuple[Outcome, float]:
        """The bounding problem's outcome, and its bound on the utility."""
        knobs, constant = self.cells.knobs(rectangle)
        outcome = oracle.solve(oracle.query(start=self._start(rectangle), **knobs), may_fail=True)
        if not outcome.optimal:
            return outcome, inf
        bound = constant - np.fmin(outcome.bound, outcome.value)
        improved = oracle is self.oracle and self.offer(outcome)
        if (
            not (oracle.local or oracle.auxiliary.is_integer)
            and len(outcome.duals) == self.problem.size
        ):
            prices = -outcome.duals
            if self.cells.add_cut(prices, -outcome.y, rectangle, bound) and improved:
                self.prices = prices
        return outcome, float(bound)

    def _after_failure(
        self, rectangle: Rectangle, bound: float, outcome: Outcome
    ) -> list[tuple[Rectangle, float, bool]]:
        """The first failure is tried again in halves. After that a rectangle keeps its bound."""
        first_time, axis = self.failure is None, int(np.argmax(rectangle.last - rectangle.first))
        self.failure = f"a subproblem was not solved ({outcome.message or self.oracle.name})"
        low, high = rectangle.first[axis], rectangle.last[axis]
        if first_time and low < high:
            return [(half, bound, False) for half in rectangle.halves(axis, (low + high) // 2)]
        self._closed = max(self._closed, bound)
        return []

    def _find_feasible(self) -> None:
        self.offer(require_optimum(self.oracle.solve(self.oracle.query()), self.problem.names[0]))


def _worst_by_bounds(problem: Problem) -> Floats:
    """How high each objective can get within the variables' bounds alone."""
    if problem.linear is None:
        return np.array([interval_worst(criterion) for criterion in problem.objectives])
    costs = problem.linear.costs
    corner = np.where(costs > 0, problem.upper, np.where(costs < 0, problem.lower, 0.0))
    return (costs * corner).sum(axis=1) + problem.linear.constants
