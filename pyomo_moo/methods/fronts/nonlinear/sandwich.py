"""A convex front of three to five objectives, between the hull of its points and its tangents.

The sandwich method (Rennen, van Dam and den Hertog, 2011): weighted sums along the normals of
the inner hull, until the outer one is near on every face. The inner hull then shows where the
front runs, so that it can be covered with one solve for each point and none in vain.
"""

from math import inf

import numpy as np
from scipy.interpolate import LinearNDInterpolator
from scipy.optimize import nnls
from scipy.spatial import Delaunay, HalfspaceIntersection, KDTree

from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.derivatives.batch import Batch
from pyomo_moo.methods.fronts.nonlinear.rays import RHO, Rays

MOST_OBJECTIVES = 5  # beyond, the hulls take longer than the solves that they save
# As shares of the radius: how far the hulls may be apart, and the front's rim from the inner one.
_THICKNESS, _OVERHANG = 0.12, 0.18
_RIM_WEIGHT, _NEAR_FACES = 0.02, 20
_SAMPLES_A_CELL, _MOST_SAMPLES = 4, 1_000_000
_MOST_OPERATIONS, _CHUNK = 1e9, 500
_MOST_ROUNDS, _MOST_PASSES = 200, 3
_HEAVY = 100.0  # the weight of the row that makes shares sum to 1

Optimum = tuple[Floats, Outcome]  # with its weights


class Sandwich:
    def __init__(self, rays: Rays, corners: list[Outcome]) -> None:
        self._rays, self._search = rays, rays.search
        self._scale, self._size = self._search.scale.copy(), len(corners)
        self._vertices = list(corners)
        self._spare: list[Optimum] = []  # too near the inner hull, so far
        # Weights that sum to 1, and the least weighted sums, which are concave in them.
        self._weights = list(np.eye(self._size))
        self._levels = [corner.y[k] / self._scale[k] for k, corner in enumerate(corners)]
        self._random = self._search.starts.random
        self._batch = Batch(self._search.problem, with_rows=False)

    def cover(self, radius: float) -> None:
        """Adds points until all of the inner hull is within `radius` of one."""
        rays, faces = self._rays, self._tighten(radius)
        y = np.array([vertex.y for vertex in self._vertices])
        x = np.array([vertex.x[: rays.width] for vertex in self._vertices])
        for k in range(self._size):  # so that the ranges are known from the outset
            if y[:, k].max() > max(o.y[k] for o in rays.found) + radius / 4 * self._scale[k]:
                rays.add(self._vertices[int(np.argmax(y[:, k]))])
        rays.prune()
        members, shares = self._blends(faces, y / self._search.scale, radius)
        blends = self._values(members, shares, x, y)
        for slack in np.linspace(1, 1.05, _MOST_PASSES):
            points = rays.prune()
            targets, tree = blends / self._search.scale, KDTree(points)
            distances = tree.query(targets, p=inf, distance_upper_bound=slack * radius)[0]
            rows = np.flatnonzero(distances == inf)
            if not len(rows):
                return
            rows = self._random.permutation(rows[self._centres(targets[rows], radius)])
            nearest = [rays.found[i] for i in tree.query(targets[rows])[1]]
            queries = [
                rays.query(targets[i], shares[i] @ x[members[i]], near.multipliers)
                for i, near in zip(rows, nearest, strict=True)
            ]
            rays.take(queries, points, radius / 4)

    def _tighten(self, radius: float) -> Ints:
        """Gives the inner hull's faces, each as the rows of its vertices."""
        waiting, self._spare = self._spare, []
        for _ in range(_MOST_ROUNDS):
            self._rays.run.check()
            points = np.array([vertex.y for vertex in self._vertices]) / self._scale
            normals, faces = _inner_hull(points)
            if not waiting:
                waiting = self._solve(*self._vague_faces(points, normals, faces, radius))
            if not waiting:
                break
            waiting = self._promote(waiting, points, faces, radius)
        return faces

    def _vague_faces(
        self, points: Floats, normals: Floats, faces: Ints, radius: float
    ) -> tuple[Floats, Ints]:
        """Those that may be far from the front. At the rim that is level, and can reach far out."""
        doubts = (normals @ points.T).min(axis=1) - self._least_sums(normals)
        long = np.ptp(points[faces], axis=1).max(axis=1) > radius
        vague = (doubts > _THICKNESS * radius) | (long & (normals.min(axis=1) < _RIM_WEIGHT))
        rows = np.flatnonzero(vague & ~self._is_solved(normals))
        # Each new vertex replaces several faces, so neighbours wait for the next hull.
        busy: set[int] = set()
        chosen = []
        for i in rows[np.argsort(-doubts[rows])]:
            members = set(faces[i].tolist())
            if len(members - busy) >= min(len(members), 1 + (len(rows) > len(points))):
                chosen.append(i)
                busy |= members
        return normals[chosen], faces[chosen]

    def _is_solved(self, normals: Floats) -> Bools:
        return KDTree(self._weights).query(normals)[0] < 1e-5

    def _least_sums(self, normals: Floats) -> Floats:
        """The outer hull: lower bounds on the weighted sums, from those that are known."""
        known = np.array(self._weights)
        inward = normals + 1e-7 * (1 / self._size - normals)
        padded = np.vstack([known, np.full(self._size, 1 / self._size)])
        mesh = Delaunay(padded[:, :-1], qhull_options="QJ Qbb")
        levels = [*self._levels, np.mean(self._levels[: self._size])]
        return LinearNDInterpolator(mesh, levels, fill_value=-inf)(inward[:, :-1])

    def _solve(self, normals: Floats, faces: Ints) -> list[Optimum]:
        search = self._search
        starts = (np.mean([self._vertices[i].x for i in face], axis=0) for face in faces)
        queries = [
            search.query((normal + RHO) * search.scale / self._scale, search.free, start)
            for normal, start in zip(normals, starts, strict=True)
        ]
        optima = list(zip(normals, search.solve_all(queries), strict=True))
        for normal, outcome in optima:
            search.required(outcome, int(np.argmax(normal)))
            self._weights.append(normal)
            self._levels.append(normal @ (outcome.y / self._scale))
        return optima

    def _promote(
        self, optima: list[Optimum], points: Floats, faces: Ints, radius: float
    ) -> list[Optimum]:
        """Makes vertices of those far from the hull. Gives those that must wait for the next."""
        postponed, changed = [], np.zeros(len(points), bool)
        for normal, outcome in optima:
            offsets = points - outcome.y / self._scale
            distances = np.abs(offsets).max(axis=1)
            nearest = np.argsort(distances)[: 2 * self._size]
            if (offsets @ normal).min() <= _THICKNESS * radius / 2 and (
                distances.min() < radius / 2
                or _is_near(offsets, faces, nearest, _OVERHANG * radius)
            ):
                self._spare.append((normal, outcome))
            elif changed[nearest[:2]].all():
                postponed.append((normal, outcome))
            else:
                self._vertices.append(outcome)
                changed[nearest[:2]] = True
        return postponed

    def _blends(self, faces: Ints, points: Floats, radius: float) -> tuple[Ints, Floats]:
        """Random blends, dense on every face: for each the vertices' rows, and their shares."""
        faces = np.unique(np.sort(faces, axis=1), axis=0)
        extents = np.linalg.svd(points[faces[:, 1:]] - points[faces[:, :1]], compute_uv=False)
        counts = _SAMPLES_A_CELL * (1 + extents / radius).prod(axis=1)
        counts *= min(1, _MOST_SAMPLES / counts.sum())
        members = np.repeat(faces, np.ceil(counts).astype(int), axis=0)
        shares = self._random.gamma(0.7, size=members.shape)
        shares[:, 1:][members[:, 1:] == members[:, :-1]] = 0.0
        shares /= shares.sum(axis=1, keepdims=True)
        alone = np.repeat(np.arange(len(points)), self._size).reshape(-1, self._size)
        return np.vstack([members, alone]), np.vstack(
            [shares, np.full(alone.shape, 1 / self._size)]
        )

    def _values(self, members: Ints, shares: Floats, x: Floats, y: Floats) -> Floats:
        """The blends' own objectives are nearer to the front than the hull, but cost more."""
        if len(shares) * (self._batch.cost + x.shape[1] * self._size) > _MOST_OPERATIONS:
            return np.einsum("ij,ijk->ik", shares, y[members])
        parts = []
        for first in range(0, len(shares), _CHUNK):
            self._rays.run.check()
            rows = slice(first, first + _CHUNK)
            parts.append(self._batch(np.einsum("ij,ijk->ik", shares[rows], x[members[rows]]))[0])
        values = np.vstack(parts)
        return np.where(np.isfinite(values), values, np.einsum("ij,ijk->ik", shares, y[members]))

    def _centres(self, targets: Floats, radius: float) -> Ints:
        """Few targets that have all within `radius`. A sweep packs them closer than chance does."""
        tree, bare, chosen = KDTree(targets), np.ones(len(targets), bool), []
        for i in np.argsort(targets[:, 0]).tolist():
            if bare[i]:
                self._rays.run.check()
                near = np.array(tree.query_ball_point(targets[i], 2 * radius, p=inf))
                near = near[bare[near]]
                reach = near[np.abs(targets[near] - targets[i]).max(axis=1) <= radius][:16]
                covered = np.abs(targets[reach, None] - targets[near]).max(axis=2) <= radius
                best = int(np.argmax(covered.sum(axis=1)))
                bare[near[covered[best]]] = False
                chosen.append(reach[best])
        return np.array(chosen)


def _is_near(points: Floats, faces: Ints, nearest: Ints, reach: float) -> bool:
    """Whether the origin is within `reach` of a face among the `nearest` points."""
    shared = np.isin(faces, nearest).sum(axis=1)
    origin = np.append(np.zeros(points.shape[1]), _HEAVY)
    weighted = np.vstack([points.T, np.full(len(points), _HEAVY)])
    rows = np.argsort(-shared)[: min(_NEAR_FACES, (shared > 0).sum())]
    return any(nnls(weighted[:, face], origin)[1] <= reach for face in faces[rows])


def _inner_hull(points: Floats) -> tuple[Floats, Ints]:
    """The normals of the faces of all that the points' blends dominate, and each face's points.

    They are the corners of the least weighted sum over the points, as a function of the weights.
    A face on the rim has fewer points than there are objectives, and repeats one.
    """
    count, size = points.shape
    points = points - points.min(axis=0)
    # A row `(a, b)` says `a @ (all weights but the last, sum) + b <= 0`.
    sums = np.column_stack([points[:, -1:] - points[:, :-1], np.ones(count), -points[:, -1]])
    signs = np.column_stack([-np.eye(size - 1), np.zeros((size - 1, 2))])
    last, floor = [*[1.0] * (size - 1), 0.0, -1.0], [*[0.0] * (size - 1), -1.0, -1.0]
    within = np.append(np.full(size - 1, 1 / size), -0.5)
    hull = HalfspaceIntersection(np.vstack([sums, signs, last, floor]), within, qhull_options="QJ")
    faces = np.sort(np.array(hull.dual_facets), axis=1)
    real = (faces[:, 0] < count) & (faces[:, -1] < count + size)
    weights = hull.intersections[real, :-1]
    normals = np.maximum(np.column_stack([weights, 1 - weights.sum(axis=1)]), 0)
    normals[normals < 1e-7] = 0.0
    faces = np.where(faces[real] < count, faces[real], faces[real, :1])
    return normals / normals.sum(axis=1, keepdims=True), faces
