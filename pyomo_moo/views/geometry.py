"""The lines, faces and marks that picture a front, for the plot and for the report."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.results.details import details

if TYPE_CHECKING:
    from pyomo_moo.results.curve import Curve
    from pyomo_moo.results.front import Front

_SAMPLES = 2000  # along a whole curve
_TOUCHING = 1e-6  # of the points' range
_RAY_LENGTH = 0.3  # of the points' range


def curve_line(curve: Curve | None) -> Floats:
    """Points along the curve, with a row of NaN wherever the pen must lift."""
    pieces = np.zeros((0, 6)) if curve is None else curve.pieces
    pieces = pieces[np.isfinite(pieces[:, [0, 1, 3, 4]]).all(axis=1)]
    pieces = pieces[pieces[:, 0] < pieces[:, 3]]
    if curve is None or not len(pieces):
        return np.zeros((0, 2))
    starts, ends = pieces[:, :2], pieces[:, 3:5]
    t = np.linspace(0, 1, np.clip(_SAMPLES // len(pieces), 2, 17))
    x = starts[:, :1] + t * (ends[:, :1] - starts[:, :1])
    line = np.stack([x, curve(x)], axis=2)
    # Where two pieces meet at a jump, the curve's own value belongs to only one of them.
    line[:, 0], line[:, -1] = starts, ends
    slack = 1e-9 * np.ptp(np.vstack([starts, ends]), axis=0)
    apart = np.flatnonzero((np.abs(starts[1:] - ends[:-1]) > slack).any(axis=1)) + 1
    return np.insert(line.reshape(-1, 2), apart * len(t), np.nan, axis=0)


def front_lines(front: Front) -> list[Floats]:
    """The curve of two objectives or the sections of three, with a column for each objective."""
    size = front.objectives.shape[1]
    lines = [curve_line(details(front).curve)] if size == 2 else []
    for level, section in details(front).sections if size == 3 else ():
        line = curve_line(section)
        lines.append(np.column_stack([np.where(np.isnan(line[:, 0]), np.nan, level), line]))
    return [line for line in lines if len(line)]


def rays(front: Front) -> list[Floats]:
    """For each unbounded direction, a stretch from the point that lies furthest along it."""
    points, directions = front.objectives.to_numpy(), front.directions.to_numpy()
    if not len(points):
        return []
    ranges = np.ptp(points, axis=0)
    ranges = np.where(ranges > 0, ranges, np.maximum(np.abs(points).max(axis=0), 1))
    found = []
    for direction in directions[directions.any(axis=1)]:
        scaled = direction / ranges
        start = points[np.argmax((points / ranges) @ scaled)]
        found.append(np.array([start, start + _RAY_LENGTH * direction / np.abs(scaled).max()]))
    return found


def faces(front: Front) -> list[tuple[int, ...]]:
    """Those of a three-objective LP that are more than a point."""
    has_faces = details(front).order is not None and len(front.senses) == 3
    return [face for face in front.faces if len(face) > 1] if has_faces else []


def piece_marks(front: Front) -> tuple[Floats, Floats]:
    """A mixed-integer front's open ends, and the places where its integer decisions change."""
    if (pieces := details(front).pieces) is None:
        return np.zeros((0, 2)), np.zeros((0, 2))
    # Where two pieces cross, the open end of one is the closed end of the other.
    open_ends, closed = pieces.ends[~pieces.closed], pieces.ends[pieces.closed]
    slack = _TOUCHING * np.ptp(pieces.ends, axis=(0, 1))
    apart = [not (np.abs(closed - end) <= slack).all(axis=1).any() for end in open_ends]
    return open_ends[np.array(apart, bool)], pieces.changes


class Plans(NamedTuple):
    objectives: Floats
    values: Floats
    joined: Bools  # whether the front runs on from each plan to the next


def plans_in_order(front: Front) -> Plans:
    """The points; or, for a front of straight pieces, both ends of each piece."""
    points, pieces = front.objectives.to_numpy(), details(front).pieces
    if pieces is not None and len(pieces.ends):
        long = (pieces.ends[:, 0] != pieces.ends[:, 1]).any(axis=1)
        joined = np.column_stack([long, np.zeros_like(long)]).ravel()[:-1]
        return Plans(pieces.ends.reshape(-1, 2), np.vstack(list(pieces.values)), joined)
    strokes = np.full(len(points), np.nan)  # the number of the unbroken line through each point
    for line in front_lines(front) if points.shape[1] == 2 else ():
        slack = _TOUCHING * np.ptp(points, axis=0)
        for i, part in enumerate(np.split(line, np.flatnonzero(np.isnan(line[:, 0])))):
            x, y = part[~np.isnan(part[:, 0])].T
            within = (points[:, 0] >= x[0] - slack[0]) & (points[:, 0] <= x[-1] + slack[0])
            strokes[within & (np.abs(np.interp(points[:, 0], x, y) - points[:, 1]) <= slack[1])] = i
    return Plans(points, details(front).values, strokes[1:] == strokes[:-1])
