import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import pyomo_moo as moo
from pyomo_moo.backends.highs import Highs
from pyomo_moo.results.indicators import nondominated
from tests.helpers import integer_model, lp_model, mixed_case, mixed_model, true_gap


def dense_front(seed, samples=400):
    """The nondominated ones among many points on the edges of each slice of the model."""
    costs, (row,), (limit,) = mixed_case(seed)
    points = []
    for binaries in itertools.product([0, 1], repeat=3):
        corners = [np.array([*binaries, *c], float) for c in itertools.product([0, 1], repeat=3)]
        for a, b in itertools.combinations(list(corners), 2):
            if np.abs(a - b).sum() == 1 and (row @ a - limit) * (row @ b - limit) < 0:
                corners.append(a + (b - a) * (limit - row @ a) / (row @ (b - a)))
        y = [costs @ x for x in corners if row @ x <= limit + 1e-12]
        points += [np.linspace(a, b, samples) for a, b in itertools.combinations(y, 2)]
    points = np.vstack(points)
    return points[nondominated(points)]


def best_gain(seed, k, y):
    """How much a feasible point that is no worse than `y` can gain in all."""
    costs, row, limit = mixed_case(seed, k)
    rows = LinearConstraint(np.vstack([row, costs]), ub=[*limit, *(y + 1e-9)])
    best = milp(
        costs.sum(axis=0), constraints=rows, integrality=[1, 1, 1, 0, 0, 0], bounds=Bounds(0, 1)
    )
    return y.sum() - best.fun


@pytest.mark.parametrize("seed", range(8))
def test_the_proven_gap_holds_against_a_dense_front(seed):
    front, truth = moo.solve(mixed_model(seed), tolerance=0.03), dense_front(seed)
    assert (front.status, front.proven) == ("approximate", True)
    # The dense sample lies slightly above the true front where slices cross.
    assert true_gap(front.objectives, truth) - 2e-3 <= front.gap <= 0.03
    assert len(front) < 80
    y = front.objectives.to_numpy()
    assert max(best_gain(seed, 2, point) for point in y[::3]) < 1e-5
    assert np.diff(y[:, 0]).min() > 1e-6


def test_three_objectives_leave_no_point_much_better():
    front = moo.solve(mixed_model(1, 3), tolerance=0.15)
    assert front.status == "approximate"
    assert front.gap <= 0.15
    costs, row, limit = mixed_case(1, 3)
    x = np.random.default_rng(0).uniform(-0.5, 1.5, (20_000, 6)).clip(0, 1)
    x[:, :3] = x[:, :3].round()
    y, feasible = front.objectives.to_numpy(), x[(x @ row.T <= limit)[:, 0]] @ costs.T
    shortfall = ((y - feasible[:, None]) / np.ptp(y, axis=0)).max(axis=2).min(axis=1)
    assert shortfall.max() <= front.gap
    grid = moo.solve(mixed_model(1, 3), "grid", method_options={"grid_points": 12})
    assert true_gap(y, grid.objectives.to_numpy()) <= front.gap
    assert max(best_gain(1, 3, point) for point in y[::4]) < 1e-5


def two_pieces(big_m=10):
    """y = 10 - x on [0, 2], and y = 6 - x on [5, 6] at a fixed charge."""
    m = pyo.ConcreteModel()
    m.on = pyo.Var(domain=pyo.Binary)
    m.near, m.far = pyo.Var(bounds=(0, 2)), pyo.Var(bounds=(0, 1))
    m.either = pyo.Constraint(expr=m.near <= big_m * (1 - m.on))
    m.other = pyo.Constraint(expr=m.far <= big_m * m.on)
    m.cost = pyo.Objective(expr=m.near + m.far + 5 * m.on)
    m.co2 = pyo.Objective(expr=10 - m.near - m.far - 9 * m.on)
    return m


@pytest.mark.parametrize("big_m", [10, 1e8])
def test_no_curve_crosses_a_gap_and_big_m_lets_nothing_leak(big_m):
    front = moo.solve(two_pieces(big_m))
    assert front.gap <= 0.01
    cost, co2 = front.objectives.to_numpy().T
    assert np.allclose(co2, np.where(cost < 4, 10 - cost, 6 - cost), atol=1e-6)
    assert not ((cost > 2 + 1e-6) & (cost < 5 - 1e-6)).any()
    assert np.allclose(front.curve([1, 3.5, 5.5]), [9, np.nan, 0.5], equal_nan=True)
    assert np.isfinite(
        front.curve(np.r_[np.linspace(0, 1.9, 200), np.linspace(5.07, 6, 200)])
    ).all()


def test_an_isolated_point_close_to_being_dominated_is_found():
    m = pyo.ConcreteModel()
    m.pick = pyo.Var(range(3), domain=pyo.Binary)
    m.waste = pyo.Var(bounds=(0, 1))
    m.one = pyo.Constraint(expr=sum(m.pick.values()) == 1)
    m.a = pyo.Objective(expr=0.999 * m.pick[1] + m.pick[2] + m.waste)
    m.b = pyo.Objective(expr=m.pick[0] + 0.999 * m.pick[1] + m.waste)
    assert np.allclose(moo.solve(m).objectives, [[0, 1], [0.999, 0.999], [1, 0]])


def test_rounding_noise_does_not_keep_the_loop_going():
    class Noisy(Highs):
        precision = 1e-8

        def run(self, query):
            outcome = super().run(query)
            outcome.x += np.random.default_rng(len(outcome.x) + next(calls)).normal(
                0, 1e-9, len(outcome.x)
            )
            return outcome

    calls = itertools.count()

    for model, truth in (
        integer_model(0, 2),
        integer_model(0, 3, n=4),
        lp_model(0, 2),
        lp_model(0, 3),
    ):
        front = moo.solve(model, solver=Noisy, time_limit=60)
        assert (front.status, len(front)) == ("complete", len(truth))
    assert (
        moo.solve(two_pieces(), solver=Noisy, tolerance=0.05, time_limit=60).status == "approximate"
    )
