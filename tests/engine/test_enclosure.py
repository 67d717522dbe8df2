"""The shortfall is never below the true epsilon indicator, wherever a run is stopped."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.highs import Highs
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.problem.reader import read_problem
from tests.helpers import integer_model, lp_model, mixed_case, mixed_model, pareto

NO_SEGMENTS = np.zeros((0, 2, 2))


def true_epsilon(front, plans, blends=None):
    """Over the feasible `plans`, all minimised. `blends` stand for the returned segments."""
    found = front.objectives.to_numpy()
    found = found if blends is None else np.vstack([found, blends])
    ranges = np.maximum(front.ranges.to_numpy(), 1e-3)
    return ((found[:, None] - plans) / ranges).max(axis=2).min(axis=0).max()


def along(front):
    first = np.linspace(*front.objectives.iloc[[0, -1], 0], 4001)
    points = np.column_stack([first, front.curve(first)])
    return points[np.isfinite(points[:, 1])]


def stopping_early(n):
    """On its n-th call, it stops at a poor solution and a weak bound, both of them true."""

    class Early(Highs):
        profiles = {}  # noqa: RUF012
        calls = 0

        def solve(self, query):
            Early.calls += 1
            best = super().solve(query)
            if Early.calls != n or not best.optimal:
                return best
            knobs, weights = query.knobs.copy(), self.auxiliary.knob_slices["weight"]
            knobs[weights] = np.random.default_rng(n).random(len(knobs[weights]))
            poor = super().solve(replace(query, knobs=knobs, start=None, column_bounds={}))
            x = poor.x if n % 3 else np.zeros(0)
            return Outcome(Status.STOPPED, x, bound=best.value - n % 4)

    return Early


def stopped_fronts(model, **options):
    counter = stopping_early(0)
    moo.solve(model, solver=counter, **options)
    for n in range(1, counter.calls + 1):
        yield moo.solve(model, solver=stopping_early(n), **options)


def check(front, truth):
    assert len(front)
    for point in front.objectives[front.efficient].to_numpy():
        assert not ((truth <= point + 1e-9).all(axis=1) & (truth < point - 1e-6).any(axis=1)).any()
    if not np.isnan(front.shortfall):
        assert true_epsilon(front, truth) <= front.shortfall + 1e-9
        assert (front.nadir - front.ranges <= truth.min(axis=0) + 1e-9).all()
    return not np.isnan(front.shortfall)


SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("options", [{}, {"mip_rel_gap": 0.3}])
@pytest.mark.parametrize(("k", "n", "upper"), [(2, 5, 2), (3, 5, 1), (4, 4, 1)])
def test_integer_models_stopped_at_every_solve(k, n, upper, options, seed):
    model, truth = integer_model(seed, k, n, upper)
    proven = [check(front, truth) for front in stopped_fronts(model, solver_options=options)]
    assert all(proven[2 * k :])
    assert any(proven)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("gap", [0.05, 0.5])
def test_a_mip_gap_leaves_a_proven_shortfall(gap, k, seed):
    model, truth = integer_model(seed, k, n=6, upper=3 if k == 2 else 1)
    front = moo.solve(model, solver_options={"mip_rel_gap": gap})
    assert (front.status, front.efficient.any()) == ("approximate", False)
    assert check(front, truth)
    assert front.summary().splitlines()[1].startswith("Shortfall")


def mixed_plans(seed, k):
    costs, matrix, limits = mixed_case(seed, k)
    x = np.array(list(itertools.product(*[[0, 1]] * 3, *[np.linspace(0, 1, 9)] * 3)))
    return pareto(x[(x @ matrix.T <= limits).all(axis=1)] @ costs.T)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("k", "method"), [(2, "auto"), (2, "boxes"), (3, "auto")])
def test_mixed_models_stopped_at_every_solve(k, method, seed):
    plans = mixed_plans(seed, k)
    fronts = list(stopped_fronts(mixed_model(seed, k), method=method, tolerance=0.2 * k - 0.1))
    for front in fronts:
        assert len(front)
        if not np.isnan(front.shortfall):
            blends = along(front) if front.stats.method == "segments" else None
            assert true_epsilon(front, plans, blends) <= front.shortfall + 1e-3
    assert not np.isnan(fronts[-1].shortfall)


@pytest.mark.parametrize("seed", range(3))
def test_an_lp_stopped_at_every_solve(seed):
    model, vertices = lp_model(seed, 2)
    for front in stopped_fronts(model, method_options={"pivoting": False}):
        if not np.isnan(front.shortfall):
            assert true_epsilon(front, vertices, along(front)) <= front.shortfall + 1e-3


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("k", [2, 3, 4])
@pytest.mark.parametrize("method", ["auto", "search_region"])
def test_a_run_stops_at_the_shortfall_asked_for(method, k, seed):
    model, truth = integer_model(seed, k, n=6, upper=4 if k == 2 else 2)
    front = moo.solve(model, method, shortfall=0.2)
    assert (front.status, front.reason) == ("approximate", None)
    assert check(front, truth)
    assert front.shortfall <= 0.2
    assert len(front) < len(truth)


def test_a_complete_front_has_no_shortfall():
    model, truth = integer_model(0, 3, n=4)
    front = moo.solve(model, shortfall=0)
    assert (front.status, front.shortfall, front.efficient.all()) == ("complete", 0, True)
    assert np.allclose(front.ranges, np.ptp(truth, axis=0))


def plane(*cuts):
    enclosure = Enclosure(read_problem(from_matrices(np.eye(2), [[1, 1]], [9], 9)).minimised())
    for weight, cap, level in [((1, 0), np.inf, 0), ((0, 1), np.inf, 0), *cuts]:
        enclosure.outside.add(np.array(weight, float), np.zeros(2) + cap, level)
    return enclosure


ENDS = np.array([[0.0, 4.0], [2.0, 0.0]])


@pytest.mark.parametrize(
    ("cuts", "segments", "shortfall"),
    [
        ([], NO_SEGMENTS, 1),
        ([], ENDS[None], 0.5),
        ([((2, 1), np.inf, 4)], NO_SEGMENTS, 0.5),
        ([((2, 1), np.inf, 3)], ENDS[None], 1 / 8),
        ([((0, 1), (1.5, np.inf), 2)], NO_SEGMENTS, 0.5),
        ([((4, 1), np.inf, 4), ((1, 1), np.inf, 2)], ENDS[None], 1 / 6),
        ([((1, 1), np.inf, np.inf)], NO_SEGMENTS, 1),  # a false claim that there is no plan
    ],
)
def test_the_shortfall_of_cuts_by_hand(cuts, segments, shortfall):
    proof = plane(*cuts).prove(ENDS, segments)
    assert shortfall - 1e-12 <= proof.shortfall <= 1.002 * shortfall
    assert proof.ranges.tolist() == [2, 4]
