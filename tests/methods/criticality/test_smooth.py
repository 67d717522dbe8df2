import itertools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.methods.criticality.problems import EDGE, build, fon


def by_enumeration(points, normals=()):
    """The projection QP, by solving on every face and keeping the feasible solutions."""
    rows, best = np.array([*points, *normals], float), np.inf
    for size in range(1, rows.shape[1] + 2):
        for face in map(list, itertools.combinations(range(len(rows)), size)):
            if face[0] < len(points):
                edges = [rows[i] - rows[face[0]] * (i < len(points)) for i in face[1:]]
                edges = np.reshape(edges, (-1, rows.shape[1]))
                t = np.linalg.lstsq(edges.T, -rows[face[0]])[0]
                if (t >= 0).all() and t[np.array(face[1:]) < len(points)].sum() <= 1:
                    best = min(best, np.linalg.norm(rows[face[0]] + t @ edges))
    return best


def test_s_is_zero_on_the_efficient_set_of_fon_and_only_there():
    s = moo.criticality(fon())
    segment = np.linspace(-EDGE, EDGE, 41)[:, None] * np.ones(3)
    assert s(segment) == pytest.approx(0, abs=1e-15)
    assert all(s.certify(x) for x in segment)
    assert (s(np.random.default_rng(0).uniform(-4, 4, (1000, 3))) > 0).all()
    assert not any(s.certify(x + np.array([1e-4, 0, 0])) for x in segment)


@pytest.mark.parametrize("bounds", [None, (-4, 4)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_flat_corner_has_the_papers_digits_and_is_not_critical(bounds, sign):
    s, corner = moo.criticality(fon(bounds)), sign * np.full(3, 4)
    assert s(corner) == pytest.approx(7.9802094823e-27, rel=1e-10, abs=0)
    assert s(corner, scale_free=True) == pytest.approx(1)
    certificate = s.certify(corner)
    assert not certificate
    assert certificate.value == pytest.approx(7.9802094823e-27, rel=1e-10, abs=0)
    assert certificate.direction.to_numpy() == pytest.approx(-sign * np.full(3, EDGE))


def test_gradients_near_and_beyond_underflow_are_not_taken_for_zero():
    s, distance = moo.criticality(fon(None)), np.sqrt(3) * (13 + EDGE)
    assert s([13] * 3) == pytest.approx(2 * distance * np.exp(-(distance**2)), rel=1e-9, abs=0)
    assert not s.certify([13] * 3)
    assert np.isnan(s([20] * 3, scale_free=True))
    with pytest.raises(moo.ModelError, match="underflows"):
        s.certify([20] * 3)


@pytest.mark.parametrize("p", [2, 3, 4])
def test_random_gradients_cones_and_bounds_agree_with_enumeration(p):
    rng = np.random.default_rng(p)
    for trial in range(6):
        jacobian = rng.normal(size=(p, 3)) if trial % 3 else rng.integers(1, 3, (p, 3)) * 2.0 - 3
        model = build(3, lambda *x, j=jacobian: list(j @ np.array(x)), bounds=(0, 1))
        rows = np.eye(p) if trial < 2 else np.vstack([np.eye(p), rng.normal(1, 1, p)]) + 0.2
        cone = moo.Cone.from_inequalities(rows)
        ybar = rng.uniform(0.5, 2, len(cone.generators)) @ cone.generators
        s = moo.criticality(model, cone, ybar=ybar)
        corners = np.array(list(itertools.product([0, 0.5, 1], repeat=3)))
        for x, value in zip(corners, s(corners), strict=True):
            normals = [*-np.eye(3)[x == 0], *np.eye(3)[x == 1]]
            expected = by_enumeration(rows / (rows @ ybar)[:, None] @ jacobian, normals)
            certificate = s.certify(x)
            assert (value, certificate.value) == pytest.approx((expected, expected), abs=1e-10)
            assert certificate.critical == (expected < 1e-10)
            if not certificate:
                d = certificate.direction.to_numpy()
                assert (rows @ jacobian @ d < 0).all()
                assert all(normal @ d < 1e-12 for normal in normals)


def test_senses_and_the_models_own_cone():
    model = build(1, lambda x: [x**2, -((x - 3) ** 2)])
    model.f[2].sense = pyo.maximize
    assert moo.criticality(model)([[-1], [0.5], [5]]) == pytest.approx([2, 0, 4])
    assert moo.criticality(model).certify(5).jacobian.to_numpy().tolist() == [[10], [-4]]
    model.ordering_cone = moo.Cone.from_inequalities([[2, 1], [1, 2]])
    s = moo.criticality(model, ybar={"f[1]": 1, "f[2]": 1})
    assert s([[0.5], [1], [2], [3]]) == pytest.approx([1, 0, 0, 2])


def test_multipliers_certify_a_point_on_a_curved_constraint():
    s = moo.criticality(build(2, lambda x, y: [x, y], lambda x, y: [x**2 + y**2 <= 1]))
    certificate = s.certify([-0.6, -0.8])
    assert certificate
    assert certificate.weights.tolist() == pytest.approx([3 / 7, 4 / 7])
    assert certificate.multipliers.to_dict() == pytest.approx({"c[1]": 5 / 14})
    assert "c[1] 0.3571" in repr(certificate)
    values = s([[0, 0], [0.6, -0.8], [-0.6, -0.8], [1, 1]])
    assert values == pytest.approx([0.5**0.5, 0.6, 0, np.nan], nan_ok=True)
    assert s.certify([-1, 1e-8])
    assert not s.certify([-np.cos(1e-4), np.sin(1e-4)])
    with pytest.raises(moo.InputError, match=r"violates constraint 'c\[1\]' by 1"):
        s.certify([1, 1])


def test_an_equality_and_a_lower_bound_have_signed_multipliers():
    model = build(3, lambda x, y, z: [x + z, y + z], lambda x, y, z: [x**2 + y**2 == 1])
    model.x[2].setlb(0)
    s = moo.criticality(model)
    assert s.certify([0.6, 0.8, 0]).multipliers.to_dict() == pytest.approx(
        {"c[1]": -5 / 14, "x[2]": -1}
    )
    assert s.certify([0.6, -0.8, 0]).direction.tolist() == pytest.approx([-0.8, -0.6, 0])
    assert np.isnan(s([[0.6, 0.8, -1], [0, 0, 0]])).all()


@pytest.mark.parametrize("factor", [1e-30, 1, 1e30])
@pytest.mark.parametrize("power", [2, 4])
def test_the_verdict_ignores_scale_and_forgives_rounding_at_a_minimum(factor, power):
    s = moo.criticality(
        build(3, lambda x, y, z: [factor * (x**power + y**power + z**power), (x - 1) ** 2 + y**2])
    )
    rng = np.random.default_rng(0)
    for x in ([0, 0, 0], [0.5, 0, 0], [1, 0, 0]):
        assert all(s.certify(x + noise) for noise in rng.normal(0, 1e-9, (5, 3)))
    for x in ([-1e-4, 0, 0], [0.5, 0.1, 0], [1.0001, 0, 0]):
        assert not s.certify(x)


@pytest.mark.parametrize(
    "objectives",
    [
        lambda x, y: [x + 1e-8 * y, -x + 1e-8 * y],
        lambda x, y: [1e8 * (x - y) ** 2 + x + y, x + y],
        lambda x, y: [pyo.sqrt(x + 1e-8), x + y**2],
    ],
)
def test_bad_scaling_or_curvature_does_not_make_a_point_critical(objectives):
    certificate = moo.criticality(build(2, objectives)).certify([0, 0])
    assert not certificate
    assert (certificate.jacobian @ certificate.direction < 0).all()


def test_points_go_by_position_by_name_or_from_the_model():
    model = build(2, lambda x, y: [x**2 + 2 * y**2, x**2 + 2 * y**2])
    s = pickle.loads(pickle.dumps(moo.criticality(model)))
    assert s.variables == ["x[0]", "x[1]"]
    named = {"x[1]": 1, "x[0]": 1.5, "other": 9}
    assert s([1.5, 1]) == s(named) == s(pd.Series(named)) == s(pd.Series([1.5, 1])) == 5
    assert s(pd.DataFrame([named] * 2)).tolist() == [5, 5]
    assert s(np.ones((4, 3, 2), np.float32)).shape == (4, 3)
    assert s(np.zeros((0, 2))).shape == (0,)
    s = moo.criticality(model)
    with pytest.raises(moo.InputError, match=r"'x\[0\]' has no value"):
        s()
    model.x.set_values({0: 1.5, 1: 1})
    assert s() == 5
    for bad in ([1], [[1, 2, 3]], "ab", [[1, 2], [3]], {"x[0]": 1}, [1j, 1], [None, 1]):
        with pytest.raises(moo.InputError, match="x "):
            s(bad)


def test_an_undefined_point_is_nan():
    s = moo.criticality(build(1, lambda x: [pyo.log(x), -pyo.sqrt(x + 1)]))
    assert np.isnan(s([[-0.5], [0], [np.nan]])).all()
    with pytest.raises(moo.ModelError, match=r"'f\[1\]' has no finite value"):
        s.certify(0)


def test_many_points_need_little_memory_beyond_the_answer():
    s, points = moo.criticality(fon()), np.random.default_rng(0).uniform(-4, 4, (500_001, 3))
    tracemalloc.start()
    values = s(points)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes + 6e6
    assert values[::50_000].tolist() == [s(x) for x in points[::50_000]]


def test_models_and_arguments_that_do_not_fit_are_refused():
    model = fon()
    with pytest.raises(moo.InputError, match="dimension 3"):
        moo.criticality(model, moo.Cone.from_generators(np.eye(3)))
    with pytest.raises(moo.InputError, match="strictly inside"):
        moo.criticality(model, ybar=[1, 0])
    model.x[0].domain = pyo.Integers
    with pytest.raises(moo.ModelError, match=r"'x\[0\]' is integer"):
        moo.criticality(model)
    model.x.fix(0)
    with pytest.raises(moo.ModelError, match="no free variable"):
        moo.criticality(model)
    with pytest.raises(moo.ModelError, match=r"'f\[2\]' uses floor"):
        moo.criticality(build(1, lambda x: [x, pyo.floor(x)]))
