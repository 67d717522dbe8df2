"""Every published .vlp file gives its listed answer through the command line."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp


@pytest.fixture
def solve(run, data):
    def published(name):
        ran = run("solve", data / "vlp" / f"{name}.vlp", "--json", "--no-variables")
        return ran.code, json.loads(ran.out)

    return published


def rows(records, scaled=False):
    table = pd.DataFrame(records).to_numpy(float)
    if scaled and len(table):
        table = table / np.abs(table).max(axis=1, keepdims=True)
    return sorted(table.round(7).tolist())


@pytest.mark.parametrize(
    ("name", "vertices", "directions"),
    [
        ("ex01", [(-6, 6), (0, 4)], [(-1, 1)]),
        ("ex05", [(1.5, 1.5, 0), (0.5, 1, 0.5), (0.5, 0.5, 1), (1, 0.5, 0.5)], []),
        ("ex06", [(1, 1), (-2, 2), (0, 2)], []),
        ("ex08", [(2, -1), (-0.5, 1.5)], [(1, -0.5)]),
    ],
)
def test_vertices_and_directions(solve, name, vertices, directions):
    """The published directions that are the ordering cone's own are not the front's."""
    code, result = solve(f"bensolve-{name}")
    assert (code, result["status"]) == (0, "complete")
    assert rows(result["objectives"]) == rows(vertices)
    assert rows(result["directions"], scaled=True) == rows(directions)


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [("ex02", 3, "feasible"), ("ex03", 4, "no vertex"), ("ex04", 4, "nbounded")],
)
def test_problems_without_a_front(solve, name, code, words):
    found, result = solve(f"bensolve-{name}")
    assert found == code and words in result["message"]


def test_bensolves_count_of_directions_is_in_the_summary(solve):
    _, result = solve("bensolve-ex11")
    assert len(result["objectives"]) == 22 and "22 " in result["summary"].partition("\n")[2]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("bensolve-ex10", 1368),
        ("inner-10-12-844-a", 77),
        ("inner-10-12-857-a", 165),
    ],
)
def test_counts(solve, name, count):
    code, result = solve(name)
    assert (code, result["status"], len(result["objectives"])) == (0, "complete", count)


def weighted_optima(path, weights):
    """By SciPy, from a reading of the file that shares nothing with ours."""
    records = [line.split() for line in path.read_text().splitlines() if line.strip()]
    header = next(record for record in records if record[0] == "p")
    m, n, size = (int(header[i]) for i in (3, 4, 6))
    tables = {"a": np.zeros((m, n)), "o": np.zeros((size, n))}
    bounds = {"i": np.tile([-np.inf, np.inf], (m, 1)), "j": np.zeros((n, 2))}
    for kind, *rest in records:
        if kind in tables:
            tables[kind][int(rest[0]) - 1, int(rest[1]) - 1] = float(rest[2])
        elif kind in bounds:
            low = float(rest[2]) if rest[1] in "lsd" else -np.inf
            bounds[kind][int(rest[0]) - 1] = low, float(rest[-1]) if rest[1] in "usd" else np.inf
    sign = 1 if header[2] == "min" else -1
    model = {
        "constraints": LinearConstraint(tables["a"], *bounds["i"].T),
        "bounds": Bounds(*bounds["j"].T),
    }
    return sign, [milp(sign * weight @ tables["o"], **model).fun for weight in weights]


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("random-2x200x400", 464),
        ("random-3x50x100", 3500),
        pytest.param("random-3x100x200", 20405, marks=pytest.mark.slow),
        ("random-4x30x60", 3759),
    ],
)
def test_weighted_optima(solve, data, name, count):
    code, result = solve(name)
    points = pd.DataFrame(result["objectives"]).to_numpy()
    assert code == 0 and len(points) == pytest.approx(count, rel=0.02)
    weights = np.random.default_rng(0).dirichlet(np.ones(points.shape[1]), 10)
    sign, optima = weighted_optima(data / "vlp" / f"{name}.vlp", weights)
    assert (sign * points @ weights.T).min(axis=0) == pytest.approx(optima, rel=1e-7)
