from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from tests.helpers import integer_model, lp_case


def is_efficient(point, outcomes, order):
    """Benson's test, over all blends of `outcomes`."""
    rows, ones = order @ outcomes.T, np.ones((1, len(outcomes)))
    best = linprog(rows.sum(axis=0), rows, order @ point + 1e-10, ones, [1])
    return best.fun > (order @ point).sum() - 1e-6


WIDE = np.array([[1, 0.2, 0], [0, 1, 0.2], [0.2, 0, 1], [1, 1, -0.1]])


@pytest.mark.parametrize(
    ("seed", "degenerate", "order"),
    [(0, False, np.eye(3)), (3, False, WIDE), *((seed, True, np.eye(3)) for seed in range(6))],
)
def test_a_blend_is_efficient_exactly_if_its_plans_share_a_face(seed, degenerate, order):
    data, x = lp_case(seed, 3, degenerate=degenerate)
    front = moo.solve(from_matrices(*data, upper=3), cone=moo.Cone.from_inequalities(order))
    points, outcomes, faces = front.objectives.to_numpy(), x @ data[0].T, front.faces
    assert set().union(*faces) == set(range(len(points)))
    assert not any(set(a) <= set(b) or set(b) <= set(a) for a, b in combinations(faces, 2))
    for rows in [*combinations(range(len(points)), 2), *faces]:
        shared = any(set(rows) <= set(face) for face in faces)
        assert shared == is_efficient(points[list(rows)].mean(axis=0), outcomes, order)


def test_corners_come_in_order_and_survive_units_and_saving(tmp_path, beside_models):
    m = moo.read_model("models/diet.py")
    front = moo.solve(m)
    points = front.objectives.to_numpy()
    assert max(map(len, front.faces)) > 3
    for face in front.faces:
        sides = np.roll(points[list(face), :2], -1, axis=0) - points[list(face), :2]
        following = np.roll(sides, -1, axis=0)
        turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
        assert len(face) == 2 or (turns > 0).all() or (turns < 0).all()
    front.save(tmp_path / "front.json")
    assert moo.read_front(tmp_path / "front.json").faces == front.faces
    m.price.expr, m.co2.expr = m.price.expr * 1e8, m.co2.expr * 1e-5 + 1
    assert moo.solve(m).faces == front.faces


def test_a_face_without_end_has_its_finite_corners():
    m = pyo.ConcreteModel()
    m.x, m.t = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(0, None))
    m.f = pyo.Objective([0, 1, 2], rule=lambda m, k: [m.x - m.t, 1 - m.x, m.t][k])
    front = moo.solve(m)
    assert len(front.directions) and front.faces == [(0, 1)]


@pytest.mark.parametrize("size", [2, 3])
def test_other_fronts_have_none(size):
    with pytest.raises(moo.ModelError, match="LP with three objectives"):
        _ = moo.solve(integer_model(0, size, n=4)[0]).faces
