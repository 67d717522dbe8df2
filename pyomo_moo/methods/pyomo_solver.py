"""`SolverFactory("moo")`: `moo.solve` behind Pyomo's solver conventions."""

import inspect
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from pyomo_moo import __version__
from pyomo_moo.errors import InfeasibleError, InputError, UnboundedError
from pyomo_moo.methods.fronts import solve
from pyomo_moo.results.details import details
from pyomo_moo.results.front import Front

_LIMITS = {
    "time_limit": (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    "max_points": (SolverStatus.aborted, TerminationCondition.maxEvaluations),
    "interrupted": (SolverStatus.aborted, TerminationCondition.userInterrupt),
}


class MooSolver:
    """Options are the arguments of `moo.solve`. `results.front` is the Front."""

    name = "moo"

    def __init__(self, options: Any = None, **more: Any) -> None:
        self.options = Bunch(**(dict(options or {}) | more))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        options: Any = None,
        **more: Any,
    ) -> SolverResults:
        """With `load_solutions`, the model gets the first point; `results.solution` has all."""
        arguments = {"time_limit": timelimit, **self.options, **(options or {}), **more}
        known = list(inspect.signature(solve).parameters)[1:]
        for name in arguments:
            if name not in known:
                raise InputError(f"The solver 'moo' has no option '{name}'; it takes {known}.")
        results = SolverResults()
        results.solver.name, results.problem.name = self.name, getattr(model, "name", None)
        object.__setattr__(results, "front", None)
        try:
            front = solve(model, **arguments)
        except (InfeasibleError, UnboundedError) as error:
            results.solver.status, results.solver.message = SolverStatus.warning, str(error)
            results.solver.termination_condition = (
                TerminationCondition.infeasible
                if isinstance(error, InfeasibleError)
                else TerminationCondition.unbounded
            )
            return results
        object.__setattr__(results, "front", front)
        _describe(results, front)
        if load_solutions and len(front):
            front.load(0)
        if tee:
            print(front)
        return results


def _describe(results: SolverResults, front: Front) -> None:
    solver = results.solver
    solver.message, solver.wallclock_time = front.summary(), front.stats.seconds
    solver.status, solver.termination_condition = SolverStatus.ok, TerminationCondition.optimal
    if front.reason:
        failed = SolverStatus.error, TerminationCondition.solverFailure
        solver.status, solver.termination_condition = _LIMITS.get(front.reason.split()[0], failed)
    elif front.local:
        solver.termination_condition = TerminationCondition.locallyOptimal
    elif not front.proven:
        solver.termination_condition = TerminationCondition.feasible
    figures = front.variables.columns[list(details(front).variables.figures)]
    results.problem.number_of_objectives = len(front.senses)
    results.problem.number_of_variables = front.variables.shape[1] - len(figures)
    for point in front:
        solution = results.solution.add()
        solution.status, solution._cuid = SolutionStatus.optimal, False
        for name, value in point.objectives.items():
            solution.objective[name] = {"Value": value}
        for name, value in point.variables.drop(figures).dropna().items():
            solution.variable[name] = {"Value": value}
