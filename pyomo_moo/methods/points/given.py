"""A plan that the user names, as a start and as caps for further solves."""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.solution import Solution


def start_of(given: Any, problem: Problem) -> Floats | None:
    """The problem's columns at `given`, if that is a Solution which holds them all."""
    if not isinstance(given, Solution):
        return None
    values = dict(given.variables.items())
    x = np.array([values.get(variable.name, np.nan) for variable in problem.variables], float)
    return x if np.isfinite(x).all() else None


def on_lattice(problem: Problem, caps: Floats) -> Floats:
    """The caps, rounded down in objectives that take only whole values."""
    noise = np.minimum(tolerances.VERTEX * (1 + np.abs(caps) + np.abs(problem.shift)), 0.25)
    return np.where(problem.steps > 0, np.floor(caps + noise), caps)


def solve_within(problem: Problem, caps: Floats, solve: Callable[[Floats], Outcome]) -> Outcome:
    """`solve(caps)`. A cap at a plan's value leaves no room for rounding, so it may be eased."""
    size = np.where((caps < inf) & (problem.steps == 0), 1 + np.abs(caps), 0)
    for easing in (0.0, tolerances.VERTEX, tolerances.RESOLUTION) if size.any() else (0.0,):
        outcome = solve(on_lattice(problem, caps) + easing * size)
        if outcome.status is not Status.INFEASIBLE:
            break
    return outcome
