"""Models as people write them."""

import pickle
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo import dae, gdp

import pyomo_moo as moo
from pyomo_moo.problem.lattice import common_step
from tests.helpers import assert_same_points, snapshot


def line():
    """The front from (0, 2) to (2, 0)."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 3))
    m.c = pyo.Constraint(expr=m.x + m.y >= 2)
    m.a, m.b = pyo.Objective(expr=m.x), pyo.Objective(expr=m.y)
    return m


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_blocks_params_expressions_ranges_and_fixed_variables(solver):
    m = pyo.ConcreteModel()
    m.price = pyo.Param(initialize=1, mutable=True)
    m.site = pyo.Block(["n", "s"])
    for site in m.site.values():
        site.unit = pyo.Block()
        site.unit.out = pyo.Var(bounds=(0, 5), initialize=1)
    north, south = m.site["n"].unit.out, m.site["s"].unit.out
    m.base, m.spare = pyo.Var(), pyo.Var(bounds=(2, 4))
    m.base.fix(3)
    m.total = pyo.Expression(expr=north + south + m.base)
    m.site["n"].band = pyo.Constraint(expr=(4, m.total, 9))
    m.off = pyo.Block()
    m.off.never = pyo.Constraint(expr=north >= 99)
    m.off.ignored = pyo.Objective(expr=north)
    m.off.deactivate()
    m.goals = pyo.ObjectiveList()
    m.goals.add(m.total + 10, sense=pyo.maximize)
    m.goals.add(m.price * north + m.base * south).deactivate()
    m.price = 2
    before = snapshot(m)
    front = moo.solve(m, solver=solver)
    assert snapshot(m) == before
    assert list(front.objectives) == ["goals[1]", "goals[2]"]
    assert_same_points(front.objectives, [[14, 2], [18, 10], [19, 13]])
    assert front.variables.iloc[0].to_dict() == pytest.approx(
        {"base": 3, "spare": 2, "site[n].unit.out": 5, "site[s].unit.out": 1}
    )
    front.load(-1)
    assert (north.value, south.value) == pytest.approx((1, 0))


def test_objectives_by_list_and_by_mapping():
    m = line()
    m.third = pyo.Objective(expr=m.x + m.y)
    assert list(moo.solve(m).objectives) == ["a", "b", "third"]
    assert list(moo.solve(m, objectives=[m.b, m.a]).objectives) == ["b", "a"]
    front = moo.solve(m, objectives={"left": (m.x, pyo.minimize), "room": (3 - m.y, pyo.maximize)})
    assert_same_points(front.objectives, [[0, 1], [2, 3]])
    for bad in (
        [m.a],
        [m.a, m.a],
        [m.a, m.x],
        [m.a, line().b],
        {"p": m.x, "q": m.y},
        {"p": (m.x, 2), "q": m.b},
        5,
    ):
        with pytest.raises(moo.InputError):
            moo.solve(m, objectives=bad)


def either_or():
    m = line()
    m.choice = gdp.Disjunction(expr=[[m.x <= 0.5], [m.y <= 0.5]])
    return m


@pytest.mark.parametrize("how", ["gdp.bigm", "gdp.hull"])
def test_a_transformed_disjunction(how):
    m = either_or()
    pyo.TransformationFactory(how).apply_to(m)
    front = moo.solve(m, tolerance=0.05)
    assert np.allclose(front.objectives.sum(axis=1), 2)
    assert (front.objectives.min(axis=1) <= 0.5 + 1e-6).all()
    assert np.allclose(front.curve([0.25, 1, 1.75]), [1.75, np.nan, 0.25], equal_nan=True)
    front.load(0)
    assert m.choice.disjuncts[0].indicator_var.value is True


def cart():
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 1))
    m.x, m.u = pyo.Var(m.t), pyo.Var(m.t, bounds=(0, 1))
    m.dx = dae.DerivativeVar(m.x)
    m.ode = pyo.Constraint(m.t, rule=lambda m, t: m.dx[t] == 2 * m.u[t])
    m.x[0].fix(0)
    m.used = dae.Integral(m.t, wrt=m.t, rule=lambda m, t: m.u[t])
    m.far, m.fuel = pyo.Objective(expr=m.x[1], sense=pyo.maximize), pyo.Objective(expr=m.used)
    return m


def test_a_discretised_dae():
    m = cart()
    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=4)
    assert_same_points(moo.solve(m).objectives, [[0, 0], [0.5, 0.125], [2, 0.875]])


def adding(name, make):
    def create():
        m = line()
        m.v = pyo.Var([1, 2], bounds=(0, 1))
        m.p = pyo.Param(
            ["nan", "inf", "none"], initialize={"nan": np.nan, "inf": np.inf}, mutable=True
        )
        m.flag = pyo.BooleanVar()
        m.add_component(name, make(m))
        return m

    return create


def fixed_without_value():
    m = line()
    m.y.fix()
    return m


@pytest.mark.parametrize(
    ("create", "name"),
    [
        (adding("logic", lambda m: pyo.LogicalConstraint(expr=m.flag)), "logic"),
        (adding("bad", lambda m: pyo.Constraint(expr=m.p["nan"] * m.x <= 1)), "bad"),
        (adding("bad", lambda m: pyo.Constraint(expr=m.p["inf"] * m.x <= 1)), "bad"),
        (adding("bad", lambda m: pyo.Constraint(expr=m.p["none"] * m.x <= 1)), "bad"),
        (adding("bad", lambda m: pyo.Constraint(expr=m.x <= m.p["nan"])), "bad"),
        (adding("bad", lambda m: pyo.Objective(expr=m.x + m.p["inf"])), "bad"),
        (adding("bad", lambda m: pyo.Objective(expr=float("nan") * m.x)), "bad"),
        (fixed_without_value, "fixed variables"),
        (either_or, "choice"),
        (cart, "dx"),
        (pyo.AbstractModel, "create_instance"),
        (pyo.ConcreteModel, "two objectives"),
    ],
)
def test_what_cannot_be_represented_is_named(create, name):
    with pytest.raises(moo.ModelError, match=name):
        moo.solve(create())


def test_a_constant_constraint_that_fails_is_infeasible():
    m = line()
    m.x.fix(0)
    m.y.fix(1)
    with pytest.raises(moo.InfeasibleError):
        moo.solve(m)
    m.y.fix(2)
    assert moo.solve(m).objectives.to_numpy().tolist() == [[0, 2]]


def test_chosen_variables_and_loading():
    m = line()
    front = moo.solve(m, variables=[m.y])
    assert list(front.variables) == ["y"]
    assert moo.solve(m, variables=[]).variables.shape == (2, 0)
    front[0].load()
    assert (m.x.value, m.y.value) == (None, 2)
    other = line()
    pickle.loads(pickle.dumps(front)).load(0, other)
    assert other.y.value == 2
    m.y.fix(1)
    with pytest.raises(moo.InputError, match="fixed"):
        front.load(0)
    with pytest.raises(IndexError):
        front[2]
    assert "<table" in front._repr_html_()


@pytest.mark.parametrize(
    ("coefficients", "step"),
    [
        ([6, -9], 3),
        ([0.1, 0.25], 0.05),
        ([1 / 3, 1 / 7], 1 / 21),
        ([2e-12, 3e-12], 1e-12),
        ([1, np.pi], 0),
        ([0], 1),
    ],
)
def test_lattice_steps(coefficients, step):
    assert common_step(np.array(coefficients, float)) == pytest.approx(step, rel=1e-12, abs=0)


def test_a_linear_model_loads_no_casadi_and_no_plotting():
    code = (
        "import sys, pyomo_moo as moo; from models.nadir_example import create_model;"
        "moo.solve(create_model()); print({'casadi', 'matplotlib', 'plotly'} & set(sys.modules))"
    )
    root = __file__.rsplit("tests", 1)[0]
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=root) == "set()\n"
