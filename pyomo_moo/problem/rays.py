"""The extreme rays of a polyhedral cone, in whole numbers and so without rounding."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import compress
from math import gcd, lcm
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.problem import adjacency

Row = tuple[int, ...]
Whole = np.ndarray  # of Python's integers, which never overflow

_ROUNDING = 1e-15
# Work is counted in comparisons of two words, so that no refusal depends on the machine.
_MOST_WORK, _FRACTION_WORK, _PRODUCT_WORK, _COPY_WORK = 1e9, 4_000, 30, 1


def to_whole(row: Floats) -> Row:
    """The shortest whole vector along `row`, reading 0.1 and 1/3 as the fractions meant."""
    sizes = np.abs(row)
    row = np.where(sizes > _ROUNDING * sizes.max(), row, 0.0)
    if not row.any():
        return (0,) * len(row)
    used = np.flatnonzero(row)
    # Ratios first: they survive a common factor such as the length of the row.
    ratios = row[used] / sizes[used].min()
    fractions = [Fraction(float(ratio)).limit_denominator(10**5) for ratio in ratios]
    if not np.allclose(np.array(fractions, float), ratios, rtol=_ROUNDING, atol=0):
        fractions = [Fraction(repr(float(entry))) for entry in row[used]]
    denominator = lcm(*(fraction.denominator for fraction in fractions))
    whole = np.zeros(len(row), object)
    whole[used] = _shortest([int(fraction * denominator) for fraction in fractions])
    return tuple(whole)


def to_floats(rows: list[Row]) -> Floats:
    """Whole numbers where they are small, and else a largest entry of 1."""
    scaled = []
    for row in rows:
        largest = max(map(abs, row))
        divisor = 1 if largest <= tolerances.LATTICE_COEFFICIENT else largest
        scaled.append([entry / divisor for entry in row])
    return np.array(scaled, float)


class TooComplex(Exception):
    """The rays would take more than some seconds to find."""


class Description:
    """The cone `{y: rows @ y >= 0}`, by the double description method.

    It starts from the whole space and cuts by one row at a time. `rays` are the extreme rays,
    `lines` a basis of the lines that the cone holds, and `tight` has for each ray the rows that
    it makes zero.
    """

    def __init__(self, rows: Iterable[Floats], dimension: int) -> None:
        self._work = 0.0
        self.rows: list[Row] = []
        self.lines = np.eye(dimension, dtype=int).astype(object)
        self.rays = self.lines[:0]
        self._bits = np.zeros((0, 0), np.uint64)
        for row in rows:
            self._spend(_FRACTION_WORK * int(np.count_nonzero(row)))
            self._add(to_whole(row))
        self.tight = adjacency.unpacked(self._bits)[:, : len(self.rows)]

    def essential_rows(self) -> list[Row]:
        """Those that define a facet, if the cone is solid and pointed."""
        first = {row: i for i, row in reversed(list(enumerate(self.rows))) if any(row)}
        rows = sorted(first.values())
        table = self.tight[:, rows].astype(np.float32)
        shared = table.T @ table
        counts = np.diag(shared)
        within = (shared == counts[:, None]) & (counts > counts[:, None])
        return [self.rows[i] for i in compress(rows, ~within.any(axis=1))]

    def has_interior(self) -> bool:
        """Whether no row is tight on the whole of the cone."""
        return not any(any(self.rows[i]) for i in np.flatnonzero(self.tight.all(axis=0)))

    def _add(self, row: Row) -> None:
        self._bits = adjacency.widened(self._bits, len(self.rows) + 1)
        line_sides, sides = self._sides(self.lines, row), self._sides(self.rays, row)
        if len(crossing := np.flatnonzero(line_sides)):
            self._halve_line(int(crossing[0]), line_sides, sides)
        else:
            self._cut(sides)
        self.rows.append(row)

    def _halve_line(self, at: int, line_sides: Whole, sides: Whole) -> None:
        """One half of a line that the row crosses becomes a ray; all else slides along it."""
        ray = self.lines[at] * (1 if line_sides[at] > 0 else -1)
        side, line_sides = abs(line_sides[at]), np.delete(line_sides, at)
        self.lines = np.delete(self.lines, at, axis=0)
        for table, theirs in ((self.lines, line_sides), (self.rays, sides)):
            moved = np.flatnonzero(theirs)
            table[moved] = self._combined(side, table[moved], theirs[moved, None], ray)
        earlier = np.arange(64 * self._bits.shape[1]) < len(self.rows)
        marked = adjacency.with_bit(self._bits, len(self.rows))
        self._bits = np.vstack([marked, adjacency.packed(earlier[None])])
        self.rays = np.vstack([self.rays, ray])
        self._spend(_COPY_WORK * self.rays.shape[1] ** 2)

    def _cut(self, sides: Whole) -> None:
        bits, rays, cut, kept = self._bits, self.rays, sides < 0, sides > 0
        dimension = rays.shape[1] - len(self.lines)
        gone, stays = adjacency.crossed_edges(bits, cut, kept, dimension, self._spend)
        new = self._combined(sides[stays, None], rays[gone], sides[gone, None], rays[stays])
        tight = np.vstack([bits[~(cut | kept)], bits[gone] & bits[stays]])
        self._bits = np.vstack([bits[kept], adjacency.with_bit(tight, len(self.rows))])
        self.rays = np.vstack([rays[kept], rays[~(cut | kept)], new])

    def _sides(self, table: Whole, row: Row) -> Whole:
        used = np.flatnonzero(np.array(row, object))
        self._spend(_PRODUCT_WORK * len(table) * len(used))
        return table[:, used] @ np.array(row, object)[used]

    def _combined(self, a: Any, left: Whole, b: Whole, right: Whole) -> Whole:
        """`a * left - b * right`, with each row as short as it can be."""
        digits = max((abs(entry).bit_length() for entry in b[:, 0]), default=0) / 64
        self._spend(_PRODUCT_WORK * left.size * (4 + 2 * digits + digits**2 / 8))
        table = a * left - b * right
        return table // np.array([gcd(*row) or 1 for row in table], object)[:, None]

    def _spend(self, work: float) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise TooComplex


def _shortest(row: list[int]) -> Row:
    divisor = gcd(*row) or 1
    return tuple(entry // divisor for entry in row)
