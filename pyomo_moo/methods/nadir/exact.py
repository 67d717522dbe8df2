"""The exact nadir point, after Ehrgott and Tenfelde-Podehl (2003).

An objective's worst efficient value lies on the front of the other objectives, with that one
optimised last to break ties. On an LP that last optimum is convex along each face, so the
vertices suffice. Where those fronts are only approximate, so is the result.
"""

from math import inf

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.extremes.payoff import improve
from pyomo_moo.methods.fronts.inner import inner_front, outcomes_of
from pyomo_moo.problem.problem import Problem


def find_worst_points(problem: Problem, run: Run, oracle: Oracle, worst: list[Outcome]) -> Bools:
    """Makes `worst[k]` the efficient point where objective `k` is worst. Gives which are proven.

    The list is changed as it goes, so a limit leaves the best that has been found.
    """
    if problem.linear is None:
        points = outcomes_of(problem, inner_front(problem, run, tolerances.MANY_OBJECTIVES_GAP))
        worst[:] = [max([*points, worst[k]], key=lambda p: p.y[k]) for k in range(problem.size)]
        return np.zeros(problem.size, bool)
    units, proven = np.eye(problem.size), []
    for k in range(problem.size):
        others = inner_front(problem.mapped(np.delete(units, k, axis=0)), run, None)
        proven.append(others.complete)
        for point in sorted(outcomes_of(problem, others), key=lambda point: -point.y[k]):
            if point.y[k] <= worst[k].y[k]:
                break  # breaking its ties can only make a point better
            tied = improve(oracle, point, units[k], np.where(units[k], inf, point.y))
            worst[k] = max(worst[k], tied, key=lambda outcome: outcome.y[k])
    return np.array(proven)
