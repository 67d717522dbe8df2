import numpy as np
import pytest

import pyomo_moo as moo
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import build, distance_to_points, dtlz2, sphere
from tests.methods.fronts.nonlinear.test_spline import failing

slow = pytest.mark.slow


def check(front, truth, tolerance):
    assert front.status == "approximate"
    assert distance_to_points(front.objectives, truth) <= front.gap <= tolerance


@pytest.mark.parametrize("tolerance", [0.1, pytest.param(1e-2, marks=slow)])
def test_dtlz2_and_its_sections(tolerance):
    front = moo.solve(dtlz2(), tolerance=tolerance)
    check(front, sphere(3, 200_000), tolerance)
    assert np.linalg.norm(front.objectives, axis=1) == pytest.approx(1, abs=1e-6)
    assert len(front._sections) >= 6
    for level, curve in front._sections:
        radius = np.sqrt(max(1 - level**2, 0))
        f2 = radius * np.linspace(0.01, 0.95) if radius > 0.01 else np.zeros(0)
        assert curve(f2) == pytest.approx(np.sqrt(radius**2 - f2**2), abs=tolerance)


@pytest.mark.parametrize("size", [3, 4])
def test_convex_fronts_in_mixed_units_and_senses(size):
    factors = np.array([-1e3, 1e-3, -1, 1])[:size]
    model = problems.restated(problems.distances(size), factors.tolist())
    check(moo.solve(model, tolerance=0.15), problems.distances_front(size) * factors, 0.15)


@slow
@pytest.mark.parametrize(
    ("model", "truth"),
    [(problems.dtlz7, problems.dtlz7_front), (lambda: dtlz2(4, 2), lambda: sphere(4))],
)
def test_the_default_tolerance(model, truth):
    check(moo.solve(model()), truth(), 0.05)


def test_sharp_edges():
    points = np.random.default_rng(0).dirichlet([1, 1, 1], 50_000)
    truth = points[((points - 1 / 3) ** 2).sum(axis=1) <= 0.1]
    check(moo.solve(problems.cut_plane(), "adaptive", tolerance=0.1), truth, 0.1)


def test_a_front_that_is_only_a_curve():
    model = build([(0, 1)], lambda x: [x[0], x[0] ** 2, 1 - x[0]])
    t = np.linspace(0, 1, 1000)
    front = moo.solve(model)
    check(front, np.column_stack([t, t**2, 1 - t]), 0.05)
    assert len(front) < 60


@pytest.mark.parametrize("count", [2, 40])
def test_max_points_are_well_spread(count):
    front = moo.solve(dtlz2(3, 1), max_points=count)
    assert (front.status, len(front)) == ("partial", count)
    assert count < 40 or distance_to_points(front.objectives, sphere(3)) <= front.gap < 0.4


def test_lasting_failure_gives_a_partial_front():
    front = moo.solve(problems.distances(4), solver=failing(lambda call: call > 80))
    assert front.status == "partial" and "not solved" in front.reason and len(front) > 4


def test_objectives_that_do_not_conflict():
    front = moo.solve(build([(-1, 3)] * 3, lambda x: [(v - 1) ** 2 for v in x]))
    assert front.variables.to_numpy() == pytest.approx(np.ones((1, 3)), abs=1e-6)
