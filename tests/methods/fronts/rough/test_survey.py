"""Models that are hard by pretence: the solver closes no large MILP, on a clock of our own."""

import signal
import time
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Status
from pyomo_moo.backends.highs import Highs
from pyomo_moo.backends.scip_nonlinear import ScipNonlinear
from pyomo_moo.engine import race
from pyomo_moo.methods.fronts.rough import moves, relaxation, survey, walk
from pyomo_moo.methods.fronts.rough.relaxation import Relaxed
from pyomo_moo.problem.reader import read_problem
from tests.engine.test_enclosure import along, check, mixed_plans, true_epsilon
from tests.helpers import integer_case, integer_model, mixed_model, pareto, snapshot


@pytest.fixture
def clock(monkeypatch):
    """Each reading takes a millisecond; a solver adds its own time to `clock[0]`."""
    now = [0.0]

    def read():
        now[0] += 1e-3
        return now[0]

    for module in time, race, moves, relaxation, survey, walk:
        monkeypatch.setattr(module, "perf_counter", read)
    return now


def never_closing(clock, own_limit=np.inf):
    class Hard(Highs):
        profiles = {}  # noqa: RUF012

        def solve(self, query):
            outcome = super().solve(replace(query, time_limit=np.inf, gap=0.0))
            clock[0] += min(query.time_limit, own_limit)
            if outcome.optimal:
                outcome.status, outcome.bound = Status.STOPPED, outcome.value - 1.5
            return outcome

    return Hard


@pytest.mark.parametrize("k", [2, 3, pytest.param(4, marks=pytest.mark.slow)])
def test_a_time_limit_gives_a_whole_rough_front(clock, k):
    model, truth = integer_model(1, k, n=6, upper=4)
    before = snapshot(model)
    front = moo.solve(model, solver=never_closing(clock), time_limit=30)
    assert (front.status, front.efficient.any()) == ("partial", False)
    assert clock[0] < 31
    assert check(front, truth)
    assert front.shortfall < 0.12 * (k - 1)
    assert snapshot(model) == before


@pytest.mark.parametrize("k", [2, 3])
def test_mixed_models_too(clock, k):
    front = moo.solve(mixed_model(0, k), solver=never_closing(clock), time_limit=30)
    blends = along(front) if front.stats.method == "segments" else None
    assert true_epsilon(front, mixed_plans(0, k), blends) <= front.shortfall + 1e-3 < 0.5


def test_ctrl_c_after_a_minute_gives_a_whole_rough_front(clock):
    def press_once(points, gap):
        if clock[0] > 60 and not pressed:
            pressed.append(signal.raise_signal(signal.SIGINT))

    (model, truth), pressed = integer_model(1, 2, n=6, upper=4), []
    front = moo.solve(model, solver=never_closing(clock), progress=press_once)
    assert "Ctrl-C" in front.reason
    assert check(front, truth)
    assert front.shortfall < 0.1


@pytest.mark.parametrize("points", [None, 3])
def test_the_solvers_own_time_limit_gives_a_rough_front(clock, points):
    model, truth = integer_model(1, 2, n=6, upper=4)
    front = moo.solve(model, solver=never_closing(clock, 0.5), max_points=points)
    assert front.status == "partial"
    assert check(front, truth)
    assert len(front) == 3 if points else front.shortfall < 0.1


def test_a_grid_takes_the_plans_at_the_solvers_own_time_limit(clock):
    model, truth = integer_model(1, 2, n=6, upper=4)
    front = moo.solve(model, "grid", solver=never_closing(clock, 0.5))
    assert front.objectives.equals(moo.solve(model, "grid").objectives)
    assert (front.status, front.efficient.any()) == ("approximate", False)
    assert check(front, truth)


def test_slow_solves_that_do_end_still_give_the_complete_front(clock):
    class Slow(Highs):
        def solve(self, query):
            outcome = super().solve(replace(query, time_limit=np.inf))
            clock[0] += min(query.time_limit, 4)
            if query.time_limit < 4 and outcome.optimal:
                outcome.status = Status.STOPPED
            return outcome

    model, truth = integer_model(1, 2, n=5)
    front = moo.solve(model, solver=Slow)
    assert front.status == "complete"
    assert np.array_equal(front.objectives, truth)


def test_an_easy_model_is_never_surveyed(clock, monkeypatch):
    monkeypatch.setattr(survey.Survey, "__init__", None)
    assert moo.solve(integer_model(1, 2, n=5)[0], time_limit=600).status == "complete"


def test_a_resumed_run_keeps_the_plans_and_bounds_of_unfinished_solves(clock, tmp_path):
    model, truth = integer_model(1, 2, n=6, upper=4)
    options = {"solver": never_closing(clock), "checkpoint": tmp_path / "c"}
    first = moo.solve(model, time_limit=30, **options)
    again = moo.solve(model, shortfall=first.shortfall * 1.001, **options)
    assert again.status == "approximate"
    assert check(again, truth)
    assert again.stats.solves == 0


def test_a_solver_that_finds_nothing_leaves_the_dives_and_the_models_own_values(clock, monkeypatch):
    class Lost(Highs):
        def solve(self, query):
            clock[0] += query.time_limit
            return moo.backends.Outcome(Status.STOPPED)

    model, truth = integer_model(1, 2)
    assert check(moo.solve(model, solver=Lost, time_limit=30), truth)
    monkeypatch.setattr(relaxation.Relaxation, "dive", lambda *arguments: None)
    empty = moo.solve(model, solver=Lost, time_limit=30)
    assert (len(empty), empty.status) == (0, "partial")
    assert "no feasible plan" in empty.summary()
    model.x.set_values(dict.fromkeys(model.x, 0))
    assert len(moo.solve(model, solver=Lost, time_limit=30)) >= 1


def test_a_nonlinear_integer_model_is_surveyed_too():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 12))
    m.a = pyo.Objective(expr=m.x[0] ** 2 + m.x[1] ** 2)
    m.b = pyo.Objective(expr=(m.x[0] - 12) ** 2 + (m.x[1] - 9) ** 2)
    truth = pareto([(i**2 + j**2, (i - 12) ** 2 + (j - 9) ** 2) for i, j in np.ndindex(13, 13)])
    front = moo.solve(m, solver="scip", shortfall=0.15)
    assert true_epsilon(front, truth) - 1e-6 <= front.shortfall <= 0.15


@pytest.mark.parametrize("convex", [True, False])
def test_only_a_convex_relaxation_bounds_a_nonlinear_integer_front(clock, convex):
    class Boundless(ScipNonlinear):
        def solve(self, query):
            outcome = super().solve(replace(query, time_limit=np.inf, gap=0.0))
            clock[0] += query.time_limit
            return replace(outcome, status=Status.STOPPED, bound=np.nan)

    def objectives(i, j):
        return i**2 + j**2, (i - 12) ** 2 + (j - 9) ** 2 * (1 if convex else j - 3)

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=pyo.Integers, bounds=(0, 12))
    m.f = pyo.Objective(range(2), rule=lambda m, k: objectives(m.x[0], m.x[1])[k])
    truth = pareto([objectives(i, j) for i, j in np.ndindex(13, 13)])
    front = moo.solve(m, solver=Boundless, time_limit=60)
    assert len(front) > 1
    if convex:
        assert true_epsilon(front, truth) - 1e-6 <= front.shortfall < 0.3
    else:
        assert np.isnan(front.shortfall)


def test_a_relaxation_that_is_slow_under_caps_is_priced_instead(clock, monkeypatch):
    solve, capped = relaxation.Relaxation.solve, []

    def slow_under_caps(self, weight, cap, seconds, afresh=False):
        if (cap == np.inf).all():
            return solve(self, weight, cap, seconds, afresh)
        capped.append(cap)
        self.seconds = seconds

    monkeypatch.setattr(relaxation.Relaxation, "solve", slow_under_caps)
    model, truth = integer_model(1, 2, n=6, upper=4)
    front = moo.solve(model, solver=never_closing(clock), time_limit=30)
    assert check(front, truth)
    assert len(capped) == 1 and front.shortfall < 0.12


@pytest.mark.parametrize("seed", range(3))
def test_the_walk_gives_feasible_plans_ever_deeper_below_the_corner(clock, seed):
    data, x = integer_case(seed, 2)
    problem = read_problem(from_matrices(*data, upper=2, integer=True)).minimised()
    y = x @ problem.form.costs.T
    corner, start = pareto(y).max(axis=0), Relaxed(np.full(7, 0.6), y[0], y[0], np.zeros(7))
    plans = np.array(list(walk.Walk(problem).plans(start, corner, np.ones(2), 0.4)))
    assert all((x == plan).all(axis=1).any() for plan in plans)
    depth = (corner - plans @ problem.form.costs.T).min(axis=1).max()
    assert depth >= 0.9 * (corner - y).min(axis=1).max()
