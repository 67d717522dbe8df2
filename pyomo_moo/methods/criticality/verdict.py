"""The scale-free test of whether a point is critical, and a way down from it if it is not.

A small `s` proves nothing, since gradients may be small anywhere. So the test is on gradients
of length 1. That alone would reject a point that misses an objective's own minimum by a
rounding error, where the tiny gradient points anywhere. So a direction of descent only counts
if it is still one a short step away, on either side.
"""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.methods.criticality.active import ActiveSet, Linearisation
from pyomo_moo.methods.criticality.distance import Nearest, hull_projection, nearest
from pyomo_moo.methods.criticality.kinks import MOST_PIECES, sides_along
from pyomo_moo.methods.criticality.projection import project, unit

# A variable's slopes are magnified by at most the inverse of this, so that noise stays noise.
_FAINTEST = 1e-8
_ROUNDING = 1e-14


class Verdict(NamedTuple):
    critical: bool
    measure: float  # `s` on gradients of length 1
    units: Floats  # of the variables, in which the point failed


def judge(active: ActiveSet, local: Linearisation, base: Floats, tolerance: float) -> Verdict:
    active.refuse_underflow()
    weighted, units = local.weighted(base), np.ones(len(active.x))
    plain = weighted.normalised()
    found = nearest(plain)
    measure = found.projection.distance
    if _descent_lasts(active, base, plain, found, units, tolerance) is not False:
        return Verdict(False, measure, units)
    # A variable in small units has small slopes, which the first test would overlook.
    general = np.resize(active.owners < len(active.here.bodies), len(local.normals))
    rows = np.concatenate([*plain.cores, *plain.swings, unit(local.normals[general])])
    units = 1 / np.maximum(np.abs(rows).max(0), _FAINTEST)
    balanced = weighted.in_units(units).normalised()
    lasts = _descent_lasts(active, base, balanced, nearest(balanced), units, tolerance)
    return Verdict(not lasts, measure, units)


def _descent_lasts(
    active: ActiveSet,
    base: Floats,
    local: Linearisation,
    found: Nearest,
    units: Floats,
    tolerance: float,
) -> bool | None:
    """Whether some direction descends both here and a step of `tolerance` away, if known.

    Where one does not, the gradients at the end of its step join the hull for the next try.
    """
    x, pieces, projection = active.x, active.pieces, found.projection
    rows, reach = local.jacobian(found.blend), tolerance * pieces.sizes(x)
    for _ in range(20 + 4 * len(x)):
        if projection.distance <= tolerance:
            return False
        d, ahead = -projection.vector * units, rows[:0]
        # Along `d`, one variable may use up the step before the others have moved. And beside
        # a maximum, the gradient turns only behind the point.
        along, corner = d / np.abs(d / reach).max(), np.sign(d) * reach
        for step in (along, corner, -along, -corner):
            there = active.linearise(np.clip(x + step, pieces.lower, pieces.upper))
            there = there.weighted(base).in_units(units).normalised()
            if there.is_finite():
                # Gradients of the Lagrangian, since the constraints turn as well.
                turned = projection.multipliers @ (there.normals - local.normals)
                ahead = np.concatenate([ahead, there.jacobian(found.blend) + turned])
        if (ahead @ projection.vector >= projection.distance**2 / 2).all():
            return True
        rows = np.concatenate([rows, ahead])
        projection = project(rows, local.normals)
    return None


def descent_direction(
    active: ActiveSet, local: Linearisation, base: Floats, units: Floats
) -> Floats | None:
    """A unit direction that improves every objective, and to first order stays feasible."""
    scaled = local.weighted(base).in_units(units).normalised()
    common, _ = hull_projection(scaled, np.eye(len(base)))
    if common.distance > tolerances.NOISE:
        return _downhill(common.vector, units)
    # No direction suits all the pieces at once, so look inside each piece's own region.
    pieces, x = active.pieces, active.x
    for sides in islice(_all_pieces(active), MOST_PIECES):
        piece = pieces.at(x, sides)
        walls = -sides[active.kinks, None] * piece.level_jacobian[active.kinks] * units
        normals = np.concatenate([scaled.normals, walls[np.isfinite(walls).all(1)]])
        inside = project(unit(base @ piece.jacobian * units), normals)
        if inside.distance > tolerances.NOISE:
            d = _downhill(inside.vector, units)
            entered = pieces.at(x, sides_along(pieces, x, sides, active.kinks, d))
            if (base @ entered.jacobian @ d < 0).all():
                return d
    return None


def _downhill(vector: Floats, units: Floats) -> Floats:
    """Against `vector`, without the rounding that would carry a step over an active bound."""
    return unit(-np.where(np.abs(vector) > _ROUNDING, vector, 0.0) * units) + 0.0


def _all_pieces(active: ActiveSet) -> Iterator[Floats]:
    for free_sides in product((1.0, -1.0), repeat=len(active.free)):
        for pattern in active.patterns:
            sides = pattern.copy()
            sides[active.free] = free_sides
            yield sides
