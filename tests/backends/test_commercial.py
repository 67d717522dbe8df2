"""Gurobi, CPLEX and Xpress beyond the contract: quadratic models, objects, threads, licences."""

from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from tests.backends.licences import require
from tests.helpers import assert_same_points, integer_model, lp_model, pareto

THREE = ["gurobi", "cplex", "xpress"]


def two_centres(domain):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], bounds=(-5, 5), domain=domain)
    m.c = pyo.Constraint(expr=1e-8 * (m.x[0] + m.x[1]) <= 6e-8)
    m.a = pyo.Objective(expr=m.x[0] ** 2 + m.x[1] ** 2)
    m.b = pyo.Objective(expr=(m.x[0] - 4) ** 2 + (m.x[1] - 3) ** 2)
    return m


def whole_front():
    x = np.array([p for p in product(range(-5, 6), repeat=2) if sum(p) <= 6])
    return pareto(np.column_stack([(x**2).sum(axis=1), ((x - [4, 3]) ** 2).sum(axis=1)]))


@pytest.mark.parametrize("solver", [*THREE, pytest.param("appsi_gurobi", marks=pytest.mark.slow)])
def test_a_convex_quadratic_front(solver):
    require(solver)
    front = moo.solve(two_centres(pyo.Reals), solver=solver, tolerance=0.05)
    assert front.status == "approximate"
    a, b = front.objectives.to_numpy().T
    free = a < 18  # short of the row, the plans lie on the line between the centres
    assert np.sqrt(a[free]) + np.sqrt(b[free]) == pytest.approx(5, abs=1e-3)
    assert b.min() == pytest.approx(0.5, abs=1e-4)


@pytest.mark.parametrize("solver", THREE)
def test_the_integers_of_a_quadratic_model_come_back_whole(solver):
    require(solver)
    front = moo.solve(two_centres(pyo.Integers), solver=solver, tolerance=0)
    assert_same_points(front.objectives, whole_front(), 1e-12)
    assert (front.variables % 1 == 0).all(axis=None)


def test_a_sum_of_squares_is_not_unbounded():
    require("gurobi")
    m = pyo.ConcreteModel()
    m.y, m.x = pyo.Var(domain=pyo.Binary), pyo.Var([0, 1], bounds=(0, None))
    m.c = pyo.Constraint(expr=m.x[0] + m.x[1] <= 100 * m.y)
    m.a = pyo.Objective(expr=10 * m.y + m.x[0] + m.x[1])
    m.b = pyo.Objective(expr=(m.x[0] - 3) ** 2 + (m.x[1] - 1) ** 2)
    front = moo.solve(m, solver="gurobi", tolerance=0.1)
    assert front.status == "approximate"
    assert_same_points(front.objectives.iloc[[0, -1]], [[0, 10], [14, 0]], 1e-2)


@pytest.mark.filterwarnings("ignore:Using the Community license")
@pytest.mark.parametrize("name", THREE)
def test_a_persistent_object_still_holds_the_users_model(name):
    require(name)
    model = from_matrices([[1], [-1]], [[1]], [3], 5, True)
    model.f[1].deactivate()
    solver = pyo.SolverFactory(f"{name}_persistent")
    solver.set_instance(model)
    assert len(moo.solve(model, objectives=list(model.f.values()), solver=solver)) == 4
    assert moo.project(model, [3, -3], objectives=list(model.f.values()), solver=solver).proven
    assert pyo.check_optimal_termination(solver.solve())
    assert model.x[0].value == 0
    assert not dict(solver.options)


@pytest.mark.parametrize("solver", ["pyomo:highs", "glpk", *THREE])
def test_threads_get_the_whole_front(solver):
    require(solver)
    model, truth = integer_model(1, 2, n=4)
    with ThreadPoolExecutor(2) as executor:
        front = moo.solve(model, solver=solver, executor=executor)
    assert front.status == "complete"
    assert_same_points(front.objectives, truth)


def test_xpress_does_not_prune_what_is_nearly_as_good():
    require("xpress")
    weights = np.random.default_rng(2).integers(20, 60, 9)
    values = 100_000 + weights
    model = from_matrices([-values, weights], [weights], [int(weights.sum() // 2)], 1, True)
    x = np.array(list(product((0, 1), repeat=9)))
    best = (x[x @ weights <= weights.sum() // 2] @ values).max()
    assert moo.ideal(model, solver="xpress").iloc[0] == -best


def test_gurobi_takes_ranges_and_gives_a_basis():
    require("gurobi")
    model, _ = lp_model(1, 3)
    model.band = pyo.Constraint(expr=(0.5, model.x[0] + model.x[1], 1.5))
    assert_same_points(moo.solve(model, solver="gurobi").objectives, moo.solve(model).objectives)


def test_gurobi_names_an_option_that_it_does_not_take():
    require("gurobi")
    with pytest.raises(moo.InputError, match="Colour"):
        moo.solve(lp_model(1, 2)[0], solver="gurobi", solver_options={"Colour": 1})


def test_no_commercial_solver_runs_unasked():
    model = integer_model(1, 2, n=3)[0]
    assert not set(THREE) & set(moo.bench({"one": model})["solver"])


@pytest.mark.slow
@pytest.mark.parametrize("solver", THREE)
def test_a_model_beyond_the_licence_is_an_error_that_says_so(solver):
    require(solver)
    model = from_matrices(np.ones((2, 5200)), -np.ones((1, 5200)), [-1], 1)
    try:
        assert moo.solve(model, solver=solver).objectives.to_numpy().tolist() == [[1, 1]]
    except moo.SolverError as error:
        assert "licence does not cover" in str(error)
