"""Keeps an enclosure in a checkpoint, so that nothing is lost whatever the method asks next."""

from collections.abc import Callable
from functools import cache

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.inside import Plan
from pyomo_moo.engine.journal import Journal
from pyomo_moo.engine.race import Answer
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.problem import Problem


def resume(enclosure: Enclosure, journal: Journal, check: Callable[[], None]) -> None:
    """Adds all that the checkpoint holds to the enclosure, and from then on the other way round."""
    problem = enclosure.problem
    # Cuts are kept in the user's units, which outlast a change of our scaling.
    factors, shift = np.abs(problem.mapping).max(axis=1), problem.shift

    def keep_cut(weight: Floats, cap: Floats, level: float) -> None:
        journal.record_cut(np.r_[weight * factors, (cap - shift) / factors, level - weight @ shift])

    def keep_plans() -> None:
        for x, y, _ in enclosure.inside.plans:
            if y.tobytes() not in journal.plans:
                journal.record(None, Answer(Outcome(Status.STOPPED, x, y=y), 0.0, "", "", False))

    for cut in journal.cuts():
        if len(cut) == 2 * problem.size + 1:
            weight, cap = cut[: problem.size] / factors, cut[problem.size : -1] * factors + shift
            enclosure.outside.add(weight, cap, float(cut[-1] + weight @ shift))
    _add_plans(enclosure, journal, check)
    journal.plans.update(y.tobytes() for y in enclosure.inside.y)
    enclosure.outside.on_add, enclosure.keep_plans = keep_cut, keep_plans


def _add_plans(enclosure: Enclosure, journal: Journal, check: Callable[[], None]) -> None:
    problem = enclosure.problem
    evaluator = cache(lambda: _evaluator(problem))
    for answer in journal.answers():
        check()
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
