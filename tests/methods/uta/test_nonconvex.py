import numpy as np
import pytest

import pyomo_moo as moo
from tests.methods.fronts.nonlinear.published import PUBLISHED, grid


def utility_over(points, seed):
    rises = np.random.default_rng(seed).exponential(size=(2, 5)) ** 2
    rises[:, 0] = 0
    values = rises.cumsum(axis=1) / rises.sum()
    knots = np.linspace(points.max(axis=0), points.min(axis=0), 5).T
    return moo.uta.Utility({f"f{k + 1}": (knots[k], values[k]) for k in (0, 1)})


def worth(utility, points):
    return utility.marginals["f1"](points[:, 0]) + utility.marginals["f2"](points[:, 1])


@pytest.mark.slow
def test_the_best_of_several_valleys_and_no_false_bound():
    front = PUBLISHED["OSY"].front
    utility = utility_over(front, 0)
    best = moo.uta.maximize(PUBLISHED["OSY"].model(), utility)
    assert best.utility == pytest.approx(worth(utility, front).max(), abs=1e-3)
    assert best.bound == pytest.approx(1) and not (best.proven or best.efficient or best.reason)
    assert "bound" not in repr(best)


def test_a_flat_marginal_does_not_leave_a_dominated_solution():
    poloni = PUBLISHED["Poloni"]
    utility = {"f1": ([20, 1.5, 0], [0, 1, 1]), "f2": ([60, 55], [0, 1e-3])}
    found = moo.uta.maximize(poloni.model(), utility)
    assert not (found.proven or found.efficient)
    best = found.objectives.to_numpy()
    everywhere = poloni.evaluate(np.array(grid(*[np.linspace(-np.pi, np.pi, 400)] * 2)))[0]
    assert best[0] <= 1.5 + 1e-6 and not (everywhere < best - 1e-4).all(axis=1).any()
