"""Proves a shortfall for three or more objectives, where the solver's optima are global.

A plan that no point matches lies below a corner of the points. The corner that is farthest
from the outside is split by a point, or else a ray from it brings the outside nearer.
"""

from math import inf

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.engine.corners import split
from pyomo_moo.methods.fronts.nonlinear.rays import Rays

_WELL_INSIDE = 0.5  # of the depth asked for: a known point that is so far below a corner will do


class Proof:
    """`margin` is an amount in each objective within which the points match every plan."""

    def __init__(self, rays: Rays) -> None:
        self._rays, self._search, self._outside = rays, rays.search, rays.enclosure.outside
        self._corners = np.full((1, self._search.problem.size), inf)
        self._depths, self._scale = np.full(1, inf), self._search.scale

    @property
    def margin(self) -> Floats:
        return self._depths.max() * self._scale

    def reach(self, depth: float) -> None:
        points = self._rays.prune()
        self._scale = self._search.scale
        self._depths = self._outside.depths(self._corners, self._scale)
        stuck = np.zeros(len(self._corners), bool)
        while (waiting := np.where(stuck, 0, self._depths)).max() > depth:
            self._rays.run.check()
            i = int(np.argmax(waiting))
            y = self._below(i, points, depth) if self._measure(i) > depth else None
            if y is None:
                stuck[i] = True
                continue
            kept, new = split(self._corners, y)
            self._corners = np.vstack([self._corners[kept], new])
            self._depths = np.append(self._depths[kept], self._outside.depths(new, self._scale))
            stuck = np.append(stuck[kept], np.zeros(len(new), bool))
            if len(points) < len(self._rays.found):
                points = np.vstack([points, y / self._scale])

    def _measure(self, i: int) -> float:
        [self._depths[i]] = self._outside.depths(self._corners[[i]], self._scale)
        return float(self._depths[i])

    def _below(self, i: int, points: Floats, depth: float) -> Floats | None:
        """A point well below corner `i`; None if the corner has turned out shallow, or unsolved."""
        rays, target = self._rays, self._corners[i] / self._scale
        steps = (points - target).max(axis=1)
        near = rays.found[int(np.argmin(steps))]
        if steps.min() < -max(_WELL_INSIDE * depth, 0.7 * min(self._depths[i], 1)):
            return near.y
        [outcome] = rays.solve_all([rays.query(target, near.x, near.multipliers)])
        if outcome.optimal and (outcome.y / self._scale - target).max() < -0.9 * depth:
            rays.add(outcome)
            return outcome.y
        if (
            self._measure(i) > depth
        ):  # the small weight on the others spoils an endless corner's cut
            rays.solve_all([rays.query(target, (outcome if outcome.optimal else near).x, rho=0.0)])
            self._measure(i)
        return None
