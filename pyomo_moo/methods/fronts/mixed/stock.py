"""The slices that a search has met, and their envelope."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from itertools import count
from math import inf
from time import perf_counter

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.inside import Plan
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.mixed.envelope import Envelope
from pyomo_moo.methods.fronts.mixed.frame import Frame
from pyomo_moo.methods.fronts.mixed.slices import SliceSolver, has_slices
from pyomo_moo.methods.fronts.mixed.tracing import Slice, Tracer, Vertex

_NEIGHBOURHOOD = 0.05  # the envelope's slope over this stretch is a guess at a slice's
_SHORT = 0.01
_FEWEST_LPS = 3

Allowance = Callable[[], bool]  # says whether one more LP may be solved


def allowance(lps: float = inf, seconds: float = inf) -> Allowance:
    """For so many LPs within so many seconds. A few are allowed however slow they are."""
    solved, deadline = count(), perf_counter() + seconds if seconds < inf else inf

    def allows() -> bool:
        n = next(solved)
        return n < lps and (n < _FEWEST_LPS or deadline == inf or perf_counter() < deadline)

    return allows


class Stock:
    """Keeps `enclosure.segments` equal to the envelope, also when a limit ends a trace."""

    def __init__(self, enclosure: Enclosure, run: Run) -> None:
        self.envelope = Envelope()
        self._enclosure, problem = enclosure, enclosure.problem
        self._integer = problem.integer
        self._moving = np.array([costs is None for costs in problem.integer_costs], float)
        self._solver = SliceSolver(enclosure, run, replayed=True) if has_slices(problem) else None
        self._slices: dict[bytes, Slice] = {}
        self._short = False  # whether the last slice was

    def trace(
        self,
        plan: Plan,
        frame: Frame,
        fineness: float,
        weight: Floats | None = None,
        allows: Allowance | None = None,
    ) -> None:
        """Adds the slice of `plan`, which was optimal for `weight` if that is given."""
        setting = self._setting(plan)
        known = self._slices.setdefault(setting, Slice(setting))
        finished = False
        try:
            if self._moving.all():
                first = self._first_weight(plan.y, weight, frame)
                finished = self._tracer(known, frame, fineness, allows, plan.y).trace(first)
                self._short = finished and bool(frame.distance(*known.y[[0, -1]]) < _SHORT)
            elif self._solver and not known.vertices:
                best = self._solver.optimum(setting, self._moving)
                known.vertices += [Vertex(best, inf, -inf)] if best else []
        finally:
            self._merge(known.chain(frame), frame)
            # A MILP may use the rows' tolerances to get a little below its slice. That is noise.
            noise = tolerances.COARSEST_VERTEX if finished else frame.resolution / 2
            if _lead(plan.y, self.envelope, frame) > noise:
                known.untraced.append(plan)
                plans = [vertex.plan for vertex in known.vertices] + known.untraced
                self._merge(Envelope.hull(plans, setting, frame), frame)
            self._forget()

    def is_news(self, plan: Plan, frame: Frame) -> bool:
        """Whether `plan` beats the envelope, with integers whose slice is not at hand."""
        ahead = _lead(plan.y, self.envelope, frame) > tolerances.COARSEST_VERTEX
        return bool(ahead) and self._setting(plan) not in self._slices

    def refine(self, frame: Frame, fineness: float, allows: Allowance | None = None) -> None:
        """Traces the envelope's slices more finely."""
        for known in list(self._slices.values()):
            if len(known.vertices) > 1:
                try:
                    self._tracer(known, frame, fineness, allows).refine()
                finally:
                    self._merge(known.chain(frame), frame)

    def keep_only(self, plan: Plan, frame: Frame) -> None:
        """For a plan that is best in both objectives."""
        self.envelope, self._slices = Envelope(), {}
        self._merge(Envelope.chain([plan], self._setting(plan), frame), frame)

    def with_loose_plans(self, frame: Frame) -> Envelope:
        """The envelope with the enclosure's other plans, and the blends among those."""
        inside, envelope = self._enclosure.inside, self.envelope
        groups = defaultdict(list)
        for i in np.flatnonzero(_lead(inside.y, envelope, frame) > frame.resolution).tolist():
            groups[self._setting(inside.plans[i])].append(inside.plans[i])
        for setting, plans in groups.items():
            envelope = envelope.merged(Envelope.hull(plans, setting, frame), frame)
        return envelope

    def take_loose_plans(self, frame: Frame) -> None:
        self._merge(self.with_loose_plans(frame), frame)

    def _setting(self, plan: Plan) -> bytes:
        return (plan.x[self._integer] + 0.0).tobytes()

    def _tracer(
        self,
        known: Slice,
        frame: Frame,
        fineness: float,
        allows: Allowance | None,
        target: Floats | None = None,
    ) -> Tracer:
        def optimum(weight: Floats) -> Plan | None:
            assert self._solver
            allowed = allows is None or allows()
            return self._solver.optimum(known.setting, weight) if allowed else None

        return Tracer(known, optimum, self.envelope, frame, fineness, target)

    def _first_weight(self, y: Floats, weight: Floats | None, frame: Frame) -> Floats | None:
        """A guess at the slice's slope near `y`; none where slices are too short for a walk."""
        if self._short or (weight is not None and weight.all()):
            return None if self._short else weight
        slope = 0.0
        if len(self.envelope):
            around = frame.turned(y)[0] + np.array([-_NEIGHBOURHOOD, _NEIGHBOURHOOD])
            heights = frame.profile(self.envelope.nodes).at(around)
            slope = np.clip((heights[1] - heights[0]) / (2 * _NEIGHBOURHOOD), -0.9, 0.9)
        return np.array([1 - slope, 1 + slope]) / frame.scale

    def _merge(self, other: Envelope, frame: Frame) -> None:
        self.envelope = self.envelope.merged(other, frame)
        self._enclosure.segments = self.envelope.ends

    def _forget(self) -> None:
        """Frees the plans of the slices that are beaten everywhere."""
        alive = {edge.setting for edge in self.envelope.edges}
        self._slices = {key: known for key, known in self._slices.items() if key in alive}


def _lead(y: Floats, envelope: Envelope, frame: Frame) -> Floats:
    """By how much points are better than the envelope, in both objectives."""
    along, height = frame.turned(y)
    return (frame.profile(envelope.nodes).at(along) if len(envelope) else inf) - height
