"""What the writers of problem files share."""

from math import inf
from typing import Any

import numpy as np

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.objectives import by_priority
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.reader import read_problem


def read_plain(model: Any, objectives: Any, suffix: str, *, sos: bool) -> Problem:
    """A linear problem, for a format that knows only the Pareto order."""
    problem = read_problem(model, objectives, takes_sos=sos or None)
    if problem.form and getattr(model, "ordering_cone", None) is not None:
        raise ModelError(
            f"The model has an ordering_cone, which {suffix} cannot say. Write a .vlp."
        )
    return problem


def one_sense(problem: Problem) -> tuple[str, Floats]:
    """Every format has one sense for all objectives. Returns it, and each one's factor."""
    if all(problem.signs < 0):
        return "max", np.ones(problem.size)
    return "min", problem.signs


def priorities(problem: Problem) -> list[int]:
    """All different, since solvers add up objectives that share a priority."""
    return (problem.size - np.argsort(by_priority(problem.objectives))).tolist()


def bounded_rows(problem: Problem) -> Ints:
    """The rows to write. One without bounds says nothing, and in MPS would be an objective."""
    lower, upper = problem.form.row_lower, problem.form.row_upper
    for i in np.flatnonzero(lower > upper)[:1]:
        raise ModelError(f"The lower bound of '{problem.constraints[i].name}' is too high.")
    return np.flatnonzero((lower > -inf) | (upper < inf))


def number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
