"""Metev and Vassilev's test of a bound on the nadir, for linear programs (their section 5).

The efficient set is connected. So if no efficient plan has an objective at some level, and one
is better, then all are better. An efficient face that meets the level holds a vertex of the
other objectives' front at that level, so those vertices are all that has to be tested.
"""

from math import nan
from typing import Any

import numpy as np

from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InfeasibleError, ModelError
from pyomo_moo.methods.fronts.inner import inner_front, outcomes_of
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.methods.points.efficiency import EfficiencyTest
from pyomo_moo.problem.objectives import read_vector
from pyomo_moo.problem.problem import Kind, Problem


def read_bounds(given: Any, problem: Problem) -> dict[int, float]:
    """By the objective's position, the values to test, in the user's units."""
    if given is None:
        return {}
    if problem.kind is not Kind.LINEAR:
        raise ModelError(
            f"bounds= can be tested on linear programs only, and this model is {problem.kind}."
        )
    values = read_vector(given, problem.user.names, "bounds", missing=nan)
    return {k: float(values[k]) for k in np.flatnonzero(~np.isnan(values)).tolist()}


def check_level(
    run: Run, oracle: Oracle, objectives: Any, k: int, value: float
) -> tuple[bool, Outcome | None]:
    """Whether it is proven that no efficient plan has objective `k` at `value`; or one that has."""
    problem = oracle.auxiliary.problem
    level = _level_set(run, problem, objectives, k, value)
    try:
        others = inner_front(level.mapped(np.delete(np.eye(problem.size), k, axis=0)), run, None)
    except InfeasibleError:
        return True, None
    test, vertices = EfficiencyTest(oracle), outcomes_of(problem, others)
    test.measure(vertices[0].y)
    efficient = next((v for v in vertices if test.dominator(v.x, v.y) is None), None)
    return others.complete and efficient is None, efficient


def _level_set(run: Run, problem: Problem, objectives: Any, k: int, value: float) -> Problem:
    """The problem with a worst value, whose row, the last, is then made an equality."""
    name = problem.user.names[k]
    level = open_problem(run, problem.model, objectives, worst={name: value})
    row = level.additions.worst[name]
    row.set_value(row.body == value)
    for form in level.form, level.user.form:
        side = form.row_upper[-1] if form.row_upper[-1] < np.inf else form.row_lower[-1]
        form.row_lower[-1] = form.row_upper[-1] = side
    return level
