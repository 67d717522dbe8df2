"""An objective that seems not to vary may only vary by less than a solver can see."""

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.problem.problem import Problem

_PLANS_LOOKED_AT = 20


def unresolved(enclosure: Enclosure, y: Floats, precision: float) -> str:
    """A note on an objective whose range over the points `y` proves nothing, if there is one."""
    problem = enclosure.problem
    if not len(y) or not (problem.is_discrete or problem.linear):
        return ""
    sizes = np.abs(y).max(axis=0)
    least = 10 * tolerances.FEASIBILITY if problem.is_discrete else tolerances.VERTEX
    visible = np.maximum(least, max(10 * precision, tolerances.VERTEX) * sizes)
    noise = tolerances.VERTEX + precision * sizes
    for k in np.flatnonzero((problem.steps == 0) & (np.ptp(y, axis=0) <= visible)).tolist():
        plans = enclosure.inside.plans[:_PLANS_LOOKED_AT]
        better = enclosure.inside.y[:, k].min(initial=np.inf) < y[:, k].min() - noise[k]
        if better or any(_has_unseen_term(problem, k, plan.x, visible[k]) for plan in plans):
            return (
                f"'{problem.names[k]}' varies by less than a solver can resolve beside its size "
                "or its largest terms, so points may be missing. Leave out its constant part, or "
                "make its largest coefficients smaller."
            )
    return ""


def _has_unseen_term(problem: Problem, k: int, x: Floats, visible: float) -> bool:
    """Whether a variable is far from its better bound, although all that way gains too little."""
    if problem.linear is None:
        return False
    costs, x = problem.linear.costs[k], x[: len(problem.variables)]
    used = np.flatnonzero(costs)
    lower, upper = problem.lower[used], problem.upper[used]
    way = np.where(costs[used] > 0, x[used] - lower, upper - x[used])
    width = np.where(np.isfinite(upper - lower), upper - lower, problem.conditioning.units[used])
    return bool(
        ((way > tolerances.INTEGRALITY * width) & (np.abs(costs[used]) * way <= visible)).any()
    )
