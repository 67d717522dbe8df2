import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from tests.helpers import assert_same_points, hull_vertices, lp_case, lp_model


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_vertices_equal_brute_force(k, degenerate):
    for seed in range(8):
        model, vertices = lp_model(seed, k, degenerate=degenerate)
        front = moo.solve(model)
        assert (front.status, front.gap) == ("complete", 0)
        assert_same_points(front.objectives, vertices)
        assert np.allclose(front.nadir, vertices.max(axis=0))
        assert np.allclose(front.ideal, vertices.min(axis=0))


@pytest.mark.parametrize("k", [2, 3, 4])
def test_rescaled_negated_and_reordered_objectives_give_the_same_front(k):
    for seed in range(4):
        (costs, matrix, limits), x = lp_case(seed, k, degenerate=seed % 2)
        rng = np.random.default_rng(seed)
        factors = rng.permutation([1e-7, -1e8, np.pi, -1.0])[:k]
        order = rng.permutation(k)
        model = from_matrices(
            (costs * factors[:, None])[order], matrix, limits, 3, signs=factors[order]
        )
        found = moo.solve(model).objectives.to_numpy()[:, np.argsort(order)] / factors
        assert_same_points(found, hull_vertices(x @ costs.T))


def larger_lp(seed, k, whole):
    rng = np.random.default_rng(seed)
    costs, matrix = rng.normal(size=(k, 16)), rng.uniform(-0.5, 2, (9, 16))
    if whole:
        costs, matrix = np.rint(3 * costs), np.rint(matrix)
    return costs, matrix, np.full(9, 6.0), 2


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("k", [2, 3, 4])
def test_pivoting_finds_what_solving_finds(k, whole):
    for seed in range(3):
        model = from_matrices(*larger_lp(seed, k, whole))
        walked = moo.solve(model)
        solved = moo.solve(model, method_options={"pivoting": False})
        assert walked.status == solved.status == "complete"
        assert_same_points(walked.objectives, solved.objectives)
        if k > 2 and not whole:
            assert walked.stats.solves < solved.stats.solves / 2


def test_each_vertex_comes_with_its_solution():
    costs, matrix, limits, upper = larger_lp(0, 3, False)
    front = moo.solve(from_matrices(costs, matrix, limits, upper))
    x = front.variables.to_numpy()
    assert np.allclose(x @ costs.T, front.objectives)
    assert (x @ matrix.T <= limits + 1e-8).all()
    assert x.min() >= 0 and x.max() <= upper


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("limit", [{"max_points": 6}, {"tolerance": 0.03}])
def test_the_gap_bounds_the_distance_to_the_hull(k, limit):
    model = from_matrices(*larger_lp(1, k, False))
    whole, part = moo.solve(model).objectives.to_numpy(), moo.solve(model, **limit)
    assert part.status == ("partial" if "max_points" in limit else "approximate")
    assert 0 < part.gap <= limit.get("tolerance", 0.4)
    assert len(part) <= limit.get("max_points", len(whole) - 1)
    points, ranges = part.objectives.to_numpy(), np.ptp(whole, axis=0)
    cost, mix = np.append(np.zeros(len(points)), 1), [np.append(np.ones(len(points)), 0)]
    for vertex in whole:
        distance = linprog(cost, np.column_stack([points.T, -ranges]), vertex, mix, [1]).fun
        assert distance <= part.gap + 1e-9
    assert np.abs(points[:, None] - whole).max(axis=2).min(axis=1).max() < 1e-7


def test_the_curve_is_the_polyline_in_the_users_senses():
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], bounds=(0, 3))
    m.c = pyo.Constraint(expr=m.x[2] >= 2 * m.x[1] - 3)
    m.d = pyo.Constraint(expr=m.x[2] >= m.x[1] / 2)
    m.gain = pyo.Objective(expr=10 * m.x[1] + 1, sense=pyo.maximize)
    m.loss = pyo.Objective(expr=m.x[2])
    front = moo.solve(m)
    assert_same_points(front.objectives, [[1, 0], [21, 1], [31, 3]])
    assert np.allclose(
        front.curve([0, 1, 11, 26, 31, 32]), [np.nan, 0, 0.5, 2, 3, np.nan], equal_nan=True
    )
    assert front.slope(26) == pytest.approx(0.2)
    assert front.hypervolume([0, 4]) == pytest.approx(1 * 4 + 20 * 3 + 10 * 1)


def test_an_unbounded_front_has_directions_in_the_users_senses():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, None))
    m.gain = pyo.Objective(expr=2 * m.x + 7, sense=pyo.maximize)
    m.cost = pyo.Objective(expr=m.x)
    front = moo.solve(m)
    assert_same_points(front.objectives, [[9, 1]])
    assert_same_points(front.directions, [[1, 0.5]])
    assert (front.ideal["gain"], front.nadir["cost"]) == (np.inf, np.inf)


@pytest.mark.parametrize("seed", range(12))
def test_unbounded_fronts_give_every_bounded_weighted_sum(seed):
    rng, k = np.random.default_rng(seed), 2 + seed % 3
    costs, matrix = rng.integers(-2, 6, (k, 5)), rng.integers(-3, 2, (4, 5))
    limits = rng.integers(-4, 4, 4)
    weights = rng.dirichlet(np.full(k, 0.5), 25)
    optima = [linprog(w @ costs, matrix, limits) for w in weights]
    try:
        front = moo.solve(from_matrices(costs, matrix, limits))
    except (moo.InfeasibleError, moo.UnboundedError):
        assert not any(optimum.success for optimum in optima)
        return
    for weight, optimum in zip(weights, optima, strict=True):
        assert optimum.success == (front.directions.to_numpy() @ weight >= 0).all()
        if optimum.success:
            assert (front.objectives.to_numpy() @ weight).min() == pytest.approx(optimum.fun)


@pytest.mark.parametrize("k", [2, 3])
def test_far_away_weakly_efficient_points_do_not_blur_the_front(k):
    model, vertices = lp_model(4, k)
    model.waste = pyo.Var(range(k), bounds=(-1e9, 0))
    for j in range(k):
        model.f[j].expr -= model.waste[j]
    assert_same_points(moo.solve(model).objectives, vertices)


def test_a_front_lost_in_rounding_is_not_called_complete():
    model = from_matrices([[1, 0, 1], [0, 1, 0]], [[-1, -1, 0], [0, 0, -1]], [-1, -1e9])
    front = moo.solve(model)
    assert (front.status, len(front)) == ("approximate", 2)
    assert "rounding" in front.summary()
