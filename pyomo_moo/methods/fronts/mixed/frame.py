"""Two objectives, scaled to their ranges and turned by 45 degrees.

`along` runs from the best first objective to the best second one, and `height` is the same
step in both objectives. So turned, every boundary of a dominated region is a continuous
function with slopes between -1 and 1, although the front has holes and jumps. A difference in
height is an additive epsilon, and the largest component of a distance is the sum of both.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats


class Profile(NamedTuple):
    """A piecewise linear height. Past its knots it goes on straight up, and to the right."""

    along: Floats
    height: Floats

    def at(self, along: Floats | float) -> Floats:
        beyond = np.maximum(np.maximum(self.along[0] - along, along - self.along[-1]), 0)
        return np.interp(along, self.along, self.height) + beyond


@dataclass(frozen=True, eq=False)
class Frame:
    origin: Floats
    scale: Floats
    resolution: float  # the least difference in height that a MILP is trusted to tell

    @property
    def tie(self) -> float:
        """The least difference that counts between the vertices of LPs."""
        return self.resolution * tolerances.SLICE_TIE

    def turned(self, y: Floats) -> tuple[Floats, Floats]:
        """`along` and `height`, for objectives in the last axis."""
        z = (y - self.origin) / self.scale
        return (z[..., 0] - z[..., 1]) / 2, (z[..., 0] + z[..., 1]) / 2

    def profile(self, y: Floats) -> Profile:
        along, height = self.turned(y)
        return Profile(np.maximum.accumulate(along), height)

    def distance(self, first: Floats, second: Floats) -> Floats:
        return (np.abs(first - second) / self.scale).max(axis=-1)


def zero_between(left: Floats, right: Floats, at_left: Floats, at_right: Floats) -> Floats:
    """Where lines with these values, of which one is not zero, reach zero."""
    return left + (right - left) * (at_left / (at_left - at_right))
