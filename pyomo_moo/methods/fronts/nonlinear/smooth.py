"""What the methods for continuous nonlinear models share: starts, scaling and extreme points."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InputError
from pyomo_moo.methods.extremes.local import UNPOLISHED, LocalSearch
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.methods.fronts.base import Findings, FrontMethod, Point, Settings
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint

_MOST_RESCALINGS = 4
_MOST_SAMPLES = 400
_MISJUDGED = 8  # a scale that is off by this factor is worth solving again for


class SmoothMethod(FrontMethod):
    kinds = (Kind.NONLINEAR,)
    defaults: ClassVar[Mapping[str, Any]] = {"seed": 0}
    default_tolerance = tolerances.MANY_OBJECTIVES_GAP

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        starts = Starts(self.problem, settings.starts, self.options["seed"])
        asked = self.default_tolerance if settings.tolerance is None else settings.tolerance
        if not (asked or run.limited):
            raise InputError(
                "tolerance=0 asks for every point of a nonlinear front, and there is no end to "
                "them. Give a tolerance above 0, max_points or time_limit."
            )
        self.search = LocalSearch(self.open_oracle(EpsilonConstraint), starts)
        self.finest = max(tolerances.FINEST_GAP, 10 * self.search.oracle.precision)
        self.tolerance = max(asked, self.finest)
        self.notes: list[str] = []
        if 0 < asked < self.tolerance:
            self.notes.append(f"The solver's precision allows no gap below {self.tolerance:g}.")
        if settings.shortfall is not None and self.search.oracle.local:
            self.notes.append(
                "Nothing is proven, since the model is not known to be convex: shortfall= was "
                "taken as the gap to reach. For a small model, solver='scip' gives a proof."
            )
        self.corners: list[Outcome] = []  # for each objective, an efficient point where it is best
        self.open_ended = False

    def find_corners(self) -> None:
        """Step 1. It leaves the objectives' ranges over the corners as the search's scale."""
        search = self.search
        for k in range(self.problem.size):
            self.corners.append(self._corner(search.optimum(k), k))
        for _ in range(_MOST_RESCALINGS):
            ranges = search.ranges(np.array([corner.y for corner in self.corners]))
            # A range of zero may be one that the solves so far were too coarse to show.
            scale = np.where(ranges > 0, ranges, np.minimum(search.scale, tolerances.RESOLUTION))
            factors, search.scale = scale / search.scale, scale
            if max(factors.max(), 1 / factors.min()) < _MISJUDGED:
                break
            self.corners = [self._corner(corner, k) for k, corner in enumerate(self.corners)]
        else:
            if factors.max() >= _MISJUDGED:
                self.has_no_end(int(factors.argmax()))
        ranges = search.ranges(np.array([corner.y for corner in self.corners]))
        search.scale = np.where(ranges > 0, ranges, 1.0)

    def has_no_end(self, k: int) -> None:
        if not self.open_ended:
            name = self.problem.names[k]
            self.notes.append(
                f"The front seems to go on without end, as '{name}' gets worse. Give its worst "
                "acceptable value with worst=."
            )
        self.open_ended = True

    def _corner(self, optimum: Outcome, k: int) -> Outcome:
        return self.search.tilted(optimum, k, 1 - self.search.units[k], self.search.free)

    def point(self, outcome: Outcome) -> Point:
        return super().point(outcome)._replace(efficient=outcome.message != UNPOLISHED)

    def with_other_plans(self, findings: Findings) -> Findings:
        """Until the gap is known, a run that is cut short has the samples to show too."""
        samples = self.search.samples
        if samples and not findings.gap < 1:
            room = min(self.run.max_points - len(findings.points), _MOST_SAMPLES)
            findings.points += map(self.point, self.search.spread(samples, int(room)))
        return findings

    def distinct_corners(self) -> Iterator[Outcome]:
        """Without those that are only a solver's noise away from being dominated."""
        kept: list[Outcome] = []
        for corner in sorted(self.corners, key=lambda o: (o.y / self.search.scale).sum()):
            slack = self.search.oracle.precision * self.search.scale
            if not any((other.y <= corner.y + slack).all() for other in kept):
                kept.append(corner)
                yield corner
