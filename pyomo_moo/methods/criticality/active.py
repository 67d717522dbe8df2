"""What is active at a point, and the first-order model that it gives."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.pieces import Piece, Pieces
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.methods.criticality.kinks import essential_pieces, independent, sides_of
from pyomo_moo.methods.criticality.projection import lengths, nonzero


class Undefined(ModelError):
    """`s` has no value at the point."""


class Outside(InputError):
    """The point is not feasible."""


@dataclass(frozen=True)
class Linearisation:
    """The generalised Jacobian `co(cores) + sum of [-1, 1] * swings`, and the normal cone."""

    cores: Floats  # piece, objective, variable
    swings: Floats  # independent kink, objective, variable
    normals: Floats

    def weighted(self, base: Floats) -> Linearisation:
        """With a row for each vertex of the polar's base in place of each objective."""
        return replace(self, cores=base @ self.cores, swings=base @ self.swings)

    def row_sizes(self) -> Floats:
        return lengths(np.vstack([lengths(self.cores).max(0), lengths(self.swings)]), axis=0)

    def in_units(self, units: Floats) -> Linearisation:
        """With each variable measured in its unit."""
        return Linearisation(self.cores * units, self.swings * units, self.normals * units)

    def normalised(self, sizes: Floats | None = None) -> Linearisation:
        divisors = nonzero(self.row_sizes() if sizes is None else sizes)[:, None]
        return replace(self, cores=self.cores / divisors, swings=self.swings / divisors)

    def jacobian(self, blend: Floats) -> Floats:
        """The member with these weights on the cores, and then on the swings."""
        return np.tensordot(blend, np.concatenate([self.cores, self.swings]), 1)

    def is_finite(self) -> bool:
        return all(np.isfinite(part).all() for part in (self.cores, self.swings, self.normals))


class ActiveSet:
    """The kinks, constraints and bounds within reach of `x`, in fractions of variable sizes."""

    def __init__(self, pieces: Pieces, x: Floats, reach: float, kink_reach: float) -> None:
        self.pieces, self.x = pieces, x
        self._kink_reach = kink_reach
        self._sizes = sizes = pieces.sizes(x)
        self.here = here = pieces.at(x)
        # Constraint bodies, then variables: each has a lower and an upper side.
        margins = reach * self._spans(here.body_jacobian) + tolerances.NOISE * np.abs(here.bodies)
        self._margins = np.tile(np.concatenate([margins, reach * sizes]), 2)
        self._slacks = self.slacks(x, here)
        self.tight = np.flatnonzero(self._slacks <= self._margins)
        count = len(self._slacks) // 2
        self.owners, self.signs = self.tight % count, np.where(self.tight < count, -1.0, 1.0)
        self._rows = self.owners[self.owners < len(here.bodies)]

        self.kinks = np.flatnonzero(
            np.abs(here.levels) <= kink_reach * self._spans(here.level_jacobian)
        )
        self.patterns, self.free, self.tangled = sides_of(here)[None], self.kinks, self.kinks
        if len(self.kinks):
            self._sort_kinks()

    def _spans(self, jacobian: Floats) -> Floats:
        spans = np.abs(jacobian) @ self._sizes
        return np.where(np.isfinite(spans), spans, 0.0)

    def _sort_kinks(self) -> None:
        pieces, x, sides = self.pieces, self.x, self.patterns[0]
        normals = self.here.body_jacobian[self._rows]
        free = [
            k
            for k in independent(pieces, x, self.here, self.kinks)
            if np.array_equal(pieces.at(x, _flipped(sides, k)).body_jacobian[self._rows], normals)
        ]
        self.free = np.array(free, int)
        self.tangled = np.setdiff1d(self.kinks, self.free)
        self.patterns = essential_pieces(pieces, x, sides, self.tangled)

    def slacks(self, x: Floats, piece: Piece) -> Floats:
        """Of every lower side, then of every upper side."""
        pieces, bodies = self.pieces, piece.bodies
        return np.concatenate(
            [
                bodies - pieces.row_lower,
                x - pieces.lower,
                pieces.row_upper - bodies,
                pieces.upper - x,
            ]
        )

    def name(self, owner: int) -> str:
        problem = self.pieces.problem
        return str([*problem.constraints, *problem.variables][owner].name)

    def linearise(self, x: Floats) -> Linearisation:
        """At `x`, which need not be where these pieces and constraints were found."""
        selected, crossed = self._evaluate(x)
        first, sides = selected[0].jacobian, self.patterns[0][self.free, None, None]
        swings = sides * (first - np.reshape([p.jacobian for p in crossed], (-1, *first.shape))) / 2
        cores = np.array([piece.jacobian for piece in selected]) - (sides * swings).sum(0)
        # A kink in a constraint gives it a normal for each piece.
        normals = [
            self.signs[:, None] * self._gradients(piece, len(x))
            for piece in (selected if len(self._rows) else selected[:1])
        ]
        return Linearisation(cores, swings, np.concatenate(normals))

    def _gradients(self, piece: Piece, n: int) -> Floats:
        gradients, rows = np.zeros((len(self.owners), n)), self.owners < len(piece.bodies)
        gradients[rows] = piece.body_jacobian[self._rows]
        gradients[~rows, self.owners[~rows] - len(piece.bodies)] = 1.0
        return gradients

    def _evaluate(self, x: Floats) -> tuple[list[Piece], list[Piece]]:
        if x is self.x and not len(self.kinks):
            return [self.here], []
        selected = [self.pieces.at(x, sides) for sides in self.patterns]
        return selected, [self.pieces.at(x, _flipped(self.patterns[0], k)) for k in self.free]

    def checked(self) -> Linearisation:
        """The linearisation at the point itself, if it is feasible and `s` is defined there."""
        count = len(self._slacks) // 2
        for side in np.flatnonzero(~(self._slacks >= -self._margins))[:1]:
            kind = "constraint" if side % count < len(self.here.bodies) else "the bounds of"
            raise Outside(
                f"The point violates {kind} '{self.name(side % count)}' by "
                f"{-self._slacks[side]:.3g}."
            )
        selected, crossed = self._evaluate(self.x)
        values, slopes = self._watched(self.here)
        for piece in selected + crossed:
            other_values, other_slopes = self._watched(piece)
            finite = np.isfinite(other_values) & np.isfinite(other_slopes).all(1)
            self._require(finite, "has no finite value and gradient at the point")
            if len(self.kinks):
                span = (np.abs(slopes) + np.abs(other_slopes)) @ self._sizes
                allowed = 4 * len(self.kinks) * self._kink_reach * span
                allowed += tolerances.NOISE * np.abs(values)
                self._require(~(np.abs(other_values - values) > allowed), "jumps at the point")
        return self.linearise(self.x)

    def _watched(self, piece: Piece) -> tuple[Floats, Floats]:
        return (
            np.concatenate([piece.objectives, piece.bodies[self._rows]]),
            np.concatenate([piece.jacobian, piece.body_jacobian[self._rows]]),
        )

    def _require(self, holds: np.ndarray, fault: str) -> None:
        if not holds.all():
            name = [*self.pieces.problem.names, *map(self.name, self._rows)][holds.argmin()]
            raise Undefined(f"'{name}' {fault}, so s is not defined there.")

    def refuse_underflow(self) -> None:
        """Raises where a gradient is zero only because it is too small for a float."""
        lost = np.abs(self.here.jacobian).max(1) < np.finfo(float).tiny
        if lost.any():
            lost &= self.pieces.saturated(self.x)
            for step in tolerances.CRITICAL * np.diag(self._sizes) if lost.any() else ():
                lost &= np.abs(self.pieces.at(self.x + step).jacobian).max(1) < np.finfo(float).tiny
        for k in np.flatnonzero(lost)[:1]:
            raise Undefined(
                f"The gradient of '{self.pieces.problem.names[k]}' underflows at the point, so "
                "its direction is unknown. Rescale the objective, for instance by a logarithm."
            )


def _flipped(sides: Floats, k: int | np.integer) -> Floats:
    flipped = sides.copy()
    flipped[k] *= -1
    return flipped
