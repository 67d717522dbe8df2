"""How HiGHS starts on an LP, and what it reads from the basis."""

from dataclasses import replace
from itertools import count

import numpy as np
import pytest
from scipy.optimize import linprog

import pyomo_moo as moo
from benchmarks.practice import energy
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Query, Status, highs_starts
from pyomo_moo.backends.highs import Highs
from pyomo_moo.backends.highs_starts import Starts, Way
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.transforms.weighted_sum import WeightedSum
from tests.helpers import assert_same_points, lp_model


def opened(model, **options):
    problem = read_problem(model).minimised()
    return Highs(WeightedSum.auxiliary(problem), options), problem.form.costs


@pytest.fixture
def ways(monkeypatch):
    """Each way that is tried, and whether it was seen through."""
    tried, original = [], Starts._try

    def recording(self, way, is_behind):
        tried.append((way, original(self, way, is_behind)))
        return tried[-1][1]

    monkeypatch.setattr(Starts, "_try", recording)
    return tried


@pytest.mark.parametrize("unit", [1, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_the_leeway_ends_where_the_optimum_changes(seed, unit):
    rng = np.random.default_rng(seed)
    matrix, limits = rng.uniform(-0.5, 2, (6, 12)), np.full(6, 4.0)
    model = from_matrices(rng.normal(size=(2, 12)), unit * matrix, unit * limits, 1)
    backend, costs = opened(model)
    outcome = backend.solve(Query(np.ones(2), with_leeway=True))
    for extra in np.diag(outcome.leeway):
        for share, optimal in (0.999, True), (1.01, False):
            cost = (1 + share * extra) @ costs
            best = linprog(cost, matrix, limits, bounds=(0, 1)).fun
            assert (cost @ outcome.x < best + 1e-9) == optimal


def test_a_kept_basis_is_restarted_from_without_pivots():
    backend, _ = opened(energy(48, 2))
    query = Query(np.array([1.0, 0.05]), with_basis=True)
    first = backend.solve(query)
    backend.solve(Query(np.array([0.01, 1.0])))
    again = backend.solve(replace(query, start=first.x, basis=first.basis))
    assert again.value == pytest.approx(first.value)
    assert backend._highs.getInfo().simplex_iteration_count == 0


def test_slow_ways_make_room_and_the_answer_is_the_same(monkeypatch, ways):
    model, weights = energy(96, 3), np.array([[1, 0.01], [0.2, 1], [1, 0.02], [0.3, 1]])
    plain, _ = opened(model, solver="simplex")
    expected = [plain.solve(Query(weight)).value for weight in weights]
    assert not ways
    clock = count()
    # Only pivots move this clock.
    monkeypatch.setattr(highs_starts, "thread_time", lambda: next(clock) if is_simplex() else 0.0)
    monkeypatch.setattr(highs_starts, "_PIVOTS_A_READING", 100)
    monkeypatch.setattr(highs_starts, "_WARM_PATIENCE", 0)
    monkeypatch.setattr(highs_starts, "_LEAST_PATIENCE_SECONDS", 0)
    backend, _ = opened(model)

    def is_simplex():
        return backend._highs.getOptionValue("solver")[1] != "ipm"

    outcomes = [backend.solve(Query(weight, with_basis=True)) for weight in weights]
    assert [outcome.value for outcome in outcomes] == pytest.approx(expected)
    assert all(outcome.basis is not None for outcome in outcomes)
    assert ways[:2] == [(Way.SIMPLEX, False), (Way.INTERIOR, True)]
    assert ways.count((Way.WARM, False)) == 2  # after two losses in a row, one turn is skipped


def test_ctrl_c_is_not_taken_for_a_slow_way(ways):
    backend, _ = opened(energy(96, 3))
    backend.interrupted = lambda: True
    assert backend.solve(Query(np.ones(2))).status is Status.STOPPED
    assert ways == [(Way.SIMPLEX, True)]


@pytest.mark.parametrize("k", [2, 3])
def test_the_users_interior_point_method_gives_the_front(k):
    model, vertices = lp_model(1, k)
    front = moo.solve(model, solver_options={"solver": "ipm", "presolve": "off"})
    assert_same_points(front.objectives, vertices)
