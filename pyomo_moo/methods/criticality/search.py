"""Local searches that lead from a start towards a zero of `s`. None is trusted unverified."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.pieces import Piece, Pieces
from pyomo_moo.methods.criticality.active import ActiveSet
from pyomo_moo.methods.criticality.distance import nearest
from pyomo_moo.methods.criticality.projection import lengths, nonzero

# An objective is flat if it changes by less than this fraction across the whole box.
_FLAT, _FLAT_STEP, _FLAT_STEPS = 1e-5, 0.05, 40
_DIFFERENCE, _CONVERGED, _ITERATIONS = 1e-8, 1e-15, 60
# A global optimiser sees constraints and kinks from this far, and hands over this close to 0.
_GLOBAL_REACH, _GLOBAL_TARGET = 1e-2, 1e-2
_UNDEFINED = 1e6

Function = Callable[[Floats], Floats | None]


class Residual:
    """A vector that is zero at the critical points that lie on all of `active`.

    It holds the vector whose length is the scale-free `s`, and the distances to the active
    kinks and constraints and to the violated ones. With `frozen`, the gradients keep the
    scale that they have at the start, which is smooth even where one of them vanishes.
    """

    def __init__(self, active: ActiveSet, base: Floats, units: Floats, frozen: bool) -> None:
        self._active, self._base, self._units = active, base, units
        here = active.here
        self._sizes = None
        if frozen:
            self._sizes = active.linearise(active.x).weighted(base).in_units(units).row_sizes()
        spans = np.concatenate([lengths(here.body_jacobian * units), units])
        self._spans = nonzero(np.tile(spans, 2))
        self._level_spans = nonzero(lengths(here.level_jacobian[active.kinks] * units))

    def __call__(self, x: Floats) -> Floats | None:
        local = self._active.linearise(x).weighted(self._base).in_units(self._units)
        local, offsets = local.normalised(self._sizes), self.offsets(x)
        if offsets is None or not local.is_finite():
            return None
        return np.concatenate([nearest(local, splits=0).projection.vector, offsets])

    def offsets(self, x: Floats) -> Floats | None:
        active = self._active
        piece = active.pieces.at(x, active.patterns[0])
        slacks = active.slacks(x, piece) / self._spans
        offsets = np.minimum(slacks, 0.0)
        offsets[active.tight] = slacks[active.tight]
        offsets = np.concatenate([offsets, piece.levels[active.kinks] / self._level_spans])
        return offsets if np.isfinite(offsets).all() else None


def settle(
    pieces: Pieces, base: Floats, x: Floats, units: Floats, reach: float, frozen: bool
) -> Floats:
    """Minimises `s` on whatever is within `reach` of `x`."""
    active = ActiveSet(pieces, x, reach, reach)
    residual = Residual(active, base, units, frozen)
    columns = active.owners - len(active.here.bodies)
    x = x.copy()
    for j, sign in zip(columns[columns >= 0], active.signs[columns >= 0], strict=True):
        x[j] = pieces.upper[j] if sign > 0 else pieces.lower[j]
    moving = np.setdiff1d(np.arange(len(x)), columns)
    x = _least_squares(residual, x, moving, units, pieces)
    return _least_squares(residual.offsets, x, moving, units, pieces)


def _least_squares(
    residual: Function, x: Floats, moving: Ints, units: Floats, pieces: Pieces
) -> Floats:
    """Levenberg and Marquardt's method, with damping in proportion to the residual.

    The zeros are not isolated, and undamped steps would slide along them to the same few ends.
    """
    r, damping, stalls = residual(x), 1.0, 0
    for _ in range(_ITERATIONS if len(moving) else 0):
        if r is None or (size := float(lengths(r))) <= _CONVERGED or stalls == 5:
            break
        slopes = _differences(residual, x, r, moving, pieces) * units[moving]
        for _attempt in range(8):
            matrix = np.vstack([slopes, damping * size * np.eye(len(moving))])
            trial = x.copy()
            step = np.linalg.lstsq(matrix, np.concatenate([-r, np.zeros(len(moving))]))[0]
            trial[moving] += step * units[moving]
            trial = np.clip(trial, pieces.lower, pieces.upper)
            better = residual(trial)
            if better is not None and lengths(better) < size:
                stalls = stalls + 1 if lengths(better) > 0.98 * size else 0
                x, r, damping = trial, better, damping / 2
                break
            damping *= 5
        else:
            break
    return x


def _differences(residual: Function, x: Floats, r: Floats, moving: Ints, pieces: Pieces) -> Floats:
    slopes, steps = np.zeros((len(r), len(moving))), _DIFFERENCE * pieces.sizes(x)
    for i, j in enumerate(moving):
        near = x.copy()
        near[j] += steps[j] if x[j] + steps[j] <= pieces.upper[j] else -steps[j]
        if near[j] != x[j] and (there := residual(near)) is not None:
            slopes[:, i] = (there - r) / (near[j] - x[j])
    return slopes


def descend(
    pieces: Pieces, base: Floats, x: Floats, units: Floats, options: Mapping[str, Any]
) -> Floats:
    """Improves all objectives together with SLSQP: `min t` subject to `f(y) - f(x) <= t`."""
    x = _leave_plateau(pieces, base, x, units)
    start, n = pieces.at(x), len(x)
    scaled = base / nonzero(lengths(base @ start.jacobian * units))[:, None]
    spans = nonzero(lengths(start.body_jacobian * units))
    equal = pieces.row_lower == pieces.row_upper
    above, below = np.isfinite(pieces.row_lower) & ~equal, np.isfinite(pieces.row_upper) & ~equal

    def point(z: Floats) -> Floats:
        return np.clip(x + z[:n] * units, pieces.lower, pieces.upper)

    @lru_cache(maxsize=1)
    def evaluate(z: tuple[float, ...]) -> Piece:
        return pieces.at(point(np.array(z)))

    def rows(z: Floats, equalities: bool) -> Floats:
        """Each constraint's value, its slopes in `y`, and its slope in `t`."""
        piece = evaluate(tuple(z))
        slopes = np.column_stack([piece.body_jacobian * units, np.zeros(len(spans))])
        from_lower = np.column_stack([piece.bodies - pieces.row_lower, slopes]) / spans[:, None]
        from_upper = np.column_stack([pieces.row_upper - piece.bodies, -slopes]) / spans[:, None]
        gains = z[n] - scaled @ (piece.objectives - start.objectives)
        room = np.column_stack([gains, -scaled @ piece.jacobian * units, np.ones(len(base))])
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
        np.zeros(n + 1),
        jac=lambda _: np.eye(1, n + 1, n)[0],
        method="SLSQP",
        bounds=optimize.Bounds(
            np.append((pieces.lower - x) / units, -np.inf),
            np.append((pieces.upper - x) / units, np.inf),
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


def minimise_globally(
    name: str,
    pieces: Pieces,
    base: Floats,
    x: Floats,
    box: tuple[Floats, Floats],
    rng: np.random.Generator,
    options: Mapping[str, Any],
) -> Floats:
    """Runs one of SciPy's global optimisers on the scale-free `s`, until it is nearly 0."""
    low, units = box[0], nonzero(box[1] - box[0])

    def point(z: Floats) -> Floats:
        return np.clip(low + z * units, pieces.lower, pieces.upper)

    def merit(z: Floats) -> float:
        active = ActiveSet(pieces, point(z), _GLOBAL_REACH, _GLOBAL_REACH)
        r = Residual(active, base, units, frozen=False)(active.x)
        value = _UNDEFINED if r is None else float(lengths(r))
        if value <= _GLOBAL_TARGET:
            raise _Reached(active.x)
        return value

    run: Callable[..., Any] = getattr(optimize, name)
    defaults = GLOBAL_OPTIMISERS[name] | {"x0": np.clip((x - low) / units, 0, 1), "rng": rng}
    try:
        return point(run(merit, [(0, 1)] * len(x), **(defaults | dict(options))).x)
    except _Reached as reached:
        return reached.args[0]


class _Reached(Exception):
    pass


GLOBAL_OPTIMISERS: dict[str, dict[str, Any]] = {
    "differential_evolution": {"maxiter": 30, "popsize": 8, "polish": False},
    "dual_annealing": {"maxfun": 600, "no_local_search": True},
}
