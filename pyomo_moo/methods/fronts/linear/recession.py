"""The directions in which an LP's front is unbounded."""

from dataclasses import replace

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import UnboundedError
from pyomo_moo.methods.fronts.linear.weight_space import central_weight, corners, is_extreme
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.weighted_sum import WeightedSum

_FLAT = 1e-8


def unbounded_directions(problem: Problem, run: Run, culprit: str) -> tuple[Floats, Floats]:
    """The extreme directions outside the ordering cone, in `problem`'s and the user's terms.

    A weighted sum is bounded exactly if no ray of the feasible set improves it. So the rays
    that improve the corners of the weights still thought good cut those weights down.
    """
    oracle = run.open(WeightedSum.auxiliary(_rays(problem)), solver="highs")
    size = problem.size
    y, f = np.zeros((0, size)), np.zeros((0, problem.user.size))
    while True:
        centre = central_weight(y)
        if centre is None:
            raise UnboundedError(
                f"Objective '{culprit}' is unbounded, and the front has no vertex. "
                "Bound its variables, or check its sense."
            )
        weights, known = corners(np.zeros((1, size)), y, centre), len(y)
        for weight in weights:
            if (y[known:] @ weight < -_FLAT).any():
                continue
            ray = oracle.solve(oracle.query(weight=weight))
            if ray.value < -_FLAT * max(np.abs(ray.y).max(), 1.0):
                y = np.vstack([y, ray.y / np.abs(ray.y).max()])
                f = np.vstack([f, ray.f - problem.user.form.constants])
        if len(y) == known:
            break
    extreme = is_extreme(y, weights)
    f = f[extreme] / np.abs(f[extreme]).max(axis=1, keepdims=True, initial=0)
    return y[extreme], np.where(np.abs(f) < 1e-13, 0.0, f)


def _rays(problem: Problem) -> Problem:
    """The recession cone of the feasible set, within the unit box."""
    form = problem.form
    cone = replace(
        form,
        constants=np.zeros(problem.size),
        row_lower=np.where(np.isfinite(form.row_lower), 0.0, -np.inf),
        row_upper=np.where(np.isfinite(form.row_upper), 0.0, np.inf),
    )
    lower = np.where(np.isfinite(problem.lower), 0.0, -1.0)
    return replace(problem, linear=cone, lower=lower, upper=1.0 - np.isfinite(problem.upper))
