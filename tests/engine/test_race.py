"""The race runs on a pretend clock, which each backend advances at its own pace."""

import numpy as np
import pytest

from benchmarks.problems import from_matrices
from pyomo_moo.backends import Outcome, Query, Status
from pyomo_moo.backends.highs import Highs
from pyomo_moo.backends.registry import Recipe, recipes
from pyomo_moo.engine import race
from pyomo_moo.engine.core_search import CoreSearch
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from tests.helpers import integer_case, integer_model, mixed_model


@pytest.fixture
def contest(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(race, "perf_counter", lambda: clock[0])
    auxiliary = EpsilonConstraint.auxiliary(read_problem(mixed_model(0)).minimised())

    def paced(label, pace, spoil=None):
        """`pace` is seconds a solve, or a list of them that ends in the lasting one."""
        paces = list(np.atleast_1d(pace))

        class Paced(Highs):
            name = label
            warms_up = len(paces) > 1

            def solve(self, query):
                seconds = paces.pop(0) if len(paces) > 1 else paces[0]
                clock[0] += min(seconds, query.time_limit)
                if seconds > query.time_limit:
                    return Outcome(Status.STOPPED)
                return spoil or super().solve(Query(query.knobs))

        return Recipe(Paced, profile=label)

    def run(count, *entrants):
        running = race.Race(auxiliary, [paced(*entrant) for entrant in entrants])
        return [running.solve(Query(auxiliary.initial_knobs)) for _ in range(count)], clock[0]

    return run


def test_the_fastest_takes_over_and_racing_costs_little(contest):
    answers, seconds = contest(200, ("lean", 0.2), ("slow", 50), ("default", 0.5), ("quick", 0.09))
    assert answers[-1].solver == "quick"
    assert all(answer.outcome.optimal for answer in answers)
    assert seconds < 1.25 * 200 * 0.09


def test_a_solver_that_starts_cold_gets_the_tries_to_warm_up(contest):
    answers, _ = contest(8, ("default", 1), ("warming", [3, 2, 1, 0.4]))
    assert answers[-1].solver == "warming"


def test_a_solver_that_never_warms_up_costs_little(contest):
    answers, seconds = contest(200, ("default", 1), ("warming", [3, 2]))
    assert {answer.solver for answer in answers} == {"default"}
    assert seconds < 1.1 * 200


def test_a_leader_that_is_already_best_loses_under_a_tenth(contest):
    answers, seconds = contest(100, ("default", 0.5), ("b", 0.6), ("c", 9), ("d", 1), ("e", 2))
    assert {answer.solver for answer in answers} == {"default"}
    assert seconds < 1.1 * 50


def test_a_short_run_has_no_trials(contest):
    answers, seconds = contest(10, ("default", 0.005), ("quick", 0.0001))
    assert (answers[-1].solver, seconds) == ("default", pytest.approx(0.05))


def test_hopeless_settings_give_way_to_the_solvers_own(contest):
    answers, seconds = contest(3, ("lean", 1e6), ("default", 5))
    assert all(answer.outcome.optimal for answer in answers)
    assert seconds < 25


def test_a_fast_solver_that_is_wrong_never_leads(contest):
    answers, _ = contest(50, ("default", 1), ("liar", 0.001, Outcome(Status.INFEASIBLE)))
    assert {(answer.solver, answer.outcome.status) for answer in answers} == {
        ("default", Status.OPTIMAL)
    }


def test_the_users_options_win_over_every_profile():
    auxiliary = EpsilonConstraint.auxiliary(read_problem(integer_model(0, 2)[0]).minimised())
    found = recipes("highs", {"mip_allow_restart": True}, auxiliary)
    assert [recipe.options["mip_allow_restart"] for recipe in found] == [True, True]
    assert {r.factory.name for r in recipes("auto", {}, auxiliary)} == {"highs", "glpk", "scip"}


@pytest.mark.parametrize("seed", range(15))
def test_the_core_search_fixes_no_optimum_away(seed):
    data, x = integer_case(seed, 2)
    problem = read_problem(from_matrices(*data, upper=2, integer=True)).minimised()
    auxiliary = EpsilonConstraint.auxiliary(problem)
    y = x @ problem.form.costs.T
    level = np.quantile(y[:, 1], 0.1, method="lower")
    query = CoreSearch(auxiliary).prepare(
        Query(auxiliary.knob_vector({"bound": [np.inf, level]})), 1.0
    )
    allowed = y[:, 1] <= level
    optima = x[allowed & (y[:, 0] == y[allowed, 0].min())]
    assert (x[allowed] == query.start).all(axis=1).any()
    for column, (low, high) in query.column_bounds.items():
        assert (optima[:, column] == low).all() and low == high
