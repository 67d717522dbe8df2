"""Gurobi, in process through gurobipy."""

import threading
from collections.abc import Mapping
from math import inf
from typing import Any
from weakref import WeakValueDictionary

import gurobipy
import numpy as np
from gurobipy import GRB

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.interrupts import hand_back_interrupt
from pyomo_moo.backends.linear import KEPT_INCUMBENTS, LinearBackend
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.backends.pyomo_families import family_of
from pyomo_moo.errors import InputError, SolverError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance

_STATUS = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.UNBOUNDED: Status.UNBOUNDED,
    GRB.INF_OR_UNBD: Status.UNBOUNDED,
    **dict.fromkeys(
        [GRB.TIME_LIMIT, GRB.INTERRUPTED, GRB.NODE_LIMIT, GRB.SOLUTION_LIMIT, GRB.WORK_LIMIT],
        Status.STOPPED,
    ),
}
_DEFAULTS = {"MIPGap": 0, "MIPGapAbs": 0, "OptimalityTol": 1e-9, "IntFeasTol": 1e-6}

# How the names of the parameters begin that must be set before a licence is taken.
_OF_LICENCE = (
    *("wls", "licenseid", "cs", "cloud", "computeserver", "server", "tokenserver"),
    *("tsport", "username", "memlimit"),
)

# Each environment may take a token from a licence server, so a thread's backends share one.
_environments: WeakValueDictionary[str, Any] = WeakValueDictionary()


class Gurobi(LinearBackend):
    """A row with two different sides gets a column of its own, which takes up the difference."""

    name = "gurobi"
    takes_sos = True
    careful = family_of("gurobi").careful

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        licence = {k: v for k, v in self.options.items() if k.lower().startswith(_OF_LICENCE)}
        self._environment = _environment(licence)
        self._model = model = gurobipy.Model(env=self._environment)
        for option, setting in (_DEFAULTS | self.options).items():
            if option not in licence:
                _set_option(model, option, setting)
        self._time_limit, self._gap = model.Params.TimeLimit, model.Params.MIPGapAbs
        self.exact = not (self.is_integer and (self._gap or model.Params.MIPGap))

    def show_output(self) -> None:
        self._model.Params.OutputFlag = 1

    def load(self, instance: Instance) -> None:
        model, integer = self._model, self.program.integer
        model.update()
        model.remove([*model.getSOSs(), *model.getConstrs(), *model.getVars()])
        kinds = np.where(integer, GRB.INTEGER, GRB.CONTINUOUS)
        self._x = model.addMVar(len(integer), instance.lower, instance.upper, instance.cost, kinds)
        self._columns = self._x.tolist()
        count = len(instance.row_lower)
        self._rows = model.addMConstr(instance.matrix, self._x, "<", np.zeros(count)).tolist()
        self._slacks: dict[int, Any] = {}
        for _, level, members in self.auxiliary.sos:
            model.addSOS(level, [self._columns[j] for j in members], range(1, len(members) + 1))
        model.update()
        self.set_row_bounds(np.arange(count), instance.row_lower, instance.row_upper)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._model.setAttr("Obj", [self._columns[j] for j in columns], costs.tolist())

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        chosen = [self._columns[j] for j in columns]
        self._model.setAttr("LB", chosen, lower.tolist())
        self._model.setAttr("UB", chosen, upper.tolist())

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        model = self._model
        senses = np.where(lower == upper, "=", np.where(lower > -inf, ">", "<"))
        sides = np.where(lower > -inf, lower, np.minimum(upper, GRB.INFINITY))
        ranged = (-inf < lower) & (lower < upper) & (upper < inf)
        for at in np.flatnonzero(ranged | np.isin(rows, list(self._slacks))):
            i = int(rows[at])
            if i not in self._slacks:
                self._slacks[i] = model.addVar(column=gurobipy.Column([-1.0], [self._rows[i]]))
            self._slacks[i].LB, self._slacks[i].UB = lower[at], upper[at]
            senses[at], sides[at] = "=", 0.0
        chosen = [self._rows[i] for i in rows]
        model.setAttr("Sense", chosen, senses.tolist())
        model.setAttr("RHS", chosen, sides.tolist())

    def run(self, query: Query) -> Outcome:
        model = self._model
        model.Params.TimeLimit = min(query.time_limit, self._time_limit)
        if self.is_integer:
            model.Params.MIPGapAbs = max(self._gap, query.gap)
            start = np.full(len(self._columns), GRB.UNDEFINED)
            if query.start is not None:
                start[: len(query.start)] = query.start
            model.setAttr("Start", self._columns, start.tolist())
        try:
            model.optimize()
        except gurobipy.GurobiError as error:
            if error.errno in (GRB.Error.SIZE_LIMIT_EXCEEDED, GRB.Error.NO_LICENSE):
                raise SolverError(f"Gurobi's licence does not cover this: {error}") from error
            raise
        if model.Status == GRB.INTERRUPTED:
            hand_back_interrupt()
        return self._outcome(query)

    def _outcome(self, query: Query) -> Outcome:
        model = self._model
        status = _STATUS.get(model.Status, Status.FAILED)
        outcome = Outcome(status, message=f"Gurobi: status {model.Status}")
        if not (outcome.optimal or (status is Status.STOPPED and self.is_integer)):
            return outcome
        if model.SolCount:
            outcome.x, outcome.value = np.array(model.getAttr("X", self._columns)), model.ObjVal
        if not self.is_integer:
            outcome.bound, outcome.duals = outcome.value, np.array(model.getAttr("Pi", self._rows))
            outcome.basis = self._basis() if query.with_basis else None
            return outcome
        if abs(bound := getattr(model, "ObjBound", inf)) < GRB.INFINITY:
            outcome.bound = bound
        for number in range(1, min(model.SolCount, KEPT_INCUMBENTS)):
            model.Params.SolutionNumber = number
            attribute = "PoolNX" if hasattr(GRB.Attr, "PoolNX") else "Xn"
            outcome.incumbents.append(np.array(model.getAttr(attribute, self._columns)))
        return outcome

    def _basis(self) -> Ints | None:
        model = self._model
        try:
            states = model.getAttr("VBasis", self._columns) + model.getAttr("CBasis", self._rows)
        except gurobipy.GurobiError:  # a barrier without crossover leaves none
            return None
        for i, slack in self._slacks.items():
            if slack.VBasis == GRB.BASIC:
                states[len(self._columns) + i] = GRB.BASIC
        basic = np.flatnonzero(np.array(states) == GRB.BASIC)
        return basic if len(basic) == len(self._rows) else None

    def close(self) -> None:
        self._model.dispose()
        self._environment = None


def _environment(licence: dict[str, Any]) -> Any:
    key = repr((threading.get_ident(), licence))
    try:
        found = _environments.get(key) or gurobipy.Env(params={"OutputFlag": 0, **licence})
    except gurobipy.GurobiError as error:
        raise SolverError(f"Gurobi refuses its licence: {error}") from error
    return _environments.setdefault(key, found)


def _set_option(model: Any, option: str, setting: Any) -> None:
    try:
        known = model.getParamInfo(option)
        if known is not None and known[1] is not str and isinstance(setting, str):
            setting = float(setting)
        model.setParam(option, setting)
    except (gurobipy.GurobiError, TypeError, ValueError) as error:
        raise InputError(f"solver_options: Gurobi does not take {option}={setting!r}.") from error
