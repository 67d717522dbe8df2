"""What convexity proves between two knots: the front lies under the chord and over the tangents.

Knots are rows `(x, y, slope)` in fractions of the ranges, as in `hermite`.
"""

from math import isnan

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.methods.fronts.nonlinear.hermite import STEEP, Estimate

_PLACES = np.linspace(0, 1, 65)
_BETWEEN_PLACES = 1.02  # covers what the cubic does between them


def bounded(left: Floats, right: Floats, chord_counts: bool) -> Estimate:
    """The farthest that the front can be from the cubic, and if `chord_counts`, from the chord."""
    width, height = right[0] - left[0], left[1] - right[1]
    # Slopes count as multiples of the chord's. Without one, the front may fall straight or be flat.
    first, last = -left[2] * width / height, -right[2] * width / height
    steep = 1e12 if isnan(first) else max(first, 1 + 1e-12)
    gentle = 0.0 if isnan(last) else min(max(last, 0.0), 1.0)
    across = (1 - gentle) / (steep - gentle)
    corners = np.array([[0, across, 1], [0, steep * across, 1]])

    start = (1.0 if isnan(last) else 2 - gentle) if isnan(first) else min(steep, 3)
    end = max(2 - start, 0.0) if isnan(last) else gentle
    t = _PLACES
    cubic = np.array([t, t * t * (3 - 2 * t) + t * (1 - t) * (start * (1 - t) - end * t)])

    # Distances are taken along the diagonal, on which both objectives change alike.
    turn = np.array([[width, height], [width / 2, -height / 2]])
    (along, lower), (places, drawn) = turn @ corners, turn @ cubic
    places, drawn = (
        np.append(places, along[1]),
        np.append(drawn, np.interp(along[1], places, drawn)),
    )
    above, below = places * lower[2] / along[2], np.interp(places, along, lower)
    error = max((above - (below if chord_counts else drawn)).max(), (drawn - below).max())
    slopes = -start * height / width, -end * height / width
    # Where it is very steep, a curve that is near the front can still be read off badly.
    error *= np.clip(height / width / STEEP, 1, STEEP)
    return Estimate(_BETWEEN_PLACES * float(error), slopes, True)
