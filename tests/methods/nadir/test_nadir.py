import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from models.nadir_example import create_model
from tests.helpers import integer_model, lp_model, mixed_model, snapshot

NADIR = [-7.5, -7.5, -16 / 3, -7.2]
REPEATED = ((-5, -8.3333, 5, 0), False, (-5, -5, 5, 0))
PAPER = {  # its walls W3 to W12
    "c3": ((-2.9231, -7.5385, 3.4462, 0.4), False, (-2.9231, -4.3077, 3.4462, 0.4)),
    "c4": ((-3.3333, -7.7777, 3.7037, 0.3703), False, (-3.3333, -4.4444, 3.7037, 0.3703)),
    "x[2].lb": ((0, -3.3333, 0, 0), False, (0.7843, -2.5490, 0.7843, 0.7843)),
    "x[3].lb": ((-7.5, -7.5, 5, 1.25), True, (-7.5, -7.5, 5, 1.25)),
} | dict.fromkeys(["c5", "c6", "x[1].lb", "x[4].lb", "x[5].lb", "x[6].lb"], REPEATED)


def test_the_papers_example():
    model = create_model()
    before = snapshot(model)
    walls, exact = moo.nadir(model, "walls"), moo.nadir(model)
    assert np.allclose([walls.values, exact.values], NADIR)
    assert (walls.proven.tolist(), exact.proven.all()) == ([True, False, True, True], True)
    assert np.allclose(walls.bound, [-7.5, -25 / 3, -16 / 3, -7.2])
    assert np.allclose([walls.ideal, moo.ideal(model)], [8, 10 / 3, 7.75, 8 / 3])
    rows = walls.table[walls.table.objective == "f2"].set_index("wall")
    for wall, (worst, efficient, projection) in PAPER.items():
        assert np.allclose(rows.filter(like="worst").loc[wall], worst, atol=2e-4)
        assert np.allclose(rows.filter(like="projection").loc[wall], projection, atol=2e-4)
        assert rows.efficient[wall] == efficient
    assert rows.note.str.contains("not solved").sum() == 6
    assert "c3" not in set(walls.table[walls.table.objective == "f1"].wall)
    assert not moo.nadir(model, "payoff").proven.any()
    assert snapshot(model) == before


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("k", [2, 3, 4, 5])
def test_lps_against_brute_force(k, degenerate):
    for seed in range(5):
        model, vertices = lp_model(seed, k, degenerate=degenerate)
        exact, walls, truth = moo.nadir(model), moo.nadir(model, "walls"), vertices.max(axis=0)
        assert exact.proven.all()
        assert np.allclose(exact.values, truth, atol=1e-6)
        assert (walls.values <= truth + 1e-6).all()
        assert (truth <= walls.bound + 1e-6).all()
        assert np.allclose(walls.values[walls.proven], truth[walls.proven], atol=1e-6)
        assert (walls.values >= moo.nadir(model, "payoff").values - 1e-6).all()
        for j, value in enumerate(walls.values):
            assert np.abs(vertices[:, j] - value).min() < 1e-6


@pytest.mark.parametrize("k", [2, 3, 4])
def test_integer_models_against_brute_force(k):
    for seed in range(4):
        model, front = integer_model(seed, k, n=6, upper=1)
        result = moo.nadir(model)
        assert result.proven.all()
        assert result.values.tolist() == front.max(axis=0).tolist()
        for j, row in enumerate(moo.payoff_table(model).to_numpy()):
            assert row[j] == front[:, j].min()
            assert (front == row).all(axis=1).any()


@pytest.mark.parametrize("method", ["exact", "walls", "payoff"])
def test_an_unbounded_set_with_a_bounded_front(method):
    model = from_matrices(np.eye(3), [[-1, -2, -4]], [-4])
    result = moo.nadir(model, method)
    assert np.allclose(result.values, [4, 2, 1])
    if method == "walls":
        assert {"unbounded", ""} <= set(result.table.note)
        assert np.isinf(result.bound).all()


def test_an_empty_wall_is_recorded():
    model = create_model()
    model.far = pyo.Constraint(expr=(-50, model.x[1] + model.x[2], 99))
    table = moo.nadir(model, "walls").table.set_index("wall")
    assert table.note[["far.lb", "far.ub"]].tolist() == ["empty", "empty"]


def test_other_models_get_an_estimate_and_no_walls():
    model = mixed_model(1, 3)
    result = moo.nadir(model)
    assert not result.proven.any()
    assert "estimate" in repr(result)
    assert (result.values >= moo.payoff_table(model).max() - 1e-6).all()
    with pytest.raises(moo.ModelError, match="method='exact'"):
        moo.nadir(model, "walls")


def test_the_published_nadir(data):
    result = moo.nadir(moo.read_model(data / "vlp" / "random-3x100x200.vlp"))
    assert np.allclose(result.values, [-89.92936, -56.71180, -82.65172], atol=1e-5)
