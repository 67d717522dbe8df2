"""An LP or MILP on any solver that Pyomo knows, as a model written anew from its matrices."""

from collections.abc import Mapping
from math import inf, nan
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.suffix import active_export_suffix_generator
from pyomo.core.expr import LinearExpression

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.linear import EMPTY_ROW_SLACK, LinearBackend
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.backends.pyomo_driver import Driver, pyomo_turn
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance


class PyomoLinear(LinearBackend):
    needs_model = True  # for its suffixes
    takes_sos = True  # `registry.takes_sos` knows which of them do

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any], solver: Any) -> None:
        super().__init__(auxiliary, options)
        self._driver = driver = Driver(solver, options, auxiliary, lambda: self.interrupted())
        self.name, self.exact = f"pyomo:{driver.name}", driver.exact
        self.careful = driver.family.careful
        # CBC prints eight digits; other solvers pass through files or their own tolerances.
        self.precision = 1e-7 if driver.family.name == "cbc" else 1e-11
        self._model: Any = None
        self._matrix: Any = None
        self._tells_solver = False

    def show_output(self) -> None:
        self._driver.verbose = True

    def load(self, instance: Instance) -> None:
        is_new, rows = self._model is None, np.arange(len(instance.row_lower))
        if is_new:
            self._declare(len(rows))
        else:
            changed = (np.array([instance.row_lower, instance.row_upper]) != self._sides).any(
                axis=0
            )
            changed[(instance.matrix != self._matrix).tocoo().row] = True
            rows = rows[changed]
        self._matrix, columns = instance.matrix, np.arange(len(instance.cost))
        self.set_column_bounds(columns, instance.lower, instance.upper)
        self.set_row_bounds(rows, instance.row_lower[rows], instance.row_upper[rows])
        self.set_costs(columns, instance.cost)
        if is_new:
            self._copy_suffixes()
            self._driver.attach(self._model)
            self._tells_solver = self._driver.is_persistent

    def _declare(self, rows: int) -> None:
        self._model = model = pyo.ConcreteModel()
        integer, sets = self.program.integer, self.auxiliary.sos
        model.x = pyo.Var(
            range(len(integer)), domain=lambda _, j: pyo.Integers if integer[j] else pyo.Reals
        )
        self._columns, self._cost = list(model.x.values()), np.zeros(len(integer))
        self._sides = np.zeros((2, rows))
        self._impossible: set[int] = set()
        model.row, model.objective = pyo.Constraint(range(rows)), pyo.Objective(expr=0)
        for number, (_, level, members) in enumerate(sets):
            sos = pyo.SOSConstraint(var=model.x, index=members.tolist(), sos=level)
            model.add_component(f"sos{number}", sos)
        if not self.is_integer and rows:
            model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

    def _copy_suffixes(self) -> None:
        """Branching priorities and the like."""
        problem, model = self.auxiliary.problem, self._model
        for name, suffix in active_export_suffix_generator(problem.model):
            if suffix.import_enabled() or hasattr(model, name):
                continue
            copied = pyo.Suffix(direction=pyo.Suffix.EXPORT, datatype=suffix.datatype)
            model.add_component(name, copied)
            for parts, ours in ((problem.variables, model.x), (problem.constraints, model.row)):
                for i, part in enumerate(parts):
                    setting = suffix.get(part, suffix.get(part.parent_component()))
                    if setting is not None and i in ours:
                        copied[ours[i]] = setting

    def _sum(self, columns: Ints, factors: Floats) -> Any:
        used = factors != 0
        variables = [self._columns[j] for j in columns[used].tolist()]
        return LinearExpression(
            constant=0, linear_coefs=factors[used].tolist(), linear_vars=variables
        )

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._cost[columns] = costs
        self._model.objective.set_value(self._sum(np.arange(len(self._cost)), self._cost))
        if self._tells_solver:
            self._driver.solver.set_objective(self._model.objective)

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for j, low, high in zip(columns.tolist(), lower.tolist(), upper.tolist(), strict=True):
            column, bounds = self._columns[j], _or_none(low, high)
            if column.bounds != bounds:
                column.bounds = bounds
                if self._tells_solver:
                    self._driver.solver.update_var(column)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        matrix, constraints = self._matrix, self._model.row
        self._sides[:, rows] = lower, upper
        for i, low, high in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            if i in constraints:
                if self._tells_solver:
                    self._driver.solver.remove_constraint(constraints[i])
                del constraints[i]
            entries = slice(*matrix.indptr[i : i + 2])
            self._impossible.discard(i)
            if not matrix.data[entries].any():
                self._impossible |= set() if max(low, -high) <= EMPTY_ROW_SLACK else {i}
            elif low > -inf or high < inf:
                body = self._sum(matrix.indices[entries], matrix.data[entries])
                sides = _or_none(low, high)
                constraints[i] = body == low if low == high else (sides[0], body, sides[1])
                if self._tells_solver:
                    self._driver.solver.add_constraint(constraints[i])

    def solve(self, query: Query) -> Outcome:
        with pyomo_turn():
            outcome = super().solve(query)
        self.exact = self._driver.exact
        return outcome

    def run(self, query: Query) -> Outcome:
        assert self._loaded is not None
        if self._impossible:
            return Outcome(Status.INFEASIBLE)
        # A column that no row or cost holds keeps this value.
        x = np.clip(0, self._loaded.lower, self._loaded.upper)
        if not (len(self._model.row) or self._cost.any()):
            return Outcome(Status.OPTIMAL, x, 0.0, 0.0, np.zeros(self._matrix.shape[0]))
        warm = query.start is not None and len(query.start) == len(x)
        if query.start is not None:
            x[: len(query.start)] = query.start
        for column, value in zip(self._columns, x.tolist(), strict=True):
            column.set_value(value, skip_validation=True)
        ending = self._driver.run(query, warm=warm)
        outcome = Outcome(ending.status, message=ending.message)
        if ending.loaded:
            outcome.x = np.array([column.value for column in self._columns], float)
            outcome.value = float(self._cost @ outcome.x)
        if outcome.optimal or outcome.status is Status.STOPPED:
            outcome.bound = self._driver.bound(ending, outcome.value, query.gap)
        if outcome.optimal and hasattr(self._model, "dual"):
            duals, rows = self._model.dual, self._model.row
            outcome.duals = np.zeros(self._matrix.shape[0])
            for i in range(self.program.first_block_row, len(outcome.duals)):
                outcome.duals[i] = duals.get(rows[i], nan) if i in rows else 0.0
        return outcome

    def close(self) -> None:
        self._driver.close()


def _or_none(low: float, high: float) -> tuple[float | None, float | None]:
    return low if low > -inf else None, high if high < inf else None
