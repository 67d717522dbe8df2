"""Runs a Pyomo solver on one model, within a query's limits, and reads how it ended."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from math import ceil, inf, isnan, nan
from time import perf_counter
from typing import Any, NamedTuple

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import SolverStatus
from pyomo.opt import TerminationCondition as Code
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.direct_or_persistent_solver import DirectOrPersistentSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from pyomo_moo import tolerances
from pyomo_moo.backends.interrupts import hand_back_interrupt
from pyomo_moo.backends.protocol import Query, Status
from pyomo_moo.backends.pyomo_families import family_of, own_gaps, spelling
from pyomo_moo.backends.pyomo_hooks import Hooks, Report
from pyomo_moo.backends.pyomo_interface import find_solver, name_of
from pyomo_moo.errors import ModelError, SolverError
from pyomo_moo.problem.auxiliary import Auxiliary

_STATUS = {
    **dict.fromkeys([Code.optimal, Code.globallyOptimal, Code.locallyOptimal], Status.OPTIMAL),
    Code.infeasible: Status.INFEASIBLE,
    **dict.fromkeys([Code.unbounded, Code.infeasibleOrUnbounded], Status.UNBOUNDED),
    **dict.fromkeys([Code.maxTimeLimit, Code.userInterrupt], Status.STOPPED),
}
_GLPSOL_PRUNING = 1e-7  # relative to the incumbent; its command line cannot change it
_NO_LIMIT_SECONDS, _NO_BOUND = 1e9, 1e19
_REFUSED = re.compile(
    "licen[cs]e|community edition|size limits|too many rows and columns", re.IGNORECASE
)

# Pyomo's temporary files, redirected output and stale flags are global, so threads take turns.
_turn = threading.RLock()


@contextmanager
def pyomo_turn() -> Iterator[None]:
    with _turn, LoggingIntercept(module="pyomo"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Using the Community license")
        # Loading a solution marks the variables of every Pyomo model stale, the user's too.
        stale = vars(StaleFlagManager).copy()
        try:
            yield
        finally:
            vars(StaleFlagManager).update(stale)


class Ending(NamedTuple):
    status: Status
    message: str = ""
    loaded: bool = False  # whether the model holds a solution
    reported: float = nan  # the solver's bound


class Driver:
    def __init__(
        self,
        solver: Any,
        options: Mapping[str, Any],
        auxiliary: Auxiliary,
        interrupted: Callable[[], bool],
    ) -> None:
        with pyomo_turn():
            self.solver = find_solver(solver, lambda: _is_quadratic(auxiliary))
        self.name = solver if isinstance(solver, str) else name_of(self.solver)
        self.family = family = family_of(self.name)
        self._check_class(auxiliary)
        self.verbose, self._is_integer, self._interrupted = False, auxiliary.is_integer, interrupted
        self.is_persistent = isinstance(self.solver, PersistentSolver)
        self._hooks = Hooks(self.solver, family.name, interrupted)
        self._own_options = dict(getattr(self.solver, "options", None) or {})
        given = self._own_options | dict(options)
        self._gaps = own_gaps(self.solver, given) if self._is_integer else (0.0, 0.0)
        self.exact = not any(self._gaps)
        ours = dict(family.always)
        if self._is_integer and self.exact:
            ours |= family.no_gap or {}
        if self._is_integer and family.name == "glpk":
            ours["nointopt"] = ""  # its MILP presolver can loop for ever
        if not auxiliary.is_linear:
            ours |= family.nonlinear
        self._options = {spelling(key, given): setting for key, setting in ours.items()} | given
        self._was_limited = False

    def _check_class(self, auxiliary: Auxiliary) -> None:
        if auxiliary.is_integer and not self.family.takes_integers:
            raise ModelError(
                f"{self.name} would ignore that the model has integer variables. Use a solver "
                "that takes them, such as 'highs' or, for a nonlinear model, 'scip'."
            )
        too_curved = self.family.name in ("cplex", "xpress") and not _is_quadratic(auxiliary)
        if not auxiliary.is_linear and not self.family.takes_nonlinear:
            raise ModelError(
                f"'{auxiliary.problem.nonlinear_component}' is nonlinear, which "
                f"{self.name} cannot take. Leave solver= out, or name a nonlinear solver."
            )
        if too_curved and isinstance(self.solver, DirectOrPersistentSolver):
            raise ModelError(
                f"{self.name} takes linear and quadratic models only. Leave solver= out, or name "
                "a nonlinear solver."
            )

    def attach(self, model: Any) -> None:
        self._model = model
        if self.is_persistent:
            with pyomo_turn(), self._licensed():
                self.solver.set_instance(model)

    @contextmanager
    def _licensed(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if _REFUSED.search(str(error)):
                raise SolverError(f"{self.name}'s licence does not cover this: {error}") from error
            raise

    def run(self, query: Query, sense: int = 1, warm: bool = False) -> Ending:
        """Solves, within `pyomo_turn`. `warm` says that the variables hold a start."""
        seconds = query.time_limit
        deadline = perf_counter() + seconds
        with self._licensed():
            arguments = self._arguments(seconds, query.gap, warm)
            try:
                results = self._hooks.solve(self._model, seconds, arguments)
            except InfeasibleConstraintException:
                return Ending(Status.INFEASIBLE)
            except Exception:
                if self._interrupted() or perf_counter() >= deadline:
                    return Ending(Status.STOPPED, f"{self.name}: stopped")
                raise
            return self._read(results, self._hooks.report(self._is_integer), deadline, sense)

    def _arguments(self, seconds: float, gap: float, warm: bool) -> dict[str, Any]:
        family, options = self.family, dict(self._options)
        arguments: dict[str, Any] = {"load_solutions": False, "options": options}
        if self.verbose:
            arguments["tee"] = True
        if family.output:
            options.setdefault(
                family.output, self.verbose if family.name == "highs" else int(self.verbose)
            )
        if warm and self._is_integer and isinstance(self.solver, DirectOrPersistentSolver):
            arguments["warmstart"] = self.solver.warm_start_capable()
        # A solver may keep a setting from one solve to the next, so each is sent every time.
        if self._is_integer and family.absolute_gap:
            options[spelling(family.absolute_gap, options)] = max(self._gaps[1], gap)
        self._was_limited |= seconds < inf
        if self._was_limited:
            seconds = min(seconds, _NO_LIMIT_SECONDS)
            if family.time_limit:
                key = spelling(family.time_limit, options)
                options[key] = min(seconds, float(options.get(key, inf)))
            elif isinstance(self.solver, SystemCallSolver) and seconds == _NO_LIMIT_SECONDS:
                return arguments
            else:
                fractions = family.name in ("cbc", "highs", "scip")
                arguments["timelimit"] = seconds if fractions else ceil(seconds)
        return arguments

    def _read(self, results: Any, report: Report, deadline: float, sense: int) -> Ending:
        code = results.solver.termination_condition
        status = report.status or _STATUS.get(code, Status.FAILED)
        if report.took_interrupt or (code == Code.userInterrupt and self.family.name == "scip"):
            hand_back_interrupt()
        if status is not Status.OPTIMAL and (self._interrupted() or perf_counter() >= deadline):
            if status in (Status.INFEASIBLE, Status.UNBOUNDED):  # as CBC says if cut off early
                return Ending(Status.STOPPED, f"{self.name}: stopped")
            status = Status.STOPPED
        message = f"{self.name}: {code}"
        if not (status is Status.OPTIMAL or (status is Status.STOPPED and self._is_integer)):
            return Ending(status, message)
        found = len(results.solution) and len(results.solution(0).variable)
        loaded = status is Status.OPTIMAL or (found and code != Code.intermediateNonInteger)
        if loaded and len(results.solution):
            results.solver.status = SolverStatus.ok
            self._model.solutions.load_from(results)
        bound = _bound_in(results, sense) if report.bound is None else report.bound
        return Ending(status, message, bool(loaded), bound if abs(bound) < _NO_BOUND else nan)

    def bound(self, ending: Ending, value: float, gap: float, sense: int = 1) -> float:
        """What is proven about the optimum, given the `value` of the solution loaded."""
        if ending.status is Status.STOPPED:
            return ending.reported
        if not self._is_integer:
            return value
        if self.family.no_gap is None:
            self.exact &= abs(ending.reported - value) <= tolerances.RESOLUTION
            return value if self.exact else ending.reported
        relative, absolute = self._gaps
        absolute = max(absolute, gap if self.family.absolute_gap else 0.0)
        if self.family.name == "glpk":
            relative += _GLPSOL_PRUNING
        if not (relative or absolute):
            return value
        prunes = any("cutoff" in key.lower() and float(v) for key, v in self._options.items())
        if not (isnan(ending.reported) or prunes):
            return ending.reported
        share = relative / (1 - relative) if relative < 1 else nan
        return value - sense * (absolute + share * abs(value))

    def close(self) -> None:
        # Some interfaces keep the options of a call; the user's object gets its own back.
        options: Any = getattr(self.solver, "options", None)
        for key in list(options or ()):
            if key in self._own_options:
                options[key] = self._own_options[key]
            else:
                del options[key]
        if isinstance(self.solver, DirectOrPersistentSolver):
            native, self.solver._solver_model = self.solver._solver_model, None
            if hasattr(native, "dispose") or hasattr(native, "end"):  # frees a licence's token
                (getattr(native, "dispose", None) or native.end)()


def _bound_in(results: Any, sense: int) -> float:
    try:
        return float(results.problem.lower_bound if sense > 0 else results.problem.upper_bound)
    except (TypeError, ValueError, AttributeError):
        return nan


def _is_quadratic(auxiliary: Auxiliary) -> bool:
    if auxiliary.is_linear:
        return True
    problem = auxiliary.problem
    bodies = [c.expression for c in problem.objectives] + [c.body for c in problem.constraints]
    degrees = (getattr(body, "polynomial_degree", int)() for body in bodies)
    return all(degree is not None and degree <= 2 for degree in degrees)
