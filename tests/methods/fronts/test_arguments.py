"""`worst=`, `log=`, the grid's `levels`, and limits that end a run before it has begun."""

import logging
import time

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.practice import markowitz
from benchmarks.problems import from_matrices
from tests.helpers import assert_same_points, integer_model, needs, snapshot


def line(domain=pyo.Reals):
    """The front is `gain = 2 * cost`, for costs from 0 to 10."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=domain, bounds=(0, 10))
    m.cost, m.gain = pyo.Objective(expr=m.x), pyo.Objective(expr=2 * m.x, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("solver", ["auto", pytest.param("cbc", marks=needs("cbc"))])
@pytest.mark.parametrize("k", [2, 3])
def test_worst_gives_that_part_of_the_front(k, solver):
    model, truth = integer_model(2, k, n=4)
    before, cap = snapshot(model), np.median(truth[:, 1])
    front = moo.solve(model, worst={"f[1]": cap}, solver=solver)
    part = truth[truth[:, 1] <= cap]
    assert front.status == "complete"
    assert_same_points(front.objectives, part)
    assert np.allclose(front.ranges, np.ptp(part, axis=0))
    assert snapshot(model) == before


def test_worst_follows_each_sense():
    front = moo.solve(line(), worst={"cost": 7, "gain": 5})
    assert_same_points(front.objectives, [[2.5, 5], [7, 14]])
    assert front.solution_at(3).objectives["gain"] == pytest.approx(6)


def test_worst_on_a_nonlinear_model():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-5, 5))
    m.a, m.b = pyo.Objective(expr=m.x**2), pyo.Objective(expr=(m.x - 2) ** 2)
    front = moo.solve(m, worst={"a": 1}, tolerance=0.01)
    assert np.allclose(front.objectives.iloc[[0, -1]], [[0, 4], [1, 1]], atol=1e-4)


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize(
    ("worst", "message"),
    [
        ({"gain": 21}, "'gain', which is 21. The best value found is 20"),
        ({"cost": 3, "gain": 7}, "'gain', which is 7.* within the worst for 'cost' is 6"),
    ],
)
def test_a_worst_that_no_plan_meets_is_named(worst, message, domain):
    with pytest.raises(moo.InfeasibleError, match=message):
        moo.solve(line(domain), worst=worst)


def test_an_infeasible_model_is_not_blamed_on_worst():
    model = line()
    model.never = pyo.Constraint(expr=model.x >= 11)
    with pytest.raises(moo.InfeasibleError, match="The model is infeasible"):
        moo.solve(model, worst={"cost": 5})


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize(
    ("levels", "costs"), [({"gain": [4, 16, 8]}, [2, 4, 8]), ({"cost": [3, 9]}, [3, 9])]
)
def test_a_grid_at_the_users_levels(levels, costs, domain):
    front = moo.solve(line(domain), "grid", method_options={"levels": levels})
    assert_same_points(front.objectives, np.outer(costs, [1, 2]))
    assert front.status == "approximate"


def test_levels_on_three_objectives_agree_with_brute_force():
    model, truth = integer_model(0, 3, n=5)
    caps = {f"f[{k}]": np.quantile(truth[:, k], [0.5, 0.8]) for k in (1, 2)}
    front = moo.solve(model, "grid", method_options={"levels": caps, "augmentation": 1e-4})
    truth = truth.astype(float)
    least = {
        truth[(truth[:, 1] <= a) & (truth[:, 2] <= b), 0].min(initial=np.inf)
        for a in caps["f[1]"]
        for b in caps["f[2]"]
    }
    assert set(front.objectives["f[0]"]) == least - {np.inf}


def test_levels_that_no_plan_meets_are_reported():
    front = moo.solve(line(), "grid", method_options={"levels": {"gain": [4, 30]}})
    assert "No plan meets 1 of the levels. The best value of 'gain' is 20." in front.notes
    with pytest.raises(moo.InfeasibleError, match="best value of 'gain' is 20"):
        moo.solve(line(), "grid", method_options={"levels": {"gain": [30]}})


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"shortfall": 1}, "shortfall"),
        ({"shortfall": "small"}, "shortfall"),
        ({"worst": {"price": 1}}, "price"),
        ({"worst": {"cost": "low"}}, "worst"),
        ({"worst": {"cost": -np.inf}}, "worst"),
        ({"log": "all"}, "log"),
        ({"method_options": {"levels": [1, 2]}}, "levels"),
        ({"method_options": {"levels": {"gain": []}}}, "levels"),
        ({"method_options": {"levels": {"gain": [1], "cost": [1]}}}, "levels"),
    ],
)
def test_a_bad_argument_is_named(arguments, word):
    with pytest.raises(moo.InputError, match=word):
        moo.solve(line(), "grid", **arguments)


def test_the_log_has_a_line_for_each_solve(caplog):
    front = moo.solve(line(pyo.Integers), log=True)
    lines = [r.getMessage() for r in caplog.records if r.name == "pyomo_moo"]
    assert len(lines) == front.stats.solves
    assert "solve 1: optimal on highs" in lines[0]
    assert "cost 0, gain 0" in lines[0]
    caplog.clear()
    moo.solve(line())
    assert not caplog.records


def test_the_log_shows_without_any_set_up_and_can_add_the_solvers_own(capfd, monkeypatch):
    monkeypatch.setattr(logging.getLogger("pyomo_moo"), "propagate", False)
    moo.ideal(line(), log=True)
    out, err = capfd.readouterr()
    assert (out, err.count("optimal on highs")) == ("", 2)
    moo.ideal(line(), log="solver")
    assert "Model status" in capfd.readouterr().out


@pytest.mark.parametrize("limit", [2, 6])  # in the first walk of the expression, and the second
def test_a_time_limit_ends_the_reading_of_one_huge_expression(monkeypatch, limit):
    model, readings = markowitz(150), iter(range(10**6))
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(readings)))
    monkeypatch.setattr("pyomo_moo.problem.reader.read_domains", None)  # the step after it
    assert "being prepared" in moo.solve(model, time_limit=limit).summary()


def test_a_time_limit_ends_the_reading_of_a_model(monkeypatch, tmp_path):
    readings = iter(range(10**6))
    monkeypatch.setattr(time, "perf_counter", lambda: float(next(readings)))
    front = moo.solve(from_matrices(np.eye(2), np.ones((999, 2)), np.ones(999)), time_limit=3)
    assert (front.status, len(front), front.stats.solves) == ("partial", 0, 0)
    assert front.stats.seconds < 10
    assert "being prepared" in front.summary()
    assert np.isnan(front.shortfall)
    assert list(front.objectives) == ["f[0]", "f[1]"]
