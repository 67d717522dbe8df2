"""Two smooth objectives: Hermite cubics through epsilon-constraint points, to a stated precision.

Source: the spline paper's sections 3 and 4 (see docs/splines.md). Takes continuous nonlinear
models. A convex front is proven by its tangents, and any other attacked with samples. Honours
`tolerance`, `shortfall`, `starts`, the limits and `workers`; its `method_options` are
`theta`, `min_step`, `max_step` and `seed`.
"""

from collections.abc import Mapping
from itertools import islice
from math import nan
from typing import Any, ClassVar

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.nonlinear.audit import audit
from pyomo_moo.methods.fronts.nonlinear.curve_attack import CurveAttack
from pyomo_moo.methods.fronts.nonlinear.knots import Knot, Knots, Measure
from pyomo_moo.methods.fronts.nonlinear.probes import Probes
from pyomo_moo.methods.fronts.nonlinear.smooth import SmoothMethod
from pyomo_moo.methods.fronts.nonlinear.tracer import STEP_OPTIONS, StepRule, Tracer
from pyomo_moo.problem.problem import Problem

_MOST_AUDITS = 10


class Spline(SmoothMethod):
    sizes = range(2, 3)
    defaults: ClassVar[Mapping[str, Any]] = {**STEP_OPTIONS, **SmoothMethod.defaults}
    default_tolerance = tolerances.SMOOTH_PAIR_GAP

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        oracle, target = self.search.oracle, settings.shortfall
        measure, aim = Measure.CUBIC if oracle.convex else Measure.ESTIMATE, self.tolerance
        if target and not oracle.local:
            measure = Measure.CHORD if oracle.convex else Measure.BOX
            aim = min(aim, max(target, self.finest))
        rule = StepRule.read(aim, self.options)
        self._tracer = Tracer(Probes(self.search), rule, lambda n: run.make_room(n - 1), measure)
        self._attack: CurveAttack | None = None
        self._has_ends = False

    def explore(self) -> None:
        self.find_corners()
        tracer = self._tracer
        tracer.knots.rescale(self.search.scale)
        ends = [Knot(corner, corner.y) for corner in self.distinct_corners()]
        if len(ends) > 1:
            ends = [self._end(k) for k in (0, 1)]
        for end in ends:
            tracer.add(end)
        self._has_ends = True
        self._rescale()
        if sampler := self.search.sampler:
            self._attack = CurveAttack(tracer, sampler)
        self._mend()
        for _ in range(_MOST_AUDITS):
            if not audit(tracer):
                break
            self._mend()
        else:
            self.notes.append("Further starts kept finding better points; try more starts=.")
        if self._attack:
            self._attack.run(self._mend)
        if len(self._knots()) == 1:
            self.notes.append("The objectives do not conflict: one point is best in both.")

    def _mend(self) -> None:
        self._tracer.mend(self._report, self._rescale)

    def _end(self, k: int) -> Knot:
        corner = self.corners[k]
        end = self._tracer.probes.end(corner, 1 - k)
        if end.doubt > 1:  # its last move was longer than the whole front so far
            self.has_no_end(1 - k)
            return Knot(corner, corner.y)
        return end

    def _rescale(self) -> None:
        knots = self._tracer.knots
        if len(knots) > 1:
            self.search.scale = np.abs(knots.members[-1].y - knots.members[0].y)
            knots.rescale(self.search.scale)

    def _report(self) -> None:
        self.run.report(len(self._tracer.knots), self._gap(self._tracer.knots))

    def _knots(self) -> Knots:
        knots = self._tracer.knots
        return (
            self._attack.with_loose_plans(self.run.max_points - len(knots))
            if self._attack
            else knots
        )

    def _gap(self, knots: Knots) -> float:
        if not self._has_ends or self.open_ended:
            return nan
        # The attack looks only for leads of about the tolerance, so it vouches for none far below.
        lead = max(self._attack.lead, self.tolerance / 10) if self._attack else 0.0
        return min(max(knots.gap(), self.finest, lead), 1.0) if len(knots) > 1 else 0.0

    def _is_proven(self, knots: Knots) -> bool:
        """Whether the solver's bounds back up the tangents and the ends."""
        allowed = max(self.tolerance / 100, self.finest)
        inner = [knot.outcome for knot in knots.members if knot.bounded is not None]
        ends = np.array([knots.members[0].y[0], knots.members[-1].y[1]])
        return all(len(o.duals) and o.value - o.bound <= allowed for o in inner) and bool(
            (ends - self.enclosure.outside.best() <= allowed * knots.scale).all()
        )

    def findings(self) -> Findings:
        if not self._has_ends:
            corners = islice(self.distinct_corners(), int(min(self.run.max_points, 2)))
            return self.with_other_plans(Findings([*map(self.point, corners)], notes=self.notes))
        self._rescale()
        knots, notes = self._knots(), list(self.notes)
        findings = Findings(
            [self.point(knot.outcome) for knot in knots.members],
            gap=self._gap(knots),
            failure=self._tracer.failure,
            curve=knots.curve(self.tolerance),
            notes=notes,
        )
        if loose := sum(not knot.polished for knot in knots.members):
            notes.append(f"{loose} of the points are samples, which the solver has not polished.")
        if knots.convex:
            y = np.array([knot.y for knot in knots.members])
            findings.proven, findings.segments = (
                self._is_proven(knots),
                np.stack([y[:-1], y[1:]], 1),
            )
            if len(y) > 1:
                notes.append("The model is convex, so blends of neighbouring plans count as plans.")
        return findings
