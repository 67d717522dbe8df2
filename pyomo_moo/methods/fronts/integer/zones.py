"""The search region: where points that no known one dominates may still lie.

It is the union of the zones `y < u` over the local upper bounds `u` (Klamroth, Lacour and
Vanderpooten, 2015), less the corners `y < e` that solves have shown to be empty.
"""

from math import inf

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.engine.corners import split

_CHUNK = 200_000  # entries of a zones-by-corners table held at a time


class Zones:
    """`depth[i]` bounds by how much a point of zone `upper[i]` can beat every known point."""

    def __init__(self, ideal: Floats, scale: Floats) -> None:
        size = len(ideal)
        self.scale = scale
        self.empty = np.where(np.eye(size, dtype=bool), ideal, inf)
        self.upper = np.full((1, size), inf)
        self.depth = np.full(1, inf)

    def __len__(self) -> int:
        return len(self.upper)

    def rescale(self, scale: Floats) -> None:
        if not np.array_equal(scale, self.scale):
            self.scale = scale
            self.depth = self._depths(self.upper)

    def add_point(self, y: Floats) -> None:
        """Replaces each zone that holds `y` by its parts that `y` does not dominate."""
        kept, new = split(self.upper, y)
        depth = np.append(self.depth[kept], self._depths(new))
        self._keep(np.vstack([self.upper[kept], new]), depth)

    def add_empty(self, corner: Floats) -> None:
        self.empty = np.vstack([self.empty, corner])
        self._keep(self.upper, np.minimum(self.depth, self._overhang(self.upper, corner)))

    def floor(self, upper: Floats) -> Floats:
        """The least that each objective can be in the zone."""
        covers = self.empty >= upper
        alone = covers.sum(axis=1, keepdims=True) - covers == len(upper) - 1
        return np.where(alone, self.empty, -inf).max(axis=0)

    def _keep(self, upper: Floats, depth: Floats) -> None:
        self.upper, self.depth = upper[depth > 0], depth[depth > 0]

    def _depths(self, zones: Floats) -> Floats:
        parts = np.array_split(zones, len(zones) * self.empty.size // _CHUNK + 1)
        return np.concatenate([self._overhang(p[:, None], self.empty).min(axis=1) for p in parts])

    def _overhang(self, upper: Floats, corner: Floats) -> Floats:
        # An objective at a time, since NumPy reduces a short last axis slowly.
        most = np.array(-inf)
        with np.errstate(invalid="ignore"):  # where both are infinite, `fmax` skips the NaN
            for k, scale in enumerate(self.scale):
                most = np.fmax(most, (upper[..., k] - corner[..., k]) / scale)
        return most
