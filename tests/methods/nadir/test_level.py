import pytest

import pyomo_moo as moo
from models.nadir_example import create_model
from tests.helpers import integer_model, lp_model, snapshot


def test_the_papers_bound():
    model = create_model()
    before = snapshot(model)
    tested = moo.nadir(model, "walls", bounds={"f2": -7.6})
    assert (tested.bound["f2"], tested.values["f2"]) == pytest.approx((-7.6, -7.5))
    assert snapshot(model) == before


def test_a_level_beyond_the_feasible_set():
    assert moo.nadir(create_model(), "payoff", bounds={"f2": -99}).bound["f2"] == pytest.approx(-99)


@pytest.mark.parametrize("seed", range(3))
def test_against_the_whole_front(seed):
    model = lp_model(seed, 3)[0]
    front, payoff = moo.solve(model), moo.nadir(model, "payoff").values
    beyond = front.nadir + 1e-3 * (front.nadir - front.ideal)
    assert moo.nadir(model, "payoff", bounds=beyond).bound.tolist() == pytest.approx(
        beyond.tolist()
    )
    within = (front.nadir + payoff) / 2
    refuted = moo.nadir(model, "payoff", bounds=within)
    assert refuted.values.tolist() == pytest.approx(within.tolist())


def test_bad_bounds():
    with pytest.raises(moo.InputError, match="f9"):
        moo.nadir(create_model(), "payoff", bounds={"f9": 1})
    with pytest.raises(moo.ModelError, match="linear programs only"):
        moo.nadir(integer_model(0, 3)[0], "payoff", bounds=[0, 0, 0])
