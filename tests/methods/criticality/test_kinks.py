import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import lsq_linear, minimize_scalar

import pyomo_moo as moo
from tests.methods.criticality.problems import build, shared_kink
from tests.methods.criticality.test_smooth import by_enumeration

SPELLINGS = [
    abs,
    lambda y: moo.maximum(y, -y),
    lambda y: -moo.minimum([y, -y]),
    lambda y: pyo.Expr_if(y >= 0, y, -y),
    lambda y: pyo.Expr_if(y < 0, -y, y),
    lambda y: pyo.Expr_if(pyo.inequality(0, y, 9), y, -y),
    lambda y: abs(abs(y)),
    lambda y: abs(3 * y) / 3,
    lambda y: 2 * moo.maximum(moo.maximum(y, 0), 0) - y,
    lambda y: pyo.Expr_if(y**3 >= 0, y, -y),
    lambda y: pyo.Expr_if(1e6 + y >= 1e6, y, -y),
]


def values_at(model, x):
    model.x.set_values(dict(enumerate(map(float, x))))
    return np.array([pyo.value(f) for f in model.f.values()])


def improves(model, x, certificate):
    step = 1e-5 * certificate.direction.to_numpy()
    return (values_at(model, x + step) < values_at(model, x)).all()


def least_over_weights(distance):
    """The minimum over `z = (t, 1 - t)`, by a grid and then a line search."""
    grid = np.linspace(0, 1, 41)
    values = [distance(np.array([t, 1 - t])) for t in grid]
    t = grid[np.argmin(values)]
    around = max(t - 0.025, 0), min(t + 0.025, 1)
    closer = minimize_scalar(
        lambda t: distance(np.array([t, 1 - t])), bounds=around, options={"xatol": 1e-9}
    )
    return min(*values, closer.fun)


@pytest.mark.parametrize("second", SPELLINGS)
def test_a_shared_kink_takes_the_same_side_however_it_is_written(second):
    for first in (abs, second):
        model = build(2, lambda x, y, f=first: [x + f(y) + y / 2, -x - second(y) + y / 2])
        s = moo.criticality(model)
        assert s([0, 0]) == pytest.approx(np.sqrt(2) / 4, rel=1e-9)
        certificate = s.certify([0, 0])
        assert not certificate
        assert certificate.bound == pytest.approx(np.sqrt(2) / 4, rel=2e-6)
        assert improves(model, np.zeros(2), certificate)


def test_kinked_and_smooth_points_mix_in_one_array():
    values = moo.criticality(shared_kink())([[0, 1], [3, 0], [0, -1e-9]])
    assert values == pytest.approx([np.sqrt(2) / 4] * 3)
    s = moo.criticality(build(1, lambda x: [abs(x), 2 * abs(x)]))
    assert s([[-1], [0], [1e-9]]) == pytest.approx([1, 0, 1])
    assert s.certify(1e-9)
    assert not s.certify(1e-9, tolerance=1e-10)


def test_a_piece_that_holds_only_at_the_point_is_left_out():
    for hidden in (
        lambda x: moo.maximum(x, 2 * x, -5 * x + 6.5 * x),
        lambda x: moo.maximum(moo.minimum(x, -x), x),
        lambda x: pyo.Expr_if(pyo.inequality(0, x, 0), -x, x),
        lambda x: pyo.Expr_if(x**2 <= 0, -x, x),
        lambda x: x + abs(5 * x) - abs(-5 * x),
    ):
        assert moo.criticality(build(1, lambda x, f=hidden: [f(x), 3 * x]))(0) == pytest.approx(1)


def test_the_sliver_between_tangent_kinks_is_a_piece():
    # The slope in y is -1 for 0 < y < x^2, and 1 elsewhere.
    sliver = build(2, lambda x, y: [y - abs(y) + abs(y - x**2), y])
    assert moo.criticality(sliver)([0, 0]) == pytest.approx(0, abs=1e-12)
    # It would be -1 for x^2 < y < 0, which is empty.
    empty = build(2, lambda x, y: [y + abs(y) - abs(y - x**2), y])
    assert moo.criticality(empty)([0, 0]) == pytest.approx(1)


@pytest.mark.parametrize("kinks", [1, 2, 3])
def test_random_shared_kinks_agree_with_the_definition(kinks):
    rng = np.random.default_rng(kinks)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 20_000))
    for _ in range(6):
        slopes, normals = 2 * rng.normal(size=(2, 2)), rng.normal(size=(kinks, 2))
        mix = rng.normal(size=(2, kinks))

        def objectives(*x, slopes=slopes, normals=normals, mix=mix):
            return list(slopes @ np.array(x) + mix @ np.abs(normals @ np.array(x)))

        model = build(2, objectives)
        sides = np.unique(np.sign(np.column_stack([circle.real, circle.imag]) @ normals.T), axis=0)
        jacobians = [slopes + (mix * side) @ normals for side in sides]
        expected = least_over_weights(lambda z, js=jacobians: by_enumeration([z @ j for j in js]))
        certificate = moo.criticality(model).certify([0, 0])
        assert certificate.value == pytest.approx(expected, abs=1e-6)
        assert certificate.bound <= expected + 1e-12
        assert certificate.critical == (expected < 1e-6)
        assert certificate or improves(model, np.zeros(2), certificate)


def test_a_shared_kink_among_three_objectives():
    model = build(3, lambda x, y, z: [x + abs(y) + y / 2, -x - abs(y) + y / 2, z])
    # The third gradient is at right angles to the rest: 1 / s^2 = 8 + 1.
    certificate = moo.criticality(model).certify([0, 0, 0])
    assert certificate.value == pytest.approx(1 / 3)
    assert improves(model, np.zeros(3), certificate)


def test_thirty_kinks_of_a_one_norm_are_not_enumerated():
    rng = np.random.default_rng(0)
    target = rng.normal(size=31)
    model = build(
        31, lambda *x: [sum((v - t) ** 2 for v, t in zip(x, target, strict=True)), sum(map(abs, x))]
    )
    s, x = moo.criticality(model), np.eye(31)[0] * target[0] / 2

    def distance(z):
        smooth = z[0] * 2 * (x - target) + z[1] * np.sign(x)
        return np.linalg.norm(lsq_linear(z[1] * np.eye(31)[:, 1:], -smooth, (-1, 1), "bvls").fun)

    assert s(x) == pytest.approx(least_over_weights(distance), rel=1e-6)
    assert improves(model, x, s.certify(x))
    assert s.certify(np.sign(target) * np.maximum(np.abs(target) - 1, 0))


def test_a_corner_of_a_piecewise_constraint_has_both_normals():
    model = build(2, lambda x, y: [-x + y / 2, -x + y / 4], lambda x, y: [abs(x) + abs(y) <= 1])
    s = moo.criticality(model)
    assert s([[1, 0], [0.5, -0.5]]) == pytest.approx([0, 0.5 / np.sqrt(2)])
    assert s.certify([1, 0]).multipliers.to_dict() == pytest.approx({"c[1]": 1})


def test_a_branch_that_is_not_taken_may_be_undefined():
    model = build(
        3, lambda x, y, z: [pyo.Expr_if(x >= 1, pyo.sqrt(x * y * z), x + y + z), x + y + z]
    )
    assert moo.criticality(model)([-1, 1, 1]) == pytest.approx(np.sqrt(3))


def test_a_jump_and_a_test_for_equality_are_refused():
    s = moo.criticality(build(1, lambda x: [x, pyo.Expr_if(x >= 0, x + 1, x)]))
    assert s([[-1], [0]]) == pytest.approx([1, np.nan], nan_ok=True)
    with pytest.raises(moo.ModelError, match=r"'f\[2\]' jumps"):
        s.certify(0)
    with pytest.raises(moo.ModelError, match="equality"):
        moo.criticality(build(1, lambda x: [x, pyo.Expr_if(x == 0, 1, x)]))


def test_maximum_and_minimum_have_the_values_of_max_and_min():
    model = build(4, lambda *x: [moo.maximum(*x, np.float64(0.5)), moo.minimum(v for v in x)])
    model.f.add(moo.maximum(model.x))
    for x in itertools.product([-1, 0, 2], repeat=4):
        assert values_at(model, x).tolist() == [max(*x, 0.5), min(x), max(x)]
    assert (moo.maximum(1, 3, 2), moo.minimum([4])) == (3, 4)
    for terms in ([], [[]], ["ab"], [model.x, 1], [model.x[0] <= 1, 2], [None, 1]):
        with pytest.raises(moo.InputError, match=r"moo\.maximum"):
            moo.maximum(*terms)


def test_pyomos_own_max_node_is_refused_with_advice():
    model = build(2, lambda *x: [pyo.expr.numeric_expr.MaxExpression(x), x[0]])
    with pytest.raises(moo.ModelError, match=r"'f\[1\]'.*moo\.maximum"):
        moo.criticality(model)


def test_pyomo_writes_a_model_with_maximum(tmp_path):
    model = build(3, lambda *x: [moo.maximum(x)])
    model.write(str(tmp_path / "model.nl"))
    assert "o35" in (tmp_path / "model.nl").read_text()
