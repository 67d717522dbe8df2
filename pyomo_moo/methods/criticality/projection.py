"""The distance from the origin to a convex hull: formula (23), and the projection QP."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from pyomo_moo.arrays import Bools, Floats


class Projection(NamedTuple):
    """`vector = weights @ points + multipliers @ normals`."""

    distance: float
    vector: Floats
    weights: Floats
    multipliers: Floats


def lengths(vectors: Floats, axis: int = -1) -> Floats:
    """Euclidean norms, even of vectors whose squares would underflow."""
    largest = np.abs(vectors).max(axis, keepdims=True)
    scaled = vectors / np.where(largest > 0, largest, 1.0)
    return np.sqrt((scaled * scaled).sum(axis)) * largest.squeeze(axis)


def unit(vectors: Floats, axis: int = -1) -> Floats:
    """Each vector at length 1; a zero vector stays as it is."""
    return vectors / np.expand_dims(nonzero(lengths(vectors, axis)), axis)


def nonzero(divisors: Floats) -> Floats:
    return np.where(divisors > 0, divisors, 1.0)


def project(points: Floats, normals: Floats) -> Projection:
    """The shortest vector in the hull of `points` plus the cone of `normals`.

    Minimising `|u @ points + v @ normals|^2 + (1 - sum u)^2` over `u, v >= 0` gives the QP's
    solution up to a factor. Every column is scaled to length about 1, so the result is
    accurate relative to the shortest point, however long the others are.
    """
    count, rows = len(points), np.concatenate([points, normals])
    sizes = lengths(rows)
    shortest = sizes[:count].min()
    factors = np.zeros(len(rows))
    if shortest == 0:
        factors[sizes[:count].argmin()] = 1.0
    else:
        sizes = nonzero(sizes)
        matrix = np.zeros((rows.shape[1] + 1, len(rows)))
        matrix[:-1], matrix[-1, :count] = rows.T / sizes, shortest / sizes[:count]
        target = np.zeros(len(matrix))
        target[-1] = 1.0
        factors = nnls(matrix, target, maxiter=100 + 30 * len(rows))[0] * (shortest / sizes)
        factors /= factors[:count].sum()
    vector = factors @ rows
    return Projection(float(lengths(vector)), vector, factors[:count], factors[count:])


def segment_distance(first: Floats, second: Floats, at_lower: Bools, at_upper: Bools) -> Floats:
    """Formula (23), for a pair of gradients in each column, with the bounds that are active.

    The segment is `b + t a`. It starts at the shorter gradient, so that the nearest point has
    `t <= 1/2` and the digits of a tiny gradient are not lost in `b + a`.
    """
    sizes = np.abs(first).max(0), np.abs(second).max(0)
    swap, scale = sizes[0] > sizes[1], nonzero(np.maximum(*sizes))
    b, far = np.where(swap, second, first) / scale, np.where(swap, first, second) / scale
    distances = _clipped_distance(b, far, 0.0, 1.0)
    bounded = np.flatnonzero((at_lower | at_upper).any(0))
    if len(bounded):
        distances[bounded] = _bounded_distance(
            b[:, bounded], far[:, bounded], at_lower[:, bounded], at_upper[:, bounded]
        )
    return distances * scale


def _clipped_distance(b: Floats, far: Floats, low: Floats | float, high: Floats | float) -> Floats:
    a = far - b
    t = np.clip(-(a * b).sum(0) / nonzero((a * a).sum(0)), low, high)
    return lengths((1 - t) * b + t * far, axis=0)


def _bounded_distance(b: Floats, far: Floats, at_lower: Bools, at_upper: Bools) -> Floats:
    """An active bound absorbs one sign of its component, so the squared distance is a convex,
    piecewise quadratic function of `t`. Bracket its minimum between the breaks, then use (23).
    """
    a = far - b

    def kept(t: Floats) -> Bools:
        point = b + t * a
        return ~((at_lower & (point > 0)) | (at_upper & (point < 0)))

    low, high = np.zeros(b.shape[1]), np.ones(b.shape[1])
    for j in np.flatnonzero((at_lower | at_upper).any(1)):
        t = -b[j] / np.where(a[j] == 0, np.nan, a[j])
        inside = (low < t) & (t < high)
        others = kept(t)
        others[j] = False  # zero at its own break, but for rounding
        rising = ((b + t * a) * a * others).sum(0) > 0
        low, high = np.where(inside & ~rising, t, low), np.where(inside & rising, t, high)
    mask = kept((low + high) / 2)
    return _clipped_distance(b * mask, far * mask, low, high)
