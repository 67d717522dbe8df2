"""One more solve on a two-objective front."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InputError
from pyomo_moo.methods.extremes.local import LocalSearch
from pyomo_moo.methods.extremes.payoff import improve, require_optimum
from pyomo_moo.methods.extremes.starts import conditioned
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.front import Front
from pyomo_moo.results.solution import Solution
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint

_FIRST, _SECOND = np.eye(2)


def solution_at(
    problem: Problem, front: Front, solver: Any, options: Mapping[str, Any] | None, y: float
) -> Solution:
    """The best efficient solution in the second objective, of those no worse than `y` in the first.

    `problem` has the order in which the front is efficient, which may be a cone's.
    """
    # A solve gives every variable, so a blend stands in for it only where all were kept.
    kept = set(map(id, front._variables.components()))
    whole = not front._variables.curved and kept.issuperset(map(id, problem.declared))
    if whole and (blend := front._blend_at(y)) is not None:
        return blend
    plain = conditioned(problem.user.minimised())
    points = plain.from_user(front.objectives.to_numpy())
    level = plain.from_user(np.array([y, 0.0]))[0]
    rounding = tolerances.NOISE * (1 + abs(level))
    level = np.floor(level + rounding) if plain.steps[0] else level
    within = np.flatnonzero(points[:, 0] <= level + rounding)
    known = int(within[np.argmin(points[within, 1])]) if len(within) else None
    if known is not None and points[known, 0] >= level - rounding:
        return front[known]
    with Run(solver, options) as run:
        oracle = run.open(EpsilonConstraint.auxiliary(plain))
        bound = np.array([level, inf])
        if oracle.from_start:
            outcome = _locally(oracle, bound, points, _columns(plain, front))
        elif (outcome := oracle.solve(oracle.query(weight=_SECOND, bound=bound))).optimal:
            outcome = improve(oracle, outcome, _FIRST, np.array([level, outcome.y[1]]))
        if outcome.optimal and not _is_efficient(problem, outcome, run):
            outcome = Outcome(Status.INFEASIBLE)
        if outcome.optimal and (known is None or outcome.y[1] <= points[known, 1]):
            return Solution._of(plain, outcome.x, outcome.f)
        if known is not None:
            return front[known]
        if outcome.status is Status.UNBOUNDED:
            require_optimum(outcome, plain.names[1])
    raise InputError(
        f"No efficient solution has '{plain.names[0]}' as good as {y:g}; the best on the front "
        f"is {front.ideal.iloc[0]:g}."
    )


def _columns(problem: Problem, front: Front) -> Floats:
    """The front's points as starts. A variable that it did not keep has the model's value."""
    kept = {id(variable): j for j, variable in enumerate(front._variables._components or ())}
    columns = np.tile(problem.initial, (len(front), 1))
    for j, variable in enumerate(problem.variables):
        if id(variable) in kept:
            columns[:, j] = front._values[:, kept[id(variable)]]
    return columns


def _locally(oracle: Oracle, bound: Floats, points: Floats, columns: Floats) -> Outcome:
    search = LocalSearch(oracle)
    if len(points) > 1:
        search.scale = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), 1.0)
    after = int(np.searchsorted(points[:, 0], bound[0]))
    near = list(columns[max(after - 1, 0) : after + 1])
    if len(near) == 2 and not np.array_equal(near[0], near[1], equal_nan=True):
        outcome = search.best(search.solve_from(_SECOND, bound, near))
    else:
        outcome = search.everywhere(_SECOND, bound, near)
    if not after and outcome.status is not Status.UNBOUNDED and not outcome.optimal:
        return Outcome(Status.INFEASIBLE)
    outcome = search.required(outcome, 1)
    if bound[0] - outcome.y[0] > tolerances.FLAT * search.scale[0]:  # it may be on a flat
        return search.tilted(outcome, 1, _FIRST, bound)
    return outcome


def _is_efficient(problem: Problem, outcome: Outcome, run: Run) -> bool:
    """Whether a Pareto-optimal outcome is efficient in the order of `problem` too."""
    if np.array_equal(np.sign(problem.mapping), np.diag(problem.user.signs)):
        return True
    oracle, y = run.open(EpsilonConstraint.auxiliary(problem)), problem.from_user(outcome.f)
    known = Outcome(Status.OPTIMAL, outcome.x, y=y, f=outcome.f)
    better = improve(oracle, known, np.ones(problem.size), y)
    return bool((better.y >= y - tolerances.RESOLUTION * (1 + np.abs(y))).all())
