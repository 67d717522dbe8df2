"""Fronts and efficiency under a cone, against enumeration, closed forms and published answers."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog, nnls

import pyomo_moo as moo
from tests.methods.criticality.problems import build

GENERATORS = {
    "wide": [[3, -1], [-1, 2]],
    "narrow": [[3, 1], [1, 2]],
    "tilted": [[1, -0.25], [0.5, 1]],
    "irrational": [[np.pi, -1], [-1, np.e]],
    "three facets": [[4, -1, 0], [0, 4, -1], [-1, 0, 4]],
    "four facets": [[2, 0, -1], [0, 2, -1], [-1, 0, 3], [0, -1, 3]],
}


def dominates(y, z, generators):
    return np.abs(y - z).max() > 1e-7 and nnls(np.transpose(generators), z - y)[1] < 1e-7


def rounded(points):
    return sorted({tuple(point) for point in np.round(np.asarray(points, float), 5) + 0.0})


def knapsack(p, domain, seed):
    """A model with mixed senses, its costs and signs, and the corners of its feasible set."""
    rng = np.random.default_rng(seed)
    costs, signs = rng.integers(-9, 10, (p, 6)), np.array([1, -1, 1][:p])
    model = build(6, lambda *x: list(costs @ np.array(x)), lambda *x: [sum(x) <= 3], (0, 1))
    model.x.domain = domain
    model.f[2].sense = pyo.maximize
    corners = np.array([x for x in itertools.product([0, 1], repeat=6) if sum(x) <= 3])
    return model, costs, signs, corners


def efficient_in_hull(y, outcomes, generators):
    """Whether no mixture of the outcomes, plus a nonzero member of the cone, equals `y`."""
    on_cone = np.r_[np.zeros(len(outcomes)), np.ones(len(generators))]
    rows = np.vstack([np.vstack([outcomes, generators]).T, 1 - on_cone])
    return linprog(-on_cone, A_eq=rows, b_eq=[*y, 1]).fun > -1e-6


def is_vertex(y, outcomes, generators):
    others = outcomes[(outcomes != y).any(1)]
    rows = np.vstack(
        [np.vstack([others, generators]).T, np.arange(len(others) + len(generators)) < len(others)]
    )
    return nnls(rows, [*y, 1])[1] > 1e-7


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", GENERATORS)
def test_an_integer_front_and_its_efficiency_agree_with_enumeration(name, seed):
    generators = np.array(GENERATORS[name])
    model, costs, signs, corners = knapsack(generators.shape[1], pyo.Binary, seed)
    cone, outcomes = moo.Cone.from_generators(generators), corners @ costs.T * signs
    efficient = np.array([not any(dominates(y, z, generators) for y in outcomes) for z in outcomes])
    front = moo.solve(model, cone=cone, tolerance=1e-4 if name == "irrational" else None)
    assert rounded(front.objectives * signs) == rounded(outcomes[efficient])
    assert front.variables.to_numpy() @ costs.T == pytest.approx(front.objectives.to_numpy())
    assert name == "irrational" or front.status == "complete"
    for i in (*np.flatnonzero(efficient)[:3], *np.flatnonzero(~efficient)[:3]):
        model.x.set_values(dict(enumerate(corners[i].tolist())))
        verdict = moo.is_efficient(model, cone=cone)
        assert bool(verdict) == efficient[i]
        if not verdict:
            better = verdict.dominated_by.objectives.to_numpy() * signs
            assert dominates(better, outcomes[i], generators)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", GENERATORS)
def test_a_linear_front_and_its_efficiency_agree_with_enumeration(name, seed):
    generators = np.array(GENERATORS[name])
    model, costs, signs, corners = knapsack(generators.shape[1], pyo.Reals, seed)
    cone, outcomes = moo.Cone.from_generators(generators), corners @ costs.T * signs
    vertices = np.array([is_vertex(y, outcomes, generators) for y in outcomes])
    front = moo.solve(model, cone=cone)
    assert front.status == "complete"
    assert rounded(front.objectives * signs) == rounded(outcomes[vertices])
    assert front.directions.empty
    for x in (*corners[vertices][:2], *corners[:3], corners[vertices][:2].mean(0)):
        model.x.set_values(dict(enumerate(x.tolist())))
        expected = efficient_in_hull(costs @ x * signs, outcomes, generators)
        assert bool(moo.is_efficient(model, cone=cone)) == expected


@pytest.mark.parametrize("name", ["wide", "narrow", "three facets", "four facets"])
def test_a_smooth_front_is_the_part_of_the_sphere_that_the_polar_points_at(name):
    generators = np.array(GENERATORS[name])
    p = generators.shape[1]
    model = build(p, lambda *x: x, lambda *x: [sum(v**2 for v in x) <= 1], (-2, 2))
    cone = moo.Cone.from_generators(generators)
    f = moo.solve(model, cone=cone).objectives.to_numpy()
    assert np.linalg.norm(f, axis=1) == pytest.approx(1, abs=1e-5)
    assert (-f @ generators.T > -1e-2).all()
    weights = cone.inequalities / np.linalg.norm(cone.inequalities, axis=1, keepdims=True)
    assert (f @ weights.T).min(0) == pytest.approx(-1, abs=1e-2)
    inside, outside = weights.mean(0), 1.3 * weights[0] - 0.3 * weights.mean(0)
    for weight, expected in ((inside, True), (outside, False)):
        model.x.set_values(dict(enumerate(-weight / np.linalg.norm(weight))))
        assert bool(moo.is_efficient(model, cone=cone)) == expected
        assert bool(moo.criticality(model, cone).certify()) == expected


def test_a_cone_of_the_wrong_dimension_is_refused():
    model = knapsack(2, pyo.Binary, 0)[0]
    model.x.set_values(dict.fromkeys(range(6), 0))
    for function in (moo.solve, moo.is_efficient, moo.critical_points):
        with pytest.raises(moo.InputError, match="dimension 3"):
            function(model, cone=moo.Cone.from_generators(np.eye(3)))


def rays(rows):
    rows = np.asarray(rows, float)
    return rounded(rows / np.abs(rows).max(1, keepdims=True))


@pytest.mark.parametrize(
    ("name", "vertices", "directions"),
    [
        ("ex01", [(-6, 6), (0, 4)], [(-1, 1), (1, 0)]),
        ("ex05", [(1.5, 1.5, 0), (0.5, 1, 0.5), (0.5, 0.5, 1), (1, 0.5, 0.5)], 4),
        ("ex06", [(1, 1), (-2, 2), (0, 2)], None),
        ("ex08", [(2, -1), (-0.5, 1.5)], [(1, -0.5), (-2 / 3, 1)]),
        ("ex11", 22, 22),
    ],
)
def test_the_published_cone_and_unbounded_examples(data, name, vertices, directions):
    model = moo.read_model(data / "vlp" / f"bensolve-{name}.vlp")
    front = moo.solve(model)
    assert front.status == "complete"
    if isinstance(vertices, int):
        assert len(front) == vertices
    else:
        assert rounded(front.objectives) == rounded(vertices)
    # The published directions include the cone's own, along which the front does not run.
    own = getattr(model, "ordering_cone", None)
    own = np.eye(front.objectives.shape[1]) if own is None else own.generators
    found = np.array(rays([*front.directions.to_numpy(), *own]))
    extreme = [d for i, d in enumerate(found) if nnls(np.delete(found, i, 0).T, d)[1] > 1e-4]
    if isinstance(directions, int):
        assert len(extreme) == directions
    elif directions:
        assert rays(extreme) == rays(directions)
