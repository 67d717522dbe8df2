import shutil
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import minimize

import pyomo_moo as moo
from pyomo_moo.engine.limits import Limits
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import KNOWN, build, graph, true_error


def true_shortfall(front, truth):
    worse = (front.objectives.to_numpy() - truth[:, None]) / front.ranges.to_numpy()
    return worse.max(axis=2).min(axis=1).max()


@pytest.mark.parametrize("solver", ["auto", "highs", "ipopt"])
def test_a_portfolio_against_scipy(solver):
    model, risks, gains = problems.portfolio(35)
    front = moo.solve(model, solver=solver, tolerance=1e-3)
    assert front.proven and not front.local and front.efficient.all() and front.gap <= 1e-3
    assert front.stats.solver == solver.replace("auto", "daqp")
    for gain in 0.12, 0.135:
        rows = {"type": "eq", "fun": lambda x, gain=gain: [x.sum() - 1, gains @ x - gain]}
        least = minimize(
            lambda x: (x @ risks @ x, 2 * risks @ x),
            np.full(35, 1 / 35),
            jac=True,
            bounds=[(0, 1)] * 35,
            constraints=rows,
            tol=1e-14,
        )
        assert front.curve(least.fun) == pytest.approx(gain, abs=1e-4)


def test_assets_that_are_left_out_of_a_step_are_not_missed():
    model = problems.portfolio(100)[0]
    front, plain = (moo.solve(model, solver=s, tolerance=3e-3) for s in ("auto", "ipopt"))
    assert front.proven and len(front) > 5
    assert true_error(front, plain.objectives.to_numpy()) <= front.gap


def test_highs_refuses_what_is_no_convex_qp():
    for model in problems.fon(), problems.circle(), problems.bnh():
        with pytest.raises(moo.ModelError, match="convex quadratic objectives"):
            moo.solve(model, solver="highs")


@pytest.mark.parametrize("target", [0.05, 1e-3])
def test_the_shortfall_of_a_curve_holds_for_its_chords(target):
    front, truth = moo.solve(problems.sch(), shortfall=target), KNOWN["SCH"][1]
    f1, f2 = front.objectives.to_numpy().T
    moved = truth + front.shortfall * front.ranges.to_numpy()
    assert (np.interp(moved[:, 0], f1, f2) <= moved[:, 1]).all()
    assert front.status == "approximate" and target / 8 < front.shortfall <= target


def test_a_shortfall_of_four_objectives():
    front = moo.solve(problems.distances(4), shortfall=0.1)
    assert true_shortfall(front, problems.distances_front(4)[::5]) <= front.shortfall <= 0.1
    assert front.proven and front.efficient.all() and front.stats.solves < 200


def test_a_flat_convex_front_is_covered():
    model = build([(0, 1)] * 3, list, lambda x: [sum(x) >= 1, sum(v**2 for v in x) <= 4])
    truth = np.random.default_rng(0).dirichlet([0.5] * 3, 5000)
    front = moo.solve(model, "adaptive", tolerance=0.15)
    assert problems.distance_to_points(front.objectives, truth) <= front.gap <= 0.15
    assert front.proven and true_shortfall(front, truth) <= front.shortfall


def test_distances_whose_optima_have_no_derivative():
    def objectives(x):
        return [pyo.sqrt((x[0] - a) ** 2 + (x[1] - b) ** 2) for a, b in ((1, 1), (4, 5))]

    front = moo.solve(build([(None, None)] * 2, objectives), tolerance=1e-3)
    assert true_error(front, graph(lambda f: 5 - f, (0, 5))) <= 1e-3


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("solver", ["auto", "ipopt"])
def test_badly_scaled_rows(factor, solver):
    model = build([(-2, 2)] * 2, list, lambda x: [factor * (x[0] ** 2 + x[1] ** 2) <= factor])
    front = moo.solve(model, solver=solver, tolerance=1e-2)
    assert np.linalg.norm(front.objectives, axis=1) == pytest.approx(1, abs=1e-7)
    assert front.ideal.tolist() == pytest.approx([-1, -1])


def test_an_endless_front_needs_a_worst_value():
    model = build([(None, None)], lambda x: [-1 - x[0], (1 - x[0]) ** 2 + 4 * x[0] ** 2])
    with pytest.raises(moo.UnboundedError, match="worst="):
        moo.solve(model)
    front = moo.solve(model, worst={"f2": 4}, tolerance=1e-2)
    assert front.objectives.iloc[[0, -1]].to_numpy().ravel() == pytest.approx([-2, 4, -1.2, 0.8])


def test_the_users_own_levels():
    options = {"levels": {"f1": [-1, 0.25, 1]}}
    front = moo.solve(problems.distances(3), tolerance=0.2, method_options=options)
    assert [level for level, _ in front._sections] == pytest.approx([0.25, 1])
    assert "level -1" in front.summary()
    angles = np.linspace(0.1, 1.1, 5)
    x = np.column_stack([np.cos(angles), np.sin(angles)])
    f2, f3 = ((x - problems.SITES[1:3, None]) ** 2).sum(axis=2)
    assert front._sections[1][1](f2) == pytest.approx(f3, abs=0.2)
    with pytest.raises(moo.InputError, match="first objective"):
        moo.solve(problems.distances(3), method_options={"levels": {"f2": [1]}})


def test_the_time_limit_holds_while_the_model_is_translated(monkeypatch):
    from pyomo_moo.derivatives.graph import Graph

    def late(*arguments):
        monkeypatch.setattr(Limits, "remaining", 0.0)
        return gradient(*arguments)

    gradient = Graph.gradient
    monkeypatch.setattr(Graph, "gradient", late)
    monkeypatch.setattr(Graph, "hessian", None)
    front = moo.solve(problems.sch(), time_limit=1000)
    assert (len(front), front.status) == (0, "partial") and "time_limit" in front.reason


@pytest.mark.parametrize("name", ["SCH", "FON"])
def test_a_version_1_checkpoint_resumes(name, tmp_path):
    path = shutil.copy(Path(__file__).with_name(f"version1_{name.lower()}.ckpt"), tmp_path)
    model, truth = KNOWN[name]
    front = moo.solve(model(), tolerance=0.05, starts=2, checkpoint=path)
    assert true_error(front, truth) <= front.gap <= 0.05
    assert moo.solve(model(), tolerance=0.05, starts=2, checkpoint=path).stats.solves == 0
