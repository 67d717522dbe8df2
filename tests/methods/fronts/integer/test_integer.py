import itertools

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from tests.helpers import assert_same_points, integer_case, integer_model, pareto, true_gap


@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_front_equals_brute_force(k):
    for seed in range(6 if k < 4 else 3):
        model, truth = integer_model(seed, k, n=7 if k < 4 else 6, upper=2 if k < 3 else 1)
        front = moo.solve(model)
        assert (front.status, front.gap) == ("complete", 0)
        assert_same_points(front.objectives, truth, 0)


@pytest.mark.parametrize("k", [2, 3])
def test_rescaled_negated_and_reordered_objectives_give_the_same_front(k):
    for seed in range(5):
        (costs, matrix, limits), x = integer_case(seed, k, n=5)
        rng = np.random.default_rng(seed)
        factors, order = rng.permutation([1e-7, -1e9, np.pi, -0.01, 1 / 3])[:k], rng.permutation(k)
        model = from_matrices(
            (costs * factors[:, None])[order], matrix, limits, 2, True, factors[order]
        )
        front = moo.solve(model)
        assert front.status == "complete"
        assert_same_points(
            front.objectives.to_numpy()[:, np.argsort(order)] / factors, pareto(x @ costs.T)
        )


def knapsack(seed, k, n, low, high, decimals=0):
    rng = np.random.default_rng(seed)
    costs = -np.round(rng.uniform(low, high, (k, n)), decimals)
    weights = np.round(rng.uniform(low, high, (1, n)), decimals)
    limit = np.floor(weights.sum(axis=1) / 2)
    x = np.array(list(itertools.product([0, 1], repeat=n)))
    truth = pareto(x[(x @ weights.T <= limit + 1e-9)[:, 0]] @ costs.T)
    return from_matrices(costs, weights, limit, 1, True), truth


def test_two_objectives_take_about_one_solve_a_point():
    model, truth = integer_model(3, 2, n=6, upper=5)
    front = moo.solve(model)
    assert len(front) == len(truth) > 25
    assert front.stats.solves <= 1.1 * len(front) + 4


@pytest.mark.parametrize("solver", ["highs", "glpk", "scip"])
@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize(("low", "high"), [(1e6, 1e6 + 30), (1e5, 5e6)])
def test_coefficients_near_a_million_give_only_points_that_exist(solver, k, low, high):
    for seed in range(1 if solver == "scip" else 3):
        model, truth = knapsack(seed, k, 7 if solver == "scip" else 9, low, high)
        front = moo.solve(model, solver=solver)
        assert front.status == "complete"
        assert_same_points(front.objectives, truth, 0)
        assert front.variables.isin([0, 1]).all(axis=None)


def test_the_solvers_default_gap_would_lose_points_but_ours_does_not():
    model, truth = knapsack(1, 2, 12, 1e5, 1e5 + 20)
    assert_same_points(moo.solve(model).objectives, truth, 0)
    rough = moo.solve(model, solver="highs", solver_options={"mip_rel_gap": 1e-2})
    assert rough.status == "approximate"
    assert "gap of its own" in repr(rough)


def test_decimal_coefficients_are_a_lattice():
    model, truth = knapsack(0, 2, 10, 1, 50, decimals=2)
    front = moo.solve(model)
    assert front.status == "complete"
    assert_same_points(front.objectives, truth)


@pytest.mark.parametrize("k", [2, 3])
def test_arbitrary_coefficients_give_every_point_but_no_claim_of_completeness(k):
    model, truth = knapsack(0, k, 9, 1, 50, decimals=14)
    front = moo.solve(model)
    assert front.status == "approximate"
    assert front.gap < 1e-5
    assert_same_points(front.objectives, truth)


def test_a_continuous_total_of_integers_is_a_lattice():
    model, truth = integer_model(0, 2)
    model.total = pyo.Var([0, 1])
    model.define = pyo.Constraint([0, 1], rule=lambda m, k: 2 * m.total[k] == m.f[k].expr + 1)
    front = moo.solve(model, objectives={k: (model.total[k], pyo.minimize) for k in (0, 1)})
    assert front.status == "complete"
    assert_same_points(front.objectives, (truth + 1) / 2)


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("most", [1, 4, 12])
def test_max_points_gives_efficient_spread_points_and_a_true_gap(k, most):
    model, truth = integer_model(3, k, n=6, upper=4 if k == 2 else 2)
    front = moo.solve(model, max_points=most)
    assert (front.status, len(front)) == ("partial", most)
    assert "max_points" in front.reason
    assert {*map(tuple, front.objectives.to_numpy())} <= {*map(tuple, truth)}
    assert not front.gap < true_gap(front.objectives, truth)
    if most == 12:
        assert true_gap(front.objectives, truth) < (0.12 if k == 2 else 0.4)
        assert front.gap < 0.2 or k > 2


def test_max_points_that_is_not_reached_leaves_the_front_complete():
    model, truth = integer_model(1, 2)
    assert moo.solve(model, max_points=len(truth)).status == "complete"


@pytest.mark.parametrize("k", [2, 3])
def test_a_tolerance_is_met_with_fewer_points(k):
    model, truth = integer_model(3, k, n=6, upper=4 if k == 2 else 2)
    front = moo.solve(model, tolerance=0.25)
    assert front.status == "approximate"
    assert true_gap(front.objectives, truth) <= front.gap <= 0.25
    assert len(front) < len(truth)


def test_the_search_region_method_takes_two_objectives_too():
    model, truth = integer_model(2, 2)
    for method in ("search_region", "boxes"):
        assert_same_points(moo.solve(model, method).objectives, truth, 0)


@pytest.mark.parametrize("k", [2, 3])
def test_a_grid_as_fine_as_the_lattice_finds_the_payoff_tables_box(k):
    model, truth = integer_model(4, k, n=5, upper=1)
    front = moo.solve(model, "grid", method_options={"grid_points": 80})
    inside = (truth[:, 1:] <= moo.payoff_table(model).max().to_numpy()[1:]).all(axis=1)
    found = {*map(tuple, front.objectives.to_numpy())}
    assert {*map(tuple, truth[inside])} <= found <= {*map(tuple, truth)}
    assert front.stats.solves < 80 ** (k - 1) / 4
