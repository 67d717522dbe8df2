import signal
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.ipopt import Ipopt
from pyomo_moo.methods.fronts.nonlinear.hermite import error_bound, is_monotone
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import KNOWN, build, graph, restated, true_error

slow = pytest.mark.slow
ROOT = graph(lambda f: np.sqrt(1 - f * f), (0, 1))
AWKWARD = {
    "convex kink": problems.kinked(0.37, 2),
    "concave kink": problems.kinked(0.13, -2),
    "faint kink": problems.kinked(0.71, 0.05),
    "change of active set": (
        problems.constr,
        graph(lambda f: np.maximum(7 / f - 9, 1 / f), (7 / 18, 2 / 3), (2 / 3, 1)),
    ),
    "abs": (
        problems.lasso,
        graph(lambda f: np.where(f < 1, 1 + (2 - f) ** 2, (3 - f) ** 2 / 2), (0, 3)),
    ),
    "weakly efficient ends": (problems.flats, graph(lambda f: 2 / (f + 1) - 1, (0, 1))),
    "vertical right end": (problems.circle, ROOT),
    "crossing valleys": (
        problems.two_valleys,
        graph(lambda f: 2 - np.maximum(1 + f / 2, 0.7 + f + f * f / 4), (0, 1)),
    ),
    "very flat optima": (
        lambda: build([(-5, 5)], lambda x: [x[0] ** 4, (x[0] - 1) ** 4]),
        np.column_stack([problems.along(0, 1) ** 4, problems.along(1, 0) ** 4]),
    ),
}


def check(front, truth, tolerance=1e-4):
    assert front.status == "approximate"
    assert true_error(front, truth) <= front.gap <= tolerance


def test_the_error_estimate_is_exact_on_a_quartic():
    a, b, c = (np.array([x, x**4, 4 * x**3]) for x in (1, 1.5, 3))
    assert error_bound(a, b, c) == pytest.approx(24 * 2**4 / 384)


def test_the_monotonicity_check():
    t = np.linspace(0, 1, 1001)
    for start, end in np.random.default_rng(0).uniform(0, 4.5, (200, 2)):
        slope = start * (1 - t) * (1 - 3 * t) + end * t * (3 * t - 2) + 6 * t * (1 - t)
        assert is_monotone(start, end) == (slope.min() >= 0)


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
@pytest.mark.parametrize("solver", ["ipopt", pytest.param("cyipopt", marks=slow)])
def test_known_fronts(name, tolerance, solver):
    model, truth = KNOWN[name]
    front = moo.solve(model(), tolerance=tolerance, solver=solver)
    check(front, truth, tolerance)
    assert np.isfinite(front.curve(truth[:, 0])).all()
    convex = name in ("SCH", "BNH")
    assert (front.local, front.proven) == (not convex, convex)
    assert front.nadir.tolist() == pytest.approx(truth.max(axis=0), rel=1e-6)
    if name == "FON":
        assert len(front) <= (90 if tolerance < 1e-4 else 35)
    if name == "ZDT3":
        spans = np.ravel(problems.zdt3_spans())
        between = np.linspace(spans[1:-1:2] + 1e-5, spans[2::2] - 1e-5)
        assert np.isnan(front.curve(between)).all()


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("tolerance", [pytest.param(1e-2, marks=slow), 1e-4])
def test_awkward_fronts(name, tolerance):
    model, truth = AWKWARD[name]
    check(moo.solve(model(), tolerance=tolerance), truth, tolerance)


@slow
@pytest.mark.parametrize("seed", range(8))
def test_pieces_are_found_from_any_seed(seed):
    options = {"method_options": {"seed": seed}}
    check(moo.solve(problems.zdt3(), **options), KNOWN["ZDT3"][1])
    check(moo.solve(problems.swapped(problems.zdt3()), **options), KNOWN["ZDT3"][1][:, ::-1])
    check(moo.solve(problems.tnk(), **options), problems.tnk_front())


def test_a_flat_is_not_part_of_the_front():
    front = moo.solve(problems.step(), starts=2)
    assert front.curve([0.3, 0.8]) == pytest.approx([0.01, -0.04], abs=1e-5)
    assert np.isnan(front.curve(np.linspace(0.401, 0.599))).all()
    assert not front.objectives.f1.between(0.401, 0.599).any()


@pytest.mark.parametrize("solver", ["ipopt", "cyipopt"])
@pytest.mark.parametrize("factors", list(product([1e3, -1e3], [1e-3, -1e-3])))
def test_slopes_in_the_users_units_and_senses(solver, factors):
    front = moo.solve(restated(problems.sch(), factors), solver=solver, starts=1)
    check(front, KNOWN["SCH"][1] * factors)
    knots = front.objectives.f1.to_numpy()[1:-1]
    for f1, error in (knots, 1e-5), (factors[0] * np.linspace(0.05, 3.5), 1e-2):
        slopes = (1 - 2 / np.sqrt(f1 / factors[0])) * factors[1] / factors[0]
        assert front.slope(f1) == pytest.approx(slopes, rel=error)


@pytest.mark.parametrize(("factors", "offsets"), [((1e-9, 1e9), (0, 0)), ((1, 1), (1e5, -1e4))])
def test_extreme_units(factors, offsets):
    front = moo.solve(restated(problems.fon(), factors, offsets))
    check(front, KNOWN["FON"][1] * factors + offsets)


def test_a_solver_without_duals():
    class Mute(Ipopt):
        def solve(self, query):
            outcome = super().solve(query)
            outcome.duals = np.zeros(0)
            return outcome

    check(moo.solve(problems.bnh(), solver=Mute, tolerance=1e-3), KNOWN["BNH"][1], 1e-3)


def test_the_points_are_real_and_the_model_is_untouched():
    model = problems.bnh()
    front = moo.solve(model, tolerance=1e-2)
    assert model.x[0].value is None
    for i in range(len(front)):
        front.load(i)
        assert [model.f1(), model.f2()] == pytest.approx(front.objectives.iloc[i].tolist())


def test_step_options():
    def steps(**options):
        front = moo.solve(problems.zdt2(2), starts=1, method_options=options)
        return np.abs(np.diff(front.objectives, axis=0)).max(axis=1)

    assert steps(max_step=0.05).max() <= 0.05 + 1e-6
    coarse = moo.solve(problems.sch(), tolerance=1e-6, method_options={"min_step": 0.05})
    assert len(coarse) < 40 and coarse.gap >= true_error(coarse, KNOWN["SCH"][1]) > 1e-6


@pytest.mark.parametrize(
    "arguments",
    [
        {"method_options": {"theta": 2}},
        {"method_options": {"min_step": 0.5}},
        {"method_options": {"seed": "a"}},
        {"starts": 0},
        {"starts": [[1, 2]]},
        {"starts": [{"z": 1}]},
        {"tolerance": 0},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(
        moo.InputError, match=next(iter(arguments.get("method_options", arguments)))
    ):
        moo.solve(problems.sch(), **arguments)


def test_given_starts_choose_the_valley():
    def objectives(x):
        return [x[0], 1 - x[0] - pyo.exp(-(((x[1] - 0.9) / 0.002) ** 2)) + x[1] ** 2 / 2]

    front = moo.solve(build([(0, 1)] * 2, objectives), starts=[{"x[0]": 0.5, "x[1]": 0.9}])
    assert front.curve(0.5) == pytest.approx(0.5 - 1 + 0.405, abs=1e-4)


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_max_points(count):
    front = moo.solve(problems.fon(), max_points=count)
    assert (front.status, len(front)) == ("partial", count)
    assert count == 1 or true_error(front, KNOWN["FON"][1]) <= front.gap
    assert count < 9 or front.gap < 0.05


def test_ctrl_c_keeps_the_curve():
    def interrupt(points, gap):
        if points == 12 and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    front = moo.solve(problems.sch(), progress=interrupt)
    assert "Ctrl-C" in front.reason
    assert true_error(front, KNOWN["SCH"][1]) <= front.gap < 0.1


def failing(when):
    class Failing(Ipopt):
        calls = 0

        def solve(self, query):
            Failing.calls += 1
            return Outcome(Status.FAILED) if when(Failing.calls) else super().solve(query)

    return Failing


@pytest.mark.parametrize("n", [1, 3, 4, 8, 10, 13, 15, 20])
def test_a_failed_solve_is_retried(n):
    solver = failing(lambda call: call == n)
    check(moo.solve(problems.sch(), solver=solver, starts=1, tolerance=1e-2), KNOWN["SCH"][1], 1e-2)


@pytest.mark.parametrize("n", [5, 14, 25])
def test_lasting_failure_gives_a_partial_front(n):
    front = moo.solve(problems.sch(), solver=failing(lambda call: call >= n), starts=1)
    assert front.status == "partial" and "not solved" in front.reason
    assert np.isnan(front.gap) or true_error(front, KNOWN["SCH"][1]) <= front.gap


def test_failure_from_the_start():
    with pytest.raises(moo.SolverError):
        moo.solve(problems.sch(), solver=failing(lambda call: True))


@pytest.mark.parametrize(
    ("objectives", "best"),
    [
        (lambda x: [(x[0] - 1) ** 2, (x[0] - 1) ** 2 + (x[1] - 2) ** 2 + 5], [0, 5]),
        (lambda x: [x[0] ** 2, pyo.exp(x[0] + x[1])], [0, 1]),
        (lambda x: [(x[0] - 1) ** 2, 3], [0, 3]),
    ],
)
def test_objectives_that_do_not_conflict(objectives, best):
    front = moo.solve(build([(0, 3)] * 2, objectives))
    assert front.objectives.to_numpy() == pytest.approx(np.array([best]), abs=1e-7)


def test_infeasible():
    model = build([(0, 1)] * 2, list, lambda x: [x[0] ** 2 + x[1] ** 2 >= 3])
    with pytest.raises(moo.InfeasibleError):
        moo.solve(model)


@pytest.mark.parametrize("gain", [lambda x: x, lambda x: x**2, pyo.sqrt, pyo.log])
def test_unbounded(gain):
    with pytest.raises(moo.UnboundedError, match="f2"):
        moo.solve(build([(1, None)], lambda x: [(x[0] - 2) ** 2, -gain(x[0])]))


def test_a_front_without_end_claims_no_gap():
    front = moo.solve(build([(1, None)], lambda x: [x[0], 1 / x[0]]), tolerance=1e-2)
    assert np.isnan(front.gap) and "without end" in front.summary()


def test_a_cone_keeps_the_moderate_trade_offs():
    front = moo.solve(problems.sch(), cone=moo.Cone.from_inequalities([[3, 1], [1, 3]]))
    truth = graph(lambda f: (np.sqrt(f) - 2) ** 2, (0.25 + 1e-6, 2.25 - 1e-6))
    check(front, truth)
    assert front.solution_at(1.3).objectives.f1 == pytest.approx(1.3)
    assert front.solution_at(3).objectives.f1 == pytest.approx(2.25, abs=1e-5)
    with pytest.raises(moo.InputError, match="No efficient"):
        front.solution_at(0.1)


@slow
def test_workers_find_the_same_front():
    alone, together = (moo.solve(problems.zdt3(), workers=n) for n in (1, 2))
    assert together.objectives.to_numpy() == pytest.approx(alone.objectives.to_numpy(), abs=1e-6)
