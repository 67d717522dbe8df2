"""The ways of a large LP, on small ones that are declared large."""

import logging
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.practice import energy
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Status, highs
from pyomo_moo.methods.fronts.linear import advice, vertex_search
from tests.helpers import assert_same_points, lp_model, misbehaving
from tests.methods.fronts.linear.test_linear import larger_lp
from tests.methods.fronts.linear.truth import SOLVING, epsilon


def declare_large(monkeypatch):
    monkeypatch.setattr(vertex_search, "_LARGE_ROWS", 0)
    monkeypatch.setattr(vertex_search, "_LARGE_NONZEROS", 0)
    monkeypatch.setattr(highs, "_LARGE_LP", 0)


@pytest.fixture
def large(monkeypatch):
    declare_large(monkeypatch)


def quarter_circle(count=24):
    """A model whose vertices are known, with a wide weakly efficient stretch at each end."""
    angles = np.linspace(0, np.pi / 2, count)
    vertices = np.column_stack([1e6 * (2 - np.cos(angles)), 1 - np.sin(angles)])
    m = pyo.ConcreteModel()
    m.share = pyo.Var(range(count), bounds=(0, None))
    m.waste = pyo.Var(range(2), bounds=(-50, 0))
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    first, second = (sum(v * m.share[j] for j, v in enumerate(row)) for row in vertices.T.tolist())
    m.cost = pyo.Objective(expr=first - 1e6 * m.waste[0])
    m.co2 = pyo.Objective(expr=second - m.waste[1])
    return m, vertices


def assert_honest(front, vertices):
    true_ranges = np.ptp(vertices, axis=0)
    assert not front.gap + 1e-9 < epsilon(front.objectives, vertices, true_ranges)
    if len(front) > 1:
        assert (
            epsilon(front.objectives, vertices, front.ranges.to_numpy()) <= front.shortfall + 1e-9
        )
    for point in front.objectives[front.efficient].to_numpy():
        assert point[1] == pytest.approx(np.interp(point[0], *vertices.T), abs=1e-8)


@pytest.mark.parametrize("degenerate", [False, True])
def test_the_default_is_exact_and_holds_vertices_alone(large, degenerate):
    for seed in range(8):
        model, vertices = lp_model(seed, 2, degenerate=degenerate)
        front = moo.solve(model, **SOLVING)
        assert front.status == "complete"
        assert_same_points(front.objectives, vertices)


@pytest.mark.parametrize("solver", ["highs", "glpk"])
@pytest.mark.parametrize("tolerance", [0.1, 0.01, 1e-3])
def test_a_sweep_meets_its_tolerance_and_has_both_ends(large, tolerance, solver):
    if solver == "glpk":
        pytest.importorskip("swiglpk")
    model, vertices = quarter_circle()
    front = moo.solve(model, tolerance=tolerance, solver=solver)
    assert front.proven and front.gap <= tolerance and front.efficient.all()
    assert_honest(front, vertices)
    assert np.allclose([front.ideal, front.nadir], [[1e6, 0], [2e6, 1]])
    assert front.stats.solves <= 6 + 2 / np.sqrt(tolerance)


def test_a_solver_without_multipliers_still_proves_the_gap(large):
    class Bare(highs.Highs):
        def solve(self, query):
            outcome = super().solve(query)
            outcome.duals, outcome.basis, outcome.leeway = np.zeros(0), None, None
            return outcome

    model, vertices = quarter_circle()
    front = moo.solve(model, tolerance=0.01, solver=Bare)
    assert front.proven and front.gap <= 0.01
    assert_honest(front, vertices)


@pytest.mark.parametrize("limit", [{}, {"time_limit": 1e6}])
@pytest.mark.parametrize("is_large", [False, True])
def test_a_front_that_is_cut_short_keeps_its_optima_and_a_true_bound(monkeypatch, is_large, limit):
    if is_large:
        declare_large(monkeypatch)
    (model, vertices), counter = quarter_circle(5), misbehaving(0, Status.FAILED)
    moo.solve(model, solver=counter, tolerance=0.03, **limit)
    for n in range(2, counter.calls + 1):
        front = moo.solve(model, solver=misbehaving(n, Status.STOPPED), tolerance=0.03, **limit)
        assert front.status == "partial"
        assert_honest(front, vertices)
        if n > 2:
            assert np.allclose(front.objectives.min(), [1e6, 0])
            assert np.isfinite(front.curve(front.objectives["cost"].mean()))


def test_three_objectives_cut_short_keep_their_optima_and_a_true_bound():
    (model, vertices), counter = lp_model(1, 3), misbehaving(0, Status.FAILED)
    moo.solve(model, solver=counter, **SOLVING)
    for n in range(4, counter.calls + 1):
        front = moo.solve(model, solver=misbehaving(n, Status.STOPPED), **SOLVING)
        assert np.allclose(front.objectives.min(), vertices.min(axis=0))
        assert (
            epsilon(front.objectives, vertices, front.ranges.to_numpy()) <= front.shortfall + 1e-9
        )


@pytest.mark.parametrize("k", [2, 3])
@pytest.mark.parametrize("tolerance", [None, 0])
def test_a_shortfall_ends_the_run(k, tolerance):
    model = from_matrices(*larger_lp(1, k, False))
    whole = moo.solve(model).objectives.to_numpy()
    front = moo.solve(model, shortfall=0.05, tolerance=tolerance, **SOLVING)
    assert front.status == "approximate" and len(front) < len(whole)
    assert epsilon(front.objectives, whole[::3], front.ranges.to_numpy()) <= front.shortfall <= 0.05


def test_a_far_weak_end_does_not_end_a_sweep_early(large):
    model, vertices = quarter_circle()
    front = moo.solve(model, shortfall=0.02)
    assert front.efficient.all()
    assert epsilon(front.objectives, vertices, np.ptp(vertices, axis=0)) <= 0.02


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_max_points_are_spread(large, count):
    model, vertices = quarter_circle()
    front = moo.solve(model, max_points=count)
    assert len(front) == count and front.efficient.all()
    assert_honest(front, vertices)
    assert count < 9 or front.gap < 0.02


def test_a_front_with_fewer_vertices_than_max_points_is_complete(large):
    model, vertices = quarter_circle(4)
    front = moo.solve(model, max_points=9)
    assert front.status == "complete"
    assert_same_points(front.objectives, vertices)


def test_workers_take_a_stretch_each(large):
    model, vertices = quarter_circle()
    with ThreadPoolExecutor(3) as threads:
        rough = moo.solve(model, tolerance=0.01, executor=threads)
        exact = moo.solve(model, executor=threads, **SOLVING)
    assert rough.gap <= 0.01
    assert_honest(rough, vertices)
    assert_same_points(exact.objectives, vertices, 1e-6)


@pytest.mark.parametrize("swept", [False, True])
def test_a_checkpoint_is_replayed_whether_it_was_swept_or_not(monkeypatch, tmp_path, swept):
    model, options = quarter_circle()[0], {"checkpoint": tmp_path / "c", "tolerance": 0.01}
    if swept:
        declare_large(monkeypatch)
    first = moo.solve(model, **options)
    declare_large(monkeypatch)
    again = moo.solve(model, **options)
    assert again.stats.solves == 0
    assert again.objectives.equals(first.objectives)


def test_ranging_confirms_edges_without_solves():
    model, vertices = quarter_circle(40)
    front = moo.solve(model, **SOLVING)
    assert_same_points(front.objectives, vertices, 1e-6)
    assert front.stats.solves <= len(vertices) + 6


def test_an_energy_model_agrees_with_the_plain_search():
    model = energy(48, 4)
    swept = moo.solve(model, tolerance=0.01)
    plain = moo.solve(model, "dual_benson", tolerance=0.01).objectives.to_numpy()
    ranges = np.ptp(plain, axis=0)
    assert epsilon(swept.objectives, plain, ranges) <= swept.gap <= 0.01
    assert epsilon(plain, swept.objectives.to_numpy(), ranges) <= 0.01


def test_an_extreme_end_is_named_with_a_worst_value_that_cuts_it_off():
    model, vertices = quarter_circle()
    model.miracle = pyo.Var(bounds=(0, 0.1))
    model.cost.expr += 1e11 * model.miracle
    model.co2.expr -= model.miracle
    (note,) = moo.solve(model, tolerance=0.01).notes
    assert "best 'co2'" in note and "worst={'cost': 2e+06}" in note
    front = moo.solve(model, tolerance=0.01, worst={"cost": 2e6})
    assert not front.notes
    assert_honest(front, vertices)


def test_a_long_exact_run_says_once_how_to_stop(monkeypatch, caplog):
    class Slow(highs.Highs):
        def solve(self, query):
            clock[0] += 1
            return super().solve(query)

    clock, model = [0.0], quarter_circle(80)[0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    with caplog.at_level(logging.WARNING, "pyomo_moo"):
        moo.solve(model, solver=Slow, tolerance=1e-5)
        assert not caplog.messages
        assert moo.solve(model, solver=Slow, **SOLVING).status == "complete"
    (message,) = caplog.messages
    assert "Ctrl-C" in message and "tolerance=0.001" in message


def test_memory_for_the_variables_is_announced_once(monkeypatch, caplog):
    monkeypatch.setattr(advice, "_MUCH_BYTES", 10 * 26 * 8)
    model = quarter_circle()[0]
    with caplog.at_level(logging.WARNING, "pyomo_moo"):
        moo.solve(model, variables=[model.waste], **SOLVING)
        assert not caplog.messages
        moo.solve(model, **SOLVING)
    (message,) = caplog.messages
    assert "11 points" in message and "variables=" in message
