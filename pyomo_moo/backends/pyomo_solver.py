"""A nonlinear model on any solver that Pyomo knows, driven on a copy of the model."""

from collections.abc import Mapping
from copy import deepcopy
from math import nan
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import replace_expressions

from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.backends.pyomo_driver import Driver, Ending, pyomo_turn
from pyomo_moo.derivatives.batch import Batch
from pyomo_moo.derivatives.nearby import points_near, scales_of_rows
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.problem import Problem


class PyomoSolver(Backend):
    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any], solver: Any) -> None:
        super().__init__(auxiliary, options)
        self._driver = driver = Driver(solver, options, auxiliary, lambda: self.interrupted())
        self.name, self.exact = f"pyomo:{driver.name}", driver.exact
        self.precision = driver.family.nonlinear_precision
        self.careful = driver.family.careful
        # With integers, CPLEX solves a quadratic model to the end or refuses it.
        proves = driver.family.name == "cplex" and auxiliary.is_integer
        self.local = not (driver.family.is_global or proves)
        self._copy_model()
        driver.attach(self._model)

    def show_output(self) -> None:
        self._driver.verbose = True

    def _copy_model(self) -> None:
        auxiliary, problem = self.auxiliary, self.auxiliary.problem
        parts = (auxiliary.block, auxiliary.objective, auxiliary.knobs, auxiliary.rows)
        columns = [*problem.variables, *auxiliary.variables]
        with pyomo_turn():
            extras = (problem.additions, problem.rewritten)
            model, extras, replaced, constraints, self._columns, copies = deepcopy(
                (problem.model, extras, problem.replaced, problem.constraints, columns, parts)
            )
        for extra in extras:
            if extra is not None:
                model.add_component(unique_component_name(model, "moo_additions"), extra)
        if problem.rewritten is not None:
            kept, rows = set(map(id, constraints)), model.component_data_objects(pyo.Constraint)
            replaced += tuple(row for row in rows if id(row) not in kept)
        for constraint in replaced:
            constraint.deactivate()
        _rescale(constraints, problem)
        for column, *bounds in zip(
            self._columns, problem.lower.tolist(), problem.upper.tolist(), strict=False
        ):
            column.bounds = tuple(bounds)
        block, self._objective, self._knobs, self._rows = copies
        self._goal, self._conditions = self._objective.expr, [row.expr for row in self._rows]
        for objective in model.component_data_objects(pyo.Objective, active=True):
            objective.deactivate()
        for name in ("dual", "rc", "slack"):
            if isinstance(model.component(name), pyo.Suffix):
                model.del_component(name)
        # A spatial search gives no duals.
        if self.local and not auxiliary.is_integer and self._rows and not hasattr(model, "dual"):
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
        with pyomo_turn():
            self._update(query)
            ending = self._run(query, self._objective)
            # Solvers of the Ipopt kind do not mix it up with infeasible.
            if ending.status is Status.UNBOUNDED and self._driver.family.takes_integers:
                check = self._run(query, self._nothing)
                if check.status is Status.UNBOUNDED:
                    return Outcome(Status.INFEASIBLE)
                return Outcome(ending.status if check.loaded else check.status)
            return self._outcome(ending, query)

    def _update(self, query: Query) -> None:
        solver, persistent = self._driver.solver, self._driver.is_persistent
        for knob, setting in zip(self._knobs, query.knobs.tolist(), strict=True):
            knob.set_value(setting)
        # Some interfaces mishandle a Param beside a quadratic term, so they get its value.
        settings = {id(knob): knob.value for knob in self._knobs}
        self._objective.set_value(replace_expressions(self._goal, settings))
        for row, condition in zip(self._rows, self._conditions, strict=True):
            if persistent and row.active:
                solver.remove_constraint(row)
            row.set_value(condition)
            (row.activate if row.has_lb() or row.has_ub() else row.deactivate)()
            if row.active:
                row.set_value((row.lb, replace_expressions(row.body, settings), row.ub))
            if persistent and row.active:
                solver.add_constraint(row)
        own = range(len(self.auxiliary.problem.variables), len(self._columns))
        for j in {*self._narrowed, *query.column_bounds, *own}:
            lower, upper = query.column_bounds.get(j, self._bounds[j])
            self._columns[j].bounds = tuple(
                float(b) if isinstance(b, np.floating) else b for b in (lower, upper)
            )
            if persistent:
                solver.update_var(self._columns[j])
        self._narrowed = set(query.column_bounds)
        if query.start is not None:
            for column, value in zip(self._columns, query.start.tolist(), strict=False):
                column.set_value(None if value != value else value, skip_validation=True)

    def _run(self, query: Query, objective: Any) -> Ending:
        for candidate in (self._objective, self._nothing):
            (candidate.activate if candidate is objective else candidate.deactivate)()
        if self._driver.is_persistent:
            self._driver.solver.set_objective(objective)
        return self._driver.run(query, int(objective.sense))

    def _outcome(self, ending: Ending, query: Query) -> Outcome:
        outcome, sense = Outcome(ending.status, message=ending.message), int(self._objective.sense)
        if ending.loaded:
            outcome.x = x = np.array([column.value for column in self._columns], float)
            for j in np.flatnonzero(np.isnan(x)):  # no row or cost of this subproblem holds it
                x[j] = self._idle[j]
                self._columns[j].set_value(float(x[j]), skip_validation=True)
            outcome.value = float(pyo.value(self._objective))
            outcome.y = np.array([pyo.value(f) for f in self._block.f.values()], float)
        duals = self._model.component("dual")
        if outcome.optimal and isinstance(duals, pyo.Suffix):
            outcome.duals = np.array([duals.get(r, nan) if r.active else 0.0 for r in self._rows])
        if outcome.optimal or outcome.status is Status.STOPPED:
            outcome.bound = self._driver.bound(ending, outcome.value, query.gap, sense)
            if query.gap and sense * (outcome.value - outcome.bound) > 0:
                outcome.status = Status.STOPPED
        self.exact = self._driver.exact
        return outcome

    def close(self) -> None:
        self._driver.close()


def _rescale(copies: list[Any], problem: Problem) -> None:
    """Gives the copies of the problem's rows an ordinary size."""
    try:
        batch = Batch(problem)
    except ModelError:  # the solver may take what we cannot evaluate
        return
    scales = scales_of_rows(batch(points_near(problem))[1], batch.lower, batch.upper)
    for row, scale in zip(copies, scales.tolist(), strict=True):
        # Scaling a big-M down would hide the other terms of its row.
        if scale > 1 or (scale < 1 and not problem.integer.any()):
            low, high = (None if side is None else scale * side for side in (row.lb, row.ub))
            body = scale * row.body
            row.set_value(body == low if row.equality else (low, body, high))
