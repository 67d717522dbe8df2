import pickle
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.highs import Highs
from tests.methods.uta.cases import random_case

METHODS = ["branch_and_bound", "milp"]


def check_against_enumeration(case, **options):
    expected = case.by_enumeration()
    for method in METHODS:
        best = moo.uta.maximize(case.model(), case.utility, method=method, **options)
        assert best.utility == pytest.approx(expected, abs=1e-6)
        assert best.bound == pytest.approx(expected, abs=1e-6)
        assert best.bound >= best.utility
        x = best.variables.to_numpy()
        assert (case.matrix @ x <= case.limits + 1e-6).all()
        assert case.value(x) == pytest.approx(best.utility, abs=1e-9)
        assert case.room_to_improve(best.objectives.to_numpy()) < 1e-4
        assert best.proven and best.efficient and best.reason is None


@pytest.mark.parametrize("seed", range(18))
def test_linear_models_agree_with_enumeration(seed):
    objectives, breakpoints = [(2, 8), (3, 4), (4, 3)][seed % 3]
    check_against_enumeration(random_case(seed, objectives, breakpoints))


@pytest.mark.parametrize("seed", range(6))
def test_integer_models_agree_with_enumeration(seed):
    check_against_enumeration(random_case(seed, 2, 5, integers=[8, 4][seed % 3 == 0]))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 160))
def test_many_more_models_agree_with_enumeration(seed):
    check_against_enumeration(random_case(seed, 3, 5, integers=[0, 0, 0, 4, 8][seed % 5]))


@pytest.mark.parametrize("solver", ["glpk", "scip", "pyomo:highs"])
@pytest.mark.parametrize("integers", [0, 4])
def test_other_solvers(solver, integers):
    pytest.importorskip({"glpk": "swiglpk", "scip": "pyscipopt"}.get(solver, "highspy"))
    check_against_enumeration(random_case(7, 2, 6, integers=integers), solver=solver)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factors", [(1e-6, 1, 1e7), (1e9, 1e9, 1e9), (1e-7, 1e-7, 1e-7)])
def test_units_do_not_matter(method, factors):
    case = random_case(4, 3, 5)
    expected = moo.uta.maximize(case.model(), case.utility).utility
    case.costs, case.constants = case.costs * np.c_[list(factors)], case.constants * factors
    for factor, (name, (xs, utilities)) in zip(factors, case.utility.items(), strict=True):
        case.utility[name] = xs * factor, utilities * 100 - 7
    best = moo.uta.maximize(case.model(), case.utility, method=method)
    assert best.utility == pytest.approx(expected * 100 - 21, abs=1e-5)


def triangle():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.share = pyo.Constraint(expr=m.x + m.y <= 10)
    m.a = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.b = pyo.Objective(expr=m.y, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("weights", [(0.5, 0.5), (1, 0), (0, 0)])
def test_flat_marginals_still_give_an_efficient_point(method, weights):
    utility = {"a": ([0, 2], [0, weights[0]]), "b": ([0, 3], [0, weights[1]])}
    best = moo.uta.maximize(triangle(), utility, method=method)
    assert best.utility == pytest.approx(sum(weights))
    assert best.objectives.sum() == pytest.approx(10)


@pytest.mark.parametrize("method", METHODS)
def test_the_optimum_may_lie_outside_a_range_with_no_worst_value(method):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.y = pyo.Var(bounds=(0, 1))
    m.needs = pyo.Constraint(expr=m.x >= 1000 * m.y)
    m.cost = pyo.Objective(expr=m.x)
    m.quality = pyo.Objective(expr=m.y, sense=pyo.maximize)
    utility = {"cost": ([0, 1], [0.4, 0]), "quality": ([0, 1], [0, 0.6])}
    best = moo.uta.maximize(m, utility, method=method)
    assert (best.utility, best.bound) == pytest.approx((0.6, 0.6))
    assert best.objectives.tolist() == pytest.approx([1000, 1])


@pytest.mark.parametrize("method", METHODS)
def test_ranges_that_the_model_never_reaches(method):
    utility = {"a": ([20, 30], [0.1, 0.5]), "b": ([20, 30], [0, 0.5])}
    best = moo.uta.maximize(triangle(), utility, method=method)
    assert (best.utility, best.bound, best.objectives.sum()) == pytest.approx((0.1, 0.1, 10))


STEEP = {"a": ([0, 0.5, 0.6, 1], [0, 0.05, 0.45, 0.5]), "b": ([0, 0.7, 0.9, 1], [0, 0.1, 0.4, 0.5])}


def disc():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=0), pyo.Var(initialize=0)
    m.inside = pyo.Constraint(expr=m.x**2 + m.y**2 <= 1)
    m.a = pyo.Objective(expr=m.x, sense=pyo.maximize)
    m.b = pyo.Objective(expr=m.y, sense=pyo.maximize)
    return m


def test_a_convex_set():
    best = moo.uta.maximize(disc(), STEEP)
    assert best.objectives.tolist() == pytest.approx([0.6, 0.8], abs=1e-5)
    assert (best.utility, best.bound) == pytest.approx((0.7, 0.7), abs=1e-6)
    assert best.stats.solver == "ipopt"
    assert best.proven and "The bound is proven" in repr(best)


@pytest.mark.parametrize("seed", range(5))
def test_convex_objectives_against_their_front(seed):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=5)
    m.a, m.b = pyo.Objective(expr=m.x**2), pyo.Objective(expr=-1e3 * (m.x - 2) ** 2, sense=-1)
    rises = np.random.default_rng(seed).exponential(size=(2, 7)) ** 2
    first, second = rises.cumsum(axis=1) / rises.sum()
    knots = np.linspace(0, 4, 7)
    utility = moo.uta.Utility({"a": (knots[::-1], first), "b": (-1e3 * knots[::-1], second)})
    x = np.concatenate([np.linspace(0, 2, 20001), knots**0.5, 2 - knots**0.5])
    expected = max(utility.marginals["a"](x**2) + utility.marginals["b"](-1e3 * (x - 2) ** 2))
    best = moo.uta.maximize(m, utility)
    assert (best.utility, best.bound) == pytest.approx((expected, expected), abs=1e-6)
    assert -1e-3 <= best.variables["x"] <= 2 + 1e-3


@pytest.mark.parametrize("method", METHODS)
def test_a_nonlinear_integer_model(method):
    pytest.importorskip("pyscipopt")
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Integers, bounds=(0, 10))
    m.inside = pyo.Constraint(expr=m.x[0] ** 2 + m.x[1] ** 2 <= 90)
    m.a = pyo.Objective(expr=m.x[0] / 10, sense=pyo.maximize)
    m.b = pyo.Objective(expr=m.x[1] / 10, sense=pyo.maximize)
    points = [(a / 10, b / 10) for a, b in product(range(11), repeat=2) if a * a + b * b <= 90]
    expected = moo.uta.Utility(STEEP)(points).max()
    assert moo.uta.maximize(m, STEEP, method=method).utility == pytest.approx(expected, abs=1e-6)


def test_one_backend_is_loaded_once():
    loads = []

    class Counting(Highs):
        def load(self, instance):
            loads.append(instance)
            super().load(instance)

    case = random_case(2, 4, 8)
    assert moo.uta.maximize(case.model(), case.utility, solver=Counting).stats.solves > 3
    assert len(loads) == 1


@pytest.mark.parametrize("integers", [0, 8])
def test_a_time_limit_leaves_a_valid_bound(integers, monkeypatch):
    """The clock is the number of solves."""
    case = random_case(2, 4, 8, integers=integers)
    whole = moo.uta.maximize(case.model(), case.utility)
    clock = property(lambda run: 1000.0 * run.solves)
    monkeypatch.setattr("pyomo_moo.engine.run.Run.seconds", clock)
    reasons = set()
    for solves in range(1, 9):
        best = moo.uta.maximize(case.model(), case.utility, time_limit=1000 * solves)
        assert best.utility - 1e-9 <= whole.utility <= best.bound + 1e-9
        assert case.value(best.variables.to_numpy()) == pytest.approx(best.utility)
        assert best.stats.solves <= solves
        assert bool(best.reason) == (best.bound > best.utility + 1e-6)
        reasons.add(best.reason)
    assert "time_limit of 1000 s reached" in reasons


@pytest.mark.parametrize("method", METHODS)
def test_a_milp_that_is_never_solved_still_leaves_a_good_solution(method):
    class Slow(Highs):
        def solve(self, query):
            hard = self.is_integer and self.program.at(query.knobs).cost.any()
            stopped = hard and not query.column_bounds
            return Outcome(Status.STOPPED) if stopped else super().solve(query)

    case = random_case(1, 2, 5, variables=40, integers=40)
    expected = moo.uta.maximize(case.model(), case.utility).utility
    best = moo.uta.maximize(case.model(), case.utility, method=method, solver=Slow, time_limit=1e6)
    assert 0.9 * expected < best.utility <= expected + 1e-9
    assert expected - 1e-9 <= best.bound < 1.1 * expected
    assert (best.variables % 1 == 0).all() and not best.efficient


def test_no_time_for_any_solution():
    with pytest.raises(moo.SolverError, match="time_limit of 1e-09 s"):
        moo.uta.maximize(triangle(), STEEP, time_limit=1e-9)


@pytest.mark.parametrize("first_failure", [2, 3, 4])
def test_a_failed_solve_is_not_taken_for_an_empty_rectangle(first_failure):
    class Failing(Highs):
        calls = 0

        def solve(self, query):
            self.calls += 1
            failed = Outcome(Status.FAILED, message="on purpose")
            return failed if self.calls >= first_failure else super().solve(query)

    case = random_case(2, 4, 8)
    expected = moo.uta.maximize(case.model(), case.utility).utility
    best = moo.uta.maximize(case.model(), case.utility, solver=Failing)
    assert best.utility - 1e-9 <= expected <= best.bound
    assert "on purpose" in best.reason


@pytest.mark.parametrize("method", METHODS)
def test_a_mip_gap_keeps_the_bound_valid(method):
    case = random_case(5, 3, 5, variables=20, integers=20)
    expected = moo.uta.maximize(case.model(), case.utility).utility
    options = {"mip_rel_gap": 0.5}
    best = moo.uta.maximize(case.model(), case.utility, method=method, solver_options=options)
    assert best.utility - 1e-9 <= expected <= best.bound + 1e-9
    assert not best.efficient


def test_the_model_is_untouched_until_the_solution_is_loaded():
    m = triangle()
    utility = {"p": ([0, 10], [0, 0.6]), "q": ([0, -10], [0, 0.4])}
    objectives = {"p": (m.x, pyo.maximize), "q": (-m.y, pyo.minimize)}
    best = moo.uta.maximize(m, utility, objectives=objectives)
    assert m.x.value is None and len(list(m.component_objects())) == 5
    best.load()
    assert (m.x.value, m.y.value) == (10, 0)
    assert isinstance(best, moo.Solution)
    assert pickle.loads(pickle.dumps(best)).utility == moo.uta.Utility(utility)(best) == 0.6


@pytest.mark.parametrize("method", METHODS)
def test_infeasible_and_unbounded_models(method):
    m = triangle()
    m.never = pyo.Constraint(expr=m.x >= 11)
    with pytest.raises(moo.InfeasibleError):
        moo.uta.maximize(m, STEEP, method=method)
    m.never.deactivate()
    m.share.set_value(m.x <= 10)
    with pytest.raises(moo.UnboundedError, match="'b'"):
        moo.uta.maximize(m, STEEP, method=method)


@pytest.mark.parametrize(
    ("utility", "options", "message"),
    [
        ({"a": STEEP["a"]}, {}, "no marginal for the objective 'b'"),
        (STEEP | {"c": STEEP["a"]}, {}, "criterion 'c'"),
        (STEEP | {"b": ([0, 1], [1, 0])}, {}, "'b' decreases as the objective improves"),
        (None, {}, "A utility is"),
        (STEEP, {"method": "simplex"}, "method must be"),
        (STEEP, {"time_limit": -1}, "time_limit"),
    ],
)
def test_bad_arguments(utility, options, message):
    with pytest.raises(moo.InputError, match=message):
        moo.uta.maximize(triangle(), utility, **options)
