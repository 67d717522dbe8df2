"""Lexicographic optima and the payoff table, on an open epsilon-constraint block."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import InfeasibleError, UnboundedError
from pyomo_moo.methods.extremes.local import LocalSearch

_EASING = (0.0, 1e-12, 1e-10, 1e-8, 1e-6)


def require_optimum(outcome: Outcome, objective: str) -> Outcome:
    """For a solve over the whole feasible set, whose status speaks of the user's model."""
    if outcome.status is Status.INFEASIBLE:
        raise InfeasibleError("The model is infeasible: no point meets all of its constraints.")
    if outcome.status is Status.UNBOUNDED:
        raise UnboundedError(
            f"Objective '{objective}' is unbounded. Bound its variables, or check its sense."
        )
    return outcome


def _local(oracle: Oracle) -> LocalSearch | None:
    return LocalSearch(oracle) if oracle.from_start and not oracle.auxiliary.is_integer else None


def best_alone(oracle: Oracle) -> Iterator[Outcome]:
    """The optimum of each objective in turn; these need not be efficient."""
    problem = oracle.auxiliary.problem
    if search := _local(oracle):
        yield from map(search.optimum, range(problem.size))
        return
    inside = oracle.enclosure.inside if oracle.enclosure and problem.linear is None else None
    queries = []
    for unit in np.eye(problem.size):
        known = inside.best(unit, unit + inf) if inside else None
        queries.append(oracle.query(weight=unit, start=known.x if known else None))
    for name, outcome in zip(problem.names, oracle.solve_all(queries), strict=True):
        yield require_optimum(outcome, name)


def improve(oracle: Oracle, known: Outcome, weight: Floats, bound: Floats) -> Outcome:
    """Minimises `weight @ y` within `bound`, which the `known` solution meets.

    A bound set at an optimum leaves no interior, so rounding can make a solver call it
    infeasible. It is then eased, by as little as works.
    """
    if search := _local(oracle):
        return search.improve(known, weight, bound)
    problem = oracle.auxiliary.problem
    size = np.where(problem.steps > 0, 0, 1 + np.abs(known.y))
    for easing in _EASING if size[np.isfinite(bound)].any() else _EASING[:1]:
        query = oracle.query(weight=weight, bound=bound + easing * size, start=known.x)
        outcome = oracle.solve(query)
        if outcome.status is not Status.INFEASIBLE:
            return require_optimum(outcome, problem.names[int(np.argmax(weight))])
    raise Failure(f"{oracle.name} called a subproblem infeasible that has a known solution")


def lexicographic_optimum(
    oracle: Oracle,
    order: Sequence[int],
    first: Outcome | None = None,
    *,
    bound: Floats | None = None,
    slack: Callable[[int, float], float] | None = None,
) -> Outcome:
    """Optimises the objectives in `order`, each held at its optimum from then on.

    `first` is the first stage's optimum within `bound`, if known. `slack(k, optimum)` is how
    much objective `k` may give up.
    """
    problem = oracle.auxiliary.problem
    units = np.eye(problem.size)
    bound = np.full(problem.size, inf) if bound is None else bound.copy()
    if first is None and (search := _local(oracle)):
        first = search.optimum(order[0], bound)
    outcome = first or require_optimum(
        oracle.solve(oracle.query(weight=units[order[0]], bound=bound)), problem.names[order[0]]
    )
    for held, k in pairwise(order):
        given = 0.0 if slack is None else slack(held, outcome.y[held])
        bound[held] = outcome.y[held] + given
        outcome = improve(oracle, outcome, units[k], bound)
    return outcome


def rotation(k: int, size: int) -> list[int]:
    """Objective `k`, then those after it, then those before it."""
    return [(k + i) % size for i in range(size)]


def payoff_rows(oracle: Oracle) -> Iterator[Outcome]:
    """For each objective, an efficient point at which it is best."""
    size = oracle.auxiliary.problem.size
    for k, first in enumerate(best_alone(oracle)):
        yield lexicographic_optimum(oracle, rotation(k, size), first)


def ranges_of(points: Floats, precision: float = 0.0) -> Floats:
    """Each objective's range over `points`, and 0 where that is only noise."""
    ranges = np.ptp(points, axis=0)
    noise = max(tolerances.NOISE, 10 * precision) * (1 + np.abs(points).max(axis=0))
    return np.where(ranges > noise, ranges, 0.0)
