"""Every kind of result that 0.1.0 pickled still opens and works. See pickle_results.py."""

import pickle
from math import isnan
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from pytest import approx

import pyomo_moo as moo
from tests.compatibility.pickle_results import bowls, plants

FRONTS = ["linear", "integer", "partial", "mixed", "endless", "spline", "sections"]


@pytest.fixture(scope="module", params=[(2, 2), (3, 1)], ids="pandas {0[0]}.{0[1]}".format)
def pickles(request):
    major, minor = request.param
    if tuple(map(int, pd.__version__.split(".")[:2])) < request.param:
        pytest.skip("pandas does not read the pickles of its later versions")
    path = Path(__file__).parent / "pickles_0_1_0" / f"pandas_{major}_{minor}.pickle"
    return pickle.loads(path.read_bytes())


@pytest.fixture
def old(pickles):
    yield lambda name: pickle.loads(pickles[name])
    pyplot.close("all")


def test_every_member_can_be_read_and_every_result_shown_and_pickled_again(pickles, old):
    for name in pickles.keys() - {"pyomo_results"}:
        result = old(name)
        members = {*dir(result), *getattr(type(result), "__annotations__", ())}
        for member in (member for member in members if not member.startswith("_")):
            try:
                getattr(result, member)
            except moo.MooError:  # a member that this kind of front does not have
                assert name in FRONTS
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert not hasattr(result, "_repr_html_") or "<table" in result._repr_html_()


@pytest.mark.parametrize("name", FRONTS)
def test_a_front_loads_plots_and_saves(name, old, tmp_path):
    front = old(name)
    assert front.shortfall == 0 if front.status == "complete" else isnan(front.shortfall)
    assert front.efficient.tolist() == [not front.local] * len(front)
    assert len(front.sample(2)) == min(2, len(front))

    model = bowls() if front.local else plants()
    front.load(len(front) - 1, model)
    first = model.f[0] if front.local else model.cost
    assert pyo.value(first) == approx(front.objectives.iloc[-1, 0])

    assert front.plot().has_data()
    front.save(tmp_path / "front.csv")
    assert len(pd.read_csv(tmp_path / "front.csv")) >= len(front)
    front.save(tmp_path / "front.json")
    saved = moo.read_front(tmp_path / "front.json")
    assert saved.summary() == front.summary()
    assert np.array_equal(saved.objectives, front.objectives)


def test_fronts_keep_their_values(old, tmp_path):
    assert old("integer").objectives.to_numpy().tolist() == [
        [12 + 2 * wind, 36 - 8 * wind] for wind in range(5)
    ]
    assert old("integer").hypervolume() == approx(2 * (8 + 16 + 24))
    assert (old("linear").curve(15), old("linear").slope(15)) == approx((24, -4))
    assert old("spline").curve(2.25) == approx(0.25, abs=1e-3)
    assert old("partial").reason.startswith("max_points")
    assert old("endless").directions["co2"].item() < 0
    assert old("pyomo_results").front.ideal.tolist() == [12, 4]
    old("linear").save(tmp_path / "report.html")
    assert "Complete front" in (tmp_path / "report.html").read_text("utf-8")


def test_single_points(old):
    model = plants()
    old("solution").load(model)
    assert (model.gas.value, model.wind.value) == approx((0, 4))
    verdict = old("efficiency")
    assert not verdict and verdict.proven
    assert verdict.dominated_by.variables.sum() == approx(4)
    for name in ("nadir", "walls"):
        assert old(name).values.tolist() == approx([20, 36])
    assert old("nadir").proven.all()


def test_utilities(old, tmp_path):
    utility, best = old("utility"), old("maximum")
    assert utility([16, 20]) > utility([20, 4]) > utility([12, 36])
    assert best.proven and best.utility == approx(utility(best))
    assert moo.uta.maximize(plants(), utility).utility == approx(best.utility)
    utility.save(tmp_path / "taste.json")
    assert moo.uta.Utility.load(tmp_path / "taste.json")([15, 9]) == utility([15, 9])
    assert old("relations").necessary.loc["both"].all()


def test_criticality(old):
    s = old("criticality")
    assert s([[1, 0], [1, 1]]) == approx([0, 2])  # twice the distance from the efficient line
    assert s.certify([1, 0]) and not s.certify([1, 1])
    assert s.plot(points=5).has_data()
    assert old("linear_criticality").certify([2, 2])
    assert not old("certificate") and old("certificate").value == approx(2)
    model = bowls()
    old("critical_points").load(0, model)
    assert model.y.value == approx(0, abs=1e-5)


def test_unimodal_sets_cones_and_errors(old):
    assert old("unimodal").efficient == range(4)
    efficient = old("unimodal_grid").efficient
    assert (efficient[0], efficient[-1]) == approx((0, 2), abs=1e-3)
    assert [-1, 1] in old("cone") and [1, -1] not in old("cone")
    assert moo.solve(plants(), cone=old("cone")).objectives.to_numpy().tolist() == [[20, 4]]
    assert isinstance(old("error"), moo.InputError)
