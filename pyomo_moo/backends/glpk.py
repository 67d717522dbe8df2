"""GLPK, in process through swiglpk."""

import ctypes
import threading
from collections.abc import Mapping
from math import inf
from typing import Any, ClassVar

import numpy as np
import swiglpk as glp

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.linear import LinearBackend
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
_SOLUTION = {
    glp.GLP_OPT: Status.OPTIMAL,
    glp.GLP_NOFEAS: Status.INFEASIBLE,
    glp.GLP_UNBND: Status.UNBOUNDED,
}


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
        self._milliseconds = self._search.tm_lim
        self._problem = glp.glp_create_prob()
        self._thread = threading.get_ident()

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
        problem, entries = self._problem, instance.matrix.tocoo()
        rows, columns = (np.arange(size) for size in entries.shape)
        glp.glp_erase_prob(problem)
        glp.glp_add_cols(problem, len(columns))
        if len(rows):
            glp.glp_add_rows(problem, len(rows))
        arrays = _array(entries.row + 1), _array(entries.col + 1), _array(entries.data)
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
        limit = int(min(self._milliseconds, 1000 * query.time_limit + 3))
        self._simplex.tm_lim = self._search.tm_lim = limit
        self._search.use_sol = int(self.is_integer and self._plant(query.start))
        code = glp.glp_simplex(problem, self._simplex)
        if code not in (0, glp.GLP_ETMLIM) or glp.glp_get_status(problem) == glp.GLP_NOFEAS:
            # From an old basis GLPK can go astray, or wrongly find a tight LP infeasible.
            glp.glp_std_basis(problem)
            code = glp.glp_simplex(problem, self._simplex)
        found = glp.glp_get_status(problem)
        if not code and found == glp.GLP_OPT and self.is_integer:
            code, found = glp.glp_intopt(problem, self._search), glp.glp_mip_status(problem)
            if code == glp.GLP_EMIPGAP:
                code, found = 0, glp.GLP_OPT
        if code or found not in _SOLUTION:
            status = Status.STOPPED if code == glp.GLP_ETMLIM else Status.FAILED
            return Outcome(status, message=f"GLPK: return code {code}, status {found}")
        if found != glp.GLP_OPT:
            return Outcome(_SOLUTION[found])
        if self.is_integer:
            columns = range(1, len(self.program.integer) + 1)
            x = np.array([glp.glp_mip_col_val(problem, j) for j in columns])
            value = glp.glp_mip_obj_val(problem)
            return Outcome(Status.OPTIMAL, x, value, value if self.exact else np.nan)
        value = glp.glp_get_obj_val(problem)
        x, duals = np.array(glp.get_col_primals(problem)), np.array(glp.get_row_duals(problem))
        return Outcome(Status.OPTIMAL, x, value, value, duals)

    def _plant(self, start: Floats | None) -> bool:
        """GLPK starts only from a solution of its own, so it first solves with `start` fixed."""
        assert self._loaded is not None
        lower, upper = self._loaded.lower, self._loaded.upper
        if start is None or len(start) != len(lower) or ((start < lower) | (start > upper)).any():
            return False
        free = np.flatnonzero(self.program.integer & (lower < upper))
        self.set_column_bounds(free, np.rint(start[free]), np.rint(start[free]))
        self._search.use_sol = 0
        planted = (
            not glp.glp_simplex(self._problem, self._simplex)
            and glp.glp_get_status(self._problem) == glp.GLP_OPT
            and not glp.glp_intopt(self._problem, self._search)
        )
        self.set_column_bounds(free, lower[free], upper[free])
        return planted

    def close(self) -> None:
        # GLPK's memory belongs to a thread, and freeing it from another aborts the process.
        if self._problem is not None and threading.get_ident() == self._thread:
            glp.glp_delete_prob(self._problem)
            self._problem = None


def _array(values: np.ndarray) -> Any:
    """GLPK's arrays count from 1."""
    whole = values.dtype.kind == "i"
    padded = np.append(0, values).astype(np.intc if whole else float)
    array = (glp.intArray if whole else glp.doubleArray)(len(padded))
    ctypes.memmove(int(array.cast()), padded.ctypes.data, padded.nbytes)
    return array
