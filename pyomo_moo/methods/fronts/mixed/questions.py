"""Which MILP to solve next: one that settles a stretch of the envelope, or finds what beats it.

A stretch is asked for with the weights of its chord, and is made as long as one such bound can
settle. A wide hole takes a bound in one objective alone.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.methods.fronts.mixed.coverage import INSET, Coverage
from pyomo_moo.methods.fronts.mixed.envelope import lower_hull
from pyomo_moo.problem.problem import Problem

# The blends on a piece are this share of the tolerance apart. The rest is left for the bound.
SPACING = 0.7
_SAFETY = 0.95
_MARGIN = 0.75  # of the resolution: how far a cap keeps from a known plan
_NARROW = 0.6  # of the tolerance: a hole that reaches no farther needs no MILP of its own
_LONGEST_STRETCH = 41  # in parts
_HULL_DEPTH = 0.02  # bounds are brought this close to the convex hull before any cap is set
_CROWD = 4  # pieces
_UNTOUCHED = 0.75  # a hole with less than this share unproven is likely to be empty
_SPREAD = 0.2  # holes that are wider are halved, to cover the front early


def spacing_for(tolerance: float) -> float:
    """Of the blends. An exact search that is not yet complete has those of the default."""
    return SPACING * (tolerance or tolerances.MIXED_PAIR_GAP)


class Question(NamedTuple):
    """The least `weight @ y` within `cap`."""

    weight: Floats
    cap: Floats
    part: int

    @property
    def key(self) -> bytes:
        return self.weight.tobytes() + self.cap.tobytes()


class Planner:
    def __init__(self, coverage: Coverage, problem: Problem, tolerance: float) -> None:
        self._coverage, self._frame, self._tolerance = coverage, coverage.frame, tolerance
        self._on_lattice = problem.steps > 0
        self._whole = np.array([costs is not None for costs in problem.integer_costs])
        self._nodes = nodes = coverage.envelope.nodes
        self.unsettled: Bools = coverage.unproven & (coverage.gaps > tolerance)
        self._sides = np.abs(nodes[3::3] - nodes[1:-1:3]) / self._frame.scale
        # How far a point on a hole's sides can be from the nearer end, and so how deep a bound
        # may stay in each part.
        reach = np.full(len(self.unsettled), SPACING * tolerance / 2)
        reach[1::2] = np.maximum(self._sides.max(axis=1) / 2, self._sides.min(axis=1))
        self._allowed = _SAFETY * ((1 - INSET) * tolerance - reach)
        self._alone = self.unsettled & (reach > _NARROW * tolerance)
        self._joint = np.zeros(len(reach), bool)
        self._joint[1::2] = reach[1::2] <= self._frame.resolution

    def questions(self) -> Iterator[Question]:
        """For all that is not settled, the largest gap first."""
        waiting = self.unsettled.copy()
        parts = np.flatnonzero(waiting)
        for part in parts[np.argsort(-self._coverage.gaps[parts], kind="stable")].tolist():
            part = self._proving_part(part)
            if not waiting[part]:
                continue
            waiting[part] = False
            if question := self._across(part):
                yield question
            elif not self._tolerance or self._alone[part]:
                yield self._hole(part) if part % 2 else self.proof(part)
            else:
                first, last = self._stretch_around(part)
                waiting[first : last + 1] = False
                yield self._chord(first, last, part)

    def proof(self, part: int) -> Question:
        """The question that proves one part outright, unless a plan beats it."""
        return self._hole(part, halve=False) if part % 2 else self._chord(part, part, part)

    def _proving_part(self, part: int) -> int:
        """A jump from an open end is proven along with that end's piece, by the piece's cap."""
        if part % 2:
            for side, piece in enumerate((part - 1, part + 1)):
                if self._sides[part // 2, side] <= self._frame.resolution and self.unsettled[piece]:
                    return piece
        return part

    def _across(self, part: int) -> Question | None:
        """The weighted sum of the convex hull's edge beneath a part, while its bound is far off.

        With no cap, it is the quickest kind of MILP, and its bound holds everywhere.
        """
        if self._coverage.depths[part] <= _HULL_DEPTH:
            return None
        hull = self._nodes[lower_hull(self._nodes)]
        along, height = self._frame.turned(hull)
        middle = self._frame.turned(self._nodes[_first_node(np.array([part, part + 1]))])[0].mean()
        i = int(np.clip(np.searchsorted(along, middle), 1, len(hull) - 1))
        grid = np.linspace(along[i - 1], along[i], 9)
        if (np.interp(grid, along, height) - self._coverage.floor.at(grid)).max() <= _HULL_DEPTH:
            return None
        weight = np.abs(hull[i] - hull[i - 1])[::-1]
        return Question(weight / weight.max(), np.full(2, inf), part)

    def _hole(self, part: int, halve: bool = True) -> Question:
        """Caps one objective at the hole's corner, or halfway if the hole may well hold plans."""
        hole, frame = part // 2, self._frame
        sides, unproven = self._sides[hole], self._coverage.unproven_sides(hole)
        inset = _MARGIN * frame.resolution
        if halve and self._is_crowded(hole):
            j = int(np.argmax(unproven))
            inset = max(inset, unproven[j] / 2)
        elif sides.min() <= frame.resolution:
            # A jump's place is set by its closed end, which finer tracing does not move.
            j = int(np.argmin(sides))
        else:
            j = int(np.argmax(self._whole if self._whole.sum() == 1 else unproven))
            wide = unproven.max() > max(2 * self._tolerance, _SPREAD)
            if halve and wide and unproven[j] > _UNTOUCHED * sides[j]:
                inset = max(inset, unproven[j] / 2)
        cap = np.full(2, inf)
        cap[j] = self._nodes[3 * hole + 2, j] - inset * frame.scale[j]
        return Question(np.eye(2)[1 - j], self._whole_steps(cap), part)

    def _is_crowded(self, hole: int) -> bool:
        """Whether questions at the corner have been finding one plan right after another."""
        ends = self._coverage.envelope.ends
        before = ends[hole + 1 - _CROWD, 0] if hole + 1 >= _CROWD else np.full(2, inf)
        after = ends[hole + _CROWD, 1] if hole + _CROWD < len(ends) else np.full(2, inf)
        spans = self._frame.distance(
            np.array([before, after]), self._nodes[[3 * hole + 1, 3 * hole + 3]]
        )
        return bool(spans.min() < max(self._tolerance / 4, 100 * self._frame.resolution))

    def _stretch_around(self, part: int) -> tuple[int, int]:
        """Of the fewest stretches that settle the part's unsettled neighbourhood, its own."""
        passable = (self.unsettled | self._joint) & ~self._alone
        blocked = np.flatnonzero(~passable[:part])
        last = int(blocked[-1]) if len(blocked) else -1
        while last < part:
            first = last + 1 + int(np.argmax(self.unsettled[last + 1 :]))
            last = self._farthest(first)
        return first, last

    def _farthest(self, first: int) -> int:
        parts = np.arange(first, min(first + _LONGEST_STRETCH, len(self.unsettled)))
        parts = parts[: np.argmax(np.append(self._alone[parts], True))]
        starts, ends = _first_node(parts), _first_node(parts + 1)
        z = (self._nodes[starts[0] : ends[-1] + 1] - self._nodes[starts[0]]) / self._frame.scale
        allowed = np.full(len(z), inf)
        limits = np.where(self.unsettled[parts], self._allowed[parts], inf)
        for nodes in starts, starts + 1, ends:
            np.minimum.at(allowed, nodes - starts[0], limits)
        normals = np.abs(z[ends - starts[0], ::-1])
        levels = normals @ z.T / np.maximum(normals.sum(axis=1, keepdims=True), 1e-300)
        within = np.arange(len(z)) <= (ends - starts[0])[:, None]
        depths = levels - np.where(within, levels, inf).min(axis=1, keepdims=True)
        fits = (~within | (depths <= allowed)).all(axis=1) & self.unsettled[parts]
        return int(parts[fits].max(initial=first))

    def _chord(self, first: int, last: int, part: int) -> Question:
        frame, start, end = self._frame, _first_node(first), _first_node(last + 1)
        left, right = self._nodes[start], self._nodes[end]
        weight = np.abs(right - left)[::-1]
        weight = weight / weight.max() if weight.any() else frame.scale.min() / frame.scale
        levels = (self._nodes - left) @ weight / (weight @ frame.scale)
        rivals = levels < levels[start : end + 1].min() - 4 * frame.tie
        # A cap makes the MILP harder and its bound local, so it is only set against a rival.
        cap = np.array([right[0], left[1]]) - _MARGIN * frame.resolution * frame.scale
        cap[[not rivals[end:].any(), not rivals[:start].any()]] = inf
        return Question(weight, self._whole_steps(cap), part)

    def _whole_steps(self, cap: Floats) -> Floats:
        return np.where(self._on_lattice, np.floor(cap), cap)


def _first_node(part: int | np.ndarray) -> np.ndarray:
    return np.asarray(part) // 2 * 3 + np.asarray(part) % 2
