"""The essentially active pieces (5): those that hold on an open set touching the point.

A piece is a side, 1 or -1, for every switch.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import null_space

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.derivatives.pieces import Piece, Pieces
from pyomo_moo.errors import ModelError
from pyomo_moo.methods.criticality.projection import project, unit

MOST_PIECES = 4096

# Unit normals that come this close to cancelling leave no room between their kinks.
_DEPENDENT = 1e-9
# Fractions of a variable's size: how far to look for a piece, and how thin it may be there.
_REACH, _SLIVER = 1e-4, 1e-13
_SAMPLES = 8


class TooManyPieces(ModelError):
    """The pieces at a point are too many to list."""


def sides_of(piece: Piece) -> Floats:
    return np.where(piece.levels >= 0, 1.0, -1.0)


def sides_along(pieces: Pieces, x: Floats, sides: Floats, kinks: Ints, d: Floats) -> Floats:
    """`sides`, with the switches `kinks` as they fall a little way along `d`."""
    released = sides.copy()
    released[kinks] = 0.0
    there = pieces.at(x + _REACH * d / np.abs(d / pieces.sizes(x)).max(), released)
    return np.where(released == 0, sides_of(there), sides)


def independent(pieces: Pieces, x: Floats, here: Piece, kinks: Ints) -> Ints:
    """The kinks that can be crossed without regard to the others.

    Each adds a segment of its own to the generalised Jacobian, so their combinations, which
    are exponentially many, need not be listed.
    """
    normals = unit(np.nan_to_num(here.level_jacobian[kinks] * pieces.sizes(x), posinf=0, neginf=0))
    dependent = (np.abs(null_space(normals.T, rcond=_DEPENDENT)) > _DEPENDENT).any(1)
    # A level without a slope may still follow any other kink in its variables.
    supports = pieces.supports[kinks]
    dependent |= (supports & supports[~normals.any(1)].any(0)).any(1)
    nested = pieces.nesting[np.ix_(kinks, kinks)]
    return kinks[~(dependent | nested.any(0) | nested.any(1))]


def essential_pieces(pieces: Pieces, x: Floats, sides: Floats, kinks: Ints) -> Floats:
    """The pieces that differ from `sides` in the switches `kinks`, one a row."""
    sizes, rng = pieces.sizes(x), np.random.default_rng(0)
    found: set[tuple[float, ...]] = set()
    degenerate = False
    stack = [(sides, np.zeros((0, len(x))), 0, False)]
    while stack:
        chosen, walls, depth, undecided = stack.pop()
        if depth == len(kinks):
            if undecided:  # a level without a slope is settled by looking
                inward = project(walls, walls[:0]).vector if len(walls) else np.ones(len(x))
                d = inward + 0.1 * (inward @ inward) * unit(rng.normal(size=len(x)))
                chosen = sides_along(pieces, x, chosen, np.flatnonzero(chosen == 0), d * sizes)
            found.add(tuple(chosen))
            if len(found) > MOST_PIECES:
                raise TooManyPieces(
                    f"More than {MOST_PIECES} pieces meet at this point. Replace some of the "
                    "abs, max and min terms by a variable that constraints hold above them."
                )
            continue
        k = kinks[depth]
        normal = unit(pieces.at(x, chosen).level_jacobian[k] * sizes)
        sloped = bool(np.isfinite(normal).all() and normal.any())
        for side in (1.0, -1.0) if sloped else (0.0,):
            branch = chosen.copy()
            branch[k] = side
            narrowed = np.vstack([walls, side * normal]) if sloped else walls
            roomy = sloped and project(narrowed, walls[:0]).distance > _DEPENDENT
            degenerate |= not roomy
            if roomy or not sloped:
                stack.append((branch, narrowed, depth + 1, undecided or not sloped))
    if degenerate:
        found.update(map(tuple, _sampled_pieces(pieces, x, sides, kinks, rng)))
    return np.array(sorted(found))


def _sampled_pieces(
    pieces: Pieces, x: Floats, sides: Floats, kinks: Ints, rng: np.random.Generator
) -> Iterator[Floats]:
    """Pieces that slopes cannot show, such as the sliver between two tangent kinks."""
    sizes, released = pieces.sizes(x), sides.copy()
    released[kinks] = 0.0
    for k in np.repeat(kinks, _SAMPLES):
        offset = _REACH * sizes * unit(rng.normal(size=len(x)))
        for y in (x + offset, x - offset):
            candidates = [y]
            for _newton in range(3):
                there = pieces.at(y, released)
                slope = there.level_jacobian[k] * sizes
                y = y - sizes * slope * there.levels[k] / (slope @ slope)
            if np.abs((y - x) / sizes).max() <= 2 * _REACH:
                candidates += [y + side * _SLIVER * sizes * unit(slope) for side in (1, -1)]
            for candidate in candidates:
                there = pieces.at(candidate, released)
                slopes = np.linalg.norm(there.level_jacobian[kinks] * sizes, axis=1)
                # On a kink, or as near as rounding, the sides prove nothing.
                if np.all(np.abs(there.levels[kinks]) >= _SLIVER / 2 * slopes):
                    yield np.where(released == 0, sides_of(there), sides)
