"""Takes no solver's word for a solution: rounds it, evaluates it again and checks it.

A solver accepts 0.999999 as a whole number. Times a coefficient of a million, that is a point
that does not exist. Where rounding breaks a solution, we branch on the culprit ourselves.
"""

from dataclasses import replace
from math import inf, isnan, nan
from time import perf_counter

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.linear import with_column_bounds
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.errors import MooError
from pyomo_moo.problem.program import Instance, Program

_MOST_BRANCHES = 400
_ROUNDING = 1e-15


def solve_verified(backend: Backend, query: Query) -> Outcome:
    if not backend.auxiliary.is_linear:
        return _attempt(backend, query)
    program = backend.auxiliary.program
    deadline = perf_counter() + query.time_limit
    # Each node has its parent's bound; `floor` is the least bound of the finished ones.
    nodes, best, floor = [(query, -inf)], Outcome(Status.INFEASIBLE), inf
    for _ in range(_MOST_BRANCHES):
        node, bound = nodes.pop()
        outcome = _attempt(backend, replace(node, time_limit=max(deadline - perf_counter(), 1e-6)))
        bound = float(np.fmax(bound, program.sign * outcome.bound))
        if outcome.status is Status.STOPPED:
            outcome.bound = program.sign * min(floor, bound, *(least for _, least in nodes))
            return _salvaged(program, query, outcome, best)
        if outcome.optimal:
            branches: list[Query] | None = []
            if not (best.optimal and program.sign * (outcome.value - best.value) >= 0):
                branches = _check(program, node, outcome, backend.precision)
                if branches is None:
                    return Outcome(Status.FAILED, message=f"{backend.name} broke a constraint")
                nodes += [(branch, bound) for branch in branches]
                outcome.incumbents = _sound(program, query, outcome.incumbents)
                best = outcome if outcome.optimal and not branches else best
            if outcome.optimal and not branches:
                floor = min(floor, bound)
        elif outcome.status is not Status.INFEASIBLE:
            return outcome
        if not nodes:
            if not best.optimal:
                return best
            best.bound = program.sign * floor if floor > -inf else nan
            return _evaluated(program, best)
    return Outcome(
        Status.FAILED,
        message=f"{backend.name}'s solutions do not survive rounding; rescale the model",
    )


def _salvaged(program: Program, query: Query, stopped: Outcome, best: Outcome) -> Outcome:
    """A stopped outcome with those of its solutions that stand, the best of them as `x`."""
    found = [x for x in (*stopped.incumbents, stopped.x, best.x) if len(x)]
    instance = program.at(query.knobs)
    found = sorted(_sound(program, query, found), key=lambda x: -float(instance.cost @ x))
    outcome = Outcome(Status.STOPPED, bound=stopped.bound, message=stopped.message)
    if not found:
        return outcome
    *outcome.incumbents, outcome.x = found
    outcome.value = program.sign * float(instance.cost @ outcome.x + instance.offset)
    return _evaluated(program, outcome)


def _attempt(backend: Backend, query: Query) -> Outcome:
    try:
        outcome = backend.solve(query)
    except MooError:
        raise
    except Exception as error:  # whatever a solver throws, the points found so far survive
        return Outcome(Status.FAILED, message=f"{backend.name}: {type(error).__name__}: {error}")
    if sets := backend.auxiliary.sos:
        outcome.incumbents = [
            x for x in outcome.incumbents if not any(sos.is_broken(x) for sos in sets)
        ]
        for broken in (sos for sos in sets if outcome.has_plan and sos.is_broken(outcome.x)):
            return Outcome(Status.FAILED, message=f"{backend.name} broke '{broken.name}'")
    if outcome.optimal and isnan(outcome.bound) and backend.exact and not query.gap:
        outcome.bound = outcome.value
    return outcome


def _sound(program: Program, query: Query, solutions: list[Floats]) -> list[Floats]:
    if not solutions:
        return solutions
    instance = program.at(query.knobs)
    rounded = [
        np.clip(np.where(program.integer, np.rint(x), x), instance.lower, instance.upper) + 0.0
        for x in solutions
        if x.shape == instance.cost.shape and np.isfinite(x).all()
    ]
    return [x for x in rounded if not len(broken_rows(program, instance, x))]


def _evaluated(program: Program, outcome: Outcome) -> Outcome:
    (costs, constants), (user_costs, user_constants) = program.objectives, program.user_objectives
    x = outcome.x[: costs.shape[1]]
    outcome.y, outcome.f = costs @ x + constants, user_costs @ x + user_constants
    return outcome


def _check(
    program: Program, query: Query, outcome: Outcome, precision: float
) -> list[Query] | None:
    """Rounds the outcome. Gives no branches if it stands, and None if nothing can mend it."""
    instance, raw = with_column_bounds(program.at(query.knobs), query), outcome.x
    if not np.isfinite(raw).all():
        return None
    x = np.clip(np.where(program.integer, np.rint(raw), raw), instance.lower, instance.upper) + 0.0
    outcome.x = x
    broken = broken_rows(program, instance, x)
    if not program.integer.any():
        return None if len(broken) else []
    value = instance.cost @ x + instance.offset
    drift = value - program.sign * outcome.value
    # On a lattice a whole step matters, however large the value.
    allowed = tolerances.RESOLUTION * (1 + abs(value))
    if not instance.cost[~program.integer].any():
        allowed = min(allowed, 0.25)
        drift = max(drift - precision * abs(value), float(instance.cost @ (x - raw)))
    outcome.value = program.sign * value
    if not len(broken) and drift <= allowed:
        return []
    involved = abs(instance.matrix[broken]).sum(axis=0) if len(broken) else np.abs(instance.cost)
    weights = involved * (program.integer & (instance.lower < instance.upper))
    if not weights.any():  # nothing is left to branch on
        if len(broken) and involved[~program.integer].any():
            return None
        if len(broken):
            outcome.status = Status.INFEASIBLE
        return []
    j = int(np.argmax(weights * (np.abs(x - raw) + 1e-15)))
    parts = [(instance.lower[j], x[j] - 1), (x[j] + 1, instance.upper[j]), (x[j], x[j])]
    return [
        replace(query, column_bounds={**query.column_bounds, j: part}, start=None)
        for part in parts
        if part[0] <= part[1]
    ]


def broken_rows(program: Program, instance: Instance, x: Floats) -> np.ndarray:
    activity = instance.matrix @ x
    excess = np.maximum(instance.row_lower - activity, activity - instance.row_upper)
    suspects = np.flatnonzero(excess > program.slack)
    if not len(suspects):
        return suspects
    # Whole numbers add up exactly; only continuous terms carry the solver's error.
    error = np.abs(x) * np.where(program.integer, _ROUNDING, tolerances.FEASIBILITY)
    return suspects[
        excess[suspects] > program.slack[suspects] + abs(instance.matrix[suspects]) @ error
    ]
