"""Minimises `s`, locally by least squares or with SciPy's global optimisers."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import optimize

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.derivatives.pieces import Pieces
from pyomo_moo.methods.criticality.active import ActiveSet
from pyomo_moo.methods.criticality.distance import nearest
from pyomo_moo.methods.criticality.projection import lengths, nonzero

_CONVERGED = 1e-15
# Iterations to polish a point, and to come near one.
_POLISH, _APPROACH = 60, 10
# Fractions of a variable's size.
_DIFFERENCE, _BESIDE = 1e-8, 1e-3
# A global optimiser sees constraints and kinks from this far, and hands over this close to 0.
_GLOBAL_REACH, _GLOBAL_TARGET = 1e-2, 1e-2
_UNDEFINED = 1e6

Function = Callable[[Floats], Floats | None]


class Residual:
    """A vector that is zero at the critical points that lie on all of `active`.

    It holds the vector whose length is the scale-free `s`, and the distances to the active
    kinks and constraints and to the violated ones. With `frozen`, the gradients keep the
    scale that they have around the start, which is smooth even where one of them vanishes.
    """

    def __init__(self, active: ActiveSet, base: Floats, units: Floats, frozen: bool) -> None:
        self._active, self._base, self._units = active, base, units
        here = active.here
        self._sizes = None
        if frozen:
            pieces, x = active.pieces, active.x
            beside = np.clip(x + _BESIDE * pieces.sizes(x), pieces.lower, pieces.upper)
            sizes = [
                active.linearise(y).weighted(base).in_units(units).row_sizes() for y in (x, beside)
            ]
            self._sizes = np.fmax(*sizes)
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


def settle(active: ActiveSet, base: Floats, units: Floats, frozen: bool) -> Floats:
    """Minimises `s` from the point of `active`, on all of its kinks and constraints."""
    pieces, x = active.pieces, active.x
    residual = Residual(active, base, units, frozen)
    columns = active.owners - len(active.here.bodies)
    x = x.copy()
    for j, sign in zip(columns[columns >= 0], active.signs[columns >= 0], strict=True):
        x[j] = pieces.upper[j] if sign > 0 else pieces.lower[j]
    moving = np.setdiff1d(np.arange(len(x)), columns)
    x = _least_squares(residual, x, moving, units, pieces, _POLISH if frozen else _APPROACH)
    return _least_squares(residual.offsets, x, moving, units, pieces, _POLISH)


def _least_squares(
    residual: Function, x: Floats, moving: Ints, units: Floats, pieces: Pieces, iterations: int
) -> Floats:
    """Levenberg and Marquardt's method, with damping in proportion to the residual.

    The zeros are not isolated, and undamped steps would slide along them to the same few ends.
    """
    r, damping, stalls = residual(x), 1.0, 0
    for _ in range(iterations if len(moving) else 0):
        if r is None or (size := float(lengths(r))) <= _CONVERGED or stalls == 4:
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
                stalls = stalls + 1 if lengths(better) > 0.9 * size else 0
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
