"""Points around a model's own values, at which to see how large its functions are."""

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.problem.problem import Problem

_COUNT = 15


def centre_of(problem: Problem) -> Floats:
    return np.clip(np.nan_to_num(problem.initial), problem.lower, problem.upper)


def points_near(problem: Problem) -> Floats:
    centre = centre_of(problem)
    spans = np.nan_to_num(problem.upper - problem.lower, posinf=0)
    reach = np.maximum(np.maximum(np.abs(centre), 1), 1e-3 * spans)
    box = np.maximum(centre - reach, problem.lower), np.minimum(centre + reach, problem.upper)
    return np.random.default_rng(0).uniform(*box, (_COUNT, len(centre)))
