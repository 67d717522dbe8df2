"""Descent in all objectives at once, which ends at a locally weakly efficient point."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.pieces import Piece, Pieces
from pyomo_moo.methods.criticality.active import ActiveSet
from pyomo_moo.methods.criticality.distance import nearest
from pyomo_moo.methods.criticality.projection import lengths, nonzero

# An objective is flat if it changes by less than this fraction across the whole box.
_FLAT, _FLAT_STEP, _FLAT_STEPS = 1e-5, 0.05, 40
# Left to itself, SLSQP may leap onto a plateau. So each run stays within a trust region.
_FIRST_RADIUS, _RUNS = 0.2, 15
_UNDEFINED = 1e6


class _LeftDomain(Exception):
    """SLSQP has tried a point where a function has no value. It does not recover from that."""


def descend(
    pieces: Pieces,
    base: Floats,
    x: Floats,
    units: Floats,
    options: Mapping[str, Any],
    aim: tuple[Floats, Floats] | None = None,
) -> Floats:
    """Solves `min t` subject to `base @ f(y) <= reference + t * scales` with SLSQP, from `x`.

    `aim` holds the reference and the scales. By default they are the values and the lengths of
    the gradients at `x`, so that every objective improves.
    """
    x, radii = _leave_plateau(pieces, base, x, units), _FIRST_RADIUS * units
    for _ in range(_RUNS):
        here = pieces.at(x)
        if not here.is_defined():
            break
        reference, scales = aim or (base @ here.objectives, lengths(base @ here.jacobian * radii))
        scaled, offsets = base / nonzero(scales)[:, None], reference / nonzero(scales)
        try:
            y = _minimise_excess(pieces, scaled, offsets, x, radii, options)
        except _LeftDomain:
            radii = radii / 2
            continue
        before, after = ((scaled @ p.objectives - offsets).max() for p in (here, pieces.at(y)))
        slack = np.minimum(here.bodies - pieces.row_lower, pieces.row_upper - here.bodies)
        feasible = (slack >= -tolerances.NOISE * (np.abs(here.body_jacobian) @ units)).all()
        if feasible and not after <= before + tolerances.CRITICAL:
            radii = radii / 4
        elif (np.abs(y - x) < 0.99 * radii).all():
            return y
        else:
            x, radii = y, 2 * radii
    return x


def _minimise_excess(
    pieces: Pieces,
    scaled: Floats,
    offsets: Floats,
    x: Floats,
    units: Floats,
    options: Mapping[str, Any],
) -> Floats:
    """Minimises the largest of `scaled @ f - offsets`, within one unit of `x`."""
    start, n = pieces.at(x), len(x)
    spans = nonzero(lengths(start.body_jacobian * units))
    equal = pieces.row_lower == pieces.row_upper
    above, below = np.isfinite(pieces.row_lower) & ~equal, np.isfinite(pieces.row_upper) & ~equal

    def point(z: Floats) -> Floats:
        return np.clip(x + z[:n] * units, pieces.lower, pieces.upper)

    @lru_cache(maxsize=1)
    def evaluate(z: tuple[float, ...]) -> Piece:
        piece = pieces.at(point(np.array(z)))
        if not piece.is_defined():
            raise _LeftDomain
        return piece

    def rows(z: Floats, equalities: bool) -> Floats:
        """Each constraint's value, its slopes in `y`, and its slope in `t`."""
        piece = evaluate(tuple(z))
        slopes = np.column_stack([piece.body_jacobian * units, np.zeros(len(spans))])
        from_lower = np.column_stack([piece.bodies - pieces.row_lower, slopes]) / spans[:, None]
        from_upper = np.column_stack([pieces.row_upper - piece.bodies, -slopes]) / spans[:, None]
        gains = z[n] + offsets - scaled @ piece.objectives
        room = np.column_stack([gains, -scaled @ piece.jacobian * units, np.ones(len(scaled))])
        table = (
            from_lower[equal]
            if equalities
            else np.vstack([room, from_lower[above], from_upper[below]])
        )
        return np.nan_to_num(table, nan=-_UNDEFINED, posinf=_UNDEFINED, neginf=-_UNDEFINED)

    constraints = [
        {
            "type": "eq" if equalities else "ineq",
            "fun": lambda z, kind=equalities: rows(z, kind)[:, 0],
            "jac": lambda z, kind=equalities: rows(z, kind)[:, 1:],
        }
        for equalities in {False, bool(equal.any())}
    ]
    found = optimize.minimize(
        lambda z: z[n],
        np.append(np.zeros(n), np.nan_to_num(scaled @ start.objectives - offsets).max()),
        jac=lambda _: np.eye(1, n + 1, n)[0],
        method="SLSQP",
        bounds=optimize.Bounds(
            np.append(np.maximum((pieces.lower - x) / units, -1), -np.inf),
            np.append(np.minimum((pieces.upper - x) / units, 1), np.inf),
        ),
        constraints=constraints,
        options={"ftol": 1e-12, "maxiter": 100, **options},
    )
    return point(found.x) if np.isfinite(found.x).all() else x


def _leave_plateau(pieces: Pieces, base: Floats, x: Floats, units: Floats) -> Floats:
    """Follows the gradients alone while the values are too flat for a line search."""
    for _ in range(_FLAT_STEPS):
        active = ActiveSet(pieces, x, tolerances.FEASIBILITY, 0.0)
        local = active.linearise(x).weighted(base).in_units(units)
        flat = local.row_sizes() < _FLAT * np.abs(base @ active.here.objectives)
        if not (flat.any() and local.is_finite()):
            break
        vector = nearest(local.normalised(), splits=0).projection.vector
        x = np.clip(x - _FLAT_STEP * vector * units, pieces.lower, pieces.upper)
    return x
