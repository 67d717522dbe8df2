"""How far a Hermite cubic may lie from the front: the spline paper's section 3, and kinks.

A knot is a row `(x, y, slope)`, in fractions of the objectives' ranges. The slope is NaN at
the end of a piece, where no multiplier gives it.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_moo.arrays import Floats

# The fourth derivative is not the constant that (17) takes it for.
_SAFETY, _KINK_SAFETY = 1.5, 1.3
# Errors are vertical up to this slope, and beyond it horizontal and this many times as large.
STEEP = 10.0
_KINK_PLACES = np.array([1e-3, 0.15, 0.33, 0.5, 0.67, 0.85, 1 - 1e-3])
# What a cubic misses of a unit kink at each of those places in a unit interval, at most.
_KINK_ERRORS = np.array([0.15, 0.07, 0.1, 0.125, 0.1, 0.07, 0.15])


class Estimate(NamedTuple):
    error: float
    slopes: tuple[float, float] | None  # None if the knots may not be joined at all
    smooth: bool  # False if a kink or a gap explains the knots better


def cubic(left: Floats, right: Floats, x: float) -> float:
    """Equation (15)."""
    width = right[0] - left[0]
    t = (x - left[0]) / width
    return (1 - t) ** 2 * (left[1] * (1 + 2 * t) + left[2] * width * t) + t**2 * (
        right[1] * (3 - 2 * t) - right[2] * width * (1 - t)
    )


def error_bound(a: Floats, b: Floats, c: Floats) -> float:
    """Equation (18): the error of the cubic through `a` and `c`, from its miss at `b`."""
    miss = abs(b[1] - cubic(a, c, b[0]))
    return miss * (c[0] - a[0]) ** 4 / (16 * (b[0] - a[0]) ** 2 * (c[0] - b[0]) ** 2)


def is_monotone(start: float, end: float) -> bool:
    """Steps 6 and 7, for the slopes at the two ends as multiples of the chord's."""
    a, b = 3 * (start + end - 2), 2 * (3 - 2 * start - end)
    return a <= 0 or not 0 < -b / (2 * a) < 1 or start - b * b / (4 * a) >= -1e-9


def estimate(knots: Floats, i: int) -> Estimate:
    """For the interval from knot `i` to the next, given up to two neighbours on each side."""
    width, height = knots[i + 1, 0] - knots[i, 0], knots[i, 1] - knots[i + 1, 1]
    unknown = Estimate(max(width, height), None, False)
    chord, known = -height / width, knots[i : i + 2, 2]
    if np.isnan(known).all() or len(knots) < 3:
        return unknown
    # Beside a kink, the knots on the far side tell nothing; so each side may vouch alone.
    options = []
    for first in range(max(len(knots) - 3, 1)):
        if first <= i <= first + 2:
            stencil = _with_end_slopes(knots[first : first + 4])
            smooth = _smooth_error(stencil, i - first)
            kink = _hidden_kink(knots[first : first + 4], i - first)
            options.append((max(smooth, kink), smooth, stencil[i - first : i - first + 2, 2]))
    error, smooth, slopes = min(options, key=lambda option: option[0])
    ratios = np.where(np.isnan(known), np.clip(np.nan_to_num(slopes / chord), 0, 3), known / chord)
    # A jump hides behind a steep chord just as a flat gap does behind a level one.
    jumps = height > width and np.nanmin(known / chord) < 1 / 4
    if jumps or not is_monotone(*ratios):
        return unknown
    box = min(height, STEEP * width)
    return Estimate(
        min(error / max(1, -chord / STEEP), box),
        (ratios[0] * chord, ratios[1] * chord),
        error <= 20 * smooth,
    )


def _smooth_error(knots: Floats, i: int) -> float:
    """The worse of the bounds (18) that cover the interval, scaled to its own width by (16)."""
    width, errors = knots[i + 1, 0] - knots[i, 0], []
    for first in range(max(i - 1, 0), min(i + 1, len(knots) - 2)):
        a, b, c = knots[first : first + 3]
        errors.append(error_bound(a, b, c) * (width / (c[0] - a[0])) ** 4)
    return inf if np.isnan(errors).any() else _SAFETY * max(errors)


def _hidden_kink(knots: Floats, i: int) -> float:
    """The error from the largest kink in the interval that the knots would not give away.

    Smooth data have small divided differences of the highest orders, and a kink does not.
    """
    x = (knots[:, 0] - knots[i, 0]) / (width := knots[i + 1, 0] - knots[i, 0])
    beyond = x[:, None] - _KINK_PLACES
    values = np.column_stack([knots[:, 1] - knots[i, 1], np.maximum(beyond, 0)])
    slopes = np.column_stack([knots[:, 2] * width, beyond > 0])
    signals = np.abs(_divided_differences(x, values, slopes)[1][-2])
    # Each difference is blind to a kink in some place, so the two must count alike.
    peaks = signals[:, 1:].max(axis=1, keepdims=True)
    signals = np.where(peaks > 1e-6 * peaks.max(), signals / peaks, 0).max(axis=0)
    errors = _KINK_ERRORS
    if np.isnan(knots[i : i + 2, 2]).any():  # then the cubic misses most of the kink's offset
        errors = 0.7 * (_KINK_PLACES if np.isnan(knots[i, 2]) else 1 - _KINK_PLACES)
    return _KINK_SAFETY * signals[0] * (errors / signals[1:]).max()


def _divided_differences(x: Floats, values: Floats, slopes: Floats) -> tuple[Floats, list[Floats]]:
    """The nodes, twice where the slope is known, and the table; a column for each function."""
    rows = np.repeat(np.arange(len(x)), np.where(np.isnan(slopes[:, 0]), 1, 2))
    nodes, table = x[rows], [values[rows]]
    for order in range(1, len(nodes)):
        spans = (nodes[order:] - nodes[:-order])[:, None]
        steps = (table[-1][1:] - table[-1][:-1]) / np.where(spans > 0, spans, 1)
        table.append(np.where(spans > 0, steps, slopes[rows[1:]]) if order == 1 else steps)
    return nodes, table


def _with_end_slopes(knots: Floats) -> Floats:
    """Each missing slope becomes that of the polynomial through the three knots nearest it."""
    filled = knots.copy()
    for j in np.flatnonzero(np.isnan(knots[:, 2])):
        near = knots[min(max(j - 1, 0), len(knots) - 3) :][:3]
        nodes, table = _divided_differences(near[:, 0], near[:, 1:2], near[:, 2:])
        value = slope = 0.0
        for node, level in zip(nodes[::-1], table[::-1], strict=True):
            value, slope = (
                level[0, 0] + value * (knots[j, 0] - node),
                value + slope * (knots[j, 0] - node),
            )
        filled[j, 2] = slope
    return filled
