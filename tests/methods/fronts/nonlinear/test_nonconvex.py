import math

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.ipopt import Ipopt
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import KNOWN, build, distance_to_points, true_error
from tests.methods.fronts.nonlinear.published import PUBLISHED, rastrigin

slow = pytest.mark.slow


def test_many_valleys_behind_an_equality():
    def objectives(x):
        return [x[0], x[1] * (1 - pyo.sqrt(x[0] / x[1]))]

    bounds = [(0, 1), (0.5, None), *[(-5, 5)] * 5]
    model = build(bounds, objectives, lambda x: [x[1] == rastrigin(x[2:], pyo)])
    model.x.set_values(dict.fromkeys(model.x, 1))
    front = moo.solve(model, tolerance=1e-2, shortfall=1e-2)
    assert true_error(front, KNOWN["ZDT1"][1]) <= front.gap <= 1e-2
    assert np.isnan(front.shortfall) and "Nothing is proven" in front.summary()


def test_a_hole_in_the_feasible_set():
    model = build(
        [(-2, 2)] * 2,
        lambda x: [100 * (x[0] ** 2 + x[1] ** 2), (x[0] - 1) ** 2 + x[1] ** 2],
        lambda x: [(x[0] - 0.1) * (x[0] - 0.9) <= 0, (x[0] - 0.4) * (x[0] - 0.6) >= 0],
    )
    front, x = moo.solve(model), np.r_[np.linspace(0.11, 0.39), np.linspace(0.61, 0.89)]
    assert front.status == "approximate" and front.stats.solves < 200
    assert np.isnan(front.curve(np.linspace(16.1, 35.9))).all()
    assert front.curve(100 * x**2) == pytest.approx((x - 1) ** 2, abs=1e-3)


def test_optima_at_cusps():
    ideal = moo.ideal(PUBLISHED["Kursawe"].model())
    assert ideal.tolist() == pytest.approx([-20, -11.627], abs=1e-3)


def test_samples_stand_in_for_a_solver_that_never_succeeds():
    class Broken(Ipopt):
        def solve(self, query):
            return Outcome(Status.FAILED)

    model = problems.fon()
    front = moo.solve(model, solver=Broken, tolerance=1e-2)
    assert front.status == "partial" and "samples" in front.summary()
    assert true_error(front, KNOWN["FON"][1]) <= front.gap < 0.2
    front.load(len(front) // 2)
    assert [model.f1(), model.f2()] == pytest.approx(front[len(front) // 2].objectives.tolist())


def test_an_attack_finds_what_the_first_search_missed(monkeypatch):
    from pyomo_moo.methods.extremes.sampler import Sampler

    search = Sampler.search
    monkeypatch.setattr(Sampler, "search", lambda self, known=None: known and search(self, known))
    front = moo.solve(problems.two_valleys(), starts=[[0.5, 0.25]], tolerance=1e-3)
    assert front.curve(0.9) == pytest.approx(2 - 1.6 - 0.81 / 4, abs=1e-3)


@pytest.mark.parametrize("derivatives", [0, 1, 2])
def test_external_functions(derivatives):
    def gradient(x, fixed):
        return [math.exp(x[0]) * x[1], math.exp(x[0])]

    def hessian(x, fixed):
        return [math.exp(x[0]) * x[1], math.exp(x[0]), 0]

    model = build([(0, 1), (1, 2)], lambda x: [-x[0], 0])
    model.F = pyo.ExternalFunction(lambda a, b: math.exp(a) * b, *[gradient, hessian][:derivatives])
    model.f2.expr = model.F(2 * model.x[0], model.x[1]) + model.F(0, 3)
    front = moo.solve(model, tolerance=1e-3, starts=1)
    assert true_error(front, problems.graph(lambda f: np.exp(-2 * f) + 3, (-1, 0))) <= 1e-3


@slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_fronts(name):
    front, truth = moo.solve(PUBLISHED[name].model(seed=1)), PUBLISHED[name].front
    if truth.shape[1] == 2:
        assert true_error(front, truth) <= 2 * front.gap + 1e-5
        return
    assert distance_to_points(front.objectives, truth) <= 2 * front.gap <= 0.1
    lead = (front.objectives.to_numpy()[:, None] - truth) / np.ptp(truth, axis=0)
    assert lead.min(axis=2).max() < 1e-3  # no point is dominated
