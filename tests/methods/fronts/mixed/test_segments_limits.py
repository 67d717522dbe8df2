"""Whenever and however a search for segments ends, what it returns is true."""

import numpy as np
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Status
from pyomo_moo.backends.highs import Highs
from pyomo_moo.engine.limits import Limits
from pyomo_moo.engine.stop import Interrupted
from pyomo_moo.methods.fronts.base import Settings
from pyomo_moo.methods.fronts.integer.search_region import SearchRegion
from pyomo_moo.methods.fronts.mixed.segments import Segments
from pyomo_moo.methods.fronts.mixed.slices import SliceSolver
from pyomo_moo.methods.opening import opened
from pyomo_moo.results.variables import Selection
from tests.helpers import misbehaving, mixed_model
from tests.methods.fronts.mixed.cases import Case, case, check_bounds, check_complete, ends_of


@pytest.mark.parametrize("kind", ["jumps", "integer objective"])
def test_a_failure_at_any_milp_leaves_true_bounds(kind):
    truth, counter = case(kind, 0), misbehaving(0, None)
    moo.solve(truth.model(), solver=counter, tolerance=0)
    for n in range(2, counter.calls + 1, 2):
        front = moo.solve(truth.model(), solver=misbehaving(n, Status.FAILED), tolerance=0)
        assert front.status == "partial" and "not solved" in front.reason
        assert np.isnan(front.gap) == (n <= 4)
        check_bounds(truth, front)


@pytest.mark.parametrize("n", [5, 6, 9, 14, 20, 27])
def test_ctrl_c_in_the_middle_of_a_trace_keeps_the_part_that_was_traced(monkeypatch, n):
    def check(run):
        if run.solves >= n:
            raise Interrupted

    monkeypatch.setattr(Limits, "check", check)
    truth = case("jumps", 1)
    front = moo.solve(truth.model())
    assert (front.status, front.stats.solves) == ("partial", n)
    check_bounds(truth, front)
    assert n < 9 or np.ptp(ends_of(front), axis=1).any()


@pytest.mark.parametrize("most", [1, 2, 5, 7])
@pytest.mark.parametrize("tolerance", [None, 0])
def test_max_points_gives_spread_points(most, tolerance):
    truth = case("jumps", 0)
    front = moo.solve(truth.model(), max_points=most, tolerance=tolerance)
    assert (front.status, len(front)) == ("partial", most)
    assert "max_points" in front.reason
    check_bounds(truth, front)
    assert most < 5 or (front.gap < 2 / most and front.efficient.mean() > 0.7)


def test_a_solver_with_a_gap_of_its_own_proves_only_a_shortfall():
    truth = case("general integers", 0)
    front = moo.solve(truth.model(), tolerance=0, solver_options={"mip_abs_gap": 0.5})
    assert (front.status, front.proven) == ("approximate", False)
    assert not (front.efficient.any() or front.segments.proven.any())
    check_bounds(truth, front)


def test_a_shortfall_ends_the_search_early():
    truth = case("jumps", 0)
    whole, front = (moo.solve(truth.model(), "segments", shortfall=e) for e in (0, 0.1))
    assert (whole.status, front.status) == ("complete", "approximate")
    assert front.shortfall <= 0.1 and front.stats.solves < whole.stats.solves
    check_bounds(truth, front)


def test_a_bound_that_a_later_plan_beats_is_no_proof():
    class Boasting(Highs):
        profiles = {}  # noqa: RUF012
        calls = 0

        def solve(self, query):
            outcome, Boasting.calls = super().solve(query), Boasting.calls + 1
            outcome.bound += 0.2 * (Boasting.calls == 5)
            return outcome

    truth = case("jumps", 0)
    front = moo.solve(truth.model(), solver=Boasting, tolerance=0)
    assert (front.status, front.proven) == ("partial", False)
    assert "known plan beats" in front.reason
    assert not front.segments.proven.any()


@pytest.mark.parametrize(("noise", "status"), [(3e-5, "complete"), (3e-3, "approximate")])
def test_bounds_that_never_quite_close_end_the_search(noise, status):
    class Shy(Highs):
        def solve(self, query):
            outcome = super().solve(query)
            outcome.bound -= noise
            return outcome

    truth = case("jumps", 0)
    front = moo.solve(truth.model(), solver=Shy, tolerance=0)
    assert front.status == status and front.gap < 0.02
    (check_complete if status == "complete" else check_bounds)(truth, front)


@pytest.mark.parametrize("tolerance", [0.1, pytest.param(0, marks=pytest.mark.slow)])
def test_the_milps_alone_reach_the_gap_if_no_slice_can_be_solved(monkeypatch, tolerance):
    monkeypatch.setattr(SliceSolver, "optimum", lambda *_: None)
    truth = case("holes", 0)
    front = moo.solve(truth.model(), tolerance=tolerance)
    assert front.status != "partial" and front.gap <= tolerance
    (check_bounds if tolerance else check_complete)(truth, front)


def test_fill_gives_a_slice_before_anything_is_proven():
    truth = case("jumps", 0)
    x = np.array([1.0, 0, 1, 0, 0.1, 0.2, 0.1])
    alone = Case(truth.costs[:, 4:], truth.matrix[:, 4:], truth.limits, 1, 0)
    alone.limits = alone.limits - truth.matrix[:, :4] @ x[:4]
    with opened(truth.model(), None) as (problem, run):
        search = Segments(problem, run, Settings(Selection(problem)))
        search.fill(x)
        findings = search.findings()
    expected = alone.edges + truth.costs[:, :4] @ x[:4]
    assert np.allclose(problem.to_user(search.enclosure.segments), expected)
    assert np.allclose(findings.pieces.ends, expected)
    assert np.isnan(findings.gap) and not any(point.efficient for point in findings.points)
    assert len(findings.points) > 100


def test_fill_adds_a_slices_corners_with_three_objectives():
    with opened(mixed_model(1, 3), None) as (problem, run):
        search, x = SearchRegion(problem, run, Settings(Selection(problem))), np.zeros(6)
        search.enclosure.add_plan(x)
        search.fill(x)
    plans = search.enclosure.inside.plans
    assert not np.array([plan.x[:3] for plan in plans]).any()
    # With no binary set, the knapsack row is slack for any two of the others.
    best = np.minimum(problem.form.costs[:, 3:], 0).sum(axis=1)
    assert np.allclose(search.enclosure.inside.y.min(axis=0), best)
