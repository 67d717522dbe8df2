"""SCIP, in process through pyscipopt."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pyscipopt
from pyscipopt import SCIP_PARAMSETTING as Emphasis

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.interrupts import hand_back_interrupt
from pyomo_moo.backends.linear import KEPT_INCUMBENTS, LinearBackend
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.errors import InputError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance

_STATUS = {
    "optimal": Status.OPTIMAL,
    "gaplimit": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "inforunbd": Status.UNBOUNDED,
    "timelimit": Status.STOPPED,
    "userinterrupt": Status.STOPPED,
}
_INFINITY = 1e20

# Its tolerance is relative to a row's size. Below this, its LP solver complains on stderr.
_DEFAULTS = {"numerics/feastol": 1e-7}
_CAREFUL = {"presolving/maxrounds": 0, "separating": False, "conflict/enable": False}
_LEAN = {
    "heuristics": False,
    "separating": False,
    "presolving/maxrestarts": 0,
    "misc/usesymmetry": 0,
    "branching/pscost/priority": 1_000_000,
}


class Scip(LinearBackend):
    """Besides SCIP's parameters, the options `heuristics` and `separating` take False."""

    name = "scip"
    takes_sos = True
    careful = _CAREFUL
    profiles: ClassVar = {"lean": _LEAN, "default": {}}

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        self._verbose = False
        self._scip = self._new_model()
        gaps = self._scip.getParam("limits/gap") or self._scip.getParam("limits/absgap")
        self.exact = not (self.is_integer and gaps)
        self._time_limit = self._scip.getParam("limits/time")
        self._gap = self._scip.getParam("limits/absgap")

    def show_output(self) -> None:
        self._verbose = True
        self._scip.hideOutput(False)

    def _new_model(self) -> Any:
        scip, options = pyscipopt.Model(), _DEFAULTS | self.options
        scip.hideOutput(not self._verbose)
        if not (options.pop("heuristics", True) and self.is_integer):
            scip.setHeuristics(Emphasis.OFF)
        if not options.pop("separating", True):
            scip.setSeparating(Emphasis.OFF)
        if not self.is_integer:  # SCIP has duals only for rows that reach its LP unchanged
            scip.setPresolve(Emphasis.OFF)
            scip.disablePropagation()
        for option, setting in options.items():
            try:
                scip.setParam(option, setting)
            except (KeyError, ValueError, TypeError, LookupError) as error:
                raise InputError(
                    f"solver_options: SCIP does not take {option}={setting!r}."
                ) from error
        return scip

    def load(self, instance: Instance) -> None:
        self._scip = scip = self._new_model()
        self._columns = [scip.addVar(vtype="I" if i else "C") for i in self.program.integer]
        matrix = instance.matrix
        self._rows = []
        for first, last in zip(matrix.indptr, matrix.indptr[1:], strict=False):
            body = self._sum(matrix.indices[first:last], matrix.data[first:last])
            self._rows.append(scip.addCons(pyscipopt.ExprCons(body, -_INFINITY, _INFINITY)))
        for _, level, members in self.auxiliary.sos:
            add = scip.addConsSOS1 if level == 1 else scip.addConsSOS2
            add([self._columns[j] for j in members], list(range(1, len(members) + 1)))
        self._cost = np.zeros(len(self._columns))
        columns = np.arange(len(self._columns))
        self.set_costs(columns, instance.cost)
        self.set_column_bounds(columns, instance.lower, instance.upper)
        self.set_row_bounds(np.arange(len(self._rows)), instance.row_lower, instance.row_upper)

    def _sum(self, columns: Ints, factors: Floats) -> Any:
        pairs = zip(columns.tolist(), factors.tolist(), strict=True)
        return pyscipopt.quicksum(factor * self._columns[j] for j, factor in pairs)

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._cost[columns] = costs
        used = np.flatnonzero(self._cost)
        self._scip.setObjective(self._sum(used, self._cost[used]))

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for j, low, high in zip(columns, _finite(lower), _finite(upper), strict=True):
            if low > self._columns[j].getUbOriginal():
                self._scip.chgVarUb(self._columns[j], high)
            self._scip.chgVarLb(self._columns[j], low)
            self._scip.chgVarUb(self._columns[j], high)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        for i, low, high in zip(rows, _finite(lower), _finite(upper), strict=True):
            self._scip.chgRhs(self._rows[i], _INFINITY)
            self._scip.chgLhs(self._rows[i], low)
            self._scip.chgRhs(self._rows[i], high)

    def run(self, query: Query) -> Outcome:
        scip = self._scip
        scip.setParam("limits/time", min(query.time_limit, self._time_limit))
        scip.setParam("limits/absgap", max(self._gap, query.gap))
        if self.is_integer and query.start is not None and len(query.start) == len(self._columns):
            start = scip.createSol()
            for j in np.flatnonzero(query.start):
                start[self._columns[j]] = query.start[j]
            scip.addSol(start)
        try:
            scip.optimize()
            return self._outcome()
        finally:
            scip.freeTransform()

    def _outcome(self) -> Outcome:
        scip, code = self._scip, self._scip.getStatus()
        if code == "userinterrupt":
            hand_back_interrupt()
        outcome = Outcome(_STATUS.get(code, Status.FAILED), message=f"SCIP: {code}")
        if outcome.status not in (Status.OPTIMAL, Status.STOPPED):
            return outcome
        if abs(bound := scip.getDualbound()) < _INFINITY:
            outcome.bound = bound
        # Each costs a call a column, so the others are read only where they are needed.
        found = scip.getSols()[: 1 if code == "optimal" else KEPT_INCUMBENTS]
        if found:
            outcome.x, *outcome.incumbents = (
                np.array([solution[column] for column in self._columns]) for solution in found
            )
            outcome.value = scip.getSolObjVal(found[0])
        if outcome.optimal and not self.is_integer:
            outcome.duals = np.zeros(len(self._rows))
            first = self.program.first_block_row
            outcome.duals[first:] = [scip.getDualSolVal(row) for row in self._rows[first:]]
        return outcome


def _finite(bounds: Floats) -> list[float]:
    return np.clip(bounds, -_INFINITY, _INFINITY).tolist()
