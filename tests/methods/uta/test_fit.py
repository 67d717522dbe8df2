from itertools import combinations

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from scipy import optimize, stats

import pyomo_moo as moo
from tests.methods.uta.cases import random_case

METHODS = ["uta", "utastar", "acuta"]


def random_table(seed, rows, columns=3):
    values = np.random.default_rng(seed).uniform(0, 1, (rows, columns))
    return pd.DataFrame(values, columns=[f"c{k}" for k in range(columns)])


def same_marginals(first, second):
    return all(np.allclose(m, second.marginals[n], atol=1e-6) for n, m in first.marginals.items())


@pytest.mark.parametrize("method", METHODS)
def test_the_transport_case_fits_without_error(transport, method):
    u = moo.uta.fit(**transport, method=method)
    rer, metro1, metro2, bus, taxi = u(transport["table"])
    assert min(rer - metro1, metro2 - bus, bus - taxi) >= 0.05 - 1e-9
    assert metro1 == pytest.approx(metro2)
    assert (u.error, u.tau, u.withdraw) == (0, 1, [])
    assert u.errors.to_dict() == dict.fromkeys(transport["table"].index, 0)
    assert u.marginals["price"].xs.tolist() == [2, 16, 30]
    assert (u([30, 40, 0]), u([2, 10, 3])) == pytest.approx((0, 1))
    assert u.weights.between(u.weight_ranges["min"], u.weight_ranges["max"]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_a_ranking_from_a_known_utility_is_reproduced(method, seed):
    table = random_table(seed, 40)
    rises = np.random.default_rng(seed).exponential(size=(3, 5))
    rises[:, 0] = 0
    knots, values = np.linspace(0, 1, 5), rises.cumsum(axis=1) / rises.sum()
    true = moo.uta.Utility(
        {"c0": (knots, values[0]), "c1": (knots[::-1], values[1]), "c2": (knots, values[2])}
    )
    ranks = true(table).rank(ascending=False)
    u = moo.uta.fit(
        table,
        ranks,
        senses=["max", "min", "max"],
        breakpoints=5,
        ranges=[(0, 1)] * 3,
        method=method,
    )
    assert u(table).rank(ascending=False).equals(ranks)
    assert (u.error, u.tau) == (0, 1)
    assert (true.weights - u.weights).abs().max() < 0.15


def test_every_way_to_state_the_ranking_gives_one_utility(transport):
    expected = moo.uta.fit(**transport)
    ranks = {"TAXI": 9, "RER": 1, "METRO2": 2.5, "METRO1": 2.5, "BUS": 4}
    pairs = [("METRO2", "<", "RER"), ("METRO2", "~", "METRO1"), ("METRO1", ">", "BUS")]
    for change in (
        {"ranking": ranks},
        {"ranking": pd.Series(ranks)},
        {"ranking": ["BUS", "TAXI"], "statements": pairs},
        {"ranking": None, "statements": [*pairs, ("BUS", ">", "TAXI")]},
        {"breakpoints": {"price": [30, 16, 2], "time": 4}},
        {"senses": [pyo.minimize, "min", pyo.maximize]},
        {"table": transport["table"].iloc[::-1, ::-1], "breakpoints": [4, 4, 3]},
    ):
        assert same_marginals(moo.uta.fit(**transport | change), expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("solver", ["glpk", "pyomo:highs"])
def test_the_solver_does_not_change_the_choice(transport, method, solver):
    pytest.importorskip("swiglpk")
    u = moo.uta.fit(**transport, method=method, solver=solver)
    assert same_marginals(u, moo.uta.fit(**transport, method=method))


def test_weight_ranges_and_choices_in_closed_form():
    """With w the first weight, a > b says w >= 0.55 and c > a says w <= 0.7."""
    table = pd.DataFrame({"p": [1, 0, 0.8], "q": [0, 1, 0.8]}, index=list("abc"))
    options = {"breakpoints": 2, "delta": 0.1}
    u = moo.uta.fit(table, list("cab"), **options)
    assert u.weight_ranges.to_numpy() == pytest.approx(np.array([[0.55, 0.7], [0.3, 0.45]]))
    assert u.weights["p"] == pytest.approx(0.625)
    centre = optimize.brentq(
        lambda w: 1 / w - 1 / (1 - w) + 1 / (w - 0.55) - 1 / (0.7 - w), 0.551, 0.699
    )
    u = moo.uta.fit(table, list("cab"), method="acuta", **options)
    assert u.weights["p"] == pytest.approx(centre)
    pinned = moo.uta.fit(table, [("a", "c")], method="acuta", **options)
    assert pinned.weights["p"] == pytest.approx(0.8)


def test_unranked_rows_set_the_ranges_and_marginals_are_constant_outside(transport):
    u = moo.uta.fit(**transport | {"ranking": ["RER", "BUS"], "ranges": {"time": (15, 35)}})
    assert u.errors.index.tolist() == ["RER", "BUS"]
    assert u.marginals["price"].xs[-1] == 30
    assert u([3, 10, 1]) == u([3, 15, 1])
    assert u([300, 400, -5]) == 0


@pytest.mark.parametrize("method", METHODS)
def test_errors_make_up_what_the_utility_lacks(method):
    table = random_table(1, 12)
    u = moo.uta.fit(table, list(table.index), delta=0.02, method=method)
    assert u.error > 0
    assert u.errors.abs().sum() == pytest.approx(u.error)
    assert (np.diff(u(table) + u.errors) <= -0.02 + 1e-7).all()
    assert u.tau == pytest.approx(stats.kendalltau(-table.index, u(table).round(8)).statistic)


def test_tau_counts_ties():
    table, ranks = random_table(2, 9), pd.Series([1, 1, 2, 3, 3, 3, 4, 5, 5])
    u = moo.uta.fit(table, ranks, breakpoints=2)
    assert u.tau == pytest.approx(stats.kendalltau(-ranks, u(table).round(8)).statistic)


@pytest.mark.parametrize("seed", range(5))
def test_no_smaller_set_of_statements_would_do(seed):
    table = random_table(seed, 9)
    table = (table - table.min()) / (table.max() - table.min())
    u = moo.uta.fit(table, [0, 1, (2, 3), 4, 5, (6, 7), 8], breakpoints=2, delta=0.01)

    def fits(withdrawn):
        rows = [(np.ones(3), 1, 1)] + [
            ((table.loc[a] - table.loc[b]).to_numpy(), *((0.01, np.inf) if sign == ">" else (0, 0)))
            for a, sign, b in set(u.statements) - set(withdrawn)
        ]
        return optimize.milp(
            np.zeros(3),
            constraints=optimize.LinearConstraint(*map(np.array, zip(*rows, strict=True))),
        ).success

    assert u.withdraw_proven and fits(u.withdraw)
    assert not any(map(fits, combinations(u.statements, len(u.withdraw) - 1)))


def test_the_statement_against_dominance_is_named(transport):
    u = moo.uta.fit(**transport | {"ranking": ["BUS", "RER", "METRO1", "TAXI"]})
    assert u.withdraw == [("BUS", ">", "RER")]
    assert "(the fewest possible): BUS > RER" in repr(u)


def test_without_time_the_set_is_valid_but_not_called_smallest():
    table = random_table(0, 15)
    u = moo.uta.fit(table, list(table.index), time_limit=1e-9)
    assert not u.withdraw_proven and "fewer may do" in repr(u)
    kept = [statement for statement in u.statements if statement not in u.withdraw]
    assert moo.uta.fit(table, statements=kept, delta=u.delta).error == 0
    for statement in u.withdraw:
        assert moo.uta.fit(table, statements=[*kept, statement], delta=u.delta).error > 0


def test_a_solver_without_integers_still_fits():
    table = pd.DataFrame({"p": range(5), "q": range(5)})
    u = moo.uta.fit(table, [3, 4, 1, 2, 0], solver="ipopt")
    assert u.withdraw == [(3, ">", 4), (1, ">", 2)] and not u.withdraw_proven


def test_labels_may_be_tuples(transport):
    table = transport["table"].set_axis(pd.MultiIndex.from_product([["a"], range(5)]))
    ranking = [("a", 0), (("a", 1), ("a", 2)), ("a", 3), ("a", 4)]
    u = moo.uta.fit(**transport | {"table": table, "ranking": ranking})
    assert same_marginals(u, moo.uta.fit(**transport))


def test_from_a_front_to_one_decision():
    case = random_case(3, 2, 5)
    case.signs = np.array([1, -1])
    model = case.model()
    front = moo.solve(model)
    sample = front.sample(4)
    ranking = sample.index[[1, 2, 0, 3]]
    u = moo.uta.fit(sample, ranking)
    assert u.error == 0
    assert same_marginals(u, moo.uta.fit(sample, ranking, senses=["max", "min"]))
    assert same_marginals(u, moo.uta.fit(front, ranking))
    assert moo.uta.maximize(model, u).utility >= u(front).max() - 1e-9
    assert same_marginals(u, moo.uta.fit(front.objectives, ranking))


def test_ranges_and_senses_from_the_model():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(1, 5)), pyo.Var(bounds=(0, None))
    m.needs = pyo.Constraint(expr=m.y >= 2 * m.x)
    m.cost, m.gain = pyo.Objective(expr=m.y), pyo.Objective(expr=m.x, sense=pyo.maximize)
    table = pd.DataFrame({"gain": [2, 3], "cost": [4, 6]})
    u = moo.uta.fit(table, [0, 1], model=m, breakpoints=2)
    assert u.marginals["gain"].xs.tolist() == [1, 5]
    assert u.marginals["cost"].xs.tolist() == [2, 10]  # unbounded, so from the payoff table
    assert u([1, 10]) == 0
    m.y.setub(50)
    assert moo.uta.fit(table, [0, 1], model=m).marginals["cost"].xs[-1] == 50
    with pytest.raises(moo.InputError, match="senses for 'cost' contradicts"):
        moo.uta.fit(table, [0, 1], model=m, senses="max")
    with pytest.raises(moo.InputError, match="'price' is not both"):
        moo.uta.fit(table.rename(columns={"cost": "price"}), [0, 1], model=m)


CYCLE = [("RER", ">", "BUS"), ("BUS", "~", "TAXI"), ("TAXI", ">", "RER")]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ranking": ["RER", "TRAM"]}, "'TRAM', which is not a row"),
        ({"ranking": ["RER", "BUS", "RER"]}, "'RER' more than once"),
        ({"ranking": pd.Series([1, 2], ["BUS", "BUS"])}, "'BUS' more than once"),
        ({"ranking": {"RER": 1, "BUS": np.nan}}, "rank of 'BUS' is missing"),
        ({"ranking": {"RER": 1, "BUS": "last"}}, "rank of 'BUS' is 'last'"),
        ({"ranking": {"RER", "BUS"}}, "best-first list"),
        ({"ranking": ["RER"]}, "nothing to fit"),
        ({"ranking": CYCLE}, "statements="),
        ({"ranking": None, "statements": CYCLE}, "cycle: 'RER' > 'BUS' ~ 'TAXI' > 'RER'"),
        ({"statements": [("BUS", ">", "BUS")]}, "cycle: 'BUS' > 'BUS'"),
        ({"statements": [("BUS", "beats", "RER")]}, "statements holds"),
        ({"delta": 0.34}, "impossible.*'RER' is 3 strict.*'TAXI'"),
        ({"delta": 0}, "delta must be"),
        ({"delta": np.nan}, "delta must be"),
        ({"senses": {"price": "min"}}, "no entry for 'time'"),
        ({"senses": ["min", "low", "max"]}, "sense of 'time'"),
        ({"breakpoints": 1}, "breakpoints for 'price'"),
        ({"breakpoints": 2.5}, "breakpoints for 'price'"),
        ({"breakpoints": [3, 4]}, "an entry for each"),
        ({"breakpoints": {"speed": 3}}, "names 'speed'"),
        ({"breakpoints": {"time": [10, 30, 20]}}, "breakpoints of 'time'"),
        ({"ranges": {"time": (5, 5)}}, "range of 'time'"),
        ({"ranges": {"time": (5, np.inf)}}, "range of 'time'"),
        ({"method": "ahp"}, "method must be"),
        ({"table": [[1, 2], [3, 4]]}, "DataFrame or a Front"),
        ({"solver_options": {"no_such_option": 1}}, "no_such_option"),
    ],
)
def test_bad_arguments(transport, change, message):
    with pytest.raises(moo.InputError, match=message):
        moo.uta.fit(**transport | change)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: t.assign(time=[1, 2, 3, None, 5]), "row 'BUS', 'time' is missing"),
        (lambda t: t.assign(time=[1, 2, 3, "slow", 5]), "row 'BUS', 'time' is 'slow'"),
        (lambda t: t.assign(time=[1, 2, 3, np.inf, 5]), "row 'BUS', 'time' is inf"),
        (lambda t: t.assign(time=7), "'time' is constant"),
        (lambda t: t.rename(index={"TAXI": "BUS"}), "more than one row labelled 'BUS'"),
        (lambda t: t.rename(columns={"time": "price"}), "more than one column 'price'"),
        (lambda t: t.iloc[:0], "two or more rows"),
    ],
)
def test_bad_tables(transport, spoil, message):
    with pytest.raises(moo.InputError, match=message):
        moo.uta.fit(**transport | {"table": spoil(transport["table"])})
