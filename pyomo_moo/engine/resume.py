"""Puts all that a checkpoint holds into the enclosure, whatever the method goes on to ask."""

from collections.abc import Callable
from functools import cache
from math import inf, isfinite

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.inside import Plan
from pyomo_moo.engine.journal import Journal
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.problem import Problem


def portable_cut(
    problem: Problem, weight: Floats, cap: Floats, outcome: Outcome
) -> list[float] | None:
    """The weights, caps and level in the user's units, which outlast a change of our scaling."""
    level = inf if outcome.status is Status.INFEASIBLE else outcome.bound
    if level != inf and not isfinite(level):
        return None
    factors = np.abs(problem.mapping).max(axis=1)
    caps = (cap - problem.shift) / factors
    return [*(weight * factors).tolist(), *caps.tolist(), float(level - weight @ problem.shift)]


def resume(enclosure: Enclosure, journal: Journal, check: Callable[[], None]) -> None:
    problem = enclosure.problem
    evaluator = cache(lambda: _evaluator(problem))
    factors = np.abs(problem.mapping).max(axis=1)
    for answer, cut in journal.everything():
        check()
        if cut is not None and len(cut) == 2 * problem.size + 1:
            weight = np.array(cut[: problem.size]) / factors
            cap = np.array(cut[problem.size : -1]) * factors + problem.shift
            enclosure.outside.add(weight, cap, cut[-1] + float(weight @ problem.shift))
        x = answer.outcome.x[: len(problem.variables)]
        if not answer.outcome.has_plan or len(x) < len(problem.variables):
            continue
        if problem.linear is not None:
            enclosure.offer(x)  # it may answer another question, such as for a direction
        elif (y := evaluator()(x)) is not None:
            enclosure.inside.add(Plan(x, y, problem.to_user(y)))


def _evaluator(problem: Problem) -> Callable[[Floats], Floats | None]:
    """The saved values are in an earlier run's scaling, so they are computed again."""
    from pyomo_moo.derivatives.symbolic import Translator

    try:
        compiled = Translator(problem.variables).compile(c.expression for c in problem.objectives)
    except ModelError:
        return lambda x: None
    return lambda x: y if np.isfinite(y := np.array(compiled(x)[0])).all() else None
