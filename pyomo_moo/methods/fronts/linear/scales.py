"""The coordinates `z = (y - origin) / scale` of an LP front, in which its ranges are about 1."""

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.stop import Failure
from pyomo_moo.methods.extremes.payoff import ranges_of
from pyomo_moo.methods.fronts.linear.weight_space import central_weight


class Scales:
    """Weights apply to `z`. `rays` are the directions in which the front is unbounded."""

    def __init__(self, y: Floats | None, rays: Floats, precision: float) -> None:
        size = rays.shape[1]
        self.origin, self.scale, self.noise = np.zeros(size), np.ones(size), np.zeros(size)
        if y is not None:
            ranges, magnitude = ranges_of(y, precision), 1 + np.abs(y).max(axis=0)
            self.origin, self.scale = y.min(axis=0), np.where(ranges > 0, ranges, magnitude)
            self.noise = precision * magnitude / self.scale
        self.rays = rays / self.scale
        centre = central_weight(self.rays)
        if centre is None:
            raise Failure("the unbounded directions are too close to each other to resolve")
        self.centre = centre

    def z(self, y: Floats) -> Floats:
        return (y - self.origin) / self.scale

    def costs(self, weight: Floats) -> Floats:
        """The same weighting, for `y`."""
        costs = weight / self.scale
        return costs / costs.max()

    def margin(self, weight: Floats) -> Floats:
        """Weighted sums that differ by no more than this are equal."""
        return tolerances.VERTEX + weight @ self.noise
