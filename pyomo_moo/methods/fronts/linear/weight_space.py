"""The weights at which the known points of an LP front tie: the facets of their hull."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.spatial import HalfspaceIntersection, QhullError

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.engine.stop import Failure

_CHUNK = 2_000_000  # entries of a weights-by-points table held at a time


def central_weight(directions: Floats) -> Floats | None:
    """A weight well inside those with `directions @ w >= 0`; None if they have no interior."""
    size = directions.shape[1]
    if not len(directions):
        return np.full(size, 1 / size)
    rows = np.vstack([np.eye(size), directions / np.abs(directions).max(axis=1, keepdims=True)])
    found = linprog(
        np.append(np.zeros(size), -1.0),
        A_ub=np.column_stack([-rows, np.ones(len(rows))]),
        b_ub=np.zeros(len(rows)),
        A_eq=[np.append(np.ones(size), 0.0)],
        b_eq=[1.0],
    )
    return found.x[:size] if found.success and found.x[-1] > tolerances.VERTEX else None


def corners(points: Floats, directions: Floats, centre: Floats) -> Floats:
    """The `w` at the vertices of {w in the simplex, directions @ w >= 0, level <= points @ w}."""
    size = points.shape[1]
    points = points - points.min(axis=0)
    walls = np.vstack([np.eye(size), directions])
    rows = np.vstack([points, walls])
    # Coordinates are all weights but the last, then the level; a floor at -2 closes the set.
    levels = np.append(np.ones(len(points)), np.zeros(len(walls)))
    halfspaces = np.column_stack([rows[:, -1:] - rows[:, :-1], levels, -rows[:, -1]])
    floor = np.append(np.zeros(size - 1), [-1.0, -2.0])
    found = _intersect(np.vstack([halfspaces, floor]), np.append(centre[:-1], -1.0))
    found = found[found[:, -1] > -1]
    weights = np.column_stack([found[:, :-1], 1 - found[:, :-1].sum(axis=1)])
    weights[weights < 1e-13] = 0.0
    return weights


def _intersect(halfspaces: Floats, inside: Floats) -> Floats:
    # Qhull first merges facets that are flat to rounding; if it cannot, it joggles the input.
    for options in ("Qx" if len(inside) > 4 else "", "QJ"):
        try:
            return HalfspaceIntersection(halfspaces, inside, qhull_options=options).intersections
        except QhullError as error:
            cause = str(error).splitlines()[0]
    raise Failure(f"the hull of the points could not be computed ({cause})")


def _chunks(rows: Any, width: int, check: Callable[[], None]) -> Iterator[Any]:
    for part in np.array_split(rows, len(rows) * width // _CHUNK + 1):
        check()
        yield part


def least_values(weights: Floats, points: Floats, check: Callable[[], None]) -> Floats:
    """For each weight, the least weighted sum among the points."""
    parts = _chunks(weights, len(points), check)
    return np.concatenate([(part @ points.T).min(axis=1) for part in parts])


def is_vertex(points: Floats, weights: Floats, noise: float, check: Callable[[], None]) -> Bools:
    """Marks the points that are alone optimal in the middle of their own corners."""
    sums = np.zeros_like(points)
    for part in _chunks(weights, len(points), check):
        values = part @ points.T
        sums += (values <= values.min(axis=1, keepdims=True) + noise).T @ part
    alone = np.zeros(len(points), bool)
    for rows in _chunks(np.arange(len(points)), len(points), check):
        values = sums[rows] @ points.T
        own = values[np.arange(len(rows)), rows].copy()
        values[np.arange(len(rows)), rows] = np.inf
        alone[rows] = values.min(axis=1) - own > noise * sums[rows].sum(axis=1)
    return alone


def tour(weights: Floats) -> Ints:
    """An order in which successive weights are close, so that their bases are too."""
    cells = max(1, round(len(weights) ** (1 / (weights.shape[1] - 1)) / 2))
    keys, backward = [], np.zeros(len(weights), bool)
    for column in weights.T[:-2]:
        cell = np.argsort(np.argsort(column)) * cells // max(len(weights), 1)
        keys.append(np.where(backward, -cell, cell))
        backward = backward ^ (cell % 2 == 1)
    keys.append(np.where(backward, -weights[:, -2], weights[:, -2]))
    return np.lexsort(keys[::-1])


def is_extreme(directions: Floats, weights: Floats) -> Bools:
    """Marks the directions whose wall is a whole facet of the hull of `weights`."""
    walls = np.abs(directions @ weights.T) <= 10 * tolerances.VERTEX
    ranks = [
        np.linalg.matrix_rank(weights[wall], tolerances.VERTEX) if wall.any() else 0
        for wall in walls
    ]
    return np.array(ranks) >= weights.shape[1] - 1
