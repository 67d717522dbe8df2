"""`moo.is_efficient`: Benson's (1978) test on the variables' current values."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.extremes.payoff import ranges_of
from pyomo_moo.methods.opening import opened
from pyomo_moo.problem.current import current_point
from pyomo_moo.results.efficiency import Efficiency
from pyomo_moo.results.solution import Solution
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


class EfficiencyTest:
    """Looks for the best point among those that are no worse than a given one."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.problem = oracle, oracle.auxiliary.problem
        self._ranges: Floats = np.zeros(self.problem.size)

    def measure(self, y: Floats, start: Floats | None = None) -> None:
        """Takes the objectives' scales from `y` and from their optima, where those exist."""
        queries = [self.oracle.query(weight=unit, start=start) for unit in np.eye(len(y))]
        optima = [
            o.y for o in self.oracle.solve_all(queries, may_fail=self.oracle.local) if o.optimal
        ]
        self._ranges = ranges_of(np.array([y, *optima]), self.oracle.precision)

    def scale(self, y: Floats) -> Floats:
        return np.where(self._ranges > 0, self._ranges, 1 + np.abs(y))

    def weight(self, y: Floats) -> Floats:
        on_lattice = self.problem.steps.all()
        return np.ones(len(y)) if on_lattice else self.scale(y).max() / self.scale(y)

    def best_below(self, x: Floats, y: Floats) -> Outcome:
        bound = y + np.where(self.problem.steps > 0, 0.5, 0.0)
        query = self.oracle.query(weight=self.weight(y), bound=bound, start=x)
        return self.oracle.solve(query)

    def dominator(self, x: Floats, y: Floats) -> Outcome | None:
        outcome = self.best_below(x, y)
        if outcome.status is Status.UNBOUNDED:
            return self._any_dominator(y)
        if not outcome.optimal:  # within its tolerance, the point is better than any feasible one
            return None
        gain = (y - outcome.y) / self.scale(y)
        least = np.maximum(
            tolerances.RESOLUTION, 10 * self.oracle.precision * np.abs(y) / self.scale(y)
        )
        if self.problem.linear is None:
            # At the end of a smooth front, overstepping a bound by d gains about sqrt(d).
            least = np.maximum(10 * least, 10 * np.sqrt(max(-gain.min(), 0)))
        least = np.where(self.problem.steps > 0, 0.5 / self.scale(y), least)
        return outcome if (gain > least).any() else None

    def _any_dominator(self, y: Floats) -> Outcome:
        for step in np.diag(1 + np.abs(y)):
            outcome = self.oracle.solve(self.oracle.query(weight=0 * y, bound=y - step))
            if outcome.optimal:
                return outcome
        raise Failure(f"{self.oracle.name} found no point along an unbounded direction")


def is_efficient(
    model: Any,
    cone: Any = None,
    *,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
) -> Efficiency:
    """Whether the variables' current values are efficient; if not, `.dominated_by` is better."""
    with opened(model, objectives, cone, solver=solver, solver_options=solver_options) as (
        problem,
        run,
    ):
        x, f = current_point(problem)
        y = problem.from_user(f)
        y = np.where(problem.steps > 0, np.rint(y), y)
        test = EfficiencyTest(run.open(EpsilonConstraint.auxiliary(problem)))
        test.measure(y, x)
        better = test.dominator(x, y)
    if better is None:
        return Efficiency(None, run.exact and not run.local)
    return Efficiency(Solution._of(problem, better.x, better.f), True)
