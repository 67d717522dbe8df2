"""Branch and bound over Ipopt, for nonlinear integer models where SCIP cannot be used.

It is exact if the model is convex but for its integers, and local otherwise. CasADi's wheel has
Bonmin for this, but that writes to the terminal, and keeps the handler of Ctrl-C for good.
"""

import heapq
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from math import inf, isfinite
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.convex import Daqp
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.derivatives.nearby import points_near
from pyomo_moo.problem.auxiliary import Auxiliary

_MORE_ROOTS = 3  # starts, for a model that is not convex
_MOST_LOCAL_NODES = 5_000  # once there is a solution; without a proof to finish, more buy little


class Relaxation(Daqp):
    """Solves a model with its integers relaxed, or fixed."""

    relaxes = True

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        own = np.array([variable.is_integer() for variable in auxiliary.variables], bool)
        self.integers = np.flatnonzero(np.append(auxiliary.problem.integer, own))

    def as_plan(self, query: Query, x: Floats) -> Outcome | None:
        """`x` with its integers rounded, if that is feasible."""
        nlp = self.nlp
        case = nlp.case(query.knobs, x, query.column_bounds)
        x = case.start
        x[self.integers] = np.rint(x[self.integers]) + 0.0
        (value, feasible), y = nlp.value(case, x), nlp.objectives(x, case.parameters)[0]
        if not (feasible and isfinite(value + y.sum())):
            return None
        return Outcome(Status.OPTIMAL, x[: nlp.width], nlp.sign * value, y=y)

    def completed(self, query: Query, x: Floats) -> Outcome:
        """The best continuous part for the integers of `x`, rounded."""
        if len(self.integers) == self.nlp.width:
            return self.as_plan(query, x) or Outcome(Status.INFEASIBLE)
        fixed = {int(j): (round(x[j]) + 0.0,) * 2 for j in self.integers}
        bounds = {**query.column_bounds, **fixed}
        return self.solve(replace(query, start=x, column_bounds=bounds))


class _Node(NamedTuple):
    bound: float
    age: int
    query: Query


class Branching(Backend):
    """`options` are Ipopt's."""

    name = "ipopt"
    precision = tolerances.RESOLUTION / 10

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        self._relaxation = Relaxation(auxiliary, options)
        self.local = self._relaxation.local
        self._roots = list(points_near(auxiliary.problem)[: _MORE_ROOTS * self.local])

    def show_output(self) -> None:
        self._relaxation.show_output()

    def solve(self, query: Query) -> Outcome:
        self._relaxation.interrupted = self.interrupted
        outcome = _Tree(self._relaxation, query, self._roots).search()
        return replace(outcome, duals=np.zeros(0), multipliers=None)


class _Tree:
    """Dives to the nearer whole value, and then goes on from the least bound."""

    def __init__(self, relaxation: Relaxation, query: Query, roots: list[Floats]) -> None:
        self._relaxation, self._query, self._roots = relaxation, query, roots
        self._sign, self._deadline = relaxation.nlp.sign, perf_counter() + query.time_limit
        case = relaxation.nlp.case(query.knobs, None, query.column_bounds)
        self._sides = np.column_stack([np.ceil(case.lower - 1e-9), np.floor(case.upper + 1e-9)])
        self._open: list[_Node] = []
        self._ages = count()
        self._best: Outcome | None = None
        self._cutoff = inf
        self._unsolved: list[tuple[float, str]] = []

    def search(self) -> Outcome:
        if self._query.start is not None:
            self._offer(self._relaxation.as_plan(self._query, self._query.start))
        node: _Node | None = _Node(-inf, 0, self._query)
        for visits in count():
            node = node or (heapq.heappop(self._open) if self._open else None)
            if node is None or (visits > _MOST_LOCAL_NODES and self._best and self._roots):
                break
            if node.bound >= self._cutoff:
                node = None
                continue
            relaxed = self._relax(node.query, [] if visits else self._roots)
            if relaxed.status is Status.UNBOUNDED:
                return relaxed
            if relaxed.status is Status.STOPPED or self._is_near_enough(node):
                return self._ending(Status.STOPPED, self._least(node))
            node = self._branch(node, relaxed)
        doubts = [message for bound, message in self._unsolved if bound < self._cutoff]
        if doubts and not (self._best and self._relaxation.local):
            return Outcome(Status.FAILED, message=doubts[0])
        if self._best is None:
            return Outcome(Status.INFEASIBLE)
        return self._ending(Status.OPTIMAL, self._cutoff)

    def _least(self, node: _Node) -> float:
        others = [other.bound for other in self._open[:1]] + [bound for bound, _ in self._unsolved]
        return min(node.bound, self._cutoff, *others)

    def _is_near_enough(self, node: _Node) -> bool:
        return self._query.gap > 0 and self._cutoff - self._least(node) <= self._query.gap

    def _ending(self, status: Status, bound: float) -> Outcome:
        bound = -inf if self._relaxation.local else bound
        return replace(self._best or Outcome(status), status=status, bound=self._sign * bound)

    def _timed(self, query: Query) -> Query:
        return replace(query, time_limit=self._deadline - perf_counter())

    def _relax(self, query: Query, more: list[Floats]) -> Outcome:
        if self._relaxation.interrupted() or perf_counter() > self._deadline:
            return Outcome(Status.STOPPED)
        queries = [query, *(replace(query, start=start) for start in more)]
        outcomes = [self._relaxation.solve(self._timed(each)) for each in queries]
        return min(outcomes, key=lambda o: self._sign * o.value if o.optimal else inf)

    def _offer(self, plan: Outcome | None) -> None:
        if plan and plan.optimal and (value := self._sign * plan.value) < self._cutoff:
            self._best, self._cutoff = plan, value - 10 * tolerances.NLP * (1 + abs(value))

    def _branch(self, node: _Node, relaxed: Outcome) -> _Node | None:
        """Gives the child to dive into."""
        if relaxed.status is Status.INFEASIBLE:
            return None
        integers, query = self._relaxation.integers, node.query
        sides = [query.column_bounds.get(j, self._sides[j]) for j in integers.tolist()]
        low, high = np.transpose(sides)
        bound = node.bound
        if relaxed.optimal:
            bound = self._sign * (relaxed.value if self._relaxation.local else relaxed.bound)
            x, query = relaxed.x[integers], replace(query, start=relaxed.x)
            if bound < self._cutoff and np.abs(x - np.rint(x)).max() < tolerances.INTEGRALITY:
                self._offer(self._relaxation.completed(self._timed(query), relaxed.x))
            if bound >= self._cutoff - tolerances.RESOLUTION / 10 * (1 + abs(bound)):
                return None
            claims = np.abs(x - np.rint(x))
        else:  # smaller parts are often solved
            x, claims = np.nan_to_num((low + high) / 2), np.where(high - low < inf, high - low, -1)
        claims = np.where(low < high, claims, -1)
        if claims.max() < 0:
            if not relaxed.optimal:
                self._unsolved.append((bound, relaxed.message))
            return None
        i = int(np.argmax(claims))
        split = float(np.clip(np.floor(x[i]), low[i], high[i] - 1))
        parts = [(low[i], split), (split + 1, high[i])][:: -1 if x[i] - split > 0.5 else 1]
        near, far = (
            replace(query, column_bounds={**query.column_bounds, int(integers[i]): part})
            for part in parts
        )
        heapq.heappush(self._open, _Node(bound, -next(self._ages), far))
        return _Node(bound, 0, near)
