"""A two-objective front as a function: cubic pieces, with gaps between them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats

_CUTS = 8


@dataclass(frozen=True, eq=False)
class Curve:
    """Hermite cubics, a row `(x0, y0, slope0, x1, y1, slope1)` each, with `x0 <= x1`.

    Rows are sorted by `x0`. A row with `x0 == x1` is an isolated point.
    """

    pieces: Floats

    @classmethod
    def polyline(cls, points: Floats, joined: Bools | None = None) -> Curve:
        """Straight pieces between those neighbours among `points` that are `joined`."""
        joined = np.ones(max(len(points) - 1, 0), bool) if joined is None else joined
        left, right = points[:-1][joined], points[1:][joined]
        with np.errstate(all="ignore"):
            slopes = np.nan_to_num((right[:, 1] - left[:, 1]) / (right[:, 0] - left[:, 0]))
        alone = points[~(np.append(joined, False) | np.append(False, joined))[: len(points)]]
        flat = np.full(len(alone), np.nan)
        rows = [np.column_stack([left, slopes, right, slopes]), np.column_stack([alone, flat] * 2)]
        return cls._sorted(np.vstack(rows))

    @classmethod
    def of_segments(cls, ends: Floats, closed: Bools) -> Curve:
        """Straight pieces, each from its left end to its right. It has no value at an open end."""
        run = ends[:, 1] - ends[:, 0]
        with np.errstate(all="ignore"):
            slopes = np.where(run[:, 0] > 0, run[:, 1] / run[:, 0], np.nan)
            # Just farther than evaluation reaches beyond an end.
            retreat = np.minimum(
                1.5 * tolerances.FINEST_GAP * np.ptp(ends[..., 0]) / run[:, 0], 0.5
            )
        shift = np.where(closed, 0.0, np.nan_to_num(retreat)[:, None] * [1, -1])
        ends = ends + shift[..., None] * run[:, None]
        return cls._sorted(np.column_stack([ends[:, 0], slopes, ends[:, 1], slopes]))

    @classmethod
    def _sorted(cls, pieces: Floats) -> Curve:
        backward = pieces[:, 0] > pieces[:, 3]
        pieces[backward] = np.roll(pieces[backward], 3, axis=1)
        return cls(pieces[np.lexsort((pieces[:, 3], pieces[:, 0]))])

    def rescaled(self, factors: Floats, offsets: Floats) -> Curve:
        """The curve after each coordinate is multiplied by its factor and then offset."""
        scale = np.tile([factors[0], factors[1], factors[1] / factors[0]], 2)
        return self._sorted(self.pieces * scale + np.tile([offsets[0], offsets[1], 0.0], 2))

    def mapped(self, matrix: Floats, offsets: Floats) -> Curve | None:
        """The curve of `matrix @ point + offsets`; None if that is not the graph of a function."""
        x0, y0, d0, x1, y1, d1 = self.pieces.T[:, :, None]
        # A sheared cubic is not a cubic, so each piece is cut into shorter ones.
        t, width = np.linspace(0, 1, _CUTS + 1), x1 - x0
        with np.errstate(all="ignore"):
            chord = (y1 - y0) / width
            square, cube = 3 * chord - 2 * d0 - d1, d0 + d1 - 2 * chord
            y = np.where(width > 0, y0 + width * t * (d0 + t * (square + t * cube)), y0)
            slopes = d0 + t * (2 * square + 3 * t * cube)
            points = np.stack([x0 + width * t, y], axis=-1) @ matrix.T + offsets
            run, rise = (row[0] + row[1] * slopes for row in matrix)
            knots = np.dstack([points, rise / run])
        if not np.isfinite(points).all() or (run == 0).any() or (run > 0).any() == (run < 0).any():
            return None
        return self._sorted(np.dstack([knots[:, :-1], knots[:, 1:]]).reshape(-1, 6))

    def __call__(self, x: Any, derivative: bool = False) -> Floats:
        """The value or the slope at `x`; NaN where there is no piece."""
        x = np.asarray(x, float)
        if not len(self.pieces):
            return np.full(x.shape, np.nan)
        # An end of a piece still belongs to it after a change of units has rounded it.
        ends = self.pieces[:, [0, 3]]
        finite = ends[np.isfinite(ends)]
        slacks = np.full(len(ends), 1e-12 * np.abs(finite).max())
        # So does the exact end of a curve, which a solver only comes close to.
        slacks[ends[:, 0] < ends[:, 1]] += tolerances.FINEST_GAP * np.ptp(finite)
        at = np.maximum(np.searchsorted(ends[:, 0], x, side="right") - 1, 0)
        following = np.minimum(at + 1, len(ends) - 1)
        at = np.where(x - ends[at, 1] > np.maximum(ends[following, 0] - x, 0), following, at)
        slack = slacks[at]
        x0, y0, d0, x1, y1, d1 = np.moveaxis(self.pieces[at], -1, 0)
        width = x1 - x0
        with np.errstate(all="ignore"):
            t, chord = np.clip((x - x0) / width, 0, 1), (y1 - y0) / width
            square, cube = 3 * chord - 2 * d0 - d1, d0 + d1 - 2 * chord
            if derivative:
                result = d0 + t * (2 * square + 3 * t * cube)
            else:
                result = y0 + width * t * (d0 + t * (square + t * cube))
        result = np.where(width > 0, result, d0 if derivative else y0)
        return np.where((x >= x0 - slack) & (x <= x1 + slack), result, np.nan)
