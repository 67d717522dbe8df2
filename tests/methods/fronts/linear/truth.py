"""Independent measures of an LP front, by SciPy."""

import numpy as np
from scipy.optimize import linprog

SOLVING = {"method_options": {"pivoting": False}}


def epsilon(points, truth, ranges):
    """The least share of `ranges` within which a blend of `points` matches each row of `truth`."""
    points = (np.asarray(points) - truth.min(axis=0)) / ranges
    cost, mix = np.append(np.zeros(len(points)), 1), [np.append(np.ones(len(points)), 0)]
    rows = np.column_stack([points.T, -np.ones(points.shape[1])])
    return max(linprog(cost, rows, z, mix, [1]).fun for z in (truth - truth.min(axis=0)) / ranges)


def assert_every_weighted_sum(front, costs, matrix, limits, upper, weights):
    for weight in weights:
        optimum = linprog(weight @ costs, matrix, limits, bounds=(0, upper)).fun
        assert abs((front.objectives.to_numpy() @ weight).min() - optimum) < 1e-7
