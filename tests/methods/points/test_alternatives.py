from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.highs import Highs
from tests.helpers import integer_case, lp_case, misbehaving, snapshot


def columns(model):
    return list(model.component_data_objects(pyo.Var))


def within(x, costs, at, slack):
    return x[(x @ costs.T <= at + slack * np.abs(at) + 1e-9).all(axis=1)]


@pytest.mark.parametrize(("seed", "k"), [(0, 2), (1, 2), (2, 3)])
def test_integer_ranges_match_brute_force_around_the_knee(seed, k):
    data, x = integer_case(seed, k, n=5)
    m = from_matrices(*data, upper=2, integer=True)
    front, before = moo.solve(m), snapshot(m)
    near = moo.alternatives(m, columns(m), slack=0.6)
    assert snapshot(m) == before
    good = within(x, data[0], front[front.knee()].objectives.to_numpy(), 0.6)
    assert near.proven and near.ranges.values.tolist() == np.c_[good.min(0), good.max(0)].tolist()
    plans = near.variables.to_numpy()
    assert (plans.min(0) == good.min(0)).all() and (plans.max(0) == good.max(0)).all()
    assert len({*map(tuple, plans)} & {*map(tuple, good)}) == len(plans)
    assert near.objectives.to_numpy() == pytest.approx(plans @ data[0].T)


@pytest.mark.parametrize("solver", ["auto", "pyomo:highs"])
def test_one_objective_and_an_expression_match_linprog(solver):
    (costs, matrix, limits), x = lp_case(1, 2)
    m = from_matrices(costs[:1], matrix, limits, upper=3)
    v = columns(m)
    m.tiny = pyo.Expression(expr=1e-11 * (v[0] - 2 * v[3] + 1))
    near = moo.alternatives(m, [m.tiny, v[1]], slack=0.3, solver=solver)
    best = (x @ costs[0]).min()
    rows, sides = np.vstack([matrix, costs[0]]), [*limits, best + 0.3 * abs(best)]

    def ends(c):
        return np.array(
            [s * linprog(s * np.array(c), rows, sides, bounds=(0, 3)).fun for s in (1, -1)]
        )

    assert 1e11 * near.ranges.iloc[0].to_numpy() == pytest.approx(ends([1, 0, 0, -2]) + 1)
    assert near.ranges.iloc[1].to_numpy() == pytest.approx(ends([0, 1, 0, 0]))
    near.load(-1)
    assert costs[0] @ [u.value for u in v] == pytest.approx(near.objectives.iloc[-1, 0])
    assert near.evaluate(m.tiny).equals(near.variables[["tiny"]])


def choose_three():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(9), domain=pyo.Binary)
    m.three = pyo.Constraint(expr=sum(m.x.values()) == 3)
    m.gain = pyo.Objective(expr=sum((100 + j) * m.x[j] for j in m.x), sense=pyo.maximize)
    return m


def test_count_plans_differ_as_much_as_they_can():
    m = choose_three()
    plans = moo.alternatives(m, m.x, slack=0.1, count=3).variables.to_numpy()
    assert plans.sum(axis=0).tolist() == [1] * 9
    # Only {6, 7, 8} and {5, 7, 8} are within 1 of the optimum.
    assert len(moo.alternatives(m, m.x, slack=0, at=320, count=5)) == 2
    many = moo.alternatives(m, m.x, slack=0.1, count=20).variables.to_numpy()
    assert len(many) == 20 and all((a != b).any() for a, b in combinations(many, 2))


def test_a_bound_that_a_plan_reaches_needs_no_solve_and_workers_agree():
    m = choose_three()
    alone = moo.alternatives(m, m.x, slack=0.1, solver="highs")
    assert alone.stats.solves <= 1 + 9  # the optimum is at one bound of each variable
    with ThreadPoolExecutor(2) as executor:
        together = moo.alternatives(m, m.x, slack=0.1, solver="glpk", executor=executor)
    assert together.ranges.equals(alone.ranges) and together.proven


def test_unbounded_unused_and_fixed_variables():
    m = pyo.ConcreteModel()
    m.x, m.waste, m.unused = pyo.Var(), pyo.Var(bounds=(0, None)), pyo.Var(bounds=(None, 4))
    m.given = pyo.Var(initialize=3)
    m.given.fix()
    m.c = pyo.Constraint(expr=m.x >= 10)
    m.d = pyo.Constraint(expr=m.waste >= m.x)
    m.cost = pyo.Objective(expr=m.x)
    near = moo.alternatives(m, m)
    expected = [[10, 10.5], [10, np.inf], [-np.inf, 4], [3, 3]]
    assert near.proven and near.ranges.to_numpy() == pytest.approx(np.array(expected))
    assert np.isfinite(near.variables).all(axis=None)


def test_a_nonlinear_model_and_a_nonlinear_figure():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-9, 9)), pyo.Var(bounds=(-9, 9))
    m.sum = pyo.Expression(expr=m.x + m.y)
    m.cost = pyo.Objective(expr=100 + (m.x - 1) ** 2 + m.y**2)
    near = moo.alternatives(m, [m.x, m.sum], slack=0.04, starts=2)  # a disc of radius 2
    expected = np.array([[-1, 3], [1 - 8**0.5, 1 + 8**0.5]])
    assert near.ranges.to_numpy() == pytest.approx(expected, abs=1e-5)
    m.cost.expr = 100 + m.x
    m.growth = pyo.Expression(expr=pyo.exp(m.x / 9))
    near = moo.alternatives(m, m.growth, slack=9 / 91, starts=1)
    assert near.ranges.iloc[0].tolist() == pytest.approx([np.exp(-1), 1], abs=1e-5)
    assert not near.proven and "local" in near.summary()


@pytest.mark.parametrize("how", [Status.FAILED, Status.STOPPED])
def test_an_end_that_was_not_solved_is_not_called_proven(how, beside_models):
    m = moo.read_model("models/diet.py")
    whole = moo.alternatives(m, m.total, objectives=["price"])
    near = moo.alternatives(m, m.total, objectives=["price"], solver=misbehaving(5, how))
    assert whole.proven and not near.proven and "1 of the 14 ends" in near.summary()
    assert (near.ranges["min"] >= whole.ranges["min"] - 1e-6).all()


def test_under_a_time_limit_a_stopped_solve_gives_its_plan_and_no_proof():
    class Slow(Highs):
        profiles = {}  # noqa: RUF012

        def solve(self, query):
            limits.append(query.time_limit)
            return replace(super().solve(query), status=Status.STOPPED, bound=-1e9)

    m, limits = choose_three(), []
    m.low = pyo.Expression(expr=sum(m.x[j] for j in range(5)))
    near = moo.alternatives(m, m.low, slack=0.01, time_limit=1e4, solver=Slow)
    assert near.ranges.values.tolist() == [[0, 1]] and limits[0] <= 5e3
    assert not near.proven and "time_limit" in near.reason
    assert "not proven optimal" in near.summary()


def test_a_hard_model_gets_its_ranges_from_small_problems():
    class Hard(Highs):
        """It gets no further than its start, unless some integers are fixed."""

        profiles = {}  # noqa: RUF012

        def solve(self, query):
            if query.column_bounds:
                return super().solve(query)
            return Outcome(Status.STOPPED, query.start, bound=-1e9)

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(200), domain=pyo.Binary)
    m.gain = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    m.first = pyo.Expression(expr=sum(m.x[j] for j in range(30)))
    best = moo.alternatives(m, m.x[0], slack=0)[0]
    near = moo.alternatives(m, m.first, at=best, time_limit=1e4, solver=Hard)
    assert near.ranges.values.tolist() == [[20, 30]] and not near.proven


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"variables": []}, moo.InputError, "at least one"),
        ({"variables": "y"}, moo.InputError, "holds 'y'"),
        ({"slack": -1}, moo.InputError, "negative"),
        ({"count": 0}, moo.InputError, "count"),
        ({"at": {"loss": 3}}, moo.InputError, "names 'loss'"),
        ({"at": 1000}, moo.InfeasibleError, "within slack"),
        ({"objectives": []}, moo.InputError, "at least one objective"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        moo.alternatives(choose_three(), **{"variables": "x"} | options)
