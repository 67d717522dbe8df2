import numpy as np
import pytest
from scipy.optimize import linprog

import pyomo_moo as moo
from benchmarks.problems import published
from pyomo_moo.problem.reader import read_problem
from tests.helpers import assert_same_points


def slow(*names):
    return [
        pytest.param(*np.atleast_1d(np.array(n, object)), marks=pytest.mark.slow) for n in names
    ]


@pytest.mark.parametrize(
    "name",
    [
        *("2kp50", "sppnw41", "sppnw12", "mobkp-3x20", "mobkp-3x30", "mobkp-4x20"),
        *("mobkp-5x10", "mobkp-6x10"),
        *slow("2kp100", "2kp250", "3kp40", "3kp50", "sppnw19"),
    ],
)
def test_integer_fronts_point_for_point(data, name):
    model, points = published(data / "integer" / f"{name}.json")
    front = moo.solve(model)
    assert front.status == "complete"
    assert sorted(map(tuple, front.objectives.to_numpy())) == sorted(points)


@pytest.mark.parametrize(
    ("name", "vertices", "directions"),
    [
        ("bensolve-ex10", 1368, 0),
        ("bensolve-ex11", 22, 22),
        ("inner-10-12-844-a", 77, 0),
        *slow(("inner-10-12-857-a", 165, 0)),
    ],
)
def test_vertex_counts(data, name, vertices, directions):
    front = moo.solve(moo.read_model(data / "vlp" / f"{name}.vlp"))
    assert (front.status, len(front), len(front.directions)) == ("complete", vertices, directions)


@pytest.mark.parametrize(
    ("name", "vertices", "directions"),
    [
        ("bensolve-ex01", [(-6, 6), (0, 4)], [(-1, 1)]),
        ("bensolve-ex05", [(1.5, 1.5, 0), (0.5, 1, 0.5), (0.5, 0.5, 1), (1, 0.5, 0.5)], []),
        ("bensolve-ex06", [(1, 1), (-2, 2), (0, 2)], []),
        ("bensolve-ex08", [(2, -1), (-0.5, 1.5)], [(1, -0.5)]),
    ],
)
def test_cones_and_unbounded_fronts(data, name, vertices, directions):
    front = moo.solve(moo.read_model(data / "vlp" / f"{name}.vlp"))
    assert_same_points(front.objectives, vertices)
    assert np.allclose(front.directions.to_numpy().ravel(), np.ravel(directions))
    assert len(front.directions) == len(directions)


@pytest.mark.parametrize(
    ("name", "about"),
    [
        ("random-2x200x400", 464),
        ("random-3x50x100", 3500),
        ("random-4x30x60", 3759),
        *slow(("random-3x100x200", 20405)),
    ],
)
def test_random_lps_give_every_weighted_sum_optimum(data, name, about):
    model = moo.read_model(data / "vlp" / f"{name}.vlp")
    front, problem = moo.solve(model), read_problem(model)
    assert front.status == "complete"
    assert len(front) == pytest.approx(about, rel=0.005)
    form, bounds = problem.form, np.column_stack([problem.lower, problem.upper])
    sides = np.append(form.row_upper, -form.row_lower)
    rows = np.vstack([form.matrix.toarray(), -form.matrix.toarray()])[np.isfinite(sides)]
    for weight in np.random.default_rng(0).dirichlet(np.ones(problem.size), 12):
        optimum = linprog(weight @ form.costs, rows, sides[np.isfinite(sides)], bounds=bounds).fun
        assert (front.objectives.to_numpy() @ weight).min() == pytest.approx(optimum, abs=1e-7)
