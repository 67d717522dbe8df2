"""The method "segments" against one LP for each setting of the integers."""

import numpy as np
import pytest

import pyomo_moo as moo
from pyomo_moo.results.indicators import nondominated
from tests.helpers import true_gap
from tests.methods.fronts.mixed.cases import (
    KINDS,
    case,
    distances_to_segments,
    ends_of,
    true_shortfall,
)


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, slow))]


def check_plans(truth, front):
    x, y = front.variables.to_numpy(), front.objectives.to_numpy()
    assert truth.is_feasible(x)
    assert np.allclose(x @ truth.costs.T, y, rtol=0, atol=1e-9)
    assert nondominated(y).all()
    assert truth.is_efficient(y[front.efficient], 1e-4).all()
    ends = ends_of(front)
    middles = ends.mean(axis=1)
    assert (truth.least(1, middles[:, 0] + 1e-9) <= middles[:, 1] + 1e-7).all()  # attainable
    assert truth.is_efficient(middles[front.segments.proven], 1e-4).all()


def check_complete(truth, front):
    assert (front.status, front.gap, front.shortfall) == ("complete", 0, 0)
    assert front.efficient.all() and front.segments.proven.all()
    check_plans(truth, front)
    ends, ranges = ends_of(front), np.maximum(np.ptp(truth.front, axis=0), 1e-9)
    assert distances_to_segments(truth.front, ends, ranges).max() < 1e-6
    inner = np.linspace(ends[:, 0], ends[:, 1], 9)[1:-1].reshape(-1, 2)
    assert truth.is_efficient(inner).all()
    closed = front.segments[["includes_start", "includes_end"]].to_numpy()
    assert (truth.is_efficient(ends.reshape(-1, 2), 1e-6) == closed.ravel()).all()
    assert np.allclose(front.nadir, truth.front.max(axis=0))


@pytest.mark.parametrize("seed", seeds(4, 100))
@pytest.mark.parametrize("kind", KINDS)
def test_no_tolerance_gives_the_whole_front(kind, seed):
    truth = case(kind, seed)
    front = moo.solve(truth.model(), "segments", tolerance=0)
    check_complete(truth, front)

    first = np.random.default_rng(0).uniform(front.ideal.iloc[0], front.nadir.iloc[0], 200)
    first = np.append(first, front.objectives.iloc[:, 0])
    second = truth.least(1, first + 1e-11)
    on_front = truth.is_efficient(np.column_stack([first, second]))
    assert np.allclose(front.curve(first), np.where(on_front, second, np.nan), equal_nan=True)
    slopes = (truth.least(1, first[:200] + 1e-7) - second[:200]) / 1e-7
    expected = np.where(on_front[:200] & (len(front) > 1), slopes, np.nan)
    assert np.allclose(front.slope(first[:200]), expected, atol=2e-3, rtol=2e-3, equal_nan=True)
    for level, best in zip(first[::25], second[::25], strict=True):
        solution = front.solution_at(level)
        assert truth.is_feasible(solution.variables)
        assert np.allclose(truth.costs @ solution.variables, solution.objectives)
        assert solution.objectives.iloc[1] == pytest.approx(best, abs=1e-8)
        assert truth.is_efficient(solution.objectives).all()


@pytest.mark.parametrize("seed", seeds(2, 60))
@pytest.mark.parametrize("kind", KINDS)
def test_the_points_cover_the_front_to_the_gap(kind, seed):
    truth, tolerance = case(kind, seed), [0.2, 0.03, 0.08, 0.01][seed % 4]
    front = moo.solve(truth.model(), "segments", tolerance=tolerance)
    assert front.proven and front.status != "partial"
    check_plans(truth, front)
    assert true_gap(front.objectives, truth.front) - 1e-9 <= front.gap <= tolerance
    assert true_shortfall(truth, front) - 1e-7 <= front.shortfall <= front.gap + 1e-6
