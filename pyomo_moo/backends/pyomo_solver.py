"""Any solver that Pyomo knows, by name or as an object, driven on a copy of the model."""

import re
from collections.abc import Mapping
from copy import deepcopy
from math import ceil, inf, isfinite, nan
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.log import LoggingIntercept
from pyomo.common.modeling import unique_component_name
from pyomo.opt import TerminationCondition as Code
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from pyomo_moo import tolerances
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.backends.pyomo_interface import exact_options, find_solver, name_of, own_gaps
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.auxiliary import Auxiliary

_STATUS = {
    Code.optimal: Status.OPTIMAL,
    Code.globallyOptimal: Status.OPTIMAL,
    Code.locallyOptimal: Status.OPTIMAL,
    Code.infeasible: Status.INFEASIBLE,
    Code.unbounded: Status.UNBOUNDED,
    Code.infeasibleOrUnbounded: Status.UNBOUNDED,
    Code.maxTimeLimit: Status.STOPPED,
    Code.userInterrupt: Status.STOPPED,
}
_CONTINUOUS_ONLY = ("ipopt", "conopt", "snopt", "minos", "scipy", "trustregion")
_LINEAR_ONLY = ("glpk", "cbc")
_GLOBAL = ("scip", "baron", "couenne", "maingo", "gurobi")
_GLPSOL_PRUNING = 1e-7  # relative to the incumbent; its command line cannot change it


class PyomoSolver(Backend):
    takes_sos = True  # `registry.takes_sos` knows which of them do

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any], solver: Any) -> None:
        super().__init__(auxiliary, options)
        self._solver = find_solver(solver, auxiliary.is_linear)
        family = solver if isinstance(solver, str) else name_of(self._solver)
        self.name, self._family = f"pyomo:{family}", family.lower()
        self._check_class()
        self.local = not (auxiliary.is_linear or self._is(*_GLOBAL))
        # CBC prints eight digits; other solvers pass through files or their own tolerances.
        self.precision = 1e-7 if self._is("cbc") or not auxiliary.is_linear else 1e-11
        self._own_options = dict(getattr(self._solver, "options", None) or {})
        self.options = self._own_options | self.options
        self._closes_gap = not auxiliary.is_integer or exact_options(family) is not None
        if auxiliary.is_integer:
            gaps = own_gaps(self._solver, self.options)
            self.exact = not any(float(gap) for gap in gaps.values())
            if self.exact:
                self.options = (exact_options(family) or {}) | self.options
        if self._is("glpk") and auxiliary.is_integer:
            self.options.setdefault("nointopt", "")  # its MILP presolver can loop for ever
        self._copy_model()
        self._fresh = [variable for variable in auxiliary.problem.declared if not variable.stale]
        self._persistent = isinstance(self._solver, PersistentSolver)
        if self._persistent:
            self._solver.set_instance(self._model)

    def _is(self, *families: str) -> bool:
        return any(family in self._family for family in families)

    def _check_class(self) -> None:
        if self.auxiliary.is_integer and self._is(*_CONTINUOUS_ONLY):
            raise ModelError(
                f"{self._family} would ignore that the model has integer variables. Use a solver "
                "that takes them, such as 'highs' or, for a nonlinear model, 'scip'."
            )
        if not self.auxiliary.is_linear and self._is(*_LINEAR_ONLY):
            raise ModelError(
                f"'{self.auxiliary.problem.nonlinear_component}' is nonlinear, which "
                f"{self._family} cannot take. Leave solver= out, or name a nonlinear solver."
            )

    def _copy_model(self) -> None:
        auxiliary, problem = self.auxiliary, self.auxiliary.problem
        parts = (auxiliary.block, auxiliary.objective, auxiliary.knobs, auxiliary.rows)
        columns = [*problem.variables, *auxiliary.variables]
        with LoggingIntercept(module="pyomo"):
            model, additions, replaced, self._columns, copies = deepcopy(
                (problem.model, problem.additions, problem.replaced, columns, parts)
            )
        for constraint in replaced:
            constraint.deactivate()
        if additions is not None:
            model.add_component(unique_component_name(model, "moo_additions"), additions)
        block, self._objective, self._knobs, self._rows = copies
        for objective in model.component_data_objects(pyo.Objective, active=True):
            objective.deactivate()
        for name in ("dual", "rc", "slack"):
            if isinstance(model.component(name), pyo.Suffix):
                model.del_component(name)
        has_duals = auxiliary.is_linear or not self._is(*_GLOBAL)  # a spatial search gives none
        if has_duals and not auxiliary.is_integer and self._rows and not hasattr(model, "dual"):
            model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
        self._nothing = block.nothing = pyo.Objective(expr=0)
        self._nothing.deactivate()
        for row in self._rows:
            row.deactivate()
        model.add_component(unique_component_name(model, "moo"), block)
        self._model, self._block = model, block
        self._bounds = [(column.lower, column.upper) for column in self._columns]
        self._narrowed: set[int] = set()
        self._idle = np.append(
            np.clip(0, problem.lower, problem.upper), [0.0] * len(auxiliary.variables)
        )

    def solve(self, query: Query) -> Outcome:
        self._update(query)
        outcome = self._run(query, self._objective)
        # Solvers mix the two up, which matters when the verdict is on the user's own model.
        doubtful = outcome.status is Status.INFEASIBLE and not any(r.active for r in self._rows)
        if (outcome.status is Status.UNBOUNDED or doubtful) and self.auxiliary.is_linear:
            check = self._run(query, self._nothing)
            if check.optimal:
                return Outcome(Status.UNBOUNDED)
            return Outcome(Status.INFEASIBLE) if check.status is Status.UNBOUNDED else check
        return outcome

    def _update(self, query: Query) -> None:
        for knob, setting in zip(self._knobs, query.knobs.tolist(), strict=True):
            knob.set_value(setting)
        for row in self._rows:
            if self._persistent and row.active:
                self._solver.remove_constraint(row)
            (row.activate if row.has_lb() or row.has_ub() else row.deactivate)()
            if self._persistent and row.active:
                self._solver.add_constraint(row)
        own = range(len(self.auxiliary.problem.variables), len(self._columns))
        for j in {*self._narrowed, *query.column_bounds, *own}:
            lower, upper = query.column_bounds.get(j, self._bounds[j])
            self._columns[j].bounds = tuple(
                float(b) if isinstance(b, np.floating) else b for b in (lower, upper)
            )
            if self._persistent:
                self._solver.update_var(self._columns[j])
        self._narrowed = set(query.column_bounds)
        if query.start is not None:
            for column, value in zip(self._columns, query.start.tolist(), strict=False):
                column.set_value(None if value != value else value, skip_validation=True)

    def _run(self, query: Query, objective: Any) -> Outcome:
        for candidate in (self._objective, self._nothing):
            (candidate.activate if candidate is objective else candidate.deactivate)()
        if self._persistent:
            self._solver.set_objective(objective)
        arguments: dict[str, Any] = {"load_solutions": False, "options": dict(self.options)}
        if query.time_limit < inf:
            arguments["timelimit"] = ceil(query.time_limit)
        with LoggingIntercept(module="pyomo"):
            try:
                results = self._solver.solve(self._model, **arguments)
            except InfeasibleConstraintException:
                return Outcome(Status.INFEASIBLE)
            code = results.solver.termination_condition
            status = _STATUS.get(code, Status.FAILED)
            if status is Status.FAILED and self._is("glpk"):
                status = _glpsol_status(getattr(self._solver, "_log", ""))
            if code == Code.feasible and not self.exact and query.time_limit == inf:
                status = Status.OPTIMAL  # glpsol's word for stopping at the user's gap
            if status is not Status.OPTIMAL:
                return Outcome(status, message=f"{self._family}: {code}")
            if len(results.solution):
                self._model.solutions.load_from(results)
        return self._outcome(results, objective)

    def _outcome(self, results: Any, objective: Any) -> Outcome:
        x = np.array([column.value for column in self._columns], float)
        for j in np.flatnonzero(np.isnan(x)):  # no row or cost of this subproblem holds it
            x[j] = self._idle[j]
            self._columns[j].set_value(float(x[j]), skip_validation=True)
        outcome = Outcome(Status.OPTIMAL, x, float(pyo.value(objective)))
        duals = self._model.component("dual")
        if isinstance(duals, pyo.Suffix):
            outcome.duals = np.array([duals.get(r, nan) if r.active else 0.0 for r in self._rows])
        if not self.auxiliary.is_linear:
            outcome.y = np.array([pyo.value(f) for f in self._block.f.values()], float)
        if self._is("glpk") and self.auxiliary.is_integer:
            outcome.bound = outcome.value - int(objective.sense) * _GLPSOL_PRUNING * abs(
                outcome.value
            )
        elif self._closes_gap and self.exact:
            outcome.bound = outcome.value
        elif not _bounds_meet(results):
            self.exact = False
        return outcome

    def close(self) -> None:
        # Loading a solution marks the variables of every Pyomo model stale, the user's too.
        for variable in self._fresh:
            variable.stale = False
        # Some interfaces keep the options of a call; the user's object gets its own back.
        options = getattr(self._solver, "options", None)
        for key in list(options or ()):
            if key in self._own_options:
                options[key] = self._own_options[key]  # type: ignore[index]
            else:
                del options[key]  # type: ignore[union-attr]


def _glpsol_status(log: str) -> Status:
    """Often only the log says why there is no solution."""
    if re.search("HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", log):
        return Status.INFEASIBLE
    unbounded = re.search("HAS (UNBOUNDED|NO DUAL FEASIBLE)", log)
    return Status.UNBOUNDED if unbounded else Status.FAILED


def _bounds_meet(results: Any) -> bool:
    try:
        lower, upper = float(results.problem.lower_bound), float(results.problem.upper_bound)
    except (TypeError, ValueError):
        return False
    return isfinite(upper - lower) and abs(upper - lower) <= tolerances.RESOLUTION
