"""Traces the front of a slice in two objectives, as far as it can matter to the envelope.

From the plan that revealed the slice, weighted sums walk outwards until the envelope is the
better one. Between them, the dichotomic search of Aneja and Nair (1979) refines wherever the
tangents leave room below the envelope. No proof rests on this: a part of a slice that is left
out is found by a MILP, like any other plan.
"""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import exp, inf, log

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.inside import Plan
from pyomo_moo.methods.fronts.mixed.envelope import Envelope
from pyomo_moo.methods.fronts.mixed.frame import Frame, Profile

# A price is the logarithm of the first objective's weight over the second's. A walk changes it
# by these steps, and goes to the slice's end after them, or when a step does not move the plan.
_STEPS = (log(2), log(4), log(30))
_LAST_PRICE = log(2 / tolerances.RESOLUTION)


@dataclass(eq=False)
class Vertex:
    """A plan that is optimal in its slice between two prices."""

    plan: Plan
    highest: float
    lowest: float


@dataclass(eq=False)
class Slice:
    setting: bytes
    vertices: list[Vertex] = field(default_factory=list)  # from left to right
    untraced: list[Plan] = field(default_factory=list)  # from MILPs, where the LPs fell short

    @property
    def y(self) -> Floats:
        return np.array([vertex.plan.y for vertex in self.vertices])

    def chain(self, frame: Frame) -> Envelope:
        plans = [vertex.plan for vertex in self.vertices]
        return Envelope.chain(plans, self.setting, frame) if plans else Envelope()


@dataclass(eq=False)
class Tracer:
    """One visit to a slice. `optimum` takes weights, and gives None to end the visit."""

    slice: Slice
    optimum: Callable[[Floats], Plan | None]
    envelope: Envelope
    frame: Frame
    fineness: float  # how far the slice may lie below the envelope afterwards
    target: Floats | None = None  # a plan's objectives, which the slice has to match exactly

    def __post_init__(self) -> None:
        self._rival = self.frame.profile(self.envelope.nodes) if len(self.envelope) else None
        self._even = log(self.frame.scale[1] / self.frame.scale[0])

    def trace(self, weight: Floats | None) -> bool:
        """Starts at a positive `weight`, or else at the ends. False if the visit ended early."""
        prices = [_LAST_PRICE, -_LAST_PRICE]
        if weight is not None:
            prices = [min(max(log(weight[0] / weight[1]) - self._even, -_LAST_PRICE), _LAST_PRICE)]
        if not self.slice.vertices and not all(self._add(self._even + p) for p in prices):
            return False
        return self._walk(0) and self._walk(-1) and self.refine()

    def refine(self) -> bool:
        while pairs := list(self._coarse_pairs()):
            if not all(self._split(*pair) for pair in pairs):
                return False
        return True

    def _solve(self, price: float) -> Plan | None:
        return self.optimum(np.array([exp(price / 2), exp(-price / 2)]))

    def _add(self, price: float) -> bool:
        if (plan := self._solve(price)) is None:
            return False
        vertices = self.slice.vertices
        place = bisect(vertices, self._along(plan.y), key=lambda vertex: self._along(vertex.plan.y))
        for near in vertices[max(place - 1, 0) : place + 1]:
            if self.frame.distance(near.plan.y, plan.y) <= 4 * self.frame.tie:
                near.highest, near.lowest = max(near.highest, price), min(near.lowest, price)
                return True
        vertices.insert(place, Vertex(plan, price, price))
        return True

    def _along(self, y: Floats) -> float:
        return float(self.frame.turned(y)[0])

    def _walk(self, end: int) -> bool:
        """Goes on from the first vertex to the left, or from the last one to the right."""
        sign, previous = -1 if end else 1, None
        for step in (*_STEPS, inf):
            vertex = self.slice.vertices[end]
            reached = sign * ((vertex.lowest if end else vertex.highest) - self._even)
            if reached > _LAST_PRICE - 1 or not self._leads_on(vertex.plan.y, sign):
                break
            price = min(inf if vertex is previous else max(reached, -3) + step, _LAST_PRICE)
            if not self._add(self._even + sign * price):
                return False
            previous = vertex
        return True

    def _leads_on(self, y: Floats, sign: int) -> bool:
        along, height = self.frame.turned(y)
        if self.target is not None and sign * (along - self._along(self.target)) > 0:
            return True
        return self._rival is None or bool(height <= self._rival.at(along) + self.frame.tie)

    def _coarse_pairs(self) -> Iterator[tuple[Vertex, Vertex]]:
        """The neighbours between which the slice may still gain on the envelope or the target."""
        vertices = self.slice.vertices
        if len(vertices) < 2:
            return
        chords = self.frame.profile(self.slice.y)
        tangents = self._tangents(chords)
        along = tangents.along
        if self._rival is not None:
            inner = (self._rival.along > along[0]) & (self._rival.along < along[-1])
            along = np.union1d(along, self._rival.along[inner])
        lowest = tangents.at(along)
        room, gain = (upper.at(along) - lowest for upper in (chords, self._rival or chords))
        starts = np.searchsorted(along, chords.along[:-1])
        room, gain = (
            np.maximum.reduceat(np.maximum(side[:-1], side[1:]), np.minimum(starts, len(side) - 2))
            for side in (room, gain)
        )
        coarse = np.minimum(room, gain) > max(self.fineness, 2 * self.frame.tie)
        if self.target is not None:
            place, height = self.frame.turned(self.target)
            if chords.at(place) - height > 2 * self.frame.tie:
                i = int(np.clip(np.searchsorted(chords.along, place) - 1, 0, len(coarse) - 1))
                coarse[i] |= room[i] > 2 * self.frame.tie
        for i in np.flatnonzero(coarse).tolist():
            yield vertices[i], vertices[i + 1]

    def _tangents(self, chords: Profile) -> Profile:
        """The lowest that the slice can lie between its vertices."""
        prices = np.array([(vertex.highest, vertex.lowest) for vertex in self.slice.vertices])
        slopes = -np.tanh((prices - self._even) / 2)
        width, rise = np.diff(chords.along), np.diff(chords.height)
        leaving, arriving = slopes[:-1, 1], slopes[1:, 0]
        bend = arriving - leaving
        run = np.clip((arriving * width - rise) / np.where(bend > 0, bend, inf), 0, width)
        apexes = chords.along[:-1] + run, chords.height[:-1] + leaving * run
        along, height = (
            np.insert(knots, np.arange(1, len(knots)), apex)
            for knots, apex in zip(chords, apexes, strict=True)
        )
        return Profile(along, height)

    def _split(self, left: Vertex, right: Vertex) -> bool:
        """Finds a vertex below the chord, or else learns that the chord is an edge."""
        normal = np.maximum((right.plan.y - left.plan.y) * [1, -1] / self.frame.scale, 1e-300)
        price = self._even + float(np.clip(log(normal[1] / normal[0]), -30, 30))
        if (plan := self._solve(price)) is None:
            return False
        along, height = self.frame.turned(np.array([left.plan.y, plan.y, right.plan.y]))
        below = np.interp(along[1], along[::2], height[::2]) - height[1]
        if along[0] < along[1] < along[2] and below > self.frame.tie:
            vertices = self.slice.vertices
            vertices.insert(vertices.index(right), Vertex(plan, price, price))
        else:
            left.lowest = right.highest = price
        return True
