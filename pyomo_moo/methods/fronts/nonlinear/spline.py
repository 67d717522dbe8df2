"""Two smooth objectives: Hermite cubics through epsilon-constraint points, to a stated precision.

Source: the spline paper's sections 3 and 4 (see docs/splines.md). Takes continuous nonlinear
models. Honours `tolerance`, `starts`, the limits and `workers`; its `method_options` are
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
from pyomo_moo.methods.fronts.nonlinear.knots import Knot
from pyomo_moo.methods.fronts.nonlinear.probes import Probes
from pyomo_moo.methods.fronts.nonlinear.smooth import SmoothMethod
from pyomo_moo.methods.fronts.nonlinear.tracer import STEP_OPTIONS, StepRule, Tracer
from pyomo_moo.problem.problem import Problem


class Spline(SmoothMethod):
    sizes = range(2, 3)
    defaults: ClassVar[Mapping[str, Any]] = {**STEP_OPTIONS, **SmoothMethod.defaults}
    default_tolerance = tolerances.SMOOTH_PAIR_GAP

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        rule = StepRule.read(self.tolerance, self.options)
        self._tracer = Tracer(Probes(self.search), rule, lambda count: run.make_room(count - 1))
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
        if not tracer.trace(self._report, self._rescale):
            self.notes.append("Further starts kept finding better points; try more starts=.")
        if len(tracer.knots) == 1:
            self.notes.append("The objectives do not conflict: one point is best in both.")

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
        self.run.report(len(self._tracer.knots), self._gap())

    def _gap(self) -> float:
        if not self._has_ends or self.open_ended:
            return nan
        knots = self._tracer.knots
        return max(knots.gap(), self.finest) if len(knots) > 1 else 0.0

    def findings(self) -> Findings:
        knots = self._tracer.knots
        if not self._has_ends:
            corners = islice(self.distinct_corners(), int(min(self.run.max_points, 2)))
            return Findings([self.point(corner) for corner in corners], notes=self.notes)
        self._rescale()
        return Findings(
            [self.point(knot.outcome) for knot in knots.members],
            gap=self._gap(),
            failure=self._tracer.failure,
            curve=knots.curve(self.tolerance),
            notes=self.notes,
        )
