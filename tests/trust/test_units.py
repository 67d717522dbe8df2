"""Models on which a solver's own answer is wrong, each against its true front."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.highs import Highs
from pyomo_moo.problem.reader import read_problem
from tests.backends.licences import require
from tests.helpers import assert_same_points, integer_model, lp_case, lp_model, pareto


@pytest.fixture(params=["auto", "glpk", pytest.param("gurobi", marks=pytest.mark.slow)])
def solver(request):
    require(request.param)
    return request.param


def integer_program(costs, rows, sides, bounds, candidates=None):
    model = from_matrices(costs, rows, sides, None, True)
    for variable, limits in zip(model.x.values(), bounds, strict=True):
        variable.domain, variable.bounds = pyo.Integers, limits
    if candidates is None:
        candidates = np.array(list(product(*(range(low, high + 1) for low, high in bounds))))
    plans = candidates[(candidates @ np.transpose(rows) <= sides).all(axis=1)]
    return model, pareto(plans @ np.transpose(costs))


def assert_complete(model, truth, **arguments):
    front = moo.solve(model, **arguments)
    assert front.status == "complete"
    assert_same_points(front.objectives, truth)


@pytest.mark.parametrize("size", [1e-7, 1e12])
def test_a_row_binds_in_any_units(solver, size):
    model = from_matrices([[1, 2], [2, 1]], [[-size, -size]], [-2 * size], 5, True)
    assert_complete(model, [[2, 4], [3, 3], [4, 2]], solver=solver)


@pytest.mark.parametrize("size", [1, 1e-7])
def test_a_demand_forces_its_switch_on_however_large_the_big_m(solver, size):
    model = from_matrices([[1, 1], [1, -1]], [[-1e10 * size, 0]], [-size], 1, True)
    assert_complete(model, [[1, 1], [2, 0]], solver=solver)


def test_a_coefficient_of_1e25_is_a_matter_of_units():
    front = moo.solve(from_matrices([[1e25, 0], [0, 1]], [[-1e25, -1]], [-1], 5))
    assert_same_points(front.objectives, [[0, 1], [1, 0]])


@pytest.mark.parametrize("sunk", [1e10, 1e15])
def test_a_variable_with_equal_bounds_is_a_constant(sunk):
    model = from_matrices([[1, 1], [-1, 0]], [[1, 0]], [5], None, [1, 0])
    model.x[1].bounds = sunk, sunk
    assert_complete(model, [[sunk + n, -n] for n in range(6)])


def test_a_bound_of_1e20_is_none(solver):
    with pytest.raises(moo.UnboundedError):
        moo.ideal(from_matrices([[-1, 0], [1, 1]], [[1, -1]], [3], 1e20), solver=solver)


def test_coefficients_from_one_to_7e8(solver):
    costs = [[1, -8, 1, 3, 4, -7, 6, 8], [0, 5, -3, 7, 2, -9, -9, 3]]
    rows = [
        [4, -2000001, -7999999, 199999999, 8999997, 9, 5999997, -5],
        [0, -5999998, 1, 8, -100000001, 700000003, 5, 6],
    ]
    bounds = [(0, 1), (-1, 2), (-2, 1), (-2, -1), (-1, 2), (-1, 2), (-1, 1), (-2, 1)]
    assert_complete(*integer_program(costs, rows, [-381999975, 1387999995], bounds), solver=solver)


def test_a_big_m_is_cut_to_what_the_bounds_need(solver):
    rows = [[6, -3, -1], [-6, 3, 1], [8, -1, 9], [1, 5, -8], [-1e7, 0, 1], [-1e7, 0, -1]]
    model, truth = integer_program(
        [[3, 9, 9], [9, 18, -3]], rows, [2, -2, 22, -2, 0, 0], [(0, 1), (0, 1), (0, 2)]
    )
    assert abs(read_problem(model).conditioning.form.matrix).max() < 10
    assert_complete(model, truth, solver=solver)


def test_integers_with_bounds_of_1e9(solver):
    basis = np.array([[-2, 0, -3, -3], [-3, -1, 0, -2], [-1, 0, 1, 0], [0, 1, 1, 1]])
    candidates = np.rint(np.array(list(product(range(-5, 6), repeat=4))) @ np.linalg.inv(basis).T)
    rows = [[-13, 13, 6, 17], [13, -13, -6, -17], [0, 4, 19, 9], [5, 2, 2, 18], *basis, *-basis]
    sides, costs = [-1519, 1519, 396, -1211, *[5] * 8], [[7, 3, 0, -4], [-4, -9, -8, -9]]
    model, truth = integer_program(costs, rows, sides, [(-1e9, 1e9)] * 4, candidates)
    assert_complete(model, truth, solver=solver)


def test_a_huge_bound_that_binds_is_kept():
    model = from_matrices([[-1, 1], [-1, -1]], [[0, 1]], [2], 1e9, True)
    assert_complete(model, [[n - 1e9, -n - 1e9] for n in range(3)])


def test_integers_whose_ranges_lie_far_from_zero(solver):
    costs, far = [[3, 7, -19995], [9993, -3, 19989]], np.array([0, 10**7, 10**8])
    rows = np.array([[-2, -3, 0], [4, 1, -2], [-8, 1, 3]])
    bounds = [(0, 1), *((int(middle) - 2, int(middle) + 2) for middle in far[1:])]
    assert_complete(*integer_program(costs, rows, rows @ far + [5, 1, 4], bounds), solver=solver)


def test_every_function_answers_in_the_users_units():
    (costs, matrix, limits), _ = lp_case(1, 2)
    units, (plain, truth) = np.array([1e-9, 1e9, 1e-9, 1]), lp_model(1, 2)
    model = from_matrices(costs / units, 1e-8 * matrix / units, 1e-8 * limits)
    for variable, unit in zip(model.x.values(), units, strict=True):
        variable.setub(float(3 * unit))
    front = moo.solve(model)
    assert_same_points(front.objectives, truth)
    assert_same_points(front.variables / units, moo.solve(plain).variables)
    assert moo.nadir(model).values.to_numpy() == pytest.approx(truth.max(axis=0))
    for function in (moo.lexicographic, lambda m: moo.project(m, [0, 0])):
        assert function(model).objectives.to_numpy() == pytest.approx(
            function(plain).objectives.to_numpy()
        )


def test_the_walls_of_a_nadir_are_scaled_too():
    (costs, matrix, limits), _ = lp_case(1, 3)
    expected = moo.nadir(from_matrices(costs, matrix, limits, 3), "walls")
    found = moo.nadir(from_matrices(costs * 1e9, matrix, limits * 1e-9, 3e-9), "walls")
    assert found.values.to_numpy() == pytest.approx(expected.values.to_numpy())
    assert found.bound.to_numpy() == pytest.approx(expected.bound.to_numpy())


def two_jobs(big):
    """Either job waits for the other. The starts have no upper bounds, so `big` has to stay."""
    m = pyo.ConcreteModel()
    m.start, m.first = pyo.Var([0, 1], bounds=(0, None)), pyo.Var(domain=pyo.Binary)
    m.before = pyo.Constraint(expr=m.start[0] + 3 <= m.start[1] + big * (1 - m.first))
    m.after = pyo.Constraint(expr=m.start[1] + 5 <= m.start[0] + big / 100 * m.first)
    m.a, m.b = pyo.Objective(expr=m.start[0]), pyo.Objective(expr=m.start[1])
    return m


def test_a_big_m_that_cannot_be_cut_is_confirmed(solver):
    front = moo.solve(two_jobs(1e8), solver=solver)
    assert front.proven
    assert_same_points(front.objectives, [[0, 3], [5, 0]], 1e-5)


def test_beyond_any_solver_nothing_is_proven_and_the_row_is_named(solver):
    front = moo.solve(two_jobs(1e13), solver=solver)
    assert (front.status, front.proven) == ("approximate", False)
    assert np.isnan(front.shortfall)
    assert "'before' span a factor of 1e+13" in " ".join(front.notes)
    assert_same_points(front.objectives, [[0, 3], [5, 0]], 1e-5)
    assert not moo.lexicographic(two_jobs(1e13), solver=solver).proven


def test_a_worse_plan_called_optimal_is_overruled_on_a_wide_model():
    class Blind(Highs):
        profiles = {}  # noqa: RUF012

        def load(self, instance):
            super().load(instance._replace(lower=np.array([0.0, 0, 1])))

    assert_same_points(moo.solve(two_jobs(1e8), solver=Blind).objectives, [[0, 3], [5, 0]], 1e-5)


@pytest.mark.parametrize("status", [Status.INFEASIBLE, Status.UNBOUNDED])
def test_one_solver_cannot_condemn_a_model(status):
    class Gloomy(Highs):
        def solve(self, query):
            return super().solve(query) if hasattr(self, "spoken") else self.speak()

        def speak(self):
            self.spoken = True
            return Outcome(status)

    assert_complete(*integer_model(1, 2, n=4), solver=Gloomy)


@pytest.mark.parametrize("integer", [[0, 0], [1, 0]])
def test_a_range_below_the_resolution_does_not_prove_one_point(integer):
    model = from_matrices([[1, 1], [-1, 0]], [[1, 0], [0, -1]], [5, -1e14], None, integer)
    model.x[0].setub(5)
    front = moo.solve(model)
    assert front.status != "complete" or len(front) > 1
    assert not front.proven or front.gap > 0.4 or len(front) > 1


@pytest.mark.parametrize("integer", [[0, 0], [1, 0]])
def test_objectives_that_agree_still_have_one_proven_point(integer):
    model = from_matrices([[1, 1.5], [2, 1]], [[-1, 0], [0, -3]], [-1, -1], 4, integer)
    assert_complete(model, [[1.5, 2 + 1 / 3]])


def test_a_checkpoint_is_not_replayed_in_other_units(tmp_path, monkeypatch):
    from pyomo_moo.problem import conditioning

    (costs, matrix, limits), _ = lp_case(1, 2)
    model = from_matrices(costs * 1e6, matrix * 1e6, limits, 3e-6)
    with monkeypatch.context() as earlier:
        earlier.setattr(conditioning, "column_units", lambda form, *_: np.full(4, 2.0**-17))
        moo.solve(model, checkpoint=tmp_path / "run")
    assert_complete(model, lp_model(1, 2)[1], checkpoint=tmp_path / "run")
    assert moo.solve(model, checkpoint=tmp_path / "run").stats.solves == 0


@pytest.mark.parametrize(("size", "constant"), [(1e-7, 0), (1e9, 0), (1, 1e10)])
def test_a_nonlinear_integer_objective_in_any_units(size, constant):
    m = pyo.ConcreteModel()
    m.v = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 1e6))
    m.least = pyo.Constraint(expr=(2e-9, 1e-9 * (m.v[0] + m.v[1]), 8e-9))
    m.total = pyo.Objective(expr=m.v[0] + m.v[1], sense=pyo.maximize)
    m.loss = pyo.Objective(expr=size * (m.v[0] ** 2 + m.v[1] ** 2) + constant)
    found = (moo.solve(m).objectives - [0, constant]) / [1, size]
    assert_same_points(found, [[n, (n // 2) ** 2 + (n - n // 2) ** 2] for n in range(2, 9)])


def test_a_beam_with_its_deflection_in_metres():
    m = pyo.ConcreteModel()
    m.h, m.b = pyo.Var(domain=pyo.Integers, bounds=(10, 40)), pyo.Var(bounds=(2, 10))
    m.mass = pyo.Objective(expr=0.27 * m.h * m.b)
    m.deflection = pyo.Objective(expr=1e3 / (48 * 7e10 * m.b * m.h**3 * 1e-8 / 12))
    front = moo.solve(m, tolerance=0.3)
    assert front.objectives["mass"].iloc[[0, -1]].tolist() == pytest.approx([5.4, 108], rel=1e-3)
