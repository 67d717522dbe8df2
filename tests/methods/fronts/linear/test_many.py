import signal
import threading
import time

import numpy as np
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.methods.fronts.linear import dual_benson, hull, weight_space
from pyomo_moo.methods.fronts.linear.basis_walk import BasisWalk
from pyomo_moo.methods.fronts.linear.scales import Scales
from pyomo_moo.methods.fronts.linear.updated_hull import UpdatedHull
from pyomo_moo.problem import adjacency
from pyomo_moo.problem.reader import read_problem
from tests.helpers import assert_same_points, hull_vertices, lp_case, lp_model
from tests.methods.fronts.linear.test_linear import larger_lp
from tests.methods.fronts.linear.truth import SOLVING, assert_every_weighted_sum, epsilon


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("k", [3, 6])
def test_the_updated_hull_is_qhulls(monkeypatch, k, whole):
    monkeypatch.setattr(adjacency, "_FEW_PAIRS", 50)
    monkeypatch.setattr(adjacency, "_FEW_RAYS", 2)
    monkeypatch.setattr(adjacency, "_CHUNK", 200)
    z = np.random.default_rng(k).uniform(size=(70, k))
    z = np.unique(np.rint(2 * z) / 2 if whole else z, axis=0)
    z = z[z.sum(axis=1) > k / 2.5]
    scales = Scales(None, z[:0], 0.0)
    updated = UpdatedHull(scales, bool, None)
    updated.facets(z[:20])
    weights, levels = updated.facets(z)
    expected = np.unique(weight_space.corners(z, z[:0], scales.centre).round(9) + 0.0, axis=0)
    assert_same_points(weights, expected)
    assert np.allclose(levels, (weights @ z.T).min(axis=1))
    assert_same_points(z[updated.vertices(z)], hull_vertices(z))


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize(("k", "small_round"), [(6, 0), (12, 200), (20, 0)])
def test_vertices_equal_brute_force(monkeypatch, k, small_round, degenerate):
    monkeypatch.setattr(dual_benson, "_SMALL_ROUND", small_round)
    model, vertices = lp_model(k, k, n=3, m=3, degenerate=degenerate)
    front = moo.solve(model, **SOLVING)
    assert front.status == "complete"
    assert_same_points(front.objectives, vertices)


@pytest.mark.parametrize("noise", [1e-10, 1e-9, 1e-8])
def test_near_ties_lose_no_optimum(noise):
    (costs, matrix, limits), _ = lp_case(2, 7, degenerate=True)
    rng = np.random.default_rng(0)
    costs = costs + noise * rng.normal(size=costs.shape)
    front = moo.solve(from_matrices(costs, matrix, limits, 3), **SOLVING)
    assert_every_weighted_sum(front, costs, matrix, limits, 3, rng.dirichlet(np.full(7, 0.3), 20))


def test_an_unbounded_front_with_many_objectives():
    costs = np.vstack([np.eye(6)[:5], [-1, -2, -3, -4, -5, 1]])
    front = moo.solve(from_matrices(costs, [[-1, -1, -1, -1, -1, 0]], [-1]))
    assert front.status == "complete"
    assert_same_points(front.objectives, costs.T[:5])
    assert len(front.directions) == 5


def test_the_time_limit_holds_while_the_hull_is_updated(monkeypatch):
    def slow_shared(left, right):
        clock[0] += 1
        return shared(left, right)

    clock, shared = [0.0], adjacency._shared
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(adjacency, "_shared", slow_shared)
    front = moo.solve(from_matrices(*larger_lp(0, 12, False)), time_limit=9.5)
    assert (front.status, clock[0]) == ("partial", 10)
    assert len(front) >= 12 and 0 < front.shortfall <= 1


def test_ctrl_c_does_not_wait_for_qhull(monkeypatch):
    def stuck(*arguments):
        signal.raise_signal(signal.SIGINT)
        released.wait(60)
        ended.append(True)

    released, ended = threading.Event(), []
    monkeypatch.setattr(hull, "_QUICK_POINTS", 0)
    monkeypatch.setattr(weight_space, "corners", stuck)
    front = moo.solve(lp_model(1, 3)[0])
    assert "Ctrl-C" in front.reason and len(front) > 1 and not ended
    released.set()


def test_the_walk_gives_each_vertex_once():
    costs, matrix, limits, upper = larger_lp(0, 2, False)
    problem = read_problem(from_matrices(costs * (np.arange(16) > 0), matrix, limits, upper))
    walk, x = BasisWalk(problem, np.ones(2)), np.eye(16)[[0, 1, 1, 2]]
    assert_same_points(walk._unseen(x), np.eye(16)[:3])
    assert not len(walk._unseen(x + np.eye(16)[0]))


def test_a_cone_with_many_facets_costs_no_more_than_its_objectives():
    (costs, matrix, limits), x = lp_case(3, 4, n=5)
    bounds = {(a, b): (0.05, 20 + a + b) for a in range(4) for b in range(a)}
    cone, model = moo.Cone.from_tradeoffs(bounds, 4), from_matrices(costs, matrix, limits, 3)
    rows = cone.inequalities / cone.inequalities.max(axis=1, keepdims=True)
    vertices = hull_vertices(x @ costs.T @ rows.T)
    front = moo.solve(model, cone=cone)
    assert len(rows) > 12 and front.status == "complete"
    assert_same_points(front.objectives.to_numpy() @ rows.T, vertices)
    assert front.stats.solves < 2 * len(rows) + 10 * len(vertices)
    rough = moo.solve(model, cone=cone, tolerance=0.2)
    found = rough.objectives.to_numpy() @ rows.T
    assert epsilon(found, vertices, np.ptp(vertices, axis=0)) <= rough.gap + 1e-9 <= 0.2
