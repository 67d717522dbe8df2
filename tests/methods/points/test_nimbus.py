import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Status
from tests.helpers import integer_model, misbehaving, snapshot


def scores(points, current, wish, bound):
    """The paper's four functions, for the classes: improve, a wish, a bound, free."""
    ideal, nadir = points.min(axis=0), points.max(axis=0)
    utopia = ideal - 1e-4 * (nadir - ideal)
    wished = np.array([ideal[0], wish, bound, nadir[3]])
    return [
        ((points - wished) / (nadir - utopia))[:, :2].max(axis=1),
        ((points - utopia) / (wished - utopia)).max(axis=1),
        ((points - wished) / (nadir - utopia)).max(axis=1),
        ((points - nadir)[:, :3] / (nadir - wished)[:3]).max(axis=1),
    ]


@pytest.mark.parametrize("strict", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_the_plans_are_the_optima_of_the_four_functions(seed, strict):
    m, points = integer_model(seed, 4, n=6)
    ideal, nadir = points.min(axis=0), points.max(axis=0)
    current = points[np.argmin(np.abs((points - ideal) / (nadir - ideal) - 0.5).max(axis=1))]
    wish, bound = (current[1] + ideal[1]) / 2, (current[2] + nadir[2]) / 2
    classes, before = dict(enumerate(["improve", wish, bound, "free"])), snapshot(m)
    plans = moo.nimbus(m, current, classes, strict=strict, ideal=ideal, nadir=nadir)
    rows = [points.tolist().index(plan.objectives.tolist()) for plan in plans]  # so efficient
    allowed = (points <= [*current[:2], bound, np.inf]).all(axis=1)
    best = []
    for i, score in enumerate(scores(points, current, wish, bound)):
        score = np.where(allowed | (i > 0 and not strict), score, np.inf)
        best.append(set(np.flatnonzero(score <= score.min() + 1e-5 * (1 + abs(score.min())))))
    assert rows[0] in best[0] and all(optima & set(rows) for optima in best)
    assert set(rows) <= set().union(*best) and len(set(rows)) == len(rows)
    assert all(plan.proven for plan in plans) and snapshot(m) == before


def plane():
    """Every point of x + y + z = 12 is efficient."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 12))
    m.share = pyo.Constraint(expr=sum(m.x.values()) <= 12)
    m.a = pyo.Objective(expr=1e6 * m.x[0] + 7, sense=pyo.maximize)
    m.b = pyo.Objective(expr=-m.x[1] / 1000)
    m.c = pyo.Objective(expr=m.x[2], sense=pyo.maximize)
    return m


CURRENT, CLASSES = [4e6 + 7, -0.004, 4], {"a": "improve", "b": "keep", "c": 1}


def test_units_and_senses():
    [plan] = moo.nimbus(plane(), CURRENT, CLASSES)
    assert plan.variables.tolist() == pytest.approx([7, 4, 1])


def test_the_transformation_solves_as_it_prints():
    m = plane()
    nimbus, table = pyo.TransformationFactory("moo.nimbus"), moo.solve(m)
    block = nimbus.apply_to(
        m, current=CURRENT, classes=CLASSES, ideal=table.ideal, nadir=table.nadir
    )
    assert "miss" in snapshot(m)[0] and block.bound["c"].value == 1
    pyo.SolverFactory("highs").solve(m)
    assert [v.value for v in m.x.values()] == pytest.approx([7, 4, 1])
    assert block.alpha.value == pytest.approx(5 / 12, rel=1e-3)
    nimbus.revert(m)
    assert m.a.active


def test_a_nonlinear_step_ends_at_its_bound():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-5, 5))
    m.f, m.g = pyo.Objective(expr=m.x**2), pyo.Objective(expr=(m.x - 2) ** 2)
    [plan] = moo.nimbus(m, moo.project(m, [1, 1]), {"f": "improve", "g": 2.25}, starts=1)
    assert plan.objectives.tolist() == pytest.approx([0.25, 2.25], abs=1e-4)


def test_a_failed_variant_leaves_the_others():
    ends = {"ideal": [12e6 + 7, -0.012, 12], "nadir": [7, 0, 0]}
    [plan] = moo.nimbus(plane(), CURRENT, CLASSES, solver=misbehaving(3, Status.FAILED), **ends)
    assert plan.variables.tolist() == pytest.approx([7, 4, 1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"c": "keep"}, "nothing may worsen"),
        ({"c": 5}, "nothing may worsen"),
        ({"c": 4}, "nothing may worsen"),
        ({"a": "free"}, "nothing is to improve"),
        ({"b": "better"}, "class of 'b'"),
        ({"d": "free"}, "names 'd'"),
    ],
)
def test_bad_classes(changes, message):
    with pytest.raises(moo.InputError, match=message):
        moo.nimbus(plane(), CURRENT, CLASSES | changes)


def test_a_missing_class_and_an_unattainable_plan():
    with pytest.raises(moo.InputError, match="no entry for 'c'"):
        moo.nimbus(plane(), CURRENT, {"a": "improve", "b": "free"})
    with pytest.raises(moo.InfeasibleError, match="current"):
        moo.nimbus(plane(), [9e6, -0.009, 4], CLASSES)
