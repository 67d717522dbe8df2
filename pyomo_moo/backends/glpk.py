"""GLPK, in process through swiglpk."""

import ctypes
from collections import deque
from collections.abc import Mapping
from concurrent.futures import wait
from contextlib import suppress
from functools import partial
from math import inf
from time import perf_counter
from typing import Any, ClassVar

import numpy as np
import swiglpk as glp

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.glpk_thread import Callback, glpk_turn, library, optimise, set_callback
from pyomo_moo.backends.linear import KEPT_INCUMBENTS, LinearBackend
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.errors import InputError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance

# By default GLPK prunes within 1e-7 of the incumbent and rounds within 1e-5, losing points.
_DEFAULTS = {"msg_lev": 0, "tol_obj": 1e-11, "tol_int": 1e-8, "tol_dj": 1e-9}

# The names that glpsol has for them, with the factor between the units.
_ALIASES = {"mipgap": ("mip_gap", 1.0), "tmlim": ("tm_lim", 1000)}

# GLPK aborts the process on a value outside these ranges, so only these options are taken.
_FRACTION, _SWITCH = (1e-300, 0.999), (0, 1)
_RANGES = {
    **dict.fromkeys(["tol_bnd", "tol_dj", "tol_piv", "tol_int", "tol_obj"], _FRACTION),
    **dict.fromkeys(
        ["gmi_cuts", "mir_cuts", "cov_cuts", "clq_cuts", "fp_heur", "sr_heur"], _SWITCH
    ),
    **{"msg_lev": (0, 4), "meth": (1, 3), "br_tech": (1, 5), "bt_tech": (1, 4), "pp_tech": (0, 2)},
    **{"mip_gap": (0.0, inf), "tm_lim": (0, 2**31 - 1), "it_lim": (0, 2**31 - 1)},
}
_SOLUTION = {glp.GLP_NOFEAS: Status.INFEASIBLE, glp.GLP_UNBND: Status.UNBOUNDED}
_BRIEF_SECONDS, _POLL_SECONDS, _SIMPLEX_SLICE_SECONDS = 0.02, 0.05, 0.5
_GRACE_SECONDS = 0.2  # for a search to reach its next callback, which reads the bound
_NEGLIGIBLE = 1e-30  # GLPK's scaling overflows on the squares of much smaller entries


class Glpk(LinearBackend):
    name = "glpk"
    profiles: ClassVar = {"plain": {}}
    warms_up = True  # its search starts from the last basis

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        self._simplex, self._search = glp.glp_smcp(), glp.glp_iocp()
        glp.glp_init_smcp(self._simplex)
        glp.glp_init_iocp(self._search)
        for option, setting in (_DEFAULTS | self.options).items():
            self._set_option(option, setting)
        self.exact = not (self.is_integer and self._search.mip_gap)
        self._time_limit = self._search.tm_lim / 1000
        self._callback = Callback(self._on_step)
        self._halted = False
        self._thread: Any = None
        self._problem: Any = None

    def show_output(self) -> None:
        self._simplex.msg_lev = self._search.msg_lev = glp.GLP_MSG_ON

    def solve(self, query: Query) -> Outcome:
        self._deadline = perf_counter() + min(query.time_limit, self._time_limit)
        with glpk_turn() as thread:
            if thread is not self._thread:
                self._thread, self._problem, self._loaded = thread, None, None
            thread.verbose = bool(self._search.msg_lev)
            return self._supervise(query)

    def _supervise(self, query: Query) -> Outcome:
        self._halted = False
        # A callback slows each node, so a plain search gets it only when it has to stop.
        set_callback(self._search, self._callback if query.gap or not self.exact else None)
        future = None
        try:
            with self._thread.on_callers_core():
                future = self._thread.submit(partial(super().solve, query))
                with suppress(TimeoutError):
                    return future.result(min(_BRIEF_SECONDS, self._deadline - perf_counter()))
            while not wait([future], min(_POLL_SECONDS, self._deadline - perf_counter())).done:
                if self.interrupted() or perf_counter() >= self._deadline:
                    break
        finally:
            if future and not future.done():
                self._halted = True
                set_callback(self._search, self._callback)
        return future.result()

    def _set_option(self, option: str, setting: Any) -> None:
        name, factor = _ALIASES.get(option, (option, 1))
        if name not in _RANGES:
            known = ", ".join([*_RANGES, *_ALIASES])
            raise InputError(f"solver_options: GLPK has no option '{option}'; it takes {known}.")
        low, high = _RANGES[name]
        if not isinstance(setting, int | float) or not low <= setting * factor <= high:
            raise InputError(f"solver_options: GLPK does not take {option}={setting!r}.")
        for parameters in (self._simplex, self._search):
            if hasattr(parameters, name):
                setattr(parameters, name, type(low)(setting * factor))

    def load(self, instance: Instance) -> None:
        problem = self._problem = self._problem or glp.glp_create_prob()
        entries = instance.matrix.tocoo()
        values = np.where(np.abs(entries.data) < _NEGLIGIBLE, 0.0, entries.data)
        rows, columns = (np.arange(size) for size in entries.shape)
        glp.glp_erase_prob(problem)
        glp.glp_add_cols(problem, len(columns))
        if len(rows):
            glp.glp_add_rows(problem, len(rows))
        arrays = _array(entries.row + 1), _array(entries.col + 1), _array(values)
        glp.glp_load_matrix(problem, entries.nnz, *arrays)
        for j in np.flatnonzero(self.program.integer).tolist():
            glp.glp_set_col_kind(problem, j + 1, glp.GLP_IV)
        self.set_costs(columns, instance.cost)
        self.set_column_bounds(columns, instance.lower, instance.upper)
        self.set_row_bounds(rows, instance.row_lower, instance.row_upper)
        talkative = glp.glp_term_out(glp.GLP_OFF)
        glp.glp_scale_prob(problem, glp.GLP_SF_AUTO)
        glp.glp_term_out(talkative)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        for j, cost in zip(columns.tolist(), costs.tolist(), strict=True):
            glp.glp_set_obj_coef(self._problem, j + 1, cost)

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        self._set_bounds(glp.glp_set_col_bnds, columns, lower, upper)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._set_bounds(glp.glp_set_row_bnds, rows, lower, upper)

    def _set_bounds(self, setter: Any, positions: Ints, lower: Floats, upper: Floats) -> None:
        for i, low, high in zip(positions.tolist(), lower.tolist(), upper.tolist(), strict=True):
            if low == -inf:
                kind = glp.GLP_FR if high == inf else glp.GLP_UP
            else:
                kind = glp.GLP_LO if high == inf else glp.GLP_FX if low == high else glp.GLP_DB
            setter(self._problem, i + 1, kind, low, high)

    def run(self, query: Query) -> Outcome:
        problem = self._problem
        self._gap, self._bound = 0.0, -inf
        self._incumbents: deque[Floats] = deque(maxlen=KEPT_INCUMBENTS)
        planted = self.is_integer and self._plant(query.start)
        code = self._relax()
        if code not in (0, glp.GLP_ETMLIM) or glp.glp_get_status(problem) == glp.GLP_NOFEAS:
            # From an old basis GLPK can go astray, or wrongly find a tight LP infeasible.
            glp.glp_std_basis(problem)
            code = self._relax()
        found = glp.glp_get_status(problem)
        if code == glp.GLP_ETMLIM:
            outcome = Outcome(Status.STOPPED, message="GLPK: stopped")
            if planted:  # the simplex method has left that solution as it was
                outcome.x, outcome.value = self._integer_solution(), glp.glp_mip_obj_val(problem)
            return outcome
        if code or found != glp.GLP_OPT:
            return _unsolved(code, found)
        value = glp.glp_get_obj_val(problem)
        if self.is_integer:
            self._gap, self._bound = query.gap, value
            return self._branch(planted)
        x, duals = np.array(glp.get_col_primals(problem)), np.array(glp.get_row_duals(problem))
        return Outcome(Status.OPTIMAL, x, value, value, duals)

    def _relax(self) -> int:
        """The simplex method has no callback, so it runs in slices, each from the last basis."""
        while True:
            left = self._deadline - perf_counter()
            self._simplex.tm_lim = int(1000 * np.clip(left, 0, _SIMPLEX_SLICE_SECONDS)) + 3
            code = optimise("glp_simplex", self._problem, self._simplex)
            if code != glp.GLP_ETMLIM or self._halted or left <= _SIMPLEX_SLICE_SECONDS:
                return code

    def _search_tree(self, planted: bool) -> int:
        left = max(self._deadline - perf_counter(), 0) + _GRACE_SECONDS
        self._search.tm_lim = int(min(1000 * left, _RANGES["tm_lim"][1]))
        self._search.use_sol = int(planted)
        return optimise("glp_intopt", self._problem, self._search)

    def _branch(self, planted: bool) -> Outcome:
        code, found = self._search_tree(planted), glp.glp_mip_status(self._problem)
        if code in (glp.GLP_ETMLIM, glp.GLP_ESTOP):
            outcome = Outcome(Status.STOPPED, bound=self._bound, message="GLPK: stopped")
        elif code == glp.GLP_EMIPGAP or (not code and found == glp.GLP_OPT):
            outcome = Outcome(Status.OPTIMAL, bound=self._bound if code else inf)
        else:
            return _unsolved(code, found)
        if found in (glp.GLP_OPT, glp.GLP_FEAS):
            outcome.x, outcome.value = self._integer_solution(), glp.glp_mip_obj_val(self._problem)
            outcome.bound = min(outcome.bound, outcome.value)
            outcome.incumbents = list(self._incumbents)[:-1]
        return outcome

    def _integer_solution(self) -> Floats:
        columns = range(1, len(self.program.integer) + 1)
        return np.array([glp.glp_mip_col_val(self._problem, j) for j in columns])

    def _on_step(self, tree: int, _: int) -> None:
        reason = library.glp_ios_reason(tree)
        if reason == glp.GLP_IBINGO:
            self._incumbents.append(self._integer_solution())
        elif reason == glp.GLP_ISELECT or self._halted:
            if node := library.glp_ios_best_node(tree):
                self._bound = max(self._bound, library.glp_ios_node_bound(tree, node))
            has_plan = self._gap and glp.glp_mip_status(self._problem) == glp.GLP_FEAS
            near = has_plan and glp.glp_mip_obj_val(self._problem) - self._bound <= self._gap
            if near or self._halted:
                library.glp_ios_terminate(tree)

    def _plant(self, start: Floats | None) -> bool:
        """GLPK starts only from a solution of its own, so it first solves with `start` fixed."""
        assert self._loaded is not None
        lower, upper = self._loaded.lower, self._loaded.upper
        if start is None or len(start) != len(lower) or ((start < lower) | (start > upper)).any():
            return False
        free = np.flatnonzero(self.program.integer & (lower < upper))
        self.set_column_bounds(free, np.rint(start[free]), np.rint(start[free]))
        planted = (
            not self._relax()
            and glp.glp_get_status(self._problem) == glp.GLP_OPT
            and not self._search_tree(planted=False)
            and glp.glp_mip_status(self._problem) == glp.GLP_OPT
        )
        self.set_column_bounds(free, lower[free], upper[free])
        return planted

    def close(self) -> None:
        if self._problem is not None:
            self._thread.submit(partial(glp.glp_delete_prob, self._problem))
            self._problem = self._loaded = None


def _unsolved(code: int, found: int) -> Outcome:
    if code or found not in _SOLUTION:
        return Outcome(Status.FAILED, message=f"GLPK: return code {code}, status {found}")
    return Outcome(_SOLUTION[found])


def _array(values: np.ndarray) -> Any:
    """GLPK's arrays count from 1."""
    whole = values.dtype.kind == "i"
    padded = np.append(0, values).astype(np.intc if whole else float)
    array = (glp.intArray if whole else glp.doubleArray)(len(padded))
    ctypes.memmove(int(array.cast()), padded.ctypes.data, padded.nbytes)
    return array
