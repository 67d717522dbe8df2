"""The hull of the known points of an LP front, with all that they dominate."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from threading import Thread
from typing import Protocol

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.methods.fronts.linear import weight_space
from pyomo_moo.methods.fronts.linear.scales import Scales
from pyomo_moo.results.indicators import nondominated

_QUICK_POINTS, _POLL_SECONDS = 300, 0.05


class Hull(Protocol):
    """Each call is given the points of the call before, followed by any new ones."""

    def facets(self, z: Floats) -> tuple[Floats, Floats]:
        """The weights of the facets, each with sum 1, and the least weighted sum of each."""

    def vertices(self, z: Floats) -> Bools: ...

    def upward(self, ranges: Floats) -> Floats:
        """The direction, at most `ranges`, along which depths below the facets are measured."""


class RebuiltHull:
    """Made anew by Qhull at each call, which is the quickest way for a few objectives."""

    def __init__(self, scales: Scales, check: Callable[[], None]) -> None:
        self._scales, self._check = scales, check

    def facets(self, z: Floats) -> tuple[Floats, Floats]:
        self._check()
        corners = partial(weight_space.corners, z, self._scales.rays, self._scales.centre)
        weights = corners() if len(z) < _QUICK_POINTS else _awaited(corners, self._check)
        return weights, weight_space.least_values(weights, z, self._check)

    def vertices(self, z: Floats) -> Bools:
        scales = self._scales
        keep = self._are_vertices(z)
        keep[z.sum(axis=1).argmin()] |= not keep.any()
        # Should rounding have hidden a vertex, it shows beyond the hull of the others.
        while not keep.all():
            (weights, levels), rest = self.facets(z[keep]), np.flatnonzero(~keep)
            depth = levels - scales.margin(weights)
            depth -= weight_space.least_values(weights, z[rest], self._check)
            if depth.max() <= 0:
                break
            weight = weights[depth.argmax()] + tolerances.VERTEX * scales.centre
            keep[rest[np.argmin(z[rest] @ weight)]] = True
        return keep

    def upward(self, ranges: Floats) -> Floats:
        return ranges

    def _are_vertices(self, z: Floats) -> Bools:
        noise = tolerances.NOISE + self._scales.noise.max()
        return weight_space.is_vertex(z, self.facets(z)[0], noise, self._check)


class Chain(RebuiltHull):
    """Two objectives, where the facets come from sorting. They are given from left to right."""

    def facets(self, z: Floats) -> tuple[Floats, Floats]:
        ends: Floats = np.eye(2)
        if len(self._scales.rays):
            ends = weight_space.corners(np.zeros((1, 2)), self._scales.rays, self._scales.centre)
            ends = ends[np.argsort(ends[:, 1])]
        chain = z[convex_chain(z)]
        normals = np.abs(np.diff(chain, axis=0)[:, ::-1])
        normals /= normals.sum(axis=1, keepdims=True)
        levels = (normals * chain[1:]).sum(axis=1)
        bounded = (ends[0, 1] <= normals[:, 1]) & (normals[:, 1] <= ends[-1, 1])
        first, last = (chain @ ends[[0, -1]].T).min(axis=0)
        weights = np.vstack([ends[0], normals[bounded], ends[-1]])
        return weights, np.array([first, *levels[bounded], last])

    def _are_vertices(self, z: Floats) -> Bools:
        weights, rows = self.facets(z)[0], convex_chain(z)
        if len(weights) != len(rows) + 1:
            return super()._are_vertices(z)
        # A vertex beats both neighbours, under the weight between those of its two edges.
        middles, edges = (weights[:-1] + weights[1:]) / 2, np.diff(z[rows], axis=0)
        noise = tolerances.NOISE + self._scales.noise.max()
        beats_next = np.append((middles[:-1] * edges).sum(axis=1) > noise, True)
        beats_last = np.append(True, (middles[1:] * edges).sum(axis=1) < -noise)
        return np.isin(np.arange(len(z)), rows[beats_next & beats_last])


def _awaited(work: Callable[[], Floats], check: Callable[[], None]) -> Floats:
    """Qhull cannot be stopped. So it gets a thread, which a stopped run leaves to end alone."""
    future: Future[Floats] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    while not wait([future], _POLL_SECONDS).done:
        check()
    return future.result()


def convex_chain(z: Floats) -> Ints:
    """Two objectives: the rows that no other row, and no blend of two, dominates; left to right."""
    rows = np.flatnonzero(nondominated(z))
    rows = rows[np.argsort(z[rows, 0])]
    while True:
        across, down = np.diff(z[rows], axis=0).T
        dents = np.flatnonzero(across[:-1] * down[1:] < down[:-1] * across[1:]) + 1
        if not len(dents):
            return rows
        rows = np.delete(rows, dents)
