"""`moo.project`: the efficient point that best meets a reference point (Wierzbicki, 1980)."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np

from pyomo_moo.arguments import check_number
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, Stop
from pyomo_moo.errors import InputError, UnboundedError
from pyomo_moo.methods.extremes.payoff import (
    best_alone,
    improve,
    payoff_rows,
    ranges_of,
    require_optimum,
)
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.methods.opening import open_problem, opened
from pyomo_moo.methods.points.limited import Limited
from pyomo_moo.problem.objectives import read_vector
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.solution import Solution
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from pyomo_moo.transforms.reference_point import ReferencePoint, read_weights

# Below this, an objective's share of the sum may be lost in the solver's tolerances.
_FELT_WEIGHT = 1e-5


def _weights(problem: Problem, given: Any, rows: list[Outcome], precision: float) -> Floats:
    if given is not None:
        return read_weights(given, problem.names) / np.abs(np.diag(problem.mapping))
    y = np.array([row.y for row in rows])
    ranges = ranges_of(y, precision)
    return 1 / np.where(ranges > 0, ranges, 1 + np.abs(y[0]))


class Projection:
    """The reference-point block on a working problem, open for any number of references."""

    def __init__(
        self, problem: Problem, run: Run, weights: Any, rho: float, epsilon: Oracle | None = None
    ) -> None:
        self.problem, self._run = problem, run
        if epsilon is not None:
            self.epsilon = epsilon
        rho = check_number(rho, "rho", zero=True)
        self._rows: list[Outcome] = []
        if weights is None or problem.linear is None:
            self._rows = list(payoff_rows(self.epsilon))
        self._weights = _weights(
            problem, weights, self._rows, self.epsilon.precision if self._rows else 0.0
        )
        if problem.linear is not None:
            self._weights /= self._weights.max()
        self._weak = rho * self._weights.min() < _FELT_WEIGHT * self._weights.max()
        # A nonlinear problem is not scaled yet, and Ipopt needs its rows to be.
        self._factors = np.ones(problem.size) if problem.linear is not None else self._weights
        scaled = problem if problem.linear is not None else problem.mapped(np.diag(self._factors))
        self.oracle = run.open(
            ReferencePoint.auxiliary(
                scaled,
                reference=np.zeros(problem.size),
                weights=self._weights / self._factors,
                rho=rho,
            )
        )

    @cached_property
    def epsilon(self) -> Oracle:
        return self._run.open(EpsilonConstraint.auxiliary(self.problem))

    def query(self, reference: Floats, start: Floats | None = None) -> Query:
        return self.oracle.query(reference=reference * self._factors, start=start)

    def __call__(self, reference: Floats) -> Outcome:
        """`x` has the problem's variables only."""
        starts: list[Floats | None] = [None]
        if self.oracle.from_start:
            starts += [row.x for row in self._rows] + [
                np.mean([row.x for row in self._rows], axis=0)
            ]
            if self._run.starts is not None:
                starts += Starts(self.problem, self._run.starts).points
        queries = [self.query(reference, start) for start in starts]
        outcomes = list(self.oracle.solve_all(queries, may_fail=len(starts) > 1))
        outcome = min(outcomes, key=lambda o: o.value if o.optimal else np.inf)
        if outcome.status is Status.UNBOUNDED:
            list(best_alone(self.epsilon))  # raises, naming the objective
            raise UnboundedError("The objectives can all be improved without limit.")
        if not outcome.optimal and len(starts) > 1:
            raise Failure(f"the projection was not solved from any start ({outcome.message})")
        require_optimum(outcome, "")
        outcome.x, outcome.y = outcome.x[: len(self.problem.variables)], outcome.y / self._factors
        if self.oracle.local:  # the solver may have left a better valley than it ended in
            better = [row for row in self._rows if (row.y < outcome.y).all()]
            outcome = min([*better, outcome], key=lambda o: max(self._weights * (o.y - reference)))
        if self._weak:
            return improve(self.epsilon, outcome, np.ones(self.problem.size), outcome.y)
        return outcome


class Projector:
    """Projects one reference point after another, on a solver that stays open.

    It works on the model as it was when the projector was made. Call it with a reference
    point to get a `Solution`, as from `moo.project`. Use it in a ``with`` block, or call
    `close`.

    Parameters
    ----------
    model, weights, rho
        As for `moo.project`.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.

    Examples
    --------
    >>> with moo.Projector(moo.read_model("models/knapsack.py")) as projector:
    ...     modest, greedy = projector([1100, 1200]), projector([1400, 900])
    >>> bool(modest.objectives["profit"] < greedy.objectives["profit"])
    True
    """

    def __init__(
        self,
        model: Any,
        weights: Any = None,
        *,
        rho: float = 0.01,
        objectives: Any = None,
        solver: Any = "auto",
        solver_options: Mapping[str, Any] | None = None,
        starts: Any = None,
        log: bool | str = False,
    ) -> None:
        self._run = Run(solver, solver_options, starts=starts, log=log)
        try:
            self._problem = open_problem(self._run, model, objectives)
            self._projection = Projection(self._problem, self._run, weights, rho)
        except BaseException as error:
            self._run.__exit__(type(error), error, None)
            raise

    def __call__(self, reference: Any) -> Solution:
        """The efficient plan that comes closest to `reference`.

        Parameters
        ----------
        reference : sequence or mapping
            A value for each objective, which may be attainable or not.

        Returns
        -------
        Solution

        Examples
        --------
        >>> with moo.Projector(moo.read_model("models/knapsack.py")) as projector:
        ...     projector({"profit": 1200, "jobs": 1100}).proven
        True
        """
        wanted = read_vector(reference, self._problem.names, "reference")
        if self._run.closed:
            raise InputError("The projector is closed; make a new one.")
        try:
            outcome = self._projection(self._problem.from_user(wanted))
        except Stop as stop:
            raise stop.for_user() from None
        return Solution._of(
            self._problem, outcome.x, outcome.f, self._run.exact and not self._run.local
        )

    def close(self) -> None:
        """Frees the solver. The projector cannot be called after that.

        Examples
        --------
        >>> projector = moo.Projector(moo.read_model("models/knapsack.py"))
        >>> projector.close()
        """
        self._run.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self.close()


def project(
    model: Any,
    reference: Any,
    *,
    weights: Any = None,
    rho: float = 0.01,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> Solution:
    """The efficient plan that comes closest to a wished-for point.

    It makes the worst weighted miss of `reference` least.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    reference : sequence or mapping
        A value for each objective, which may be attainable or not.
    weights : sequence or mapping, optional
        What a unit of each objective counts. By default one over its range in the payoff table.
    rho : float
        The weight of the sum of all misses. Trade-offs steeper than about ``1 / rho`` are out
        of reach.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    Solution
        Its ``proven`` says whether it is certainly the closest.

    Examples
    --------
    >>> model = moo.read_model("models/knapsack.py")
    >>> plan = moo.project(model, {"profit": 1200, "jobs": 1100})
    >>> plan.proven
    True
    """
    with opened(
        model,
        objectives,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
        starts=starts,
        log=log,
    ) as (problem, run):
        wanted = problem.from_user(read_vector(reference, problem.names, "reference"))
        # The payoff table only gives the scales, so it gets the smaller part of the time.
        task, outcome = Limited(problem, run, 3 * problem.size**2), None
        with task.in_time():
            projection = Projection(problem, run, weights, rho, task.oracle)
            run.stages = 1
            outcome = projection(wanted)
        if outcome is None:
            plans = task.plans()
            factors = _weights(problem, weights, plans, task.oracle.precision)
            outcome = min(plans, key=lambda plan: (factors * (plan.y - wanted)).max())
    return Solution._of(problem, outcome.x, outcome.f, task.proven)
