"""Small mixed-integer models, and their fronts from one LP for each setting of the integers."""

import itertools
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from benchmarks.problems import from_matrices
from pyomo_moo.results.indicators import nondominated
from tests.helpers import true_gap

KINDS = ("jumps", "holes", "ties", "integer objective", "general integers", "crossings")


@dataclass(eq=False)
class Case:
    """Least `costs @ x` with `matrix @ x <= limits` and `0 <= x <= upper`; integers come first."""

    costs: np.ndarray
    matrix: np.ndarray
    limits: np.ndarray
    upper: int
    integers: int

    def model(self):
        integer = np.arange(self.costs.shape[1]) < self.integers
        return from_matrices(self.costs, self.matrix, self.limits, self.upper, integer.tolist())

    def is_feasible(self, x):
        x = np.atleast_2d(x)
        within = (
            (x >= 0).all() and (x <= self.upper).all() and not (x[:, : self.integers] % 1).any()
        )
        return within and (x @ self.matrix.T <= self.limits + 1e-6).all()

    @cached_property
    def edges(self):
        """The edges of each setting's LP front. The LPs are solved by listing their vertices."""
        k, n = self.integers, self.costs.shape[1] - self.integers
        rows = np.vstack([self.matrix[:, k:], np.eye(n), -np.eye(n)])
        tight = np.array(list(itertools.combinations(range(len(rows)), n)))
        tight = tight[np.abs(np.linalg.det(rows[tight])) > 1e-9]
        edges = []
        for setting in itertools.product(range(self.upper + 1), repeat=k):
            sides = np.r_[self.limits - self.matrix[:, :k] @ setting, [self.upper] * n, [0] * n]
            x = np.linalg.solve(rows[tight], sides[tight][..., None])[..., 0]
            x = x[(x @ rows.T <= sides + 1e-9).all(axis=1)]
            if hull := lower_hull(x @ self.costs[:, k:].T + self.costs[:, :k] @ setting):
                edges += list(itertools.pairwise(hull)) or [hull * 2]
        return np.array(edges)

    def least(self, k, caps):
        """The least value of objective `k` with the other at most each cap; inf if none."""
        edges = self.edges if k else self.edges[:, ::-1, ::-1]
        (x0, y0), (x1, y1), caps = *edges.transpose(1, 2, 0), np.asarray(caps)[:, None]
        share = np.clip((caps - x0) / np.maximum(x1 - x0, 1e-13), 0, 1)
        return np.where(x0 <= caps, y0 + share * (y1 - y0), np.inf).min(axis=1)

    def is_efficient(self, y, slack=1e-7):
        y = np.atleast_2d(y)
        return (self.least(1, y[:, 0] + 1e-11) >= y[:, 1] - slack) & (
            self.least(0, y[:, 1] + 1e-11) >= y[:, 0] - slack
        )

    @cached_property
    def front(self):
        """Efficient points: all vertices that are, and many along the edges."""
        y = np.linspace(self.edges[:, 0], self.edges[:, 1], 101).reshape(-1, 2)
        y = np.unique(y, axis=0)
        return y[self.is_efficient(y, 1e-8)]


def lower_hull(points):
    hull = []
    for point in sorted(points.tolist(), key=lambda point: np.round(point, 10).tolist()):
        if hull and point[1] > hull[-1][1] - 1e-10:
            continue
        while len(hull) > 1 and np.linalg.det(np.subtract([hull[-1], point], hull[-2])) < 1e-12:
            hull.pop()
        hull.append(point)
    return hull


@cache
def case(kind, seed):
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    k, upper = (2, 3) if kind == "general integers" else (4, 1)
    costs = rng.uniform(0.1, 1, (2, k + 3)) * [[1], [-1]]
    matrix = rng.uniform(-0.5, 2, (3, k + 3))
    if kind == "holes":
        costs[:, k:] *= 0.15
    elif kind == "ties":  # small whole numbers, and two binaries that do the same
        costs = rng.integers(0, 4, (2, k + 3)) * [[1.0], [-1.0]]
        matrix = rng.integers(-1, 3, (3, k + 3)).astype(float)
        costs[:, 1], matrix[:, 1], costs[:, -1] = costs[:, 0], matrix[:, 0], [1, -1]
    elif kind == "integer objective":
        costs[seed % 2, k:] = 0
        if seed % 4 < 2:
            costs[seed % 2] = np.round(costs[seed % 2] * 9)
        costs[1 - seed % 2, k:] *= rng.choice([-1, 1], 3)
    limits = np.ceil(0.6 * upper * np.maximum(matrix, 0).sum(axis=1))
    if kind == "crossings":  # each binary allows a continuous variable, at a small charge
        costs[:, :k] = rng.uniform(0, 0.1, (2, k))
        gates = np.hstack([-np.eye(3, k), np.eye(3)])
        matrix = np.vstack([gates, [1] * k + [0] * 3, np.r_[[0] * k, rng.uniform(0.5, 1, 3)]])
        limits = np.array([0, 0, 0, 2, 1.2])
    return Case(costs, matrix, limits, upper, k)


def ends_of(front):
    return front.segments.iloc[:, :4].to_numpy().reshape(-1, 2, 2)


def distances_to_segments(y, ends, ranges):
    """For each point, nearly its distance to the nearest segment, and never less."""
    start, run = ends[:, 0] / ranges, (ends[:, 1] - ends[:, 0]) / ranges
    offsets = (y / ranges)[:, None] - start
    shares = ((offsets * run).sum(axis=2) / np.maximum((run**2).sum(axis=1), 1e-30)).clip(0, 1)
    return np.abs(offsets - shares[..., None] * run).max(axis=2).min(axis=1)


def true_shortfall(case, front):
    """By bisection on the shift at which the front's points and segments match every plan."""
    y = front.objectives.to_numpy()
    result = Case(*[None] * 5)
    result.edges = np.vstack([ends_of(front), np.stack([y, y], axis=1)])
    ranges, low, high = front.ranges.to_numpy(), 0.0, 1.0
    for _ in range(25):
        shifted = case.front + (low + high) / 2 * ranges + 1e-12
        if (result.least(1, shifted[:, 0]) <= shifted[:, 1]).all():
            high = (low + high) / 2
        else:
            low = (low + high) / 2
    return low


def check_plans(truth, front):
    x, y = front.variables.to_numpy(), front.objectives.to_numpy()
    assert truth.is_feasible(x)
    assert np.allclose(x @ truth.costs.T, y, rtol=0, atol=1e-9)
    assert nondominated(y).all()
    assert truth.is_efficient(y[front.efficient], 1e-4).all()
    middles = ends_of(front).mean(axis=1)
    assert (truth.least(1, middles[:, 0] + 1e-9) <= middles[:, 1] + 1e-7).all()  # attainable
    assert truth.is_efficient(middles[front.segments.proven], 1e-4).all()


def check_bounds(truth, front):
    check_plans(truth, front)
    assert not front.gap < true_gap(front.objectives, truth.front) - 1e-9
    if not np.isnan(front.shortfall) and front.ranges.all():
        assert front.shortfall >= true_shortfall(truth, front) - 1e-7


def check_complete(truth, front):
    assert (front.status, front.gap, front.shortfall) == ("complete", 0, 0)
    assert front.efficient.all() and front.segments.proven.all()
    check_plans(truth, front)
    ends, ranges = ends_of(front), np.maximum(np.ptp(truth.front, axis=0), 1e-9)
    assert distances_to_segments(truth.front, ends, ranges).max() < 1e-6
    inner = np.linspace(ends[:, 0], ends[:, 1], 9)[1:-1].reshape(-1, 2)
    assert truth.is_efficient(inner).all()
    closed = front.segments[["includes_start", "includes_end"]].to_numpy()
    assert (truth.is_efficient(ends.reshape(-1, 2), 1e-6) == closed.ravel()).all()
    assert np.allclose(front.nadir, truth.front.max(axis=0))
