"""`load(duals=True)`: the shadow prices at a point, in units of the first objective.

One continuous solve: the first objective is optimised with the others capped at the point, and
with the point's discrete decisions fixed.
"""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Constraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.expr.visitor import identify_variables

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.errors import InputError, SolverError
from pyomo_moo.methods.opening import opened
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.lookup import find_named
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.figures import listed_names
from pyomo_moo.results.formulas import assign, borrowed
from pyomo_moo.results.variables import Variables
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


def load_with_prices(
    point: pd.Series, variables: Variables, values: Floats, given: Any, **running: Any
) -> None:
    """Loads the plan and its prices, or after an error neither. `running` is for `Run`."""
    model, settings = variables.model(given), variables.settings(values, given)
    if hasattr(model, "dual") and not isinstance(model.dual, Suffix):
        raise InputError("model.dual is not a Suffix, so it cannot hold the prices. Rename it.")
    objectives = _objectives(model, variables, list(point.index))
    with (
        _continuous_at(model, settings) as discrete,
        opened(model, objectives, **running) as (problem, run),
    ):
        prices = _prices(problem, run, problem.from_user(point.to_numpy()))
    variables.load(values, given)
    if not hasattr(model, "dual"):
        # Several of Pyomo's solvers raise an error when asked to import the duals of a MILP.
        model.dual = Suffix(direction=Suffix.LOCAL if discrete else Suffix.IMPORT)
    model.dual._holds_prices = True
    model.dual.clear()
    model.dual.update(zip(problem.constraints, prices.tolist(), strict=True))


def _objectives(model: Any, variables: Variables, names: list[str]) -> Any:
    if model is variables.owner and variables.criteria:
        return {c.name: (c.expression, c.sign) for c in variables.criteria}
    for name in names:
        if getattr(find_named(model, name), "ctype", None) is not Objective:
            raise InputError(f"The model has no Objective '{name}', which the prices need.")
    return names


@contextmanager
def _continuous_at(model: Any, settings: list[tuple[Any, float]]) -> Iterator[bool]:
    """For the while, the model is at the plan with its discrete decisions fixed, if it has any."""
    known = {id(variable): x for variable, x in settings}
    sets = list(model.component_data_objects(SOSConstraint, active=True))
    members = [v for sos in sets for v in sos.get_variables() if not v.fixed]
    whole = [v for v in model.component_data_objects(Var) if not (v.fixed or v.is_continuous())]
    if lacking := _used(model, [v for v in whole if id(v) not in known]) + [
        v for v in members if id(v) not in known
    ]:
        raise InputError(
            f"The prices hold for the plan's discrete decisions, but {listed_names(lacking)} "
            "were not kept. Solve again with them in variables=."
        )
    zeros = [v for v in members if abs(known[id(v)]) <= tolerances.FEASIBILITY]
    free = [(variable, x) for variable, x in settings if not variable.fixed]
    with borrowed([variable for variable, _ in free]), ExitStack() as undo:
        assign([variable for variable, _ in free], [x for _, x in free])
        for variable in [*whole, *zeros]:
            if id(variable) in known:
                undo.callback(variable.unfix)
                variable.fix()
        for sos in sets:
            undo.callback(sos.activate)
            sos.deactivate()
        yield bool(whole or sets)


def _used(model: Any, variables: list[Any]) -> list[Any]:
    if not variables:
        return []
    rows = [*model.component_data_objects(Constraint, active=True)]
    rows += model.component_data_objects(Objective)
    used = {id(v) for row in rows for v in identify_variables(row.expr, include_fixed=False)}
    return [variable for variable in variables if id(variable) in used]


def _prices(problem: Problem, run: Any, y: Floats) -> Floats:
    """The change in the user's first objective for each unit of each constraint's bound."""
    auxiliary, priced = _with_all_duals(problem)
    oracle = run.open(auxiliary)
    # At a corner the prices jump. A hair more room picks those of one side, and is feasible.
    room = tolerances.RESOLUTION + tolerances.NOISE * (np.abs(y) + np.abs(problem.shift))
    caps = np.append(inf, (y + room)[1:])
    outcome = oracle.solve(oracle.query(bound=caps, start=np.nan_to_num(problem.initial)))
    if outcome.optimal and not (
        len(outcome.duals) == len(auxiliary.rows) and np.isfinite(outcome.duals).all()
    ):
        raise SolverError(f"{oracle.name} gives no duals. Leave solver= out.")
    _check_it_is_the_point(problem, outcome, y, room)
    prices = np.zeros(len(problem.constraints))
    prices[priced] = outcome.duals[: len(priced)] / problem.mapping[0, 0]
    return prices + 0.0


def _with_all_duals(problem: Problem) -> tuple[Auxiliary, list[int]]:
    """Backends give the duals of a block's rows, so the model's are listed among those."""
    auxiliary = EpsilonConstraint.auxiliary(problem)
    priced = list(range(len(problem.constraints)))
    if problem.linear is not None:
        auxiliary.program = replace(auxiliary.program, first_block_row=0)
    else:
        # A row of fixed variables would count against Ipopt's degrees of freedom.
        priced = [i for i in priced if not problem.constraints[i].body.is_fixed()]
        auxiliary.problem = replace(problem, constraints=[])
    auxiliary.rows = [problem.constraints[i] for i in priced] + auxiliary.rows
    return auxiliary, priced


def _check_it_is_the_point(problem: Problem, outcome: Outcome, y: Floats, room: Floats) -> None:
    name, gain, noise = problem.names[0], -inf, 0.0
    if outcome.optimal:
        gain, bought = y[0] - outcome.y[0], np.abs(outcome.duals[-len(y) :]) @ room
        noise = 3 * bought + tolerances.COARSEST_VERTEX * (abs(y[0]) + tolerances.COARSEST_VERTEX)
    if gain < -noise:
        raise InputError(
            f"There are no prices, since the point is not an optimum of '{name}' in this model. "
            "The model must be as it was when it was solved."
        )
    if gain > noise:
        warnings.warn(
            f"The point is not efficient: '{name}' can be {outcome.f[0]:.7g} at no loss. The "
            "prices are those of that better plan.",
            stacklevel=5,
        )
