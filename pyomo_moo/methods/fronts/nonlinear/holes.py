"""Where a front may lie far from the points known, going by the surface that they span.

Points are in fractions of the ranges, and a distance is the largest of its components.
"""

import numpy as np
from scipy.spatial import KDTree

from pyomo_moo.arrays import Floats, Ints

_THIN = 0.25  # a direction in which neighbours spread less than this is curvature, not surface
_SHORTEST, _LONGEST = 0.9, 1.7  # steps from a point, as multiples of the radius
_CLIMBS = 4
_TRIED = 0.5  # of the radius: a target this near to an earlier one has nothing new to show
_CHUNK = 2000


class Holes:
    """`tried` holds the targets so far; those that led elsewhere mark where no front is."""

    def __init__(self, points: Floats, tried: Floats, random: np.random.Generator) -> None:
        self._points, self._random = points, random
        self._tree, self._tried = KDTree(points), KDTree(tried)
        self._floor = points.min(axis=0)

    def around(self, rows: Ints, radius: float) -> tuple[Floats, Floats, Ints]:
        """Targets beyond `radius` from all points and each other, the deepest first.

        With them come their depths, and the row that each was reached from.
        """
        chunks = np.array_split(rows, -(-len(rows) // _CHUNK))
        found = zip(*(self._search(chunk, radius) for chunk in chunks), strict=True)
        targets, depths, origins = map(np.concatenate, found)
        tree, free, chosen = KDTree(targets), np.ones(len(targets), bool), []
        for i in np.argsort(-depths, kind="stable"):
            if free[i]:
                chosen.append(i)
                free[tree.query_ball_point(targets[i], radius, p=np.inf)] = False
        return targets[chosen], depths[chosen], origins[chosen]

    def _search(self, rows: Ints, radius: float) -> tuple[Floats, Floats, Ints]:
        size = self._points.shape[1]
        samples = min(2**size, 32)
        axes, origins = np.repeat(self._tangents(rows), samples, axis=0), np.repeat(rows, samples)
        steps = self._directions(axes) * self._random.uniform(_SHORTEST, _LONGEST, (len(axes), 1))
        depths = self._depths(origins, steps, radius)
        for climb in range(_CLIMBS):
            hopeful = depths > (0.7 + 0.07 * climb) * radius
            axes, origins = axes[hopeful], origins[hopeful]
            steps, depths = steps[hopeful], depths[hopeful]
            moved = steps + self._directions(axes) * 0.25 / (1 + climb / 2)
            deeper = self._depths(origins, moved, radius)
            better = (deeper > depths) & (np.abs(moved).max(axis=1) <= _LONGEST)
            steps[better], depths[better] = moved[better], deeper[better]
        deep = depths > radius
        return self._targets(origins, steps, radius)[deep], depths[deep], origins[deep]

    def _tangents(self, rows: Ints) -> Floats:
        """For each point, the directions in which its neighbours lie; unused ones are zero."""
        count, size = self._points.shape
        near = self._tree.query(self._points[rows], range(1, min(4 * size, count) + 1))[1]
        offsets = self._points[near] - self._points[rows, None]
        offsets /= np.maximum(np.linalg.norm(offsets, axis=2, keepdims=True), 1e-300)
        _, spreads, axes = np.linalg.svd(offsets, full_matrices=False)
        return (axes * (spreads > _THIN * spreads[:, :1])[:, :, None])[:, : size - 1]

    def _directions(self, axes: Floats) -> Floats:
        steps = np.einsum("ij,ijk->ik", self._random.normal(size=axes.shape[:2]), axes)
        return steps / np.maximum(np.abs(steps).max(axis=1, keepdims=True), 1e-300)

    def _targets(self, origins: Ints, steps: Floats, radius: float) -> Floats:
        return np.maximum(self._points[origins] + radius * steps, self._floor)

    def _depths(self, origins: Ints, steps: Floats, radius: float) -> Floats:
        targets = self._targets(origins, steps, radius)
        depths = self._tree.query(targets, p=np.inf)[0]
        rows = np.flatnonzero(depths > 0.7 * radius)
        tried = self._tried.query(targets[rows], p=np.inf, distance_upper_bound=_TRIED * radius)
        depths[rows[np.isfinite(tried[0])]] = 0
        return depths
