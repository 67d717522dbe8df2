"""`moo.is_efficient`: Benson's (1978) test on the variables' current values."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.stop import Failure, OutOfTime
from pyomo_moo.methods.extremes.payoff import ranges_of
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.methods.opening import opened
from pyomo_moo.methods.points.limited import Limited
from pyomo_moo.problem.current import current_point
from pyomo_moo.results.efficiency import Efficiency
from pyomo_moo.results.solution import Solution


class EfficiencyTest:
    """Looks for the best point among those that are no worse than a given one."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.problem = oracle, oracle.auxiliary.problem
        self._ranges: Floats = np.zeros(self.problem.size)

    def measure(self, y: Floats, start: Floats | None = None) -> None:
        """Takes the objectives' scales from `y` and from their optima, where those exist."""
        queries = [self.oracle.query(weight=unit, start=start) for unit in np.eye(len(y))]
        optima = [
            o.y
            for o in self.oracle.solve_all(queries, may_fail=self.oracle.from_start)
            if o.optimal
        ]
        self._ranges = ranges_of(np.array([y, *optima]), self.oracle.precision)

    def scale(self, y: Floats) -> Floats:
        return np.where(self._ranges > 0, self._ranges, 1 + np.abs(y))

    def weight(self, y: Floats) -> Floats:
        on_lattice = self.problem.steps.all()
        return np.ones(len(y)) if on_lattice else self.scale(y).max() / self.scale(y)

    def best_below(self, x: Floats, y: Floats, may_fail: bool = False) -> Outcome:
        bound = y + np.where(self.problem.steps > 0, 0.5, 0.0)
        query = self.oracle.query(weight=self.weight(y), bound=bound, start=x)
        return self.oracle.solve(query, may_fail=may_fail)

    def dominator(self, x: Floats, y: Floats) -> Outcome | None:
        for start in [x, *self._more_starts()]:
            outcome = self.best_below(start, y, may_fail=start is not x)
            if outcome.status is Status.UNBOUNDED:
                return self._any_dominator(y)
            # Without an optimum, the point is within its tolerance better than any feasible one.
            if outcome.optimal and self.beats(outcome, y):
                return outcome
        return None

    def _more_starts(self) -> list[Floats]:
        given = self.oracle.starts
        return Starts(self.problem, given).points if self.oracle.local and given is not None else []

    def beats(self, outcome: Outcome, y: Floats) -> bool:
        """Whether an outcome that is no worse than `y` is better by more than noise."""
        gain = (y - outcome.y) / self.scale(y)
        least = np.maximum(
            tolerances.RESOLUTION, 10 * self.oracle.precision * np.abs(y) / self.scale(y)
        )
        if self.problem.linear is None:
            # At the end of a smooth front, overstepping a bound by d gains about sqrt(d).
            least = np.maximum(10 * least, 10 * np.sqrt(max(-gain.min(), 0)))
        least = np.where(self.problem.steps > 0, 0.5 / self.scale(y), least)
        return bool((gain > least).any())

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
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> Efficiency:
    """Whether the variables' current values are efficient.

    Parameters
    ----------
    model : ConcreteModel
        Its variables hold a feasible plan, for example after a solve or ``front.load(i)``.
    cone : Cone, optional
        The ordering cone. By default ``model.ordering_cone``, or else the Pareto order.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    Efficiency
        True unless a better plan was found, which is then its ``dominated_by``. Its ``proven``
        says whether the answer is certain.

    Examples
    --------
    >>> model = moo.read_model("models/knapsack.py")
    >>> moo.lexicographic(model).load()
    >>> moo.is_efficient(model)
    Efficient.
    """
    with opened(
        model,
        objectives,
        cone,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
        starts=starts,
        log=log,
    ) as (
        problem,
        run,
    ):
        x, f = current_point(problem)
        y = problem.from_user(f)
        y = np.where(problem.steps > 0, np.rint(y), y)
        # Under a time limit, measuring the scales must leave most of it for the test itself.
        task, better = Limited(problem, run, 6 * problem.size), None
        test = EfficiencyTest(task.oracle)
        with suppress(OutOfTime):
            if not problem.steps.all():
                test.measure(y, x)
            run.stages, run.cut_short, task.oracle.exact = 1, False, True
            better = test.dominator(x, y)
            if better is None:
                return Efficiency(None, task.proven)
        seen = (p for p in task.plans() if (p.y <= y).all() and test.beats(p, y))
        better = better or next(seen, None)
    if better is None:
        return Efficiency(None, False)
    return Efficiency(
        Solution._of(problem, better.x, better.f, task.proven and run.remaining > 0), True
    )
