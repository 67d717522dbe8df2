from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import nonlinear
from pyomo_moo.results.indicators import nondominated
from tests.helpers import assert_same_points
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import KNOWN, build
from tests.methods.fronts.nonlinear.published import PUBLISHED

OBJECTIVES = {
    "convex": lambda x: [x[0] ** 2 + abs(x[1]), moo.maximum(3 - x[0], 2 - x[1]) - x[1] / 7],
    "branch": lambda x: [x[0] ** 2 + x[1], pyo.Expr_if(x[0] < 1, 3 - x[1], x[0] * (x[1] - 2.1))],
    "beyond SCIP": lambda x: [x[0] + 2 * x[1], -pyo.atan(x[0] + 4) - (x[1] + 4) ** 0.5],
}


@pytest.fixture(params=["scip", "plain install"])
def installed(request, monkeypatch):
    if request.param == "scip":
        pytest.importorskip("pyscipopt")
    else:
        monkeypatch.setattr(nonlinear, "find_spec", lambda name: None)
    return request.param


def whole(objectives):
    model = build([(-3, 3)] * 2, objectives, lambda x: [x[0] + x[1] <= 4])
    model.x.domain = pyo.Integers
    return model


def enumerated(model):
    points = []
    for x in product(range(-3, 4), repeat=2):
        model.x.set_values(dict(enumerate(x)))
        points += [[model.f1(), model.f2()]] * (sum(x) <= 4)
    return np.array(points)[nondominated(np.array(points))]


@pytest.mark.parametrize("name", OBJECTIVES)
def test_against_brute_force(name, installed):
    front = moo.solve(whole(OBJECTIVES[name]), tolerance=1e-3)
    assert_same_points(front.objectives, enumerated(whole(OBJECTIVES[name])), 1e-6)
    assert front.proven == (name == "convex" or (name, installed) == ("branch", "scip"))
    assert front.local != front.proven


@pytest.mark.slow
def test_a_branch_that_is_not_defined_everywhere_cuts_off_nothing():
    model = whole(lambda x: [x[0], pyo.Expr_if(x[0] >= 1, -pyo.log(x[0]), 1 - x[0] / 2)])
    expected = [(n, -np.log(n) if n >= 1 else 1 - n / 2) for n in range(-3, 4)]
    assert_same_points(moo.solve(model).objectives, expected, 1e-6)


def test_in_threads(installed):
    with ThreadPoolExecutor(2) as executor:
        front = moo.solve(whole(OBJECTIVES["convex"]), executor=executor)
    assert_same_points(front.objectives, enumerated(whole(OBJECTIVES["convex"])), 1e-6)


def test_a_model_that_scip_cannot_bound_gets_a_local_front(capfd):
    front = moo.solve(PUBLISHED["Disc brake"].model(), tolerance=0.2)
    assert front.ideal.tolist() == pytest.approx([0.1274, 2.071], abs=1e-3)
    assert front.local and not front.proven and front.gap <= 0.2
    assert capfd.readouterr() == ("", "")


def test_scip_proves_the_shortfall_of_a_nonconvex_curve():
    pytest.importorskip("pyscipopt")
    front, truth = moo.solve(problems.zdt2(2), solver="scip", shortfall=0.1), KNOWN["ZDT2"][1]
    worse = (front.objectives.to_numpy() - truth[:, None]).max(axis=2).min(axis=1)
    assert worse.max() <= front.shortfall <= 0.1 and not front.local


def test_scip_by_name_says_what_it_cannot_take():
    pytest.importorskip("pyscipopt")
    with pytest.raises(moo.ModelError, match="'f2' uses 'atan'"):
        moo.solve(whole(OBJECTIVES["beyond SCIP"]), solver="scip")
