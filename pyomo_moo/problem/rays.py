"""The extreme rays of a polyhedral cone, in whole numbers and so without rounding."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats

Row = tuple[int, ...]

_ROUNDING = 1e-15


def to_whole(row: Floats) -> Row:
    """The shortest whole vector along `row`, reading 0.1 and 1/3 as the fractions meant."""
    sizes = np.abs(row)
    row = np.where(sizes > _ROUNDING * sizes.max(), row, 0.0)
    if not row.any():
        return (0,) * len(row)
    # Ratios first: they survive a common factor such as the length of the row.
    ratios = row / np.abs(row[row != 0]).min()
    fractions = [Fraction(float(ratio)).limit_denominator(10**5) for ratio in ratios]
    if not np.allclose(np.array(fractions, float), ratios, rtol=_ROUNDING, atol=0):
        fractions = [Fraction(repr(float(entry))) for entry in row]
    denominator = lcm(*(fraction.denominator for fraction in fractions))
    return _shortest([int(fraction * denominator) for fraction in fractions])


def to_floats(rows: list[Row]) -> Floats:
    """Whole numbers where they are small, and else a largest entry of 1."""
    scaled = []
    for row in rows:
        largest = max(map(abs, row))
        divisor = 1 if largest <= tolerances.LATTICE_COEFFICIENT else largest
        scaled.append([entry / divisor for entry in row])
    return np.array(scaled, float)


def extreme_rays(rows: list[Row], dimension: int) -> tuple[list[Row], list[Row]]:
    """The extreme rays of `{y: rows @ y >= 0}`, and a basis of the lines that it holds.

    This is the double description method: start from the whole space and cut by one row at
    a time. Each ray carries the rows that it makes tight, as the bits of a number.
    """
    lines = [tuple(int(i == j) for j in range(dimension)) for i in range(dimension)]
    rays: list[tuple[Row, int]] = []
    for i, row in enumerate(rows):
        bit = 1 << i
        crossing = next((line for line in lines if _dot(row, line)), None)
        if crossing is not None:
            lines.remove(crossing)
            if _dot(row, crossing) < 0:
                crossing = tuple(-entry for entry in crossing)
            lines = [_onto(row, crossing, line) for line in lines]
            rays = [(_onto(row, crossing, ray), tight | bit) for ray, tight in rays]
            rays.append((crossing, bit - 1))
            continue
        sides = [_dot(row, ray) for ray, _ in rays]
        inside = [ray for ray, side in zip(rays, sides, strict=True) if side > 0]
        outside = [ray for ray, side in zip(rays, sides, strict=True) if side < 0]
        on = [
            (ray, tight | bit) for (ray, tight), side in zip(rays, sides, strict=True) if not side
        ]
        for kept, kept_tight in inside:
            for cut, cut_tight in outside:
                common = kept_tight & cut_tight
                # Two rays are neighbours if no third is tight wherever both are.
                if common.bit_count() >= dimension - len(lines) - 2 and (
                    sum(common & tight == common for _, tight in rays) == 2
                ):
                    on.append((_onto(row, kept, cut), common | bit))
        rays = inside + on
    return [ray for ray, _ in rays], lines


def essential(rows: list[Row], rays: list[Row]) -> list[Row]:
    """The rows that define a facet of the solid, pointed cone with these extreme rays."""
    tight = {row: {ray for ray in rays if not _dot(row, ray)} for row in rows if any(row)}
    return [row for row in tight if not any(tight[row] < other for other in tight.values())]


def has_interior(rows: list[Row], rays: list[Row]) -> bool:
    """Whether no row is tight on the whole of the cone with these extreme rays."""
    return all(any(_dot(row, ray) for ray in rays) for row in rows if any(row))


def _dot(left: Row, right: Row) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _onto(row: Row, inside: Row, other: Row) -> Row:
    """`other`, moved along `inside` until `row` is tight."""
    a, b = _dot(row, inside), _dot(row, other)
    return _shortest([a * o - b * i for i, o in zip(inside, other, strict=True)])


def _shortest(row: list[int]) -> Row:
    divisor = gcd(*row) or 1
    return tuple(entry // divisor for entry in row)
