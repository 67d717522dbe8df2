"""The efficient faces of a three-objective LP, from its vertices.

The outcomes and all that they dominate form an unbounded polyhedron. A projective map brings
its directions to finite points, so that Qhull sees a polytope. A face is then efficient exactly
if it holds no direction in which outcomes get worse.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats

Face = tuple[int, ...]


def efficient_faces(points: Floats, directions: Floats, order: Floats) -> list[Face]:
    """The largest efficient faces, each with its corners in the order of a walk around it.

    One outcome is no worse than another if `order @ outcome` is nowhere larger. The front goes
    on without end in the `directions`; of such a face, these are the finite corners.
    """
    if len(points) < 2:
        return [(0,)] * len(points)
    ranges = np.ptp(points, axis=0)
    sizes = np.abs(points).max(axis=0)
    scale = np.where(ranges > tolerances.NOISE * sizes, ranges, np.where(sizes > 0, sizes, 1))
    order = _unit(order * scale)
    worse = _generators(order)
    mapped = _made_finite(points / scale, _unit(np.vstack([directions / scale, worse])), order)
    faces, loose, covered = [], set(), set()
    for plane, edges in _facets(mapped):
        finite = {edge for edge in edges if max(edge) < len(points)}
        heights = mapped[-len(worse) :] @ plane[:3] + plane[3]
        if (heights > -tolerances.VERTEX).any():
            loose |= finite  # a bounded edge is efficient, whatever lies on its sides
        elif finite:
            faces.append(_walk(finite))
            covered |= finite
    return sorted({*faces, *(loose - covered)}) or [(i,) for i in range(len(points))]


def _unit(rows: Floats) -> Floats:
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _generators(order: Floats) -> Floats:
    """The edges of the cone of directions `d` with `order @ d >= 0`."""
    crossed = np.array([np.cross(a, b) for a, b in combinations(order, 2)])
    crossed = _unit(crossed[np.linalg.norm(crossed, axis=1) > tolerances.NOISE])
    both = np.vstack([crossed, -crossed])
    return both[(both @ order.T > -tolerances.VERTEX).all(axis=1)]


def _made_finite(points: Floats, rays: Floats, order: Floats) -> Floats:
    """The points and then the rays, under a map that keeps planes flat."""
    upward = order.sum(axis=0)
    if (rays @ upward).min() < 0.1:
        from scipy.optimize import linprog

        # The direction that is most clearly on the side of every ray.
        rows = np.column_stack([-rays, np.ones(len(rays))])
        upward = linprog([0, 0, 0, -1], rows, np.zeros(len(rays)), bounds=(-1, 1)).x[:3]
    points = points - points[np.argmin(points @ upward)]
    return np.vstack([points / (1 + points @ upward)[:, None], rays / (rays @ upward)[:, None]])


def _facets(points: Floats) -> list[tuple[Floats, set[Face]]]:
    """The hull's facets, each as its plane and the edges around it."""
    from scipy.spatial import ConvexHull

    # Qhull merges facets that are flat but for noise, and gives their triangles one equation.
    hull = ConvexHull(points, qhull_options=f"Qt Q12 C{tolerances.VERTEX / 10:.0e}")
    borders: dict[bytes, set[Face]] = defaultdict(set)
    for triangle, plane in zip(np.sort(hull.simplices).tolist(), hull.equations, strict=True):
        borders[plane.tobytes()] ^= set(combinations(triangle, 2))
    return [(np.frombuffer(plane), edges) for plane, edges in borders.items()]


def _walk(edges: set[Face]) -> Face:
    """The corners along edges that form a ring, or a chain if the face has no end."""
    neighbours = defaultdict(list)
    for a, b in sorted(edges):
        neighbours[a].append(b)
        neighbours[b].append(a)
    path = [min(neighbours, key=lambda corner: (len(neighbours[corner]), corner))]
    while onward := [corner for corner in neighbours[path[-1]] if corner not in path]:
        path.append(onward[0])
    return tuple(path)
