"""The lower envelope of straight edges between plans: what no other edge dominates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.engine.inside import Plan
from pyomo_moo.methods.fronts.mixed.frame import Frame, zero_between
from pyomo_moo.results.indicators import nondominated


class Edge(NamedTuple):
    """Two plans with the same integers, so that every blend is feasible. They may be one."""

    left: Plan
    right: Plan
    setting: bytes

    def plan_at(self, y: Floats, frame: Frame) -> Plan:
        first, last, wanted = frame.turned(np.array([self.left.y, self.right.y, y]))[0]
        if not first < wanted < last:
            return self.left if wanted <= first else self.right
        return blend(self.left, self.right, (wanted - first) / (last - first))


def blend(left: Plan, right: Plan, share: float) -> Plan:
    """Whatever the two plans agree on is kept to the last digit."""
    if share in (0, 1):
        return right if share else left
    return Plan(*(a + share * (b - a) for a, b in zip(left, right, strict=True)))


@dataclass(frozen=True, eq=False)
class Envelope:
    """Pieces from left to right, each a part of its edge. Merging gives a new envelope."""

    ends: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))  # piece, end, objective
    edges: Sequence[Edge] = ()

    @classmethod
    def chain(cls, plans: Sequence[Plan], setting: bytes, frame: Frame) -> Envelope:
        """Through plans of one setting, in order along their convex front."""
        y = np.array([plan.y for plan in plans])
        gains = np.diff(y, axis=0) / frame.scale * [1, -1] > frame.tie
        # An optimum in one objective alone may be weakly dominated by its neighbour.
        first = int(np.argmax(np.append(gains[:, 0], True)))
        last = len(plans) - 1 - int(np.argmax(np.append(gains[::-1, 1], True)))
        kept = plans[first : last + 1] if first < last else [plans[first]] * 2
        edges = [Edge(left, right, setting) for left, right in pairwise(kept)]
        return cls(np.array([(edge.left.y, edge.right.y) for edge in edges]), edges)

    @classmethod
    def hull(cls, plans: Sequence[Plan], setting: bytes, frame: Frame) -> Envelope:
        """The best blends of any plans of one setting."""
        y = np.array([plan.y for plan in plans])
        rows = np.flatnonzero(nondominated(y))
        rows = rows[np.argsort(y[rows, 0])]
        return cls.chain([plans[i] for i in rows[lower_hull(y[rows])]], setting, frame)

    def __len__(self) -> int:
        return len(self.ends)

    @cached_property
    def nodes(self) -> Floats:
        """The boundary of the dominated region: a piece's start, its end, a corner, and so on."""
        corners = np.maximum(self.ends[:, 1], np.roll(self.ends[:, 0], -1, axis=0))
        return np.hstack([self.ends, corners[:, None]]).reshape(-1, 2)[:-1]

    def merged(self, other: Envelope, frame: Frame) -> Envelope:
        """Where the two tie, this one's pieces stay."""
        if not (len(self) and len(other)):
            return self if len(self) else other
        low, high = self._beaten_by(other, frame)
        if not len(low):
            return self
        old_rows, old = self._within(np.append(-np.inf, high), np.append(low, np.inf), frame)
        new_rows, new = other._within(low, high, frame)
        edges = [self.edges[i] for i in old_rows] + [other.edges[i] for i in new_rows]
        ends = np.vstack([old, new])
        order = np.argsort(frame.turned(ends)[0].sum(axis=1), kind="stable")
        return Envelope(ends[order], [edges[i] for i in order.tolist()]) if len(ends) else other

    def _beaten_by(self, other: Envelope, frame: Frame) -> tuple[Floats, Floats]:
        """The intervals in which `other` is the lower one."""
        old, new = frame.profile(self.nodes), frame.profile(other.nodes)
        along = np.union1d(old.along, new.along)
        lead = old.at(along) - new.at(along)
        lead[np.abs(lead) <= frame.tie] = 0.0
        turns = np.flatnonzero(np.diff(lead > 0))
        limits = zero_between(along[turns], along[turns + 1], lead[turns], lead[turns + 1])
        limits = np.array([-np.inf] * int(lead[0] > 0) + [*limits] + [np.inf] * int(lead[-1] > 0))
        low, high = limits[0::2], limits[1::2]
        apart = low[1:] - high[:-1] > frame.tie
        return np.append(low[:1], low[1:][apart]), np.append(high[:-1][apart], high[-1:])

    def _within(self, low: Floats, high: Floats, frame: Frame) -> tuple[list[int], Floats]:
        """The parts of the pieces in these intervals, and the piece that each comes from."""
        start, end = frame.turned(self.ends)[0].T
        first = np.searchsorted(high, start)
        rows, offsets = repeats(np.maximum(np.searchsorted(low, end, "right") - first, 0))
        low, high = low[first[rows] + offsets], high[first[rows] + offsets]
        start, end = start[rows], end[rows]
        part = np.column_stack([np.maximum(start, low), np.minimum(end, high)])
        # What merely touches an interval is matched, or weakly dominated, by the other side.
        inner = (start > low + frame.tie / 4) & (end < high - frame.tie / 4)
        kept = inner | (part[:, 1] - part[:, 0] > frame.tie)
        shares = (part - start[:, None]) / np.where(end > start, end - start, 1)[:, None]
        return rows[kept].tolist(), _between(self.ends[rows[kept]], shares[kept])

    def joined(self, frame: Frame) -> Envelope:
        """With the pieces of one setting that continue each other in a line made one."""
        along, height = (side.tolist() for side in frame.turned(self.ends))
        groups: list[list[int]] = []
        for i, edge in enumerate(self.edges):
            first, last = groups[-1] if groups else (i, i)
            if groups and edge.setting == self.edges[last].setting:
                (a, _), (_, b) = along[first], along[i]
                slope = (height[i][1] - height[first][0]) / max(b - a, frame.tie)
                joints = (along[last][1], height[last][1]), (along[i][0], height[i][0])
                if all(abs(height[first][0] + slope * (s - a) - t) < frame.tie for s, t in joints):
                    groups[-1][1] = i
                    continue
            groups.append([i, i])
        edges = [
            Edge(self.plan(first, 0, frame), self.plan(last, 1, frame), self.edges[first].setting)
            for first, last in groups
        ]
        return Envelope(self.ends[np.array(groups, int).reshape(-1, 2), [0, 1]], edges)

    def plan(self, piece: int, end: int, frame: Frame) -> Plan:
        edge, y = self.edges[piece], self.ends[piece, end]
        whole = edge.right if end else edge.left
        return whole if whole.y.tolist() == y.tolist() else edge.plan_at(y, frame)

    def piece_near(self, y: Floats, frame: Frame) -> int:
        start, end = frame.turned(self.ends)[0].T - frame.turned(y)[0]
        return int(np.argmin(np.maximum(start, -end)))

    def closed(self, frame: Frame) -> Bools:
        """For each end, whether it belongs to its piece: a neighbour's end may dominate it."""
        steps = (self.ends[1:, 0] - self.ends[:-1, 1]) / frame.scale * [1, -1] > 4 * frame.tie
        right, down = steps.T
        return np.column_stack([np.append(True, down | ~right), np.append(right | ~down, True)])

    def best(self, weight: Floats, cap: Floats, frame: Frame) -> Plan | None:
        """The blend within `cap` that has the least `weight @ y`."""
        start, end = self.ends[:, 0], self.ends[:, 1]
        rows = np.flatnonzero((start[:, 0] <= cap[0]) & (end[:, 1] <= cap[1]))
        start, width = start[rows], np.maximum(np.abs(end - start)[rows], 1e-300)
        reach = np.clip((cap - start) * [1, -1], 0, width) / width
        shares = np.column_stack([reach[:, 1], np.where(end[rows, 0] <= cap[0], 1, reach[:, 0])])
        y = _between(self.ends[rows], shares)
        values = np.where((shares[:, :1] <= shares[:, 1:]), y @ weight, np.inf)
        if not np.isfinite(values).any():
            return None
        row, side = np.unravel_index(np.argmin(values), values.shape)
        return self.edges[rows[row]].plan_at(y[row, side], frame)


def lower_hull(y: Floats) -> list[int]:
    """Of points from left to right, the rows that lie below every blend of the others."""
    points, rows = y.tolist(), list[int]()
    for i, (c0, c1) in enumerate(points):
        while len(rows) > 1:
            (a0, a1), (b0, b1) = points[rows[-2]], points[rows[-1]]
            if (b0 - a0) * (c1 - a1) > (b1 - a1) * (c0 - a0):
                break
            rows.pop()
        rows.append(i)
    return rows


def repeats(counts: Ints) -> tuple[Ints, Ints]:
    """Each row as often as its count, and 0, 1, ... within each row."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def _between(ends: Floats, shares: Floats) -> Floats:
    start, end, shares = ends[:, :1], ends[:, 1:], shares[..., None]
    return np.where(shares == 1, end, start + shares * (end - start))
