"""A linear or mixed-integer front of two objectives, as straight pieces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pyomo_moo.arrays import Bools, Floats, Ints

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Pieces:
    """In the user's units, by rising first objective. An isolated point has two equal ends."""

    ends: Floats  # piece, end, objective
    closed: Bools  # piece, end: False if the end is approached but dominated
    setting: Ints  # equal numbers stand for equal integer decisions
    proven: Bools  # whether the piece is proven efficient
    values: Floats  # piece, end, kept variable

    @classmethod
    def of_points(cls, f: Floats, values: Floats, proven: Bools, joined: bool) -> Pieces:
        """From points in order: the lines between them if they are `joined`, or else each alone."""
        rows = np.arange(len(f))
        pairs = np.column_stack([rows[:-1], rows[1:]] if joined and len(f) > 1 else [rows, rows])
        setting = np.zeros(len(pairs), int) if joined else rows
        closed = np.ones(pairs.shape, bool)
        return cls(f[pairs], closed, setting, proven[pairs].all(axis=1), values[pairs]).in_order()

    def in_order(self, sign: float = 1.0) -> Pieces:
        """By rising `sign` times the first objective, with the settings numbered as they come."""
        first = sign * self.ends[:, :, 0]
        rows = np.argsort(first.sum(axis=1), kind="stable")
        at = rows[:, None], np.argsort(first[rows], axis=1, kind="stable")
        _, met, setting = np.unique(self.setting[rows], return_index=True, return_inverse=True)
        setting = np.argsort(np.argsort(met))[setting]
        return Pieces(self.ends[at], self.closed[at], setting, self.proven[rows], self.values[at])

    @property
    def changes(self) -> Floats:
        """The start of each piece whose integer decisions differ from those before it."""
        return self.ends[1:, 0][np.diff(self.setting) != 0]

    def table(self, names: list[str], sign: float) -> pd.DataFrame:
        """From the first objective's best value on, as the rows of a front are."""
        pieces = self.in_order(sign)
        columns = [f"{name}_{end}" for end in ("start", "end") for name in names]
        return pd.DataFrame(pieces.ends.reshape(-1, 4), columns=columns).assign(
            includes_start=pieces.closed[:, 0],
            includes_end=pieces.closed[:, 1],
            setting=pieces.setting,
            proven=pieces.proven,
        )

    def locate(self, first: float, signs: Floats, complete: bool) -> tuple[int, float] | None:
        """The proven piece, and the share of it, with the best plan that is as good as `first`.

        None if that takes a solve: only a `complete` front knows that its holes are empty.
        """
        y, level = self.ends * signs, first * signs[0]
        rounding = _ROUNDING * np.abs(y).max(axis=(0, 1), initial=0)
        rows = np.flatnonzero(y[:, :, 0].min(axis=1) <= level + rounding[0])
        start, run = y[rows, 0], y[rows, 1] - y[rows, 0]
        shares = np.clip((level - start[:, 0]) / np.where(run[:, 0], run[:, 0], np.inf), 0, 1)
        reached = start + shares[:, None] * run
        at_end = np.abs(y[rows] - reached[:, None])[:, :, 0] <= rounding[0]
        usable = np.flatnonzero(~at_end.any(axis=1) | (at_end & self.closed[rows]).any(axis=1))
        if not len(usable):
            return None
        best = usable[np.argmin(reached[usable, 1])]
        if self.proven[rows[best]] and (complete or reached[best, 0] >= level - rounding[0]):
            return int(rows[best]), float(shares[best])
        return None

    def blend(self, piece: int, share: float, curved: Sequence[int]) -> tuple[Floats, Floats]:
        """The objectives and the kept values, of which the nonlinear ones are unknown."""
        if share in (0, 1):
            return self.ends[piece, int(share)].copy(), self.values[piece, int(share)].copy()
        f, values = (a + share * (b - a) for a, b in (self.ends[piece], self.values[piece]))
        values[list(curved)] = np.nan
        return f, values
