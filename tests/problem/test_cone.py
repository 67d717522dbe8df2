import copy
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import nnls
from scipy.spatial import ConvexHull

import pyomo_moo as moo
from pyomo_moo.problem import rays
from pyomo_moo.problem.cone import read_cone
from tests.helpers import assert_same_points


def as_set(rows):
    return set(map(tuple, np.asarray(rows).tolist()))


def test_the_orthant_is_its_own_polar():
    cone = moo.Cone.from_generators(np.eye(3))
    for table in (cone.generators, cone.inequalities, cone.polar.generators, cone.base()):
        assert table.tolist() == np.eye(3).tolist()
    assert cone.interior_point.tolist() == [1, 1, 1]
    assert cone.dimension == 3


@pytest.mark.parametrize("factor", [1, 0.1, 1 / 3, np.pi, 1e-12, 1e15])
def test_rational_ratios_become_small_whole_numbers(factor):
    cone = moo.Cone.from_generators(factor * np.array([[1, -0.5], [-2 / 3, 1]]))
    assert cone.generators.tolist() == [[2, -1], [-2, 3]]
    assert as_set(cone.inequalities) == {(3, 2), (1, 2)}


def test_redundant_rows_are_dropped():
    rows = [[1, 1, 1], [1, 0, 0], [2, 0, 0], [0, 0, 0], [0, 1, 0], [1, 1, 0], [0, 0, 3]]
    assert moo.Cone.from_generators(rows).generators.tolist() == np.eye(3).tolist()
    assert moo.Cone.from_inequalities(rows).inequalities.tolist() == np.eye(3).tolist()


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize("dimension", [3, 4, 5])
def test_random_cones_agree_with_qhull_and_least_squares(dimension, whole):
    rng = np.random.default_rng(dimension)
    for _ in range(5):
        shape = (12, dimension - 1)
        section = rng.integers(-2, 3, shape) if whole else rng.normal(size=shape)
        rows = np.column_stack([section, np.ones(12)])
        cone = moo.Cone.from_generators(rows)
        facets = np.unique(ConvexHull(section).equations.round(9) + 0.0, axis=0)
        assert len(cone.inequalities) == len(facets)
        for y in rng.normal(size=(40, dimension)) + 2 * np.eye(dimension)[-1]:
            assert (y in cone) == (nnls(rows.T, y)[1] < 1e-9)
        for i, row in enumerate(cone.generators):
            assert nnls(np.delete(cone.generators, i, axis=0).T, row)[1] > 1e-9
        if whole:
            back = moo.Cone.from_inequalities(cone.inequalities)
            assert as_set(back.generators) == as_set(cone.generators)
        assert (cone.inequalities @ cone.interior_point > 0).all()


def test_the_base_of_the_polar_meets_ybar_at_one():
    cone = moo.Cone.from_inequalities([[2, 1], [1, 2]])
    assert cone.base([1, 2]) == pytest.approx(np.array([[0.5, 0.25], [0.2, 0.4]]))
    for ybar in ([2, -1], [-1, -1], [0, 0], [1, 1, 1], "ab"):
        with pytest.raises(moo.InputError, match="ybar"):
            cone.base(ybar)


@pytest.mark.parametrize(
    ("rows", "as_generators", "as_inequalities"),
    [
        ([[1, 1]], "no interior", "not pointed"),
        ([[0, 0]], "no interior", "not pointed"),
        ([[1, 0, 0], [0, 1, 0], [1, 1, 0]], "no interior", "not pointed"),
        ([[1, 0], [-1, 0], [0, 1]], "not pointed", "no interior"),
        ([[1, 0], [0, 1], [-1, -1]], "not pointed", "no interior"),
        ([[1, 0], [np.cos(np.pi), np.sin(np.pi)], [0, 1]], "not pointed", "no interior"),
        ([[np.e, np.pi], [np.e * 1.1, np.pi * 1.1 + 1e-15]], "no interior", "not pointed"),
    ],
)
def test_a_cone_that_gives_no_order_is_refused(rows, as_generators, as_inequalities):
    with pytest.raises(moo.InputError, match=as_generators):
        moo.Cone.from_generators(rows)
    with pytest.raises(moo.InputError, match=as_inequalities):
        moo.Cone.from_inequalities(rows)


@pytest.mark.parametrize(
    "rows", [[], [1, 2], [[1]], [[1, 2], [3]], [[1, np.nan], [0, 1]], "cone", None, {1: 2}]
)
def test_rows_must_be_a_table_of_numbers(rows):
    with pytest.raises(moo.InputError, match="table of finite numbers"):
        moo.Cone.from_generators(rows)


def test_tradeoffs_bound_the_ratio_of_the_weights():
    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.cost = pyo.Objective(expr=model.x)
    model.speed = pyo.Objective(expr=model.x, sense=pyo.maximize)
    cone = moo.Cone.from_tradeoffs({("speed", "cost"): (2, 5)}, model)
    assert as_set(cone.inequalities) == {(1, 2), (1, 5)}
    open_above = moo.Cone.from_tradeoffs({(1, 0): (2, None)}, model)
    assert as_set(open_above.inequalities) == {(1, 2), (0, 1)}
    third_free = moo.Cone.from_tradeoffs({(0, 1): (0.5, 1e9)}, 3)
    assert as_set(third_free.inequalities) == {(1, 2, 0), (1e9, 1, 0), (0, 0, 1)}


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({(0, 1): (2, 2)}, "low < high"),
        ({(0, 1): (-1, 2)}, "low < high"),
        ({(0, 1): 2}, "pair"),
        ({0: (1, 2)}, "pair of objectives"),
        ({(0, 0): (1, 2)}, "itself"),
        ({(0, 3): (1, 2)}, "names '3'"),
        ({(0, 1): (2, 3), (1, 2): (2, 3), (2, 0): (2, 3)}, "contradict"),
        ([(0, 1)], "mapping"),
    ],
)
def test_bad_tradeoffs_are_named(bounds, message):
    with pytest.raises(moo.InputError, match=message):
        moo.Cone.from_tradeoffs(bounds, 3)


def test_the_argument_is_checked_and_defaults_to_the_models_cone():
    cone = moo.Cone.from_generators([[2, -1], [-1, 2]])
    model = pyo.ConcreteModel()
    assert read_cone(None, 2, model=model) is None
    model.ordering_cone = cone
    assert read_cone(None, 2, model=model) is cone
    with pytest.raises(moo.InputError, match="dimension 2, but there are 3"):
        read_cone(cone, 3)
    with pytest.raises(moo.InputError, match=r"must be a moo\.Cone"):
        read_cone(np.eye(2), 2)
    with pytest.raises(moo.InputError, match="from_generators"):
        moo.Cone(np.eye(2))


def test_a_cone_survives_copying():
    cone = moo.Cone.from_generators([[2, -1], [-1, 2]])
    for twin in (copy.deepcopy(cone), pickle.loads(pickle.dumps(cone))):
        assert twin.inequalities.tolist() == cone.inequalities.tolist()


def test_a_large_cone_has_qhulls_facets():
    points = np.random.default_rng(0).integers(1000, size=(24, 6))
    cone = moo.Cone.from_generators(np.column_stack([points, np.ones(24)]))
    hull = ConvexHull(points)
    assert (len(cone.inequalities), len(cone.generators)) == (
        len(hull.equations),
        len(hull.vertices),
    )
    normals = cone.inequalities / np.linalg.norm(cone.inequalities[:, :-1], axis=1, keepdims=True)
    assert_same_points(normals, -hull.equations, 1e-6)


def test_a_hopeless_cone_is_refused(monkeypatch):
    monkeypatch.setattr(rays, "_MOST_WORK", 2e7)
    with pytest.raises(moo.InputError, match="60 rows in 14 dimensions is too complex"):
        moo.Cone.from_generators(np.random.default_rng(0).integers(1, 100, (60, 14)))
    bounds = {(a, b): (0.2, 5 + a + b) for a in range(12) for b in range(a)}
    with pytest.raises(moo.InputError, match="too complex"):
        moo.Cone.from_tradeoffs(bounds, 12)
