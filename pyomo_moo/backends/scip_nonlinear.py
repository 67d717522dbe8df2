"""SCIP on a nonlinear model, in process. Its optima are global, and Ipopt polishes them.

SCIP meets a nonlinear row only to its tolerance, and gives no multipliers. The polish mends both.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from time import perf_counter
from typing import Any

import numpy as np
import pyscipopt

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.branching import Branching, Relaxation
from pyomo_moo.backends.interrupts import hand_back_interrupt
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.backends.scip_expressions import ScipTranslator, Unsupported
from pyomo_moo.errors import InputError
from pyomo_moo.problem.auxiliary import Auxiliary

_INFINITY = 1e20
_CLOSED = tolerances.RESOLUTION  # a gap of this size is closed
_DEFAULTS = {
    "numerics/feastol": 1e-7,
    # Each has SCIP's LP solver write to the terminal about tolerances that it cannot keep.
    "constraints/nonlinear/tightenlpfeastol": False,
    "propagating/obbt/dualfeastol": 1e-7,
    # They cost more than the whole search on the small subproblems of a front.
    "heuristics/multistart/freq": -1,
    "heuristics/mpec/freq": -1,
}
# On a nonconvex continuous part SCIP's gap need never close, as when a divisor's range holds 0.
# So it has to halve each time that the nodes have grown by this factor, or be nearly closed.
_FIRST_NODES, _MORE_NODES, _NEARLY_CLOSED = 400, 5, 1e-4
_STALLED = "stalled"
_STOPPED = ("timelimit", "nodelimit", "userinterrupt", _STALLED)


class ScipNonlinear(Backend):
    """`options` are SCIP's parameters. If it `gives_up`, a search that stalls ends the proofs:
    that answer and all later ones are local, which they show by an infinite bound.
    """

    name = "scip"
    precision = 1e-7
    careful: Mapping[str, Any] | None = {"presolving/maxrounds": 0}

    def __init__(
        self, auxiliary: Auxiliary, options: Mapping[str, Any], gives_up: bool = False
    ) -> None:
        super().__init__(auxiliary, options)
        problem, scip = auxiliary.problem, pyscipopt.Model()
        scip.hideOutput()
        for option, setting in (_DEFAULTS | self.options).items():
            try:
                scip.setParam(option, setting)
            except (ValueError, TypeError, LookupError) as error:
                if option in self.options:
                    raise InputError(
                        f"solver_options: SCIP does not take {option}={setting!r}."
                    ) from error
        self._scip, self._gap = scip, scip.getParam("limits/absgap")
        self._time_limit = scip.getParam("limits/time")
        self.exact = not (self._gap or scip.getParam("limits/gap"))
        variables = [*problem.variables, *auxiliary.variables]
        self._columns = [scip.addVar(vtype="I" if v.is_integer() else "C") for v in variables]
        known = dict(zip(map(id, variables), self._columns, strict=True))
        self._translator = ScipTranslator(scip, known)
        for criterion in problem.objectives:
            self._translate(criterion.expression, criterion.name)
        parts = [row.to_bounded_expression() for row in problem.constraints]
        bodies = [
            self._translate(part[1], row.name)
            for part, row in zip(parts, problem.constraints, strict=True)
        ]
        self._polisher = Relaxation(auxiliary, {})
        scales = self._polisher.nlp.row_scales.tolist()
        for (lower, _, upper), body, scale in zip(parts, bodies, scales, strict=True):
            self._add_row(self._translator, lower, body, upper, scale)
        self._value = scip.addVar(lb=None, obj=1.0)
        self._may_stall = self._polisher.local and not problem.integer.all()
        self._may_stall &= "limits/nodes" not in self.options
        self._gives_up = gives_up
        self._local: Branching | None = None

    def _translate(self, expression: Any, owner: str) -> Any:
        try:
            return self._translator(expression)
        except Unsupported as error:
            raise Unsupported(f"'{owner}' {error}. Leave solver= out for a local front.") from None
        except RecursionError:
            raise Unsupported(f"'{owner}' is nested too deeply for SCIP.") from None

    def show_output(self) -> None:
        self._scip.hideOutput(False)

    def _add_row(
        self, translate: ScipTranslator, lower: Any, body: Any, upper: Any, scale: float = 1.0
    ) -> list[Any]:
        low = -inf if lower is None else scale * translate(lower)
        high = inf if upper is None else scale * translate(upper)
        if low == -inf and high == inf:
            return []
        body = scale * body + 0.0 * self._columns[0] if body.__class__ is float else scale * body
        sides = (None if abs(side) == inf else side for side in (low, high))
        return [self._scip.addCons(pyscipopt.ExprCons(body, *sides))]

    def _set_bounds(self, lower: Floats, upper: Floats) -> None:
        sides = (np.clip(side, -_INFINITY, _INFINITY).tolist() for side in (lower, upper))
        for column, low, high in zip(self._columns, *sides, strict=False):
            self._scip.chgVarUb(column, _INFINITY)
            self._scip.chgVarLb(column, low)
            self._scip.chgVarUb(column, high)

    def solve(self, query: Query) -> Outcome:
        deadline = perf_counter() + query.time_limit
        if self._local is None:
            outcome = self._solve_globally(query)
            if outcome.message != _STALLED:
                return outcome
            self._local = Branching(self.auxiliary, {})
            query = replace(query, start=outcome.x if outcome.has_plan else query.start)
        self._local.interrupted = self.interrupted
        outcome = self._local.solve(replace(query, time_limit=deadline - perf_counter()))
        return replace(outcome, bound=-self._polisher.nlp.sign * inf)

    def _optimize(self) -> str:
        """Gives SCIP's status, or that it has stalled."""
        scip, nodes, earlier = self._scip, _FIRST_NODES, _INFINITY / 1e5
        while True:
            if self._may_stall:
                scip.setParam("limits/nodes", nodes)
            scip.optimize()
            if scip.getStatus() != "nodelimit" or not self._may_stall:
                return str(scip.getStatus())
            least = scip.getDualbound()
            gap = scip.getPrimalbound() - least if scip.getNSols() else _INFINITY / 1e6 + abs(least)
            if gap <= _NEARLY_CLOSED:
                return "gaplimit"
            if self._gives_up and gap > earlier / 2:
                return _STALLED
            nodes, earlier = _MORE_NODES * nodes, gap

    def _solve_globally(self, query: Query) -> Outcome:
        scip, auxiliary, nlp = self._scip, self.auxiliary, self._polisher.nlp
        deadline, self._polisher.interrupted = perf_counter() + query.time_limit, self.interrupted
        case = nlp.case(query.knobs, query.start, query.column_bounds)
        if (case.lower > case.upper).any() or nlp.contradictory:
            return Outcome(Status.INFEASIBLE)
        self._set_bounds(case.lower, case.upper)
        # An overwhelming weight is for the polish to resolve.
        weights = query.knobs[auxiliary.knob_slices.get("weight", slice(0))]
        unit = float(np.abs(weights).max(initial=1))
        rows = self._add_block(query, unit)
        scip.setParam("limits/time", max(min(deadline - perf_counter(), self._time_limit), 0))
        scip.setParam("limits/absgap", max(self._gap, query.gap / unit, _CLOSED))
        try:
            self._suggest(query, unit)
            outcome = self._read(self._optimize(), query, unit)
        finally:
            scip.freeTransform()
            for row in rows:
                scip.delCons(row)
        if not len(outcome.x):
            return outcome
        return self._polished(replace(query, time_limit=deadline - perf_counter()), outcome, unit)

    def _add_block(self, query: Query, unit: float) -> list[Any]:
        auxiliary = self.auxiliary
        knobs = dict(zip(map(id, auxiliary.knobs), query.knobs.tolist(), strict=True))
        translate, rows = ScipTranslator(self._scip, self._translator.known | knobs), []
        for row in auxiliary.rows:
            lower, body, upper = row.to_bounded_expression()
            rows += self._add_row(translate, lower, translate(body), upper)
        objective = self._polisher.nlp.sign / unit * translate(auxiliary.objective.expr)
        return rows + self._add_row(translate, None, objective - self._value, 0.0)

    def _suggest(self, query: Query, unit: float) -> None:
        if query.start is not None and (plan := self._polisher.as_plan(query, query.start)):
            solution = self._scip.createSol()
            for column, number in zip(self._columns, plan.x.tolist(), strict=True):
                solution[column] = number
            solution[self._value] = self._polisher.nlp.sign * plan.value / unit
            self._scip.addSol(solution)

    def _read(self, code: str, query: Query, unit: float) -> Outcome:
        scip, factor = self._scip, self._polisher.nlp.sign * unit
        message = code if code == _STALLED else f"SCIP: {code}"
        if code == "userinterrupt":
            hand_back_interrupt()
        if code == "infeasible":
            return Outcome(Status.INFEASIBLE, message=message)
        if code == "unbounded" or (code == "inforunbd" and self._is_feasible()):
            return Outcome(Status.UNBOUNDED, message=message)
        if code not in ("optimal", "gaplimit", *_STOPPED):
            return Outcome(
                Status.INFEASIBLE if code == "inforunbd" else Status.FAILED, message=message
            )
        bound = scip.getDualbound()
        outcome = Outcome(Status.STOPPED, message=message)
        outcome.bound = factor * (bound if abs(bound) < _INFINITY else -inf)
        if scip.getNSols():
            best = scip.getBestSol()
            outcome.x = np.array([best[column] for column in self._columns])
            outcome.value = factor * best[self._value]
            early = query.gap > 0 and best[self._value] - bound > max(
                self._gap, _NEARLY_CLOSED if self._may_stall else _CLOSED
            )
            if code not in _STOPPED and not early:
                outcome.status = Status.OPTIMAL
        return outcome

    def _is_feasible(self) -> bool:
        """Unless that is disproved."""
        scip = self._scip
        scip.freeTransform()
        scip.setObjective(0.0 * self._value)
        scip.optimize()
        feasible = scip.getStatus() != "infeasible"
        scip.freeTransform()
        scip.setObjective(1.0 * self._value)
        return bool(feasible)

    def _polished(self, query: Query, rough: Outcome, unit: float) -> Outcome:
        """The plan, evaluated at whole integers. It is optimal only if it keeps SCIP's value."""
        sign = self._polisher.nlp.sign
        allowed = sign * rough.value + 10 * _CLOSED * (unit + abs(rough.value))
        plans = [self._polisher.completed(query, rough.x), self._polisher.as_plan(query, rough.x)]
        found = [plan for plan in plans if plan and plan.optimal]
        good = [plan for plan in found if sign * plan.value <= allowed]
        if rough.optimal and not good:
            return Outcome(Status.FAILED, message="SCIP's solution does not hold in the model")
        if not found:
            return Outcome(Status.STOPPED, bound=rough.bound, message=rough.message)
        plan = (good or found)[0]
        bound = sign * min(sign * rough.bound, sign * plan.value)
        duals = np.zeros(0) if self.auxiliary.is_integer else plan.duals
        return replace(
            plan,
            status=rough.status,
            bound=bound,
            duals=duals,
            multipliers=None,
            message=rough.message,
        )
