"""The lines that picture a front, for the plot and for the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.results.details import details

if TYPE_CHECKING:
    from pyomo_moo.results.curve import Curve
    from pyomo_moo.results.front import Front

_SAMPLES = 2000  # along a whole curve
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
