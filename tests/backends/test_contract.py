"""What every backend for linear models must do."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib import appsi
from pyomo.contrib.solver.solvers.highs import Highs as ModernHighs

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Query, Status
from pyomo_moo.backends.registry import recipes
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from tests.backends.licences import COMMERCIAL, require
from tests.helpers import assert_same_points, integer_model, lp_model, mixed_model, needs, snapshot

OBJECTS = {
    "appsi object": lambda: pyo.SolverFactory("appsi_highs"),
    "native appsi object": appsi.solvers.Highs,
    "native object": ModernHighs,
}


@pytest.fixture(
    params=[
        *("highs", "glpk", "scip", "pyomo:highs", "appsi_highs", *OBJECTS),
        pytest.param("pyomo:glpk", marks=needs("glpsol")),
        pytest.param("cbc", marks=needs("cbc")),
        *COMMERCIAL,
    ]
)
def solver(request):
    require(request.param)
    return OBJECTS[request.param]() if request.param in OBJECTS else request.param


def opened(solver, model, **options):
    auxiliary = EpsilonConstraint.auxiliary(read_problem(model), **options)
    backend = recipes(solver, {}, auxiliary)[0].open(auxiliary)

    def solve(column_bounds=None, **knobs):
        return backend.solve(Query(auxiliary.knob_vector(knobs), column_bounds=column_bounds or {}))

    return solve


@pytest.mark.parametrize("first", [1, -1])
@pytest.mark.parametrize("second", [1, -1])
def test_values_and_the_signs_of_duals(solver, first, second):
    # In minimised terms the front is y0 = 10 - 3 * y1, with a constant in each objective.
    model = from_matrices(
        [[-3 * first, first], [second, second]], [[1, 1]], [4], 9, signs=[first, second]
    )
    model.f[0].expr += 13 * first
    model.f[1].expr += second
    solve = opened(solver, model)
    for level in (2, 3):
        outcome = solve(bound=[first * np.inf, second * level])
        assert outcome.status is Status.OPTIMAL
        assert outcome.value == pytest.approx(first * (16 - 3 * level))
        assert outcome.x == pytest.approx([level - 1, 0])
        assert outcome.duals == pytest.approx([0, -3 * first * second])
    assert solve().duals == pytest.approx([0, 0])


@pytest.mark.parametrize("integer", [False, True])
def test_statuses_and_recovery_from_each(solver, integer):
    solve = opened(solver, from_matrices([[1, 1], [1, -1]], [[-2, -1]], [-3], None, integer))
    best = 2 if integer else 1.5
    assert solve().value == pytest.approx(best)
    assert solve(bound=[1, np.inf]).status is Status.INFEASIBLE
    assert solve(weight=[0, 1]).status is Status.UNBOUNDED
    assert solve(column_bounds={0: (0.0, 0.0)}).value == pytest.approx(3)
    assert solve().value == pytest.approx(best)


@pytest.mark.parametrize("integer", [False, True])
def test_infeasible_with_an_unbounded_direction_is_infeasible(solver, integer):
    solve = opened(
        solver,
        from_matrices([[-1, 0, 0], [1, 1, 1]], [[0, 1, -1], [0, -1, 1]], [-1, -1], None, integer),
    )
    assert solve().status is Status.INFEASIBLE


@pytest.mark.parametrize(
    "case", [lambda: lp_model(1, 3), lambda: lp_model(2, 2), lambda: integer_model(1, 2, n=5)]
)
def test_fronts_are_the_same_and_the_model_is_untouched(solver, case):
    model, truth = case()
    before = snapshot(model)
    front = moo.solve(model, solver=solver)
    assert front.status == "complete"
    assert_same_points(front.objectives, truth, 1e-5)
    assert snapshot(model) == before


def test_mixed_integer_fronts_and_projections(solver):
    model = mixed_model(0)
    assert moo.solve(model, solver=solver, tolerance=0.2).gap <= 0.2
    expected = moo.project(model, [0, 0]).objectives.to_numpy()
    assert moo.project(model, [0, 0], solver=solver).objectives.to_numpy() == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        ("highs", "mip_rel_gap"),
        ("glpk", "mip_gap"),
        ("scip", "limits/gap"),
        ("appsi_highs", "mip_rel_gap"),
        pytest.param("pyomo:glpk", "mipgap", marks=needs("glpsol")),
        pytest.param("cbc", "ratioGap", marks=needs("cbc")),
        ("gurobi", "mipgap"),
        ("pyomo:gurobi", "MIPGap"),
        ("cplex", "mipgap"),
        ("xpress", "miprelstop"),
        ("xpress", "miprelcutoff"),
    ],
)
def test_a_gap_set_by_the_user_makes_the_front_approximate(solver, option):
    require(solver)
    model = integer_model(1, 2, n=4)[0]
    assert moo.solve(model, solver=solver, solver_options={option: 0.1}).status == "approximate"
    assert moo.solve(model, solver=solver, solver_options={option: 0.0}).status == "complete"


@pytest.mark.parametrize("name", ["appsi_highs", "highs"])
def test_a_gap_on_a_solver_object_counts_and_its_options_are_kept(name):
    solver, model = pyo.SolverFactory(name), integer_model(1, 2, n=4)[0]
    assert moo.solve(model, solver=solver).status == "complete"
    assert not dict(solver.options)
    solver.options["mip_rel_gap"] = 0.1
    assert moo.solve(model, solver=solver).status == "approximate"
    assert dict(solver.options) == {"mip_rel_gap": 0.1}


@pytest.mark.parametrize("solver", ["highs", "glpk", "scip"])
def test_a_time_limit_is_not_taken_for_infeasibility(solver):
    rng = np.random.default_rng(0)
    rows = rng.integers(1, 100, (5, 45))  # a market split problem: hopeless for branch and bound
    half = rows.sum(axis=1) // 2
    model = from_matrices(rows[:2], np.vstack([rows, -rows]), np.append(half, -half), 1, True)
    front = moo.solve(model, solver=solver, time_limit=0.3)
    assert (front.status, len(front)) == ("partial", 0)
    assert "time_limit" in repr(front)


def test_glpk_refuses_options_that_would_abort_the_process():
    with pytest.raises(moo.InputError, match="tol_int"):
        moo.solve(integer_model(0, 2)[0], solver="glpk", solver_options={"tol_int": 7})


def test_a_solver_that_is_not_installed_says_so():
    with pytest.raises(moo.SolverError, match="not installed"):
        moo.solve(lp_model(0, 2)[0], solver="path")


def test_a_nonlinear_integer_model_is_not_relaxed():
    m = pyo.ConcreteModel()
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-5, 5))
    m.a, m.b = pyo.Objective(expr=m.n**2), pyo.Objective(expr=(m.n - 3.4) ** 2)
    assert_same_points(moo.solve(m).objectives, [(n**2, (n - 3.4) ** 2) for n in range(4)], 1e-4)
    for solver in ("ipopt", "highs"):
        with pytest.raises(moo.ModelError):
            moo.solve(m, solver=solver)
