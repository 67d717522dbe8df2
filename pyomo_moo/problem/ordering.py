"""The working problem of a model under an ordering cone."""

from typing import Any

from pyomo_moo.problem.cone import read_cone
from pyomo_moo.problem.problem import Problem


def ordered(problem: Problem, cone: Any) -> Problem:
    """A problem whose Pareto order is the cone's order on the user's objectives."""
    ordering = read_cone(cone, problem.size, model=problem.model)
    if ordering is None:
        return problem.minimised()
    rows = ordering.inequalities
    if len(rows) == problem.size == (rows != 0).sum() == (rows > 0).sum():
        return problem.minimised()  # the Pareto cone itself, in whatever order of rows
    return problem.minimised(rows)
