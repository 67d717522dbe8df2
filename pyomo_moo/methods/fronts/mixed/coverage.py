"""What the MILPs have proven about an envelope: where, and how far, better plans may lie."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.engine.outside import Outside
from pyomo_moo.methods.fronts.mixed.envelope import Envelope, repeats
from pyomo_moo.methods.fronts.mixed.frame import Frame, Profile, zero_between

_FAR = 10.0  # in ranges; stands for infinity
# The point nearest to an open end keeps this share of the spacing away from it.
INSET = 0.02
_CHUNK = 1_000_000  # entries of a points-by-cuts table held at a time


class Floor:
    """The top of the cuts: no plan lies below it. The frame's origin is the ideal point."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.profile = Profile(np.array([-1.0, 0.0, 1.0]), np.array([1.0, 0.0, 1.0]))
        self._taken: dict[int, int] = {}

    def follow(self, outside: Outside, skipped: int = 0) -> None:
        """Takes the cuts that were added since the last call, but not the first `skipped`."""
        weights, caps, levels = outside.cuts
        for i in range(self._taken.get(id(outside), skipped), len(levels)):
            self._raise_to(self._top_of(weights[i], caps[i], levels[i]))
        self._taken[id(outside)] = len(levels)

    def _top_of(self, weight: Floats, cap: Floats, level: float) -> Profile:
        origin, scale = self.frame.origin, self.frame.scale
        total = weight @ scale
        cap = np.clip((cap - origin) / scale, -_FAR, _FAR)
        # The cut is below three lines: its two caps, and its weighted sum.
        heights = np.append(cap, min(float((level - weight @ origin) / total), _FAR))
        slopes = np.array([-1, 1, (weight * scale) @ [-1, 1] / total])
        bends = slopes - np.roll(slopes, 1)
        along = (np.roll(heights, 1) - heights)[bends != 0] / bends[bends != 0]
        along = np.unique(np.clip(np.append(along, [-1, 1]), -1, 1))
        return Profile(along, (heights + np.outer(along, slopes)).min(axis=1))

    def _raise_to(self, new: Profile) -> None:
        old = self.profile
        along = np.union1d(old.along, new.along)
        lead = new.at(along) - old.at(along)
        i = np.flatnonzero(lead[:-1] * lead[1:] < 0)
        crossings = zero_between(along[i], along[i + 1], lead[i], lead[i + 1])
        kept = [p.along[p.height >= q.at(p.along) - 1e-14] for p, q in ((old, new), (new, old))]
        along = np.unique(np.concatenate([*kept, crossings]))
        self.profile = Profile(along, np.maximum(old.at(along), new.at(along)))


def dots(envelope: Envelope, frame: Frame, spacing: float) -> tuple[Ints, Floats]:
    """Points to return, as pieces and shares of them: closed ends, and blends `spacing` apart.

    With no spacing, there is a blend only where a piece has no closed end.
    """
    ends, closed = envelope.ends, envelope.closed(frame)
    length = frame.distance(ends[:, 0], ends[:, 1])
    short = length <= 10 * frame.tie
    if spacing:
        steps = np.ceil(length / spacing).astype(int)
        inset = np.minimum(INSET * spacing / np.maximum(length, frame.tie), 0.25)
    else:
        steps, inset = np.where(closed.any(axis=1), 1, 2), np.zeros(len(ends))
    steps[short] = 0
    rows, counts = repeats(steps + 1)
    shares = counts / np.maximum(steps, 1)[rows]
    first, last = counts == 0, counts == steps[rows]
    open_start, open_end = first & ~closed[rows, 0], last & ~closed[rows, 1]
    shares = shares + inset[rows] * (open_start.astype(float) - open_end)
    shares = np.where(short[rows], (1.0 + closed[rows, 1] - closed[rows, 0]) / 2, shares)
    joint = np.append(False, frame.distance(ends[1:, 0], ends[:-1, 1]) <= 4 * frame.tie)
    wanted = ~(first & joint[rows])
    if not spacing:
        wanted &= short[rows] | ~(open_start | open_end)
    return rows[wanted], shares[wanted]


def places(envelope: Envelope, rows: Ints, shares: Floats) -> Floats:
    start, end = envelope.ends[rows, 0], envelope.ends[rows, 1]
    return start + shares[:, None] * (end - start)


@dataclass(frozen=True, eq=False)
class Coverage:
    """Between an envelope and a floor, seen from the `points` that would be returned.

    The envelope's parts are numbered from the left: piece `i` is part `2 * i`, and the hole
    after it, which may have no size, is the next.
    """

    envelope: Envelope
    floor: Profile
    frame: Frame
    points: Floats  # from left to right

    @cached_property
    def _cells(self) -> tuple[Floats, Floats, Floats, Ints]:
        """A grid between whose knots all is linear: both heights on it, and each cell's link."""
        top = self.frame.profile(self.envelope.nodes)
        along = np.concatenate([self.floor.along, self.frame.turned(self.points)[0]])
        along = np.union1d(top.along, along[(along > top.along[0]) & (along < top.along[-1])])
        links = np.searchsorted(top.along, along[:-1], "right") - 1
        return along, top.at(along), self.floor.at(along), links

    def _by_part(self, values: Floats) -> Floats:
        links, most = self._cells[-1], np.zeros(2 * len(self.envelope) - 1)
        np.maximum.at(most, links // 3 * 2 + (links % 3 > 0), values)
        return most

    @cached_property
    def _cell_depths(self) -> Floats:
        _, top, floor, _ = self._cells
        return np.maximum((top - floor)[:-1], (top - floor)[1:])

    @cached_property
    def depths(self) -> Floats:
        """For each part, how much better in both objectives a plan can be."""
        return self._by_part(self._cell_depths)

    @property
    def unproven(self) -> Bools:
        return self.depths > self.frame.resolution

    @property
    def is_refuted(self) -> bool:
        """Whether a known plan lies well inside a region that the solver has called empty."""
        _, top, floor, _ = self._cells
        slack = max(tolerances.COARSEST_VERTEX, 10 * self.frame.resolution)
        return bool((floor - top).max() > slack)

    @cached_property
    def gaps(self) -> Floats:
        """For each part, the farthest that an efficient plan there can be from the points."""
        along, top, floor, links = self._cells
        floor, anchors = np.minimum(floor, top), self.frame.profile(self.points)
        following = np.searchsorted(anchors.along, (along[:-1] + along[1:]) / 2)
        sides = np.arange(len(links)) + np.array([[0], [1]])

        def distance_to(rows: Ints) -> Floats:
            height = anchors.height[rows]
            upright = np.maximum(np.abs(top[sides] - height), np.abs(floor[sides] - height))
            return np.abs(along[sides] - anchors.along[rows]) + upright

        # Each distance is convex within a cell, so the lines through its two ends bound it.
        left = distance_to(np.maximum(following - 1, 0))
        right = distance_to(np.minimum(following, len(self.points) - 1))
        farthest, lead = np.minimum(left, right).max(axis=0), left - right
        i = np.flatnonzero(lead[0] * lead[1] < 0)
        crossing = zero_between(left[0, i], left[1, i], lead[0, i], lead[1, i])
        farthest[i] = np.maximum(farthest[i], crossing)
        occupied = (links % 3 == 0) | (self._cell_depths > self.frame.resolution)
        return self._by_part(np.where(occupied, np.minimum(farthest, 1.0), 0.0))

    def unproven_sides(self, hole: int) -> Floats:
        """The length of each of a hole's two sides, from its corner, that is not proven empty."""
        along, _, _, links = self._cells
        lengths = 2 * np.diff(along) * (self._cell_depths > self.frame.resolution)
        return np.array([lengths[links == 3 * hole + side].sum() for side in (1, 2)])


def proven_efficient(y: Floats, outside: Outside, on_lattice: Bools, frame: Frame) -> Bools:
    """Marks the points for which a step better in either objective alone is within a cut."""
    weights, caps, levels = outside.cuts
    noise, step = tolerances.VERTEX * frame.scale, 2 * frame.resolution * frame.scale
    # On a lattice, a cut ends just before the whole value at which its cap stands.
    caps, step = caps + np.where(on_lattice, -0.5, noise), np.where(on_lattice, 1.0, step)
    marks = []
    for part in np.array_split(y, len(y) * len(levels) // _CHUNK + 1):
        covered = np.ones(len(part), bool)
        for better in (part - step * unit for unit in np.eye(2)):
            within = (better[:, None] <= caps).all(axis=2)
            covered &= (within & (better @ weights.T < levels - weights @ noise)).any(axis=1)
        marks.append(covered)
    return np.concatenate(marks)
