"""Random models, their fronts by brute force, and backends that misbehave on purpose."""

import io
import itertools
import shutil

import numpy as np
import pytest
from scipy.optimize import linprog

from benchmarks.problems import from_matrices
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.highs import Highs


def needs(executable):
    return pytest.mark.skipif(not shutil.which(executable), reason=f"{executable} is not installed")


def pareto(points):
    rest, front = np.unique(np.round(points, 9), axis=0), []
    while len(rest):  # in lexicographic order, the first point left is never dominated
        front.append(rest[0])
        rest = rest[~(rest[0] <= rest).all(axis=1)]
    return np.array(front)


def assert_same_points(found, expected, tolerance=1e-7):
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    assert found.shape == expected.shape
    distance = np.abs(found[:, None] - expected).max(axis=2)
    assert distance.min(axis=0).max() <= tolerance
    assert distance.min(axis=1).max() <= tolerance


def true_gap(found, truth):
    ranges = np.where(np.ptp(truth, axis=0) > 0, np.ptp(truth, axis=0), 1)
    return (np.abs(truth[:, None] - np.asarray(found)) / ranges).max(axis=2).min(axis=1).max()


def integer_case(seed, k, n=7, upper=2):
    """Data for `from_matrices`, and every feasible x."""
    rng = np.random.default_rng(seed)
    costs, matrix = rng.integers(-9, 10, (k, n)), rng.integers(-2, 8, (2, n))
    costs[1] = costs[1] // 2 - costs[0]  # so that the objectives conflict
    limits = np.abs(matrix).sum(axis=1) * upper // 2
    x = np.array(list(itertools.product(range(upper + 1), repeat=n)))
    return (costs, matrix, limits), x[(x @ matrix.T <= limits).all(axis=1)]


def integer_model(seed, k, n=7, upper=2):
    """A model and its front."""
    data, x = integer_case(seed, k, n, upper)
    return from_matrices(*data, upper=upper, integer=True), pareto(x @ data[0].T)


def lp_case(seed, k, n=4, m=4, degenerate=False):
    """Data for `from_matrices` with `upper=3`, and the feasible set's vertices."""
    rng = np.random.default_rng(seed)
    if degenerate:
        costs, matrix = rng.integers(-2, 3, (k, n)), rng.integers(-1, 3, (m, n))
        limits = rng.integers(0, 4, m) * 3
    else:
        costs, matrix, limits = (
            rng.normal(size=(k, n)),
            rng.normal(size=(m, n)),
            rng.uniform(1, 3, m),
        )
    rows = np.vstack([matrix, np.eye(n), -np.eye(n)])
    sides = np.concatenate([limits, np.full(n, 3), np.zeros(n)])
    tight = np.array(list(itertools.combinations(range(len(rows)), n)))
    tight = tight[np.abs(np.linalg.det(rows[tight])) > 1e-9]
    x = np.linalg.solve(rows[tight], sides[tight][..., None])[..., 0]
    return (costs, matrix, limits), x[(x @ rows.T <= sides + 1e-9).all(axis=1)]


def hull_vertices(points):
    """The points that no mixture of the others equals or dominates."""
    points = pareto(points)

    def is_vertex(i):
        others = np.delete(points, i, axis=0)
        ones = np.ones(len(others))
        return not len(others) or not linprog(ones, others.T, points[i] + 1e-8, [ones], [1]).success

    return points[[is_vertex(i) for i in range(len(points))]]


def lp_model(seed, k, **shape):
    """A model and its nondominated vertices."""
    data, x = lp_case(seed, k, **shape)
    return from_matrices(*data, upper=3), hull_vertices(x @ data[0].T)


def mixed_case(seed, k=2):
    """Three binaries and three continuous variables in [0, 1], in one knapsack row."""
    rng = np.random.default_rng(seed)
    costs = rng.uniform(-1, 1, (k, 6)) * [2, 2, 2, 1, 1, 1]
    costs[1] = -np.abs(costs[1]) * np.sign(costs[0])
    return costs, rng.uniform(1, 3, (1, 6)), [7.0]


def mixed_model(seed, k=2):
    return from_matrices(*mixed_case(seed, k), upper=1, integer=[1, 1, 1, 0, 0, 0])


def snapshot(model):
    text = io.StringIO()
    model.pprint(ostream=text)
    return text.getvalue(), sorted(vars(model))


def misbehaving(n, how):
    """A HiGHS backend whose n-th solve ends with the status `how`, or raises it."""

    class Misbehaving(Highs):
        profiles = {}  # noqa: RUF012
        calls = 0

        def solve(self, query):
            Misbehaving.calls += 1
            if Misbehaving.calls != n:
                return super().solve(query)
            if isinstance(how, Status):
                return Outcome(how, message="on purpose")
            return how()

    return Misbehaving
