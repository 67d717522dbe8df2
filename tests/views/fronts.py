"""Fronts with known shapes, built without a solver."""

import numpy as np
import pandas as pd

from pyomo_moo.results.curve import Curve
from pyomo_moo.results.front import Front
from pyomo_moo.results.stats import Stats
from pyomo_moo.results.variables import Variables


def make_front(points, names=None, senses=None, variables=("x[1]", "x[2]"), **fields):
    """Variable j at point i has the value i * j."""
    points = np.array(points, float)
    size = points.shape[1]
    names = names or [f"f{k + 1}" for k in range(size)]
    table = pd.DataFrame(points, columns=names)
    defaults = {
        "objectives": table,
        "senses": pd.Series(senses or ["min"] * size, names),
        "status": "complete",
        "reason": None,
        "gap": 0.0,
        "proven": True,
        "local": False,
        "ideal": table.min(),
        "nadir": table.max(),
        "directions": pd.DataFrame(np.array(fields.pop("rays", []), float).reshape(-1, size)),
        "stats": Stats(7, 0.5, 0.25, "made_up", "none"),
        "_variables": Variables(None, variables),
        "_values": np.outer(np.arange(len(points)), np.arange(len(variables))).astype(float),
    }
    defaults["directions"].columns = names
    return Front(**defaults | fields)


def hyperbola(knots, scale=1.0):
    """y = scale / x, as Hermite pieces between the knots."""
    rows = np.column_stack([knots, scale / np.array(knots), -scale / np.array(knots) ** 2])
    return np.hstack([rows[:-1], rows[1:]])


def gapped():
    """y = 1 / x on [0.5, 1] and on [2, 4], and an isolated point."""
    knots = np.array([0.5, 0.7, 1, 2, 3, 4, 5])
    alone = [5, 0.2, np.nan] * 2
    curve = Curve(np.vstack([hyperbola(knots[:3]), hyperbola(knots[3:6]), alone]))
    points = np.column_stack([knots, 1 / knots])
    return make_front(points, status="approximate", gap=0.01, proven=False, _curve=curve)


def sectioned():
    """The surface x * y * z = 1."""
    knots = np.array([1, 1.5, 2, 3.0])
    points = [(x, y, 1 / (x * y)) for x in knots for y in knots]
    sections = [(float(x), Curve(hyperbola(knots, 1 / x))) for x in knots]
    return make_front(points, status="approximate", gap=0.05, local=True, _sections=sections)


def unbounded():
    points = np.array([[-6.0, 6], [0, 4]])
    return make_front(points, rays=[[-1, 1]], _curve=Curve.polyline(points))


def sphere(count, size, **fields):
    points = np.abs(np.random.default_rng(0).normal(size=(count, size)))
    points = 1 - points / np.linalg.norm(points, axis=1, keepdims=True)
    return make_front(points[np.argsort(points[:, 0])], **fields)


def unproven():
    """A run that was cut short, whose middle point is only the best found."""
    return make_front(
        [[0, 4], [1, 1], [4, 0]],
        status="partial",
        reason="interrupted",
        gap=1.0,
        shortfall=0.061,
        ranges=pd.Series([4.0, 4.0], ["f1", "f2"]),
        efficient=pd.Series([True, False, True]),
        _unexplored=np.array([[0, 4], [1, 4], [1, 1], [4, 1], [4, 0], [0.9, 0.9]]),
    )
