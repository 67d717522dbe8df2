"""Rounds the solution of a nonlinear integer model, evaluates it again and checks its rows."""

from math import inf
from typing import Any

import casadi
import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.derivatives.graph import Graph
from pyomo_moo.derivatives.quadratic import Gatherer
from pyomo_moo.derivatives.symbolic import Translator
from pyomo_moo.engine.linear_check import branches_on
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.conditioning import finest_unit

_NUDGES = 4


class NonlinearCheck:
    """Has the methods of `LinearCheck`. Raises ModelError on what cannot be evaluated."""

    def __init__(self, auxiliary: Auxiliary) -> None:
        problem, own = auxiliary.problem, auxiliary.variables
        self.sign, self._size = float(auxiliary.objective.sense), problem.size
        self._integer = np.append(problem.integer, [v.is_integer() for v in own]).astype(bool)
        self._lower = np.append(problem.lower, np.full(len(own), -inf))
        self._upper = np.append(problem.upper, np.full(len(own), inf))
        self._caps = len(auxiliary.rows)
        translator = Translator([*problem.variables, *own], auxiliary.knobs)
        translator.gatherer = Gatherer(problem.variables)
        parts = [row.to_bounded_expression() for row in (*problem.constraints, *auxiliary.rows)]
        expressions: list[Any] = [*auxiliary.block.f.values(), auxiliary.objective.expr]
        for side, absent in enumerate((-inf, None, inf)):
            expressions += [absent if part[side] is None else part[side] for part in parts]
        values = casadi.densify(translator.translate(expressions))
        self._values = Graph(translator, translator.x, translator.p).values("check", [values])

    def check(self, query: Query, outcome: Outcome) -> list[Query] | None:
        raw, claimed = outcome.x, outcome.value
        if not np.isfinite(raw).all():
            return None
        lower, upper = self._bounds(query)
        holds = self._settle(query, outcome)
        drift = self.sign * (outcome.value - claimed)
        if holds and drift <= 10 * tolerances.RESOLUTION * (1 + abs(claimed)):
            return []
        free = self._integer & (lower < upper)
        if free.any():
            j = int(np.argmax(free * (np.abs(outcome.x - raw) + 1e-15)))
            return branches_on(query, j, outcome.x[j], lower[j], upper[j])
        if not (holds or self._integer.all()):
            return None
        outcome.status = Status.OPTIMAL if holds else Status.INFEASIBLE
        return []

    def sound(self, query: Query, solutions: list[Floats]) -> list[Floats]:
        return []  # nothing reads the other incumbents of a nonlinear model

    def best_of(self, query: Query, solutions: list[Floats], outcome: Outcome) -> Outcome:
        plans = [Outcome(Status.STOPPED, x) for x in solutions if np.isfinite(x).all()]
        if plans := [plan for plan in plans if self._settle(query, plan)]:
            best = min(plans, key=lambda plan: self.sign * plan.value)
            outcome.x, outcome.y, outcome.value = best.x, best.y, best.value
        return outcome

    def evaluated(self, outcome: Outcome) -> Outcome:
        return outcome

    def _bounds(self, query: Query) -> tuple[Floats, Floats]:
        lower, upper = self._lower.copy(), self._upper.copy()
        for j, sides in query.column_bounds.items():
            lower[j], upper[j] = sides
        return lower, upper

    def _settle(self, query: Query, outcome: Outcome) -> bool:
        """Rounds and evaluates the outcome, and tells whether it meets the rows."""
        rounded = np.where(self._integer, np.rint(outcome.x), outcome.x)
        # A solver's own inaccuracy is forgiven more readily than what rounding has added to it.
        tolerance = tolerances.FEASIBILITY * (10 if (rounded == outcome.x).all() else 0.1)
        outcome.x = x = np.clip(rounded, *self._bounds(query)) + 0.0
        values = self._values(x, query.knobs)[0]
        outcome.y, outcome.value = values[: self._size], float(values[self._size])
        lower, body, upper = values[self._size + 1 :].reshape(3, -1)
        if not (np.isfinite(body).all() and np.isfinite(outcome.y).all()):
            return False
        excess = np.maximum(lower - body, body - upper) - tolerances.NOISE / 100 * np.abs(body)
        if self._caps:  # these are on objectives, whose scale is known
            excess[-self._caps :] -= 2 * tolerances.FEASIBILITY * (1 + np.abs(body[-self._caps :]))
        if (excess <= 0).all():
            return True
        # In any units, a solver's error is what a nudge of the continuous variables would mend,
        nudges = np.random.default_rng(0).choice([-1, 1], (_NUDGES, len(x))) * ~self._integer
        steps = tolerance * np.maximum(np.abs(x), 1) * nudges
        excess -= np.max([self._changes(query, x, step, body) for step in steps], axis=0)
        if (excess <= 0).all():
            return True
        # or else a tiny share of the least that one variable's step of one changes.
        least = np.full(len(body), inf)
        for j in range(len(x)):
            change = self._changes(query, x, np.eye(1, len(x), j)[0], body)
            least = np.where(change > 0, np.minimum(least, change), least)
        return bool((excess <= tolerance * np.minimum(finest_unit(least, lower, upper), 1)).all())

    def _changes(self, query: Query, x: Floats, step: Floats, body: Floats) -> Floats:
        moved = self._values(x + step, query.knobs)[0][self._size + 1 :].reshape(3, -1)[1]
        return np.nan_to_num(np.abs(moved - body), posinf=0)
