"""Two objectives with integer variables: efficient points, the largest gap first.

The box method of Hamacher, Pedersen and Ruzika (2007). Between neighbouring points lies a box
that holds every efficient point not yet found, so the gap is proven. One epsilon-constraint
solve cuts a box in two. Takes any model with integer variables; honours `tolerance`,
`max_points` and `time_limit`.
"""

from __future__ import annotations

import heapq
from dataclasses import dataclass, replace
from itertools import count
from math import inf, nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.integer.epsilon_search import EpsilonSearch
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.curve import Curve

_AUGMENTATION = 1e-3


@dataclass(frozen=True, eq=False)
class Box:
    """`ends[j]` is the neighbouring point that is better in objective `j`."""

    ends: Floats
    low: Floats
    high: Floats
    bounded: int = 0  # the objective that the next solve bounds
    at_edge: bool = False  # whether it does so at the box's edge, or through its middle

    def gap(self, scale: Floats) -> float:
        """The farthest that a point of the box can be from the nearer of its ends."""
        (a, b), low, high = self.ends / scale, self.low / scale, self.high / scale
        best, worst = np.minimum(a, b), np.maximum(a, b)
        middle = np.clip((a + b) / 2, low, high)
        along = np.minimum(middle - best, worst - middle).max()
        return float(max(along, (high - best).min(), (worst - low).min()))


class Boxes(EpsilonSearch):
    kinds = (Kind.LATTICE, Kind.MIXED, Kind.NONLINEAR_INTEGER)
    sizes = range(2, 3)

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self.tolerance = self.default_tolerance(tolerances.MIXED_PAIR_GAP)
        self.open: list[tuple[float, int, float, Box]] = []  # a heap
        self.settled: list[Box] = []
        self._serial = count()

    def explore(self) -> None:
        self.find_extremes()
        if len(self.y) == 2:
            ends = self.y[np.argsort(self.y[:, 0])]
            self._push(Box(ends, ends.min(axis=0) + self.unit, ends.max(axis=0) - self.unit))
        while self.open:
            self.run.report(len(self.points), self._gap())
            if self.run.parallel:
                upcoming = heapq.nsmallest(self.run.lookahead, self.open)
                self.oracle.expect(self.ask(*self._subproblem(box)) for *_, box in upcoming)
            # The box stays on the heap until it is dealt with, in case the solve is cut off.
            parts = self._cut(self.open[0][-1])
            heapq.heappop(self.open)
            for part in parts:
                self._push(part)

    def plan(self, box: Box, gap: float) -> tuple[float, Box]:
        """The box's place in the queue, and the box with its next solve chosen."""
        if not box.at_edge:
            box = replace(box, bounded=int(np.argmax((box.high - box.low) / self.scale)))
        return -gap, box

    def _push(self, box: Box) -> None:
        if (box.low > box.high).any():
            return
        gap = box.gap(self.scale)
        if gap <= self.tolerance:
            self.settled.append(box)
        else:
            priority, box = self.plan(box, gap)
            heapq.heappush(self.open, (priority, next(self._serial), gap, box))

    def _subproblem(self, box: Box) -> tuple[Floats, Floats]:
        j, bound = box.bounded, np.full(2, inf)
        bound[j] = box.high[j] if box.at_edge else (box.low[j] + box.high[j]) / 2
        if self.on_lattice[j]:
            bound[j] = np.floor(bound[j])
        weight = self.lexicographic_weight(1 - j, bound)
        if not (box.at_edge or self.problem.integer_costs[j]):
            weight[j] = _AUGMENTATION * self.scale[1 - j] / self.scale[j]
        return weight, bound

    def _least(self, box: Box) -> tuple[Outcome | None, float]:
        """The next efficient point within the bound, if there is one; and that bound."""
        j, i = box.bounded, 1 - box.bounded
        weight, bound = self._subproblem(box)
        outcome = self.solve(weight, bound)
        if weight[j] and not self.on_lattice.all():
            # An augmented optimum on its bound is the lexicographic one; off it, it may not be.
            hidden = weight[j] * (bound[j] - outcome.y[j])
            if hidden > self.unit[i] / 2:
                plain = self.solve(np.eye(2)[i], bound)
                if plain.y[i] < outcome.y[i] - self.unit[i] / 2:
                    outcome, weight = plain, np.eye(2)[i]
        if outcome.y[i] > box.high[i] + self.unit[i] / 2:
            return None, bound[j]
        return self.made_efficient(outcome, weight), bound[j]

    def _cut(self, box: Box) -> list[Box]:
        j, i = box.bounded, 1 - box.bounded
        outcome, level = self._least(box)
        beyond = _with(box.low, j, level + self.unit[j])
        if outcome is None:
            # Nothing up to the level: ask from the other side where the next piece ends.
            return [Box(box.ends, beyond, box.high, bounded=i, at_edge=True)]
        y = outcome.y
        if box.at_edge and not self.problem.integer_costs[j] and y[j] > level - self.unit[j]:
            # A piece that runs on until the neighbour dominates it has no last point to show.
            rest = Box(box.ends, _with(box.low, i, y[i]), box.high)
            small = ((rest.high - rest.low) / self.scale).max() <= self.tolerance
            halves = y[i] - box.low[i] > self.unit[i]
            if rest.gap(self.scale) <= self.tolerance or (halves and not small):
                return [rest]
        self.record(outcome)
        return [
            Box(_with(box.ends, j, y), beyond, _with(box.high, i, y[i] - self.unit[i])),
            Box(
                _with(box.ends, i, y),
                _with(box.low, i, y[i] + self.unit[i]),
                _with(box.high, j, min(y[j], level) - self.unit[j]),
            ),
        ]

    def _gap(self) -> float:
        if self.open:
            return max(entry[2] for entry in self.open)
        return max([box.gap(self.scale) for box in self.settled] + [self.blur])

    def findings(self) -> Findings:
        if self.ideal is None:
            return Findings(self.points, nan)
        gap = self._gap()
        return Findings(
            self.points,
            gap,
            proven=True,
            complete=not gap,
            ideal=self.ideal,
            curve=self._curve(),
            margin=gap * self.scale,
        )

    def _curve(self) -> Curve | None:
        """Joins neighbours whose box still reaches both, so that no proven gap is bridged."""
        if any(self.problem.integer_costs):
            return None
        reach = max(self.tolerance, self._gap()) * self.scale
        linked = {
            box.ends[0].tobytes()
            for box in [*self.settled, *(entry[-1] for entry in self.open)]
            if (box.ends.max(axis=0) - box.high <= reach).all()
            and (box.low - box.ends.min(axis=0) <= 2 * self.unit).all()
        }
        y = self.y[np.argsort(self.y[:, 0])]
        return Curve.polyline(y, np.array([row.tobytes() in linked for row in y[:-1]], bool))


def _with(array: Floats, position: int, entry: Floats | float) -> Floats:
    changed = array.copy()
    changed[position] = entry
    return changed
