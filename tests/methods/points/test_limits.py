"""The single-point functions under a time limit, and from the user's starts."""

import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.highs import Highs
from tests.helpers import integer_model, lp_model


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    return now


def unproving(clock, finds=True):
    """Uses all its time, and has the optimum by then, but no proof."""

    class Unproving(Highs):
        profiles = {}  # noqa: RUF012

        def solve(self, query):
            outcome = super().solve(replace(query, time_limit=np.inf))
            clock[0] += query.time_limit
            return replace(outcome, status=Status.STOPPED) if finds else Outcome(Status.STOPPED)

    return Unproving


@pytest.mark.parametrize("k", [2, 3])
def test_each_solve_leaves_time_for_the_others(clock, k):
    model, truth = integer_model(1, k, n=5)
    limited = {"solver": unproving(clock), "time_limit": 10}
    first = moo.lexicographic(model, **limited)
    assert first.objectives.tolist() == truth[0].tolist()
    assert (first.proven, clock[0]) == (False, pytest.approx(10, abs=0.01))
    assert "not proven" in repr(first)
    for function in moo.ideal, moo.payoff_table:
        with pytest.warns(UserWarning, match="not proven"):
            table = function(model, **limited)
        assert np.array_equal(np.atleast_2d(table).min(axis=0), truth.min(axis=0))
        assert table.attrs["proven"] is False
    nadir = moo.nadir(model, **limited)
    assert not nadir.proven.any()
    assert (nadir.values <= truth.max(axis=0)).all()
    near = moo.project(model, truth[len(truth) // 2], **limited)
    assert (near.objectives.tolist(), near.proven) == (truth[len(truth) // 2].tolist(), False)
    near.load()
    verdict = moo.is_efficient(model, **limited)
    assert (bool(verdict), verdict.proven) == (True, False)
    model.x.set_values(dict.fromkeys(model.x, 1))
    verdict = moo.is_efficient(model, **limited)
    assert (bool(verdict), verdict.proven) == (False, True)


def test_a_limit_that_is_not_reached_leaves_the_results_proven():
    model, truth = integer_model(1, 3, n=4)
    assert moo.lexicographic(model, time_limit=1e4).proven
    assert moo.project(model, truth[1], time_limit=1e4).proven
    assert moo.ideal(model, time_limit=1e4).attrs["proven"]
    assert moo.payoff_table(model, time_limit=1e4).attrs["proven"]
    nadir = moo.nadir(model, time_limit=1e4)
    assert (nadir.proven.all(), nadir.values.tolist()) == (True, truth.max(axis=0).tolist())


@pytest.mark.parametrize("solves", [1, 3, 12])
@pytest.mark.parametrize("method", ["exact", "walls", "payoff"])
def test_an_lp_cut_off_at_any_solve_keeps_its_plans(clock, method, solves):
    class Slow(Highs):
        def solve(self, query):
            clock[0] += 1
            return super().solve(replace(query, time_limit=np.inf))

    model, vertices = lp_model(1, 3)
    limited = {"solver": Slow, "time_limit": solves - 0.5}
    nadir = moo.nadir(model, method, **limited)
    assert not nadir.proven.any()
    first = moo.lexicographic(model, **limited)
    assert first.objectives.iloc[0] == pytest.approx(vertices[:, 0].min())
    assert first.proven == (solves >= 3)
    assert moo.project(model, vertices[0], **limited).proven == (solves == 12)


def test_no_plan_in_time_is_an_error_that_says_so(clock):
    with pytest.raises(moo.SolverError, match="time_limit"):
        moo.lexicographic(integer_model(1, 2)[0], solver=unproving(clock, False), time_limit=5)


def needle():
    """Both objectives are least in a narrow well at 7, which only a start beside it finds."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-20, 20), initialize=0)
    well = 500 * pyo.exp(-4 * (m.x - 7) ** 2)
    m.a, m.b = pyo.Objective(expr=m.x**2 - well), pyo.Objective(expr=(m.x - 1) ** 2 - well)
    return m


def test_starts_reach_every_function():
    model, starts = needle(), [{"x": 7.001}]
    assert moo.ideal(model, starts=1)["a"] > -1
    assert moo.ideal(model, starts=starts)["a"] < -450
    assert moo.lexicographic(model, starts=starts).objectives["a"] < -450
    assert moo.payoff_table(model, starts=starts).max().max() < -450
    assert moo.nadir(model, starts=starts).values.max() < -450
    assert moo.project(model, [-500, -500], starts=starts).objectives.max() < -450
    assert not moo.is_efficient(model, starts=starts)
