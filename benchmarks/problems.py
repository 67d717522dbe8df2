"""Models for benchmarks and tests: the published problems, and LPs from matrices."""

import json
import os
from pathlib import Path

import numpy as np
import pyomo.environ as pyo


def data_folder() -> Path:
    if not os.environ.get("PYOMO_MOO_DATA"):
        raise SystemExit("Set PYOMO_MOO_DATA to the folder of published problems.")
    return Path(os.environ["PYOMO_MOO_DATA"])


def published(path: Path) -> tuple[pyo.ConcreteModel, set[tuple[float, ...]]]:
    """A binary program with its objectives in `obj_list`, and its published front."""
    data = json.loads(path.read_text())
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(data["objectives"][0])), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for row in data["rows"]:
        body = sum(v * model.x[j] for j, v in zip(row["columns"], row["values"], strict=True))
        equality = row["lower"] == row["upper"]
        model.rows.add(body == row["lower"] if equality else (row["lower"], body, row["upper"]))
    model.obj_list = pyo.ObjectiveList()
    sense = pyo.maximize if data["sense"] == "max" else pyo.minimize
    for costs in data["objectives"]:
        model.obj_list.add(sum(c * model.x[j] for j, c in enumerate(costs)), sense=sense)
    return model, {tuple(map(float, point)) for point in data["front"]}


def from_matrices(costs, matrix, limits, upper=None, integer=False, signs=None):
    """Objectives `costs @ x` (minimised where `signs` is 1), `matrix @ x <= limits`, x >= 0."""
    costs, matrix = np.asarray(costs), np.asarray(matrix)
    model = pyo.ConcreteModel()
    columns = range(costs.shape[1])
    whole = np.broadcast_to(integer, len(columns))
    model.x = pyo.Var(
        columns, bounds=(0, upper), domain=lambda _, j: pyo.Integers if whole[j] else pyo.Reals
    )

    def dot(row):
        return sum(entry * model.x[j] for j, entry in enumerate(row.tolist()))

    model.row = pyo.Constraint(
        range(len(matrix)), rule=lambda _, i: dot(matrix[i]) <= float(limits[i])
    )
    model.f = pyo.Objective(
        range(len(costs)),
        rule=lambda _, k: dot(costs[k]),
        sense=lambda _, k: pyo.minimize if signs is None or signs[k] > 0 else pyo.maximize,
    )
    return model
