"""What Pyomo's interfaces leave out, taken from the solver itself: Ctrl-C, bounds and quiet."""

import re
import signal
import subprocess
import sys
from collections.abc import Callable
from math import inf, nan
from tempfile import TemporaryFile
from time import perf_counter
from typing import Any, NamedTuple

from pyomo.common.errors import ApplicationError
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.direct_or_persistent_solver import DirectOrPersistentSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from pyomo_moo.backends.interrupts import handler_restorer
from pyomo_moo.backends.protocol import Status

_POLL_SECONDS, _GRACE_SECONDS = 0.05, 0.5
_GUROBI_INTERRUPTED, _CPLEX_INTERRUPTED = 11, (13, 113, 114)
_XPRESS_ROOT_SOLVED, _XPRESS_USER_STOP = 2, 9
_ON_WINDOWS = sys.platform == "win32"
_XPRESS_LIMITS = (1, 2, 3, 4, 6, 9)  # time, Ctrl-C, nodes, iterations, solutions, our callback
_GLPSOL_PROGRESS = re.compile(r"^\+ *\d+: .* [<>]= +([-+.\de]+) ", re.MULTILINE)


class Report(NamedTuple):
    """What the solver itself says. Pyomo's results stand where a field is None."""

    status: Status | None = None
    bound: float | None = None
    took_interrupt: bool = False


class Hooks:
    """For one solver object, which is our own unless it runs a program."""

    def __init__(self, solver: Any, family: str, interrupted: Callable[[], bool]) -> None:
        self._solver, self._family, self._interrupted = solver, family, interrupted
        self._hooked: Any = None
        self._deadline = inf
        if isinstance(solver, DirectOrPersistentSolver):
            self._apply_solver, solver._apply_solver = solver._apply_solver, self._apply

    @property
    def _native(self) -> Any:
        found = getattr(self._solver, "_solver_model", None)
        return getattr(self._solver, "_cplex_model", None) if found is None else found

    def solve(self, model: Any, seconds: float, arguments: dict[str, Any]) -> Any:
        solver, self._deadline = self._solver, perf_counter() + seconds
        self._restore_handler = handler_restorer()
        if self._family == "highs" and self._native is None and hasattr(solver, "set_instance"):
            solver.set_instance(model)
        if self._family == "highs" and self._is_new():
            self._native.cbMipInterrupt.subscribe(lambda e: e.interrupt(self._interrupted()))
        if self._family == "cplex" and self._is_mip():
            self._native.MIP_starts.delete()  # each earlier solution, which it would try again
        if self._family == "xpress" and isinstance(solver, PersistentSolver):
            self._native.setControl("outputlog", 0)  # a start is announced before options are set
        if not isinstance(solver, SystemCallSolver):
            return solver.solve(model, **arguments)
        solver._execute_command = self._execute
        try:
            return solver.solve(model, **arguments)
        finally:
            del solver._execute_command

    def _is_new(self) -> bool:
        known, self._hooked = self._hooked, self._native
        return known is not self._hooked

    def _is_mip(self) -> bool:
        native = self._native
        return native is not None and "MI" in native.problem_type[native.get_problem_type()]

    def _apply(self) -> Any:
        """Runs between the building of the solver's model and its solve."""
        native = self._native
        if self._family == "cplex" and self._is_new() and not self._solver._tee:
            for silence in (native.set_warning_stream, native.set_log_stream):
                silence(None)
            native.set_error_stream(None)
        if self._family == "xpress" and self._is_new():
            add = getattr(native, "addCheckTimeCallback", None) or native.addcbchecktime
            add(self._on_xpress_check, None, 0)
        return self._apply_solver()

    def _on_xpress_check(self, problem: Any, _: Any) -> None:
        self._restore_handler()  # Xpress removes it for each solve, so Ctrl-C would kill us
        if self._interrupted():
            problem.interrupt(_XPRESS_USER_STOP)

    def _execute(self, command: Any) -> list[Any]:
        """Runs a solver's program as Pyomo does, but ends it at Ctrl-C or the time limit."""
        solver, started, shown = self._solver, perf_counter(), 0
        with TemporaryFile("w+") as script, TemporaryFile("a+", errors="replace") as log:
            script.write(command.get("script") or "")
            script.seek(0)
            try:
                process = subprocess.Popen(
                    command.cmd,
                    stdin=script,
                    stdout=log,
                    stderr=log,
                    env=command.env,
                    cwd=command.get("cwd"),
                )
            except OSError as error:
                raise ApplicationError(f"Could not run {command.cmd[0]}: {error}") from error
            try:
                while not _ends_within(process, _POLL_SECONDS):
                    if solver._tee:
                        log.seek(shown)
                        sys.stdout.write(log.read())
                        shown = log.tell()
                    if self._interrupted() or perf_counter() > self._deadline + _GRACE_SECONDS:
                        # Most solvers then write what they have.
                        process.send_signal(signal.SIGTERM if _ON_WINDOWS else signal.SIGINT)
                        _ends_within(process, _GRACE_SECONDS)
                        break
            finally:
                process.kill()
                process.wait()
            if solver._tee:
                log.seek(shown)
                sys.stdout.write(log.read())
            log.seek(0)
            solver._last_solve_time = perf_counter() - started
            return [process.returncode, log.read()]

    def report(self, is_integer: bool) -> Report:
        native, log = self._native, getattr(self._solver, "_log", None) or ""
        if self._family == "glpk":
            return _from_glpsol(log)
        if self._family == "cbc":
            return _from_cbc(log)
        if native is None:
            return Report()
        if self._family == "gurobi":
            bound = getattr(native, "ObjBound", nan) if is_integer else None
            return Report(bound=bound, took_interrupt=native.Status == _GUROBI_INTERRUPTED)
        if self._family == "cplex":
            taken = native.solution.get_status() in _CPLEX_INTERRUPTED
            try:
                return Report(None, native.solution.MIP.get_best_objective(), taken)
            except self._solver._cplex.exceptions.CplexError:
                return Report(took_interrupt=taken)
        if self._family == "xpress" and is_integer:
            state = native.attributes
            bound = state.bestbound if state.mipstatus >= _XPRESS_ROOT_SOLVED else nan
            return Report(Status.STOPPED if state.stopstatus in _XPRESS_LIMITS else None, bound)
        return Report()


def _ends_within(process: subprocess.Popen, seconds: float) -> bool:
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        return False
    return True


def _from_glpsol(log: str) -> Report:
    """Often only the log says why there is no solution."""
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Report(Status.INFEASIBLE)
    if re.search("HAS (UNBOUNDED|NO DUAL FEASIBLE)", log):
        return Report(Status.UNBOUNDED)
    if "MIP GAP TOLERANCE REACHED" in log:
        return Report(Status.OPTIMAL, nan)
    if "TIME LIMIT EXCEEDED" in log:
        return Report(Status.STOPPED, _printed(_GLPSOL_PROGRESS.findall(log), 1e-9))
    return Report()


def _from_cbc(log: str) -> Report:
    if "Result - Stopped" not in log and "ctrl-c" not in log:
        return Report(bound=nan)
    found = re.findall(r"Partial search.*best possible ([-+.\de]+)\)", log)
    found = found or re.findall(r"Continuous objective value is ([-+.\de]+)", log)
    return Report(Status.STOPPED, _printed(found, 1e-5))


def _printed(bounds: list[str], rounding: float) -> float:
    """The last of the lower bounds in a log, less what its rounding may have added."""
    return float(bounds[-1]) - rounding * abs(float(bounds[-1])) if bounds else nan
