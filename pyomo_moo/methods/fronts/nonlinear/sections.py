"""Three smooth objectives: a family of adaptive curves, and points between them.

Source: equation (30) of the spline paper (see docs/splines.md). A section holds the first
objective to a level and traces the other two. Takes continuous nonlinear models. Honours
`tolerance`, `starts`, the limits and `workers`; its `method_options` are `sections` (how many
at most), `levels` (the user's own), `theta`, `min_step`, `max_step` and `seed`.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_count
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import InputError
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.levels import read_levels
from pyomo_moo.methods.fronts.nonlinear.adaptive import Adaptive
from pyomo_moo.methods.fronts.nonlinear.knots import Knot
from pyomo_moo.methods.fronts.nonlinear.probes import Probes
from pyomo_moo.methods.fronts.nonlinear.tracer import STEP_OPTIONS, StepRule, Tracer
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.curve import Curve

_FIRST_LEVEL = 1e-4  # of the range: at the optimum itself, a section has no interior
_DUE = 0.12  # sections are traced once the points are this close, and so show where to start
_EFFORT = 40  # solves for a section at a tolerance of 1
_MOST_FAILURES, _MOST_LOST = 2, 3  # solves in one section, and whole sections
_SAMPLES = 20  # of each cubic, to compare sections by


class Section(NamedTuple):
    level: float
    curve: Curve
    samples: Floats  # all three objectives


class Sections(Adaptive):
    sizes = range(3, 4)
    defaults: ClassVar[Mapping[str, Any]] = {
        "sections": 12,
        "levels": None,
        **STEP_OPTIONS,
        **Adaptive.defaults,
    }

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self._rule = StepRule.read(self.tolerance, self.options)
        self._most = check_count(self.options["sections"], "method_options: sections", least=2)
        self._sections: list[Section] = []
        self._traced, self._lost = False, 0
        given = read_levels(self.options["levels"], problem)
        if set(given) - {0}:
            raise InputError(
                f"levels: sections hold the first objective, '{problem.user.names[0]}'. Put the "
                "one that you want to hold first in objectives=, or use method='grid'."
            )
        self._given = given.get(0)
        self.covers |= self._given is not None

    def cover(self, radius: float, last: bool) -> None:
        due = last or radius < _DUE or self._given is not None
        if due and not self._traced and len(self.rays.found) > len(self.corners):
            self._trace_family()
        super().cover(radius, last)
        if last and not self._traced:
            self._trace_family()

    def _trace_family(self) -> None:
        levels = self.rays.prune()[:, 0] * self.search.scale[0]
        self._traced, lowest = True, levels.min() + _FIRST_LEVEL * self.search.scale[0]
        if self._given is None:
            self._trace_between(lowest, levels.max())
            return
        for level in self._given:
            if level >= levels.min() - tolerances.RESOLUTION * self.search.scale[0]:
                self._trace(level)
            else:
                value = self.problem.to_user(np.full(3, level))[0]
                self.notes.append(f"No plan reaches the level {value:.6g}, so it has no section.")

    def _trace_between(self, lowest: float, highest: float) -> None:
        for level in lowest, highest:
            self._trace(level)
        for _ in range(self._most - 2):
            pairs = list(pairwise(self._sections))
            differences = [self._difference(*pair) for pair in pairs]
            if max(differences, default=0) <= 2 * self.tolerance or self._lost >= _MOST_LOST:
                break
            lower, upper = pairs[int(np.argmax(differences))]
            self._trace((lower.level + upper.level) / 2)

    def _difference(self, lower: Section, upper: Section) -> float:
        """The Hausdorff distance. Across a jump it stays, so the levels' own distance caps it."""
        one, other = lower.samples / self.search.scale, upper.samples / self.search.scale
        apart = max(KDTree(a).query(b, p=np.inf)[0].max() for a, b in ((one, other), (other, one)))
        return min(apart, 2 * ((upper.level - lower.level) / self.search.scale[0]) ** 0.5)

    def _draw(self, tracer: Tracer, level: float) -> None:
        probes, search = tracer.probes, self.search
        enough = search.solves + _EFFORT / self.tolerance**0.25

        def keep_to_effort() -> None:
            if self._given is None and search.solves > enough:
                raise Failure("it takes too many solves")

        within = [outcome for outcome in self.rays.found if outcome.y[0] <= level]
        for side in 1, 0:
            best = sorted(within, key=lambda outcome: outcome.y[2 - side])[:3]
            starts = [outcome.x[: len(self.problem.variables)] for outcome in best]
            starts += search.starts.points[: 2 * search.oracle.local]
            outcomes = probes.solve(side, np.inf, starts or search.starts.points[:1])
            tracer.add(probes.end(probes.required(outcomes, side), side), tolerances.RESOLUTION)
        tracer.refine(keep_to_effort)
        for side in 0, 1:
            self._settle_end(tracer, level, side)
        tracer.refine(keep_to_effort)

    def _settle_end(self, tracer: Tracer, level: float, side: int) -> None:
        """An overwhelming weight can leave an end short of the level that binds beside it."""
        members, scale = tracer.knots.members[:: 1 - 2 * side], tracer.probes.scale
        binding = level - self.tolerance * self.search.scale[0]
        inner = next((k for k in members if k.outcome.y[0] >= binding), members[0])
        if inner is members[0]:
            return
        limit = members[0].y[side] + tolerances.FINEST_GAP * scale[side]
        best = self.search.best(tracer.probes.solve(side, limit, [inner.outcome.x]))
        if best.optimal and best.y[0] >= binding:
            kept = [knot for knot in tracer.knots.members if knot.y[side] > limit]
            tracer.knots.members = kept
            tracer.add(Knot(best, best.y[1:]))

    def _trace(self, level: float) -> None:
        tracer = Tracer(Probes(self.search, [level]), self._rule, lambda _: None)
        try:
            with self.search.on_the_side(_MOST_FAILURES if self._given is None else np.inf):
                self._draw(tracer, level)
        except Failure as failure:
            tracer.failure = str(failure)
        self._lost += not len(tracer.knots)
        if tracer.failure:
            # The points between the sections cover this part of the front all the same.
            self.notes.append(f"A section has parts missing: {tracer.failure}.")
            self.notes[:] = dict.fromkeys(self.notes)
        if not len(tracer.knots):
            return
        curve = tracer.knots.curve(self.tolerance)
        knots = np.array([knot.outcome.y for knot in tracer.knots.members])
        second = np.linspace(curve.pieces[:, 0], curve.pieces[:, 3], _SAMPLES).ravel()
        first = np.interp(second, knots[:, 1], knots[:, 0])
        # Where the level does not bind, the curve belongs to a lower level, and is not drawn here.
        lowest = np.interp(curve.pieces[:, [0, 3]], knots[:, 1], knots[:, 0]).min(axis=1)
        drawn = Curve(curve.pieces[lowest >= level - self.tolerance * self.search.scale[0]])
        drawn = drawn if self._given is None else curve
        self._sections.append(
            Section(level, drawn, np.column_stack([first, second, curve(second)]))
        )
        self._sections.sort(key=lambda section: section.level)
        for knot in tracer.knots.members:
            # Where the level does not bind, neighbouring sections share their knots.
            found = self.rays.found
            offsets = (
                np.array([outcome.y for outcome in found]) - knot.outcome.y
            ) / self.search.scale
            if np.abs(offsets).max(axis=1).min() > self.tolerance / 10 or self._given is not None:
                if len(found) + 1 >= self.run.max_points / 2:
                    break  # the room is better spent on even coverage
                found.append(replace(knot.outcome, multipliers=None))

    def findings(self) -> Findings:
        sections = [(level, curve) for level, curve, _ in self._sections if len(curve.pieces)]
        return replace(super().findings(), sections=sections)
