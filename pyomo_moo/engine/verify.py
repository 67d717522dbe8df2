"""Takes no solver's word for a solution: rounds it, evaluates it again and checks it.

A solver accepts 0.999999 as a whole number. Times a coefficient of a million, that is a point
that does not exist. Where rounding breaks a solution, we branch on the culprit ourselves.
"""

from dataclasses import replace
from math import inf, isfinite, isnan, nan
from time import perf_counter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.engine.linear_check import LinearCheck
from pyomo_moo.errors import ModelError, MooError

_MOST_BRANCHES = 400

_nonlinear_checks: WeakKeyDictionary[Backend, Any] = WeakKeyDictionary()


def solve_verified(backend: Backend, query: Query) -> Outcome:
    if (check := _check_for(backend)) is None:
        return _attempt(backend, query)
    deadline = perf_counter() + query.time_limit
    # Each node has its parent's bound; `floor` is the least bound of the finished ones.
    nodes, best, floor = [(query, -inf)], Outcome(Status.INFEASIBLE), inf
    for _ in range(_MOST_BRANCHES):
        node, bound = nodes.pop()
        outcome = _attempt(backend, replace(node, time_limit=max(deadline - perf_counter(), 1e-6)))
        bound = float(np.fmax(bound, check.sign * outcome.bound))
        if outcome.status is Status.STOPPED:
            least = min(floor, bound, *(least for _, least in nodes))
            stopped = Outcome(Status.STOPPED, bound=check.sign * least, message=outcome.message)
            found = [x for x in (*outcome.incumbents, outcome.x, best.x) if len(x)]
            return check.best_of(query, found, stopped)
        if outcome.optimal:
            branches: list[Query] | None = []
            if not (best.optimal and check.sign * (outcome.value - best.value) >= 0):
                branches = check.check(node, outcome)
                if branches is None:
                    return Outcome(Status.FAILED, message=f"{backend.name} broke a constraint")
                nodes += [(branch, bound) for branch in branches]
                outcome.incumbents = check.sound(query, outcome.incumbents)
                best = outcome if outcome.optimal and not branches else best
            if outcome.optimal and not branches:
                floor = min(floor, bound)
        elif outcome.status is not Status.INFEASIBLE:
            return outcome
        if not nodes:
            if not best.optimal:
                return best
            best.bound = check.sign * floor if floor > -inf else _unknown(best.bound)
            return check.evaluated(best)
    return Outcome(
        Status.FAILED,
        message=f"{backend.name}'s solutions do not survive rounding; rescale the model",
    )


def _unknown(bound: float) -> float:
    """An infinite bound is kept, since by that a backend says that its answer is local."""
    return nan if isfinite(bound) else bound


def _check_for(backend: Backend) -> Any:
    """None for a continuous nonlinear model, and for one that only its solver can evaluate."""
    auxiliary = backend.auxiliary
    if auxiliary.is_linear:
        return LinearCheck(auxiliary.program, backend.precision)
    if auxiliary.is_integer and backend not in _nonlinear_checks:
        from pyomo_moo.engine.nonlinear_check import NonlinearCheck

        try:
            _nonlinear_checks[backend] = NonlinearCheck(auxiliary)
        except ModelError:
            _nonlinear_checks[backend] = None
    return _nonlinear_checks.get(backend)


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
