"""HiGHS, in process through highspy."""

import os
from collections.abc import Mapping
from typing import Any, ClassVar

import highspy
import numpy as np
from highspy import HighsModelStatus as Code

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends import highs_basis
from pyomo_moo.backends.highs_starts import CHOOSING_OPTIONS, Starts
from pyomo_moo.backends.linear import LinearBackend
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance

_STATUS = {
    Code.kOptimal: Status.OPTIMAL,
    Code.kInfeasible: Status.INFEASIBLE,
    Code.kUnbounded: Status.UNBOUNDED,
    Code.kUnboundedOrInfeasible: Status.UNBOUNDED,
    Code.kTimeLimit: Status.STOPPED,
    Code.kInterrupt: Status.STOPPED,
}

_DEFAULTS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "threads": 1,  # idle threads spin, which makes short solves many times slower on busy cores
    "mip_improving_solution_save": True,
    "small_matrix_value": 1e-12,
    "dual_feasibility_tolerance": 1e-9,
}

_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}

_LEAN = _NO_HEURISTICS | {
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
}

# Our worker processes have this set, and so have Dask's.
_IN_WORKER = os.environ.get("OMP_NUM_THREADS") == "1"

# Below this many nonzeros an LP ends before a Python callback would pay for itself.
_LARGE_LP = 2_000
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_KEPT = 8  # of the incumbents that a solve passes through


class Highs(LinearBackend):
    name = "highs"
    profiles: ClassVar = {"lean": _LEAN, "default": {} if _IN_WORKER else {"threads": 0}}

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        self._highs = highs = highspy.Highs()
        for option, setting in (_DEFAULTS | self.options).items():
            if highs.setOptionValue(option, setting) == highspy.HighsStatus.kError:
                raise InputError(f"solver_options: HiGHS does not take {option}={setting!r}.")
        settings = highs.getOptions()
        self.exact = not (self.is_integer and (settings.mip_rel_gap or settings.mip_abs_gap))
        self._time_limit, self._threads = settings.time_limit, settings.threads
        self._gap = settings.mip_abs_gap
        self._starts: Starts | None = None
        self._basis: Ints | None = None  # that of the last outcome
        pattern = self.program.pattern
        if self.is_integer:
            highs.cbMipInterrupt.subscribe(self._poll)
        elif pattern.nnz > _LARGE_LP:
            highs.cbSimplexInterrupt.subscribe(self._poll)
            highs.cbIpmInterrupt.subscribe(self._poll)
            if CHOOSING_OPTIONS.isdisjoint(self.options):
                self._starts = Starts(highs, pattern.shape[0], pattern.nnz)

    def show_output(self) -> None:
        self._highs.setOptionValue("output_flag", True)

    def _poll(self, event: Any) -> None:
        behind = self._starts is not None and self._starts.gives_up(event.data_out)
        event.interrupt(behind or self.interrupted())

    def load(self, instance: Instance) -> None:
        matrix = instance.matrix
        status = self._highs.passModel(
            *(matrix.shape[1], matrix.shape[0], matrix.nnz),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(instance.cost, instance.lower, instance.upper),
            *(instance.row_lower, instance.row_upper),
            *(matrix.indptr, matrix.indices, matrix.data),
            self.program.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise ModelError(
                "HiGHS refuses the model, whose largest coefficient is "
                f"{np.abs(matrix.data).max(initial=0):g}. Rescale it to below 1e15."
            )

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns, costs)

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._highs.changeRowsBounds(len(rows), rows, lower, upper)

    def run(self, query: Query) -> Outcome:
        highs = self._highs
        # HiGHS keeps the threads of its first run, and refuses a run that asks for others.
        running = highs.getThreadSchedulerNumThreads()
        if running != self._threads and (self._threads or running == 1):
            highs.resetThreadScheduler(True)
        limit = min(query.time_limit, self._time_limit)
        # HiGHS holds an LP to the time of all runs so far, and a MILP to its own.
        highs.setOptionValue("time_limit", limit + (0 if self.is_integer else highs.getRunTime()))
        if self.is_integer:
            highs.setOptionValue("mip_abs_gap", max(self._gap, query.gap))
        if self.is_integer and query.start is not None:
            columns = np.arange(len(query.start), dtype=np.int32)
            highs.setSolution(len(columns), columns, query.start)
        self._restart(query)
        (self._starts or highs).run()
        if highs.getModelStatus() not in _STATUS:
            highs.clearSolver()  # a basis gone bad is the usual cause
            highs.run()
        code = highs.getModelStatus()
        status = _STATUS.get(code, Status.FAILED)
        outcome = Outcome(status)
        if status is not Status.OPTIMAL:
            outcome.message = f"HiGHS: {highs.modelStatusToString(code)}"
            if status is not Status.STOPPED:
                return outcome
        if outcome.optimal or highs.getInfoValue("primal_solution_status")[1] == _FEASIBLE:
            solution = highs.getSolution()
            outcome.x, outcome.value = np.array(solution.col_value), highs.getObjectiveValue()
        if self.is_integer:
            outcome.bound = highs.getInfoValue("mip_dual_bound")[1]
            outcome.incumbents = [
                np.array(s.col_value) for s in highs.getSavedMipSolutions()[-_KEPT:-1]
            ]
            if query.gap and outcome.bound < outcome.value:
                outcome.status = Status.STOPPED
        elif outcome.optimal:
            outcome.bound, outcome.duals = outcome.value, np.array(solution.row_dual)
            if (query.with_basis or query.with_leeway) and self.program.pattern.nnz:
                self._add_basis(query, outcome)
        return outcome

    def _restart(self, query: Query) -> None:
        last, self._basis = self._basis, None
        if query.basis is None or self.is_integer:
            return
        if not len(query.basis) or query.start is None:
            self._highs.clearSolver()
        elif last is None or not np.array_equal(query.basis, last):
            assert self._loaded is not None
            highs_basis.restart(self._highs, self._loaded, query.basis, query.start)

    def _add_basis(self, query: Query, outcome: Outcome) -> None:
        self._basis = basis = highs_basis.read_basis(self._highs)
        outcome.basis = basis if query.with_basis else None
        if query.with_leeway and basis is not None:
            assert self._loaded is not None
            costs = self.program.objectives[0]
            costs = costs * self.program.units[: costs.shape[1]]
            outcome.leeway = highs_basis.leeway(
                self._highs, self._loaded, basis, outcome.x, outcome.duals, costs
            )

    def close(self) -> None:
        self._highs.clearCallbacks()
        self._highs.clear()
        self._highs.resetThreadScheduler(True)  # the user's own runs choose their threads anew
