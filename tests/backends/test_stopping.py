"""A solve that ends early keeps its best plan and a true bound."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Query, Status
from pyomo_moo.backends.registry import recipes
from pyomo_moo.engine.verify import solve_verified
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from tests.backends.licences import COMMERCIAL, require

GAPS = {
    "glpk": "mip_gap",
    "scip": "limits/gap",
    "pyomo:highs": "mip_rel_gap",
    "appsi_highs": "mip_rel_gap",
    "pyomo:glpk": "mipgap",
    "cbc": "ratioGap",
    **dict(zip(COMMERCIAL, ["MIPGap", "MIPGap", "mipgap", "miprelstop"], strict=True)),
}


SLOW = ("pyomo:glpk", "pyomo:gurobi", "appsi_highs")


@pytest.fixture(params=[pytest.param(s, marks=[pytest.mark.slow] * (s in SLOW)) for s in GAPS])
def solver(request):
    require(request.param)
    return request.param


def opened(solver, model, options=None):
    auxiliary = EpsilonConstraint.auxiliary(read_problem(model))
    return recipes(solver, options or {}, auxiliary)[0].open(auxiliary), auxiliary.initial_knobs


def knapsack():
    """A model, and its first objective's optimum by dynamic programming."""
    weights = np.random.default_rng(3).integers(200, 900, 24)
    values, room = weights + 50, int(weights.sum() // 2)
    best = np.zeros(room + 1)
    for weight, value in zip(weights, values, strict=True):
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)
    return from_matrices([-values, weights], [weights], [room], 1, True), -best[-1]


def market_split():
    """Plans are easy to find, but the proof takes hours. The relaxation's optimum is returned."""
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = rows.sum(axis=1) // 2
    return from_matrices([-rows.sum(axis=0), rows[0]], rows, half, 1, True), -half.sum()


def test_a_users_gap_leaves_a_true_bound(solver):
    model, optimum = knapsack()
    backend, knobs = opened(solver, model, {GAPS[solver]: 0.2})
    outcome = solve_verified(backend, Query(knobs))
    assert outcome.optimal
    assert not backend.exact
    assert 1.3 * optimum <= outcome.bound <= optimum + 1e-6
    assert optimum <= outcome.value


def test_a_querys_gap_ends_that_solve_alone(solver):
    if solver == "pyomo:glpk":
        pytest.skip("glpsol has no absolute gap")
    backend, knobs = opened(solver, (model := market_split())[0])
    outcome = solve_verified(backend, Query(knobs, gap=300.0))
    assert outcome.status is Status.STOPPED
    assert model[1] - 300 <= outcome.bound < outcome.value <= outcome.bound + 300
    assert backend.exact

    model, optimum = knapsack()
    backend, knobs = opened(solver, model)
    assert solve_verified(backend, Query(knobs, gap=900.0)).bound <= optimum + 1e-6
    exact = solve_verified(backend, Query(knobs))
    assert (exact.status, exact.value) == (Status.OPTIMAL, optimum)


def test_a_time_limit_keeps_the_plan_and_the_bound(solver):
    model, relaxed = market_split()
    backend, knobs = opened(solver, model)
    for seconds in (0.2, 1, 5):  # more only on a busy machine
        outcome = solve_verified(backend, Query(knobs, time_limit=seconds))
        assert outcome.status is Status.STOPPED
        if outcome.has_plan and outcome.bound >= relaxed - 1:
            break
    assert relaxed - 1 <= outcome.bound < outcome.value == outcome.y[0]


def test_the_solvers_log_is_shown_on_request(solver, capfd):
    backend, knobs = opened(solver, knapsack()[0])
    capfd.readouterr()
    for _ in range(2):
        backend.solve(Query(knobs, np.zeros(24), gap=500.0))
    assert capfd.readouterr() == ("", "")
    backend.show_output()
    backend.solve(Query(knobs, gap=500.0))
    if solver == "scip":  # its C buffer is not ours to flush
        import ctypes

        ctypes.CDLL(None).fflush(None)
    assert len(capfd.readouterr().out) > 100


@pytest.mark.slow
def test_ctrl_c_ends_a_long_solve_with_its_plan(solver):
    code = f"""
import signal, pyomo_moo as moo
from tests.backends.test_stopping import market_split
signal.signal(signal.SIGINT, signal.default_int_handler)
model = market_split()[0]
moo.solve(model, solver={solver!r}, time_limit=0.01)
print("ready", flush=True)
front = moo.solve(model, solver={solver!r})
print(front.reason, len(front) > 0)
"""
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert "ready\n" in iter(child.stdout.readline, "")
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(1.5)
            os.kill(child.pid, signal.SIGINT)
            output = child.communicate(timeout=20)[0]
        finally:
            child.kill()
    # At an interrupt, glpsol writes nothing and appsi reads nothing.
    assert f"interrupted by Ctrl-C {solver not in ('pyomo:glpk', 'appsi_highs')}" in output


def test_an_error_inside_glpk_fails_one_solve_and_no_more(monkeypatch):
    import swiglpk

    model, optimum = knapsack()
    backend, knobs = opened("glpk", model)
    with monkeypatch.context() as patch:
        patch.setattr(backend, "run", lambda _: swiglpk.glp_get_col_prim(backend._problem, -1))
        outcome = solve_verified(backend, Query(knobs))
    assert outcome.status is Status.FAILED
    assert "out of range" in outcome.message
    assert solve_verified(backend, Query(knobs)).value == optimum


def test_a_tiny_coefficient_does_not_upset_glpk():
    model = from_matrices([[1, 2], [2, 1]], [[-1, -1], [1e-170, 0]], [-2, 1], 5)
    assert moo.solve(model, solver="glpk").objectives.to_numpy().tolist() == [[2, 4], [4, 2]]
