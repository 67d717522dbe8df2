"""Single points: projections, the efficiency test and lexicographic optima."""

import numpy as np
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from models.nadir_example import create_model
from tests.helpers import integer_case, integer_model, pareto


def test_the_papers_projection():
    point = moo.project(create_model(), [3, 0, 0, -1], weights=1)
    assert np.allclose(point.objectives, [3.2353, 0.2353, 0.2353, -0.7647], atol=1e-4)


@pytest.mark.parametrize("rho", [0, 0.01])
@pytest.mark.parametrize("seed", range(3))
def test_projections_minimise_the_achievement_function(seed, rho):
    model, front = integer_model(seed, 3, n=5)
    weights = 1 / np.ptp(moo.payoff_table(model).to_numpy(), axis=0)
    with moo.Projector(model, rho=rho) as project:
        for reference in np.random.default_rng(seed).normal(0, 25, (5, 3)):
            found = project(reference).objectives.to_numpy()
            shortfalls = (np.vstack([found, front]) - reference) * weights
            scores = shortfalls.max(axis=1) + rho * shortfalls.sum(axis=1)
            assert scores[0] == pytest.approx(scores[1:].min())
            assert (front == found).all(axis=1).any()
    with pytest.raises(moo.InputError, match="closed"):
        project([0, 0, 0])


def test_a_projection_does_not_depend_on_units_or_senses():
    plain = from_matrices([[1, 0], [0, 1]], [[-1, -2]], [-4], 4)
    scaled = from_matrices([[1e6, 0], [0, -1e-3]], [[-1, -2]], [-4], 4, signs=[1, -1])
    assert np.allclose(moo.project(plain, [0, 0]).objectives, [2, 1])
    assert np.allclose(moo.project(scaled, {"f[0]": 0, "f[1]": 0}).objectives, [2e6, -1e-3])


def test_is_efficient_agrees_with_brute_force():
    data, x = integer_case(0, 2, n=4, upper=1)
    model, front = from_matrices(*data, upper=1, integer=True), pareto(x @ data[0].T)
    for point in x:
        model.x.set_values(dict(enumerate(point.tolist())))
        verdict, y = moo.is_efficient(model), data[0] @ point
        assert bool(verdict) == (front == y).all(axis=1).any()
        if not verdict:
            better = verdict.dominated_by.objectives.to_numpy()
            assert (better <= y).all() and (front == better).all(axis=1).any()
        assert [variable.value for variable in model.x.values()] == point.tolist()


def test_every_point_of_an_lp_front_is_efficient_and_a_weak_one_is_not():
    model = create_model()
    for point in moo.solve(model):
        point.load()
        assert moo.is_efficient(model).dominated_by is None
    square = from_matrices([[1, 0], [0, -1]], [[1, 0]], [1])
    square.x.set_values({0: 0, 1: 5})
    assert moo.is_efficient(square).dominated_by.objectives["f[1]"] < -5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([0, None], r"no value.*'x\[1\]'"),
        ([0, 7], r"bounds.*'x\[1\]'"),
        ([0.5, 0], "whole"),
        ([2, 2], r"violated.*'row\[0\]'"),
    ],
)
def test_missing_or_infeasible_values_are_named(values, message):
    model = from_matrices(np.eye(2), [[1, 1]], [3], 2, True)
    model.x.set_values(dict(enumerate(values)), skip_validation=True)
    with pytest.raises(moo.InputError, match=message):
        moo.is_efficient(model)


def test_lexicographic_order_and_slack():
    model = from_matrices([[1, 0], [0, 1]], [[1, 1]], [10], 8, signs=[-1, -1])
    model.f[0].expr += 2
    assert moo.lexicographic(model).objectives.tolist() == pytest.approx([10, 2])
    assert moo.lexicographic(model, [model.f[1]]).objectives.tolist() == pytest.approx([4, 8])
    assert moo.lexicographic(model, slack=0.1).objectives.tolist() == pytest.approx([9, 3])
    assert moo.lexicographic(model, slack={"f[0]": 0.9}).objectives.tolist() == pytest.approx(
        [4, 8]
    )
    for arguments in ({"order": ["f[0]", "f[0]"]}, {"order": ["g"]}, {"slack": -1}):
        with pytest.raises(moo.InputError):
            moo.lexicographic(model, **arguments)


@pytest.mark.parametrize("reference", [[1, 2], {"f1": 0}, [0, 0, 0, np.nan], [0, 0, 0, "x"], None])
def test_a_bad_reference_is_named(reference):
    with pytest.raises(moo.InputError, match="reference"):
        moo.project(create_model(), reference)
