"""The exact nadir point, after Ehrgott and Tenfelde-Podehl (2003).

An objective's worst efficient value lies on the front of the other objectives, with that one
optimised last to break ties. On an LP that last optimum is convex along each face, so the
vertices suffice. Where those fronts are only approximate, so is the result.
"""

from math import inf

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.extremes.payoff import improve
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.choice import choose
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.variables import Selection


def find_worst_points(problem: Problem, run: Run, oracle: Oracle, worst: list[Outcome]) -> Bools:
    """Makes `worst[k]` the efficient point where objective `k` is worst. Gives which are proven.

    The list is changed as it goes, so a limit leaves the best that has been found.
    """
    if problem.linear is None:
        points = _outcomes(problem, _front(problem, run, tolerances.MANY_OBJECTIVES_GAP))
        worst[:] = [max([*points, worst[k]], key=lambda p: p.y[k]) for k in range(problem.size)]
        return np.zeros(problem.size, bool)
    units, proven = np.eye(problem.size), []
    for k in range(problem.size):
        others = _front(problem.mapped(np.delete(units, k, axis=0)), run, None)
        proven.append(others.complete)
        for point in sorted(_outcomes(problem, others), key=lambda point: -point.y[k]):
            if point.y[k] <= worst[k].y[k]:
                break  # breaking its ties can only make a point better
            tied = improve(oracle, point, units[k], np.where(units[k], inf, point.y))
            worst[k] = max(worst[k], tied, key=lambda outcome: outcome.y[k])
    return np.array(proven)


class _Columns(Selection):
    """Keeps the problem's columns as they are, those that are not the model's own included."""

    def values(self, x: Floats) -> Floats:
        return x.copy()


def _front(problem: Problem, run: Run, tolerance: float | None) -> Findings:
    settings = Settings(_Columns(problem, []), tolerance, run.starts)
    # Every point of `boxes` is efficient, which the blends of `segments` need not be.
    name, method = choose("auto", problem, {})
    search = (choose("boxes", problem, {})[1] if name == "segments" else method)(
        problem, run, settings
    )
    search.explore()
    return search.findings()


def _outcomes(problem: Problem, findings: Findings) -> list[Outcome]:
    outcomes = []
    for point in findings.points:
        form = problem.linear
        y = (
            problem.from_user(point.f)
            if form is None
            else form.costs @ point.values + form.constants
        )
        outcomes.append(Outcome(Status.OPTIMAL, point.values, y=y, f=point.f))
    return outcomes
