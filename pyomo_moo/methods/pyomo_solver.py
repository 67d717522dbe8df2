"""`SolverFactory("moo")`: `moo.solve` behind Pyomo's solver conventions."""

import ast
import inspect
import shlex
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from pyomo_moo import __version__
from pyomo_moo.arguments import did_you_mean
from pyomo_moo.errors import InfeasibleError, InputError, UnboundedError
from pyomo_moo.methods.fronts import solve
from pyomo_moo.results.details import details
from pyomo_moo.results.front import Front

# What `pyomo solve` passes to every solver, about executables and their files.
_FOR_OTHER_SOLVERS = (
    *("solver_io", "executable", "keepfiles"),
    *("symbolic_solver_labels", "file_determinism", "report_timing"),
)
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

    def config_block(self, init: bool = False) -> Any:
        """The options of the command `pyomo solve`."""
        from pyomo.scripting.solve_config import default_config_block

        return default_config_block(self, init)[0]

    def set_options(self, options: Any) -> None:
        """From a mapping, or from text such as `"time_limit=60 tolerance=0.01"`."""
        if isinstance(options, str):
            pairs = [word.partition("=") for word in shlex.split(options)]
            for name, equals, _ in pairs:
                if not equals:
                    raise InputError(f"The solver's options are NAME=VALUE, not {name!r}.")
            options = {name: value for name, _, value in pairs}
        for name, value in options.items():
            if value is not None:
                self.options["time_limit" if name == "timelimit" else name] = _literal(value)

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
        by_command = "report_timing" in arguments  # `pyomo solve` always passes it
        for name in _FOR_OTHER_SOLVERS:
            arguments.pop(name, None)
        known = list(inspect.signature(solve).parameters)[1:]
        for name in arguments:
            if name not in known:
                raise InputError(
                    f"The solver 'moo' has no option '{name}'; it takes {known}. "
                    f"{did_you_mean(name, known)}".rstrip()
                )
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
        if by_command:
            # The command would replace the points by the one solution that a model can hold.
            object.__setattr__(results.solution, "clear", lambda: None)
        if tee or by_command:
            print(front if tee else front.summary())
        return results


def _literal(value: Any) -> Any:
    """The command hands over every option as text."""
    try:
        return ast.literal_eval(value) if isinstance(value, str) else value
    except (ValueError, SyntaxError):
        return value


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
