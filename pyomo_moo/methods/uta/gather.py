"""Reads what a fit starts from, and takes the senses and ranges from a model if there is one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InputError
from pyomo_moo.methods.extremes.payoff import best_alone, payoff_rows
from pyomo_moo.methods.extremes.starts import conditioned
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.uta.alternatives import (
    Evidence,
    read_evidence,
    read_ranges,
    read_signs,
    read_table,
)
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


def gather(
    table: Any,
    ranking: Any,
    *,
    model: Any,
    objectives: Any,
    solver: Any,
    solver_options: Mapping[str, Any] | None,
    log: bool | str,
    **given: Any,
) -> tuple[Evidence, tuple[Any, Any]]:
    """The evidence, and the solver and options for the fit's LPs.

    Those are the user's, unless they were chosen for a nonlinear model.
    """
    if model is not None:
        with Run(solver, solver_options, log=log) as run:
            problem = open_problem(run, model, objectives).user
            given |= _from_model(run, problem, table, given["senses"], given["ranges"])
        if problem.linear is None:
            solver, solver_options = "auto", None
    elif objectives is not None:
        raise InputError("objectives= names objectives of model=, which is not given.")
    return read_evidence(table, ranking, **given), (solver, solver_options)


def _from_model(run: Run, problem: Problem, table: Any, senses: Any, ranges: Any) -> dict[str, Any]:
    frame = read_table(table)
    names = list(frame.columns)
    signs = _match_objectives(problem, names)
    if senses is not None:
        for name, sign in zip(names, read_signs(senses, table, names), strict=True):
            if sign != signs[name]:
                raise InputError(f"senses for '{name}' contradicts the model's objective.")
    found = read_ranges(ranges, names)
    if len(found) < len(names):
        values = np.vstack([*_extremes(run, problem), frame[problem.names].to_numpy()])
        for name, column in zip(problem.names, values.T, strict=True):
            if np.ptp(column) > 0:
                found.setdefault(name, np.array([column.min(), column.max()]))
    return {"senses": signs, "ranges": found}


def _match_objectives(problem: Problem, names: list[str]) -> Mapping[str, int]:
    """The sign of each criterion, where the criteria must be the model's objectives."""
    for name in [*names, *problem.names]:
        if name not in names or name not in problem.names:
            raise InputError(
                f"'{name}' is not both a column of the table ({', '.join(names)}) and an "
                f"objective of the model ({', '.join(problem.names)})."
            )
    return {criterion.name: criterion.sign for criterion in problem.objectives}


def _extremes(run: Run, problem: Problem) -> list[Floats]:
    """Outcomes that span the ranges (5), or the payoff table's where a worst is out of reach."""
    oracle = run.open(EpsilonConstraint.auxiliary(conditioned(problem.minimised())))
    if problem.linear is None:  # the worst of a concave objective is not a convex problem
        return [outcome.f for outcome in payoff_rows(oracle)]
    outcomes = list(best_alone(oracle))
    outcomes += oracle.solve_all(oracle.query(weight=-unit) for unit in np.eye(problem.size))
    if not all(outcome.optimal for outcome in outcomes):
        outcomes = [*outcomes[problem.size :], *payoff_rows(oracle)]
    return [outcome.f for outcome in outcomes if outcome.optimal]
