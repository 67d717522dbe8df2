"""The hull of an LP front with many objectives, updated as each point arrives.

Its facets `(w, level)` are the extreme rays of the cone `{w >= 0, level <= z @ w for each z}`.
A new point cuts that cone, and the double description method puts a ray on each edge crossed.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.methods.fronts.linear.scales import Scales
from pyomo_moo.methods.fronts.linear.weight_space import least_values
from pyomo_moo.problem import adjacency
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.rays import Description, TooComplex, to_floats

_WORDS_AT_A_TIME = 100_000


class Walls(NamedTuple):
    """For an ordering cone with more inequalities than the user has objectives.

    Each inequality is an objective here, but many weights then stand for one weighting of the
    user's. Those weightings are bounded by the cone's generators, and have far fewer facets.
    """

    dimension: int
    directions: Floats  # the generators, as changes of the objectives
    tight: Bools  # for each objective, the generators that leave it unchanged


def walls_of(problem: Problem) -> Walls | None:
    if problem.size == problem.user.size:
        return None
    try:
        cone = Description(problem.mapping, problem.user.size)
    except TooComplex:
        return None
    if len(cone.lines) or len(cone.essential_rows()) < problem.size:
        return None
    directions = to_floats(list(map(tuple, cone.rays))) @ problem.mapping.T
    return Walls(problem.user.size, np.maximum(directions, 0), cone.tight.T)


class UpdatedHull:
    def __init__(self, scales: Scales, check: Callable[[], None], walls: Walls | None) -> None:
        self._scales, self._check, self._walls = scales, check, walls
        self._size = size = len(scales.scale)
        self._dimension = 1 + (walls.dimension if walls else size)
        on_walls = walls.tight if walls else ~np.eye(size, dtype=bool)
        self._constraints = on_walls.shape[1]
        # The first ray lowers the level for ever; the others are facets, whose weights sum to 1.
        self._rays: Floats = np.zeros((0, size + 1))
        self._tight = adjacency.packed(np.vstack([np.ones(self._constraints, bool), on_walls]))
        self._point_bits: list[int] = []

    def facets(self, z: Floats) -> tuple[Floats, Floats]:
        for row in self._waiting(z):
            self._insert(z, row)
        return self._rays[1:, :-1], self._rays[1:, -1]

    def growing_facets(self, points: Callable[[], Floats]) -> Iterator[tuple[Floats, Floats]]:
        """Takes in one point at a time, and gives those of its new facets that no point beats.

        The caller may add points meanwhile. So they are found early and join in their order.
        """
        while len(waiting := self._waiting(z := points())):
            new = self._insert(z, waiting[0])
            weights, levels = new[:, :-1], new[:, -1]
            least = least_values(weights, z, self._check)
            stand = least >= levels - self._scales.margin(weights) / 2
            yield weights[stand], levels[stand]

    def _waiting(self, z: Floats) -> Ints:
        """In lexicographic order, in which the hulls on the way have by far the fewest facets."""
        self._point_bits += [-1] * (len(z) - len(self._point_bits))
        rows = np.flatnonzero(np.array(self._point_bits) < 0)
        return rows[np.lexsort(np.round(z[rows], 7).T)]

    def _insert(self, z: Floats, row: int) -> Floats:
        """Gives the new facets."""
        bit = self._constraints
        new = self._cut(np.append(z[row], -1.0)) if len(self._rays) else self._begin(z[row])
        self._point_bits[row] = bit
        return new

    def upward(self, ranges: Floats) -> Floats:
        if self._walls is None:
            return ranges
        # Only the cone's own directions are bounded by these facets.
        ranges = np.maximum(ranges, tolerances.VERTEX)
        shares = self._walls.directions / self._scales.scale / ranges
        middle = (shares / shares.max(axis=1, keepdims=True)).sum(axis=0)
        return ranges * middle / middle.max()

    def vertices(self, z: Floats) -> Bools:
        """A point is a vertex unless another lies on all the facets that it lies on."""
        self.facets(z)
        parts = []
        for tight in np.array_split(self._tight, self._tight.size // _WORDS_AT_A_TIME + 1):
            self._check()
            parts.append(sparse.csr_array(adjacency.unpacked(tight), dtype=np.int32))
        table = sparse.vstack(parts, format="csc")[:, self._point_bits]
        counts, shared = table.sum(axis=0), (table.T @ table).tocoo()
        point, other = (rows[shared.data == counts[shared.row]] for rows in shared.coords)
        keep = counts > 0
        keep[point[(counts[other] > counts[point]) | (other < point)]] = False
        return keep

    def _begin(self, point: Floats) -> Floats:
        downward = np.append(np.zeros(self._size), -1.0)
        self._rays = np.vstack([downward, np.column_stack([np.eye(self._size), point])])
        self._tight = adjacency.widened(self._tight, self._constraints + 1)
        self._tight[1:] = adjacency.with_bit(self._tight[1:], self._constraints)
        self._constraints += 1
        for ray in self._scales.rays:
            self._cut(np.append(ray / np.abs(ray).max(), 0.0))
        return self._rays[1:]

    def _cut(self, normal: Floats) -> Floats:
        """Keeps the part of the cone with `normal @ ray >= 0`, and gives the new rays."""
        rays, tight = self._rays, adjacency.widened(self._tight, self._constraints + 1)
        sides = rays @ normal
        noise = self._scales.margin(rays[:, :-1]) / 2
        cut, kept = sides < -noise, sides > noise
        gone, stays = adjacency.crossed_edges(
            tight, cut, kept, self._dimension, lambda work: self._check()
        )
        new = sides[stays, None] * rays[gone] - sides[gone, None] * rays[stays]
        new /= new[:, :-1].sum(axis=1, keepdims=True)
        on = ~(cut | kept)
        crossing = adjacency.with_bit(tight[gone] & tight[stays], self._constraints)
        tight[on] = adjacency.with_bit(tight[on], self._constraints)
        self._rays, self._tight = np.vstack([rays[~cut], new]), np.vstack([tight[~cut], crossing])
        self._constraints += 1
        return new
