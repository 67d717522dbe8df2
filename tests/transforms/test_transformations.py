"""The transformed models, solved by Pyomo's own interfaces."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from models.nadir_example import create_model
from tests.helpers import integer_model, needs, snapshot

OPTIONS = {
    "moo.weighted_sum": {"weights": [1, 2, 3, 4]},
    "moo.epsilon_constraint": {"primary": "f1", "bounds": {"f3": 0}},
    "moo.reference_point": {"reference": [3, 0, 0, -1]},
    "moo.wall": {"wall": "c3", "objective": "f2"},
}


@pytest.fixture(params=["highs", "appsi_highs", pytest.param("glpk", marks=needs("glpsol"))])
def solve(request):
    def run(model):
        pyo.assert_optimal_termination(pyo.SolverFactory(request.param).solve(model))
        return [pyo.value(model.component(f"f{k}")) for k in (1, 2, 3, 4)]

    return run


def transformed(name, model=None, **options):
    return pyo.TransformationFactory(name).create_using(
        model or create_model(), **(OPTIONS[name] | options)
    )


def with_f2_minimised():
    model = create_model()
    model.f2.expr, model.f2.sense = -model.f2.expr, pyo.minimize
    return model


@pytest.mark.parametrize("name", OPTIONS)
def test_one_block_one_objective_and_a_way_back(name):
    model, transformation = create_model(), pyo.TransformationFactory(name)
    before = snapshot(model)[0]
    block = transformation.apply_to(model, **OPTIONS[name])
    assert list(model.component_objects(pyo.Block)) == [block]
    assert list(model.component_data_objects(pyo.Objective, active=True)) == [block.objective]
    assert all(knob.mutable for knob in block.component_objects(pyo.Param))
    with pytest.raises(moo.InputError, match="revert"):
        transformation.apply_to(model, **OPTIONS[name])
    copy = model.clone()
    for reverted in (model, copy):
        transformation.revert(reverted)
        assert snapshot(reverted)[0] == before


def test_weighted_sum_respects_senses_and_its_knobs(solve):
    vertices = moo.solve(create_model()).objectives.to_numpy()
    model = transformed("moo.weighted_sum", with_f2_minimised())
    for weights in ([1, 2, 3, 4], [9, 2, 3, 4]):
        model.moo_weighted_sum.weight["f1"] = weights[0]
        assert np.multiply(solve(model), [1, -1, 1, 1]) @ weights == pytest.approx(
            (vertices @ weights).max()
        )


def test_the_epsilon_constraints_dual_is_the_slope(solve):
    model = transformed("moo.epsilon_constraint")
    block, first = model.moo_epsilon_constraint, solve(model)
    slope = model.dual[block.limit["f3"]]
    block.bound["f3"] = 0.01
    assert slope < 0
    assert (solve(model)[0] - first[0]) / 0.01 == pytest.approx(slope)


def test_an_integer_model_gets_no_dual_suffix():
    model, front = integer_model(0, 2)
    pyo.TransformationFactory("moo.epsilon_constraint").apply_to(
        model, primary=model.f[0], bounds={"f[1]": front[1, 1]}
    )
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.f[0]) == pytest.approx(front[1, 0])


def test_the_reference_point_lp_for_any_senses(solve):
    expected = np.array([3.2353, 0.2353, 0.2353, -0.7647])
    assert np.allclose(solve(transformed("moo.reference_point")), expected, atol=1e-4)
    flipped = transformed("moo.reference_point", with_f2_minimised())
    assert np.allclose(solve(flipped), expected * [1, -1, 1, 1], atol=1e-4)
    assert all(
        hasattr(flipped.moo_reference_point, n) for n in ("FA", "FB", "FAs", "FBs", "D1", "D2")
    )


def test_walls_by_name_and_by_component(solve):
    model = create_model()
    for wall, worst in (
        ("c3", -7.5385),
        (model.c4, -7.7778),
        ("x[2].lb", -3.3333),
        (model.x[3], -7.5),
    ):
        assert solve(transformed("moo.wall", model, wall=wall))[1] == pytest.approx(worst, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("moo.weighted_sum", {"weights": [1, -1, 1, 1]}),
        ("moo.weighted_sum", {"wieghts": 1}),
        ("moo.epsilon_constraint", {"primary": "f9"}),
        ("moo.reference_point", {"weights": 0}),
        ("moo.reference_point", {"rho": -1}),
        ("moo.wall", {"wall": "x[1].ub"}),
        ("moo.wall", {"wall": "nothing["}),
    ],
)
def test_a_bad_option_is_named_and_changes_nothing(name, options):
    model = create_model()
    before = snapshot(model)[0]
    with pytest.raises(moo.InputError, match=next(iter(options))):
        pyo.TransformationFactory(name).apply_to(model, **(OPTIONS[name] | options))
    assert snapshot(model)[0] == before
