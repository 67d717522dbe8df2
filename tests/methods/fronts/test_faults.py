"""Whatever goes wrong, a front never claims more than is true, and the model is kept."""

import signal
import time

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Status
from pyomo_moo.backends.highs import Highs
from tests.helpers import integer_model, lp_model, misbehaving, mixed_model, snapshot, true_gap
from tests.methods.fronts.linear.test_linear import larger_lp

CASES = {
    "dichotomy": (lambda: from_matrices(*larger_lp(0, 2, False)), {}),
    "dual_benson": (lambda: lp_model(1, 3)[0], {}),
    "epsilon_constraint": (lambda: integer_model(1, 2, n=4)[0], {}),
    "search_region": (lambda: integer_model(2, 3, n=4, upper=1)[0], {}),
    "boxes": (lambda: mixed_model(0), {"tolerance": 0.25}),
    "grid": (lambda: integer_model(1, 2, n=4)[0], {"method_options": {"grid_points": 5}}),
}


def crash():
    raise RuntimeError("the solver crashed")


def press_ctrl_c():
    raise KeyboardInterrupt


@pytest.mark.parametrize("how", [Status.FAILED, Status.STOPPED, crash, press_ctrl_c])
@pytest.mark.parametrize("method", CASES)
def test_a_failure_at_any_solve_gives_a_partial_front(method, how):
    create, options = CASES[method]
    model, counter = create(), misbehaving(0, how)
    before = snapshot(model)
    whole = moo.solve(model, method, solver=counter, **options).objectives.to_numpy()
    assert counter.calls > 4
    for n in range(1, counter.calls + 1):
        try:
            front = moo.solve(model, method, solver=misbehaving(n, how), **options)
        except moo.SolverError:
            assert n <= whole.shape[1] + 1
            continue
        assert front.status == "partial"
        assert ("Ctrl-C" if how is press_ctrl_c else "not solved") in front.reason
        for point in front.objectives[front.efficient].to_numpy():
            assert np.abs(whole - point).max(axis=1).min() < 1e-7
        if method in ("epsilon_constraint", "search_region") and len(front):
            assert not front.gap < true_gap(front.objectives, whole)
    assert snapshot(model) == before


@pytest.mark.parametrize("method", ["dichotomy", "dual_benson", "epsilon_constraint", "boxes"])
def test_a_false_claim_of_infeasibility_is_seen_through(method):
    create, options = CASES[method]
    front = moo.solve(create(), method, solver=misbehaving(7, Status.INFEASIBLE), **options)
    assert front.status == "partial" or method == "boxes"
    assert len(front) >= 2


def test_a_real_interrupt_returns_the_points_so_far_and_restores_the_handler():
    def interrupt_at_five(points, gap):
        if points == 5 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    front = moo.solve(integer_model(3, 2)[0], progress=interrupt_at_five)
    assert (front.status, front.efficient.sum()) == ("partial", 5)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_time_limit_gives_a_spread_front_with_its_gap(monkeypatch):
    class Slow(Highs):
        def solve(self, query):
            clock[0] += 1
            return super().solve(query)

    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])
    model, truth = integer_model(3, 2, n=6, upper=5)
    front = moo.solve(model, solver=Slow, time_limit=13.5)
    assert front.status == "partial"
    assert "time_limit" in front.reason
    assert true_gap(front.objectives, truth) <= front.gap < 0.25


@pytest.mark.parametrize("method", ["auto", "grid"])
@pytest.mark.parametrize("integer", [False, True, [1, 0]])
@pytest.mark.parametrize(
    "costs", [[[-1, -2], [-2, -4]], [[-1, -2], [0, 0]], [[0, 0]] * 2, [[-1, -1]] * 3]
)
def test_objectives_that_do_not_conflict_give_one_point(costs, integer, method):
    front = moo.solve(from_matrices(costs, [[1, 1]], [9], 2, integer), method)
    assert (front.status, front.gap) == ("complete", 0)
    assert np.allclose(front.objectives, [np.array(costs) @ [2, 2]])
    assert front.hypervolume() == 0


@pytest.mark.parametrize("method", ["auto", "grid"])
@pytest.mark.parametrize("integer", [False, True, [1, 0, 0]])
@pytest.mark.parametrize("k", [2, 3])
def test_weakly_dominated_points_are_not_returned(k, integer, method):
    # The last objective is the only one to care about x[2], and no other minds its value.
    costs = np.array([[1, 0, 0], [0, 1, 0], [-1, -1, -1]])[[0, 2] if k == 2 else [0, 1, 2]]
    front = moo.solve(from_matrices(costs, [[1, 0, 0]], [9], 1, integer), method, tolerance=0.3)
    assert np.allclose(front.variables["x[2]"], 1)


@pytest.mark.parametrize("integer", [False, True, [1, 0]])
@pytest.mark.parametrize("k", [2, 3])
def test_infeasible_and_unbounded_models(integer, k):
    costs = [[1, 0], [0, -1], [2, 0]][:k]
    with pytest.raises(moo.InfeasibleError):
        moo.solve(from_matrices(costs, [[1, 0]], [-1], None, integer))
    with pytest.raises(moo.UnboundedError, match=r"'f\[1\]'"):
        moo.solve(from_matrices(costs, [[1, 0]], [1], None, integer))


def test_an_integer_model_whose_relaxation_alone_is_feasible_is_infeasible():
    model = from_matrices([[1], [-1]], [[2], [-2]], [1, -1], 5, True)
    with pytest.raises(moo.InfeasibleError):
        moo.solve(model)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"method": "magic"}, "method"),
        ({"tolerance": -1}, "tolerance"),
        ({"tolerance": float("nan")}, "tolerance"),
        ({"max_points": 0}, "max_points"),
        ({"max_points": 2.5}, "max_points"),
        ({"time_limit": "soon"}, "time_limit"),
        ({"workers": 0}, "workers"),
        ({"executor": 3}, "executor"),
        ({"solver": "no_such_solver"}, "no_such_solver"),
        ({"solver": 3}, "solver"),
        ({"solver_options": {"no_such_option": 1}}, "no_such_option"),
        ({"method_options": {"theta": 1}}, "theta"),
        ({"variables": ["y"]}, "variables"),
        ({"progress": "yes"}, "progress"),
        ({"cone": [[1, 0], [0, 1]]}, "cone"),
    ],
)
def test_a_bad_argument_is_named(arguments, word):
    with pytest.raises(moo.InputError, match=word):
        moo.solve(lp_model(0, 2)[0], **arguments)


def test_a_method_that_does_not_fit_names_one_that_does():
    with pytest.raises(moo.ModelError, match="epsilon_constraint"):
        moo.solve(integer_model(0, 2)[0], "dichotomy")


def test_progress_is_silent_off_a_terminal_and_shown_on_request(capfd):
    model, truth = integer_model(0, 2)
    moo.solve(model)
    assert capfd.readouterr() == ("", "")
    moo.solve(model, progress=True)
    out, err = capfd.readouterr()
    assert not out
    assert f"{len(truth)} points, gap 0.00%" in err


def test_the_pyomo_solver_follows_pyomos_conventions():
    model, truth = integer_model(0, 2)
    solver = pyo.SolverFactory("moo")
    results = solver.solve(model)
    assert pyo.check_optimal_termination(results)
    assert len(results.front) == len(results.solution) == len(truth)
    assert pyo.value(model.f[0]) == truth[0, 0]
    model.solutions.load_from(results, id=len(truth))
    assert pyo.value(model.f[0]) == truth[-1, 0]
    solver.options["max_points"] = 2
    assert not pyo.check_optimal_termination(solver.solve(model))
    model.never = pyo.Constraint(expr=model.x[0] >= 5)
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible
