"""Definition (16): the least length of `z @ A`, over the base and the generalised Jacobian.

Where the objectives are smooth this is one QP. At a kink the product is bilinear, and the QP
over its convex hull (Theorem 11) is only a lower bound. That bound tightens as the set of
weights shrinks, so branch and bound on the weights closes the gap.
"""

from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.methods.criticality.active import Linearisation
from pyomo_moo.methods.criticality.projection import Projection, lengths, nonzero, project

_SPLITS, _ALTERNATIONS = 400, 30
_ROUNDING = 1e-14


class Nearest(NamedTuple):
    projection: Projection  # onto the rows of the one Jacobian that `blend` selects
    blend: Floats
    bound: float  # no weights and no Jacobian give less


def nearest(local: Linearisation, splits: int = _SPLITS) -> Nearest:
    if len(local.cores) == 1 and not len(local.swings):
        only = project(local.cores[0], local.normals)
        return Nearest(only, np.ones(1), only.distance)
    sizes = nonzero(local.row_sizes())
    noise, order = _ROUNDING * sizes.min(), count()
    cells: list[tuple[float, float, int, Floats]] = []

    def visit(corners: Floats) -> tuple[Projection, Floats]:
        # Corners weight the normalised rows, so that halving a cell suits every objective.
        weights = corners * (sizes.min() / sizes)
        weights /= weights.sum(1, keepdims=True)
        bound, _ = hull_projection(local, weights)
        found = _alternate(local, bound.weights, 1)
        heappush(cells, (max(bound.distance - noise, 0), found[0].distance, next(order), corners))
        return found

    def is_open() -> bool:
        return cells[0][0] < (1 - tolerances.KINK_GAP) * best.distance - 2 * noise

    best, blend = visit(np.eye(len(sizes)))
    for _ in range(splits):
        if not is_open():
            break
        corners = heappop(cells)[-1]
        edges = np.abs(corners[:, None] - corners).sum(2)
        ends = list(np.unravel_index(edges.argmax(), edges.shape))
        for end in ends:
            half = corners.copy()
            half[end] = corners[ends].mean(0)
            if (found := visit(half))[0].distance < best.distance:
                best, blend = found
    if (found := _alternate(local, best.weights, _ALTERNATIONS))[0].distance < best.distance:
        best, blend = found
    return Nearest(best, blend, min(cells[0][0], best.distance))


def _alternate(local: Linearisation, weights: Floats, rounds: int) -> tuple[Projection, Floats]:
    """The best Jacobian for the weights, then the best weights for that, and so on."""
    before = np.inf
    for _ in range(rounds):
        blend = hull_projection(local, weights[None])[1]
        found = project(local.jacobian(blend), local.normals)
        if found.distance >= before * (1 - _ROUNDING):
            break
        weights, before = found.weights, found.distance
    return found, blend


def hull_projection(local: Linearisation, weights: Floats) -> tuple[Projection, Floats]:
    """The QP over the hull of `w @ A`, for `w` among the rows of `weights` and every `A`.

    The hull's vertices are generated as they are needed (Wolfe's method). Returns the
    projection, with its weights on the rows of `A`, and the blend of pieces that it uses.
    """
    cores, swings = weights @ local.cores, weights @ local.swings
    pieces, corners = (index.ravel() for index in np.indices(cores.shape[:2]))
    points, signs = cores[pieces, corners], np.zeros((len(pieces), len(swings)))
    found = project(points, local.normals)
    for _ in range(100 + 20 * sum(swings.shape) if len(swings) else 0):
        p = found.vector / (found.distance or 1.0)
        heights = cores @ p - np.abs(swings @ p).sum(0)
        piece, corner = np.unravel_index(heights.argmin(), heights.shape)
        sign = -np.sign(swings[:, corner] @ p)
        point = cores[piece, corner] + sign @ swings[:, corner]
        noise = _ROUNDING * (found.weights @ lengths(points))
        if min(found.distance, found.distance - heights[piece, corner]) <= noise:
            break
        used = found.weights > 0
        points, signs = np.vstack([points[used], point]), np.vstack([signs[used], sign])
        pieces, corners = np.append(pieces[used], piece), np.append(corners[used], corner)
        before, found = found.weights[used], project(points, local.normals)
        if not found.weights[-1] and np.allclose(found.weights[:-1], before):
            break  # rounding keeps the new vertex out
    blend: Floats = np.concatenate(
        [np.bincount(pieces, found.weights, len(cores)), found.weights @ signs]
    )
    return found._replace(weights=found.weights @ weights[corners]), blend
