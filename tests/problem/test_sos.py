"""SOS constraints, as binaries and as they are, against every choice of the nonzero members."""

import itertools

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.helpers import assert_same_points, needs, pareto, snapshot

SOLVERS = [
    "auto",
    "scip",
    pytest.param("cbc", marks=needs("cbc")),
    pytest.param("pyomo:glpk", marks=needs("glpsol")),
]
SIZES, CAPEX = [0, 1, 2, 3], [0, 5, 8, 9]


def plant():
    m = pyo.ConcreteModel()
    m.size, m.capex = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.curve = pyo.Piecewise(m.capex, m.size, pw_pts=SIZES, f_rule=CAPEX, pw_constr_type="EQ")
    m.cost = pyo.Objective(expr=m.capex)
    m.output = pyo.Objective(expr=m.size, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("solver", SOLVERS)
def test_piecewise_as_it_comes(solver):
    model = plant()
    before = snapshot(model)
    front = moo.solve(model, solver=solver, max_points=5)
    assert len(front) == 5
    cost, output = front.objectives.to_numpy().T
    assert np.allclose(cost, np.interp(output, SIZES, CAPEX), atol=1e-4)
    assert list(front.variables) == [v.name for v in model.component_data_objects(pyo.Var)]
    assert snapshot(model) == before
    front.load(2)
    assert moo.is_efficient(model, solver=solver)


def ordered_set(level, costs, bounds=(-1, 2)):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5), domain=pyo.Integers, bounds=bounds)
    m.few = pyo.SOSConstraint(var=m.x, sos=level, weights=dict(enumerate([1, 3, 2, 5, 4])))
    m.f = pyo.Objective(range(len(costs)), rule=lambda m, k: costs[k] @ list(m.x.values()))
    return m


def brute_force(level, costs, fixed=None):
    x = np.array(list(itertools.product(range(-1, 3), repeat=5)))
    used = [np.flatnonzero(row[[0, 2, 1, 4, 3]]) for row in x]
    x = x[[not len(at) or np.ptp(at) < level for at in used]]
    return pareto((x if fixed is None else x[x[:, 2] == fixed]) @ costs.T)


@pytest.mark.parametrize("solver", SOLVERS[:2])
@pytest.mark.parametrize(("level", "fixed"), [(1, None), (2, None), (3, None), (2, 1), (2, 0)])
def test_against_brute_force(level, fixed, solver):
    costs = np.random.default_rng(level).integers(-9, 10, (2, 5))
    model = ordered_set(level, costs)
    if fixed is not None:
        model.x[2].fix(fixed)
    front = moo.solve(model, solver=solver)
    assert front.status == "complete"
    assert_same_points(front.objectives, brute_force(level, costs, fixed))


def test_the_nadir_of_three_objectives():
    costs = np.random.default_rng(0).integers(-9, 10, (3, 5))
    assert np.allclose(moo.nadir(ordered_set(2, costs)).values, brute_force(2, costs).max(axis=0))


def test_a_missing_bound_is_named_unless_the_solver_needs_none():
    model = ordered_set(1, np.array([[1, 2, 3, 4, 5], [5, 4, 3, 2, 1]]), (0, None))
    model.some = pyo.Constraint(expr=sum(model.x.values()) >= 1)
    with pytest.raises(moo.ModelError, match=r"'x\[0\]'.*'few'.*no upper bound"):
        moo.solve(model)
    assert len(moo.solve(model, solver="scip")) == 5


@pytest.mark.parametrize("solver", SOLVERS[:2])
def test_a_point_that_breaks_a_set_is_infeasible(solver):
    model = ordered_set(1, np.eye(5)[:2])
    model.x.set_values(dict.fromkeys(range(5), 1))
    with pytest.raises(moo.InputError, match="few"):
        moo.is_efficient(model, solver=solver)


@pytest.mark.parametrize("solver", SOLVERS[:2])
def test_a_utility_is_fitted_to_and_maximised_over_a_piecewise_model(solver, caplog):
    table = pd.DataFrame({"cost": CAPEX, "output": SIZES})
    fitted = moo.uta.fit(table, [3, 0, 2, 1], model=plant(), solver=solver)
    best = moo.uta.maximize(plant(), fitted, solver=solver, log=True)
    sizes = np.linspace(0, 3, 601)
    every = fitted(pd.DataFrame({"cost": np.interp(sizes, SIZES, CAPEX), "output": sizes}))
    assert best.utility == pytest.approx(every.max(), abs=1e-3)
    assert "solve 1:" in caplog.text
