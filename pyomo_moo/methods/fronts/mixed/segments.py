"""Two linear objectives with mixed variables: the front as straight pieces.

With the integers fixed, a plan's slice is an LP, whose front is cheap. The search keeps the
lower envelope of all slices that it has met, and uses a MILP only to prove a stretch of that
or to find the plan that beats it; compare Perini, Boland, Pecin and Savelsbergh (2020).
Takes linear models with integer variables and no SOS sets. Honours `tolerance`, of which 0
gives the complete front, `max_points` and `time_limit`.
"""

from dataclasses import replace
from itertools import islice
from math import inf, nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.engine.enclosure import scale_of
from pyomo_moo.engine.inside import Plan
from pyomo_moo.engine.outside import Outside
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import ModelError
from pyomo_moo.methods.extremes.payoff import ranges_of
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.integer.epsilon_search import EpsilonSearch
from pyomo_moo.methods.fronts.mixed.coverage import Coverage, Floor, dots, places
from pyomo_moo.methods.fronts.mixed.envelope import Envelope
from pyomo_moo.methods.fronts.mixed.frame import Frame
from pyomo_moo.methods.fronts.mixed.harvest import Harvest
from pyomo_moo.methods.fronts.mixed.questions import SPACING, Planner, Question, spacing_for
from pyomo_moo.methods.fronts.mixed.slices import FILL_SECONDS
from pyomo_moo.methods.fronts.mixed.stock import Stock, allowance
from pyomo_moo.problem.problem import Kind, Problem

_FINENESS = 0.1  # of the tolerance: how closely the slices are traced
# While bounds are this deep, most slices will yet be beaten, so they are traced only roughly.
_EARLY_DEPTH, _EARLY_FINENESS = 0.05, 0.01
_FILL_FINENESS, _FILL_LPS = 1e-3, 12
# A front that is this close to a complete proof gets it, whatever the tolerance.
_FEW_PARTS, _FEW_LPS = 10, 25
_COARSENING = 4


class Segments(EpsilonSearch):
    kinds = (Kind.LATTICE, Kind.MIXED)
    sizes = range(2, 3)

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        if problem.sos:
            raise ModelError(
                "method='segments' cannot blend plans under SOS constraints that the solver "
                "takes as they are. Use method='boxes', or leave the choice to 'auto'."
            )
        super().__init__(problem, run, settings)
        tolerance = self.default_tolerance(tolerances.MIXED_PAIR_GAP)
        self.tolerance = tolerance if tolerance >= tolerances.FINEST_BLENDS else 0.0
        self.stock = Stock(self.enclosure, run)
        self._ends: list[Plan] = []
        self._floor: Floor | None = None  # once both ends are proven
        self._fineness = max(_EARLY_FINENESS, _FINENESS * self.tolerance)
        self._asked: set[bytes] = set()
        # What a solver with a gap of its own calls optimal steers the search, and proves nothing.
        self._assumed = Outside(self.on_lattice)
        self._saved_cuts = 0
        self._finished = False

    def explore(self) -> None:
        self._saved_cuts = len(self.enclosure.outside.cuts[2]) if self.run.journal else 0
        self._find_ends()
        self._settle()
        if self._is_overfull():
            self._prove_the_chosen_points()
        elif self._is_nearly_proven():
            self._prove_what_is_left()
        self._finished = True

    def fill(self, x: Floats) -> None:
        allows = allowance(_FILL_LPS, FILL_SECONDS)
        self.stock.trace(self.enclosure.add_plan(x), self.frame, _FILL_FINENESS, allows=allows)

    def record(self, outcome: Outcome) -> None:
        super().record(outcome)
        self._ends.append(Plan(outcome.x, outcome.y, outcome.f))

    @property
    def frame(self) -> Frame:
        """On the proven ranges, and until there are such, on those of the plans at hand."""
        if self._floor:
            return self._floor.frame
        y = self.enclosure.inside.y
        scale = scale_of(ranges_of(y), y)
        noise = tolerances.VERTEX * np.abs(y).max(axis=0) / scale
        return Frame(y.min(axis=0), scale, max(tolerances.RESOLUTION, *noise))

    def _find_ends(self) -> None:
        self.find_extremes()
        assert self.ideal is not None
        if len(self.y) == 1:
            frame = Frame(self.ideal, scale_of(self.ranges, self.y), tolerances.RESOLUTION)
            self.stock.keep_only(next(p for p in self._ends if (p.y == self.y).all()), frame)
            self._floor = Floor(frame)
            return
        resolution = self.blur or min(tolerances.RESOLUTION, 0.25 / self.scale.max())
        frame = Frame(self.ideal, self.scale, resolution)
        for plan in self._ends:
            self.stock.trace(plan, frame, inf)
        self._floor = Floor(frame)
        self.stock.refine(frame, self._fineness)

    def _settle(self) -> None:
        while self._advance(self._reachable_tolerance()):
            pass

    def _advance(self, tolerance: float) -> bool:
        """Solves a MILP where the gap is largest. False if none is above the tolerance."""
        self._take_saved_work()
        coverage = self._sharpened(tolerance)
        self.run.report(len(coverage.points), float(coverage.gaps.max()))
        planner = Planner(coverage, self.problem, tolerance)
        questions = list(islice(planner.questions(), self.run.lookahead))
        if questions:
            self.oracle.expect(self.ask(question.weight, question.cap) for question in questions)
            if not (self._put(questions[0]) or self._put(planner.proof(questions[0].part))):
                self._coarsen()
        return bool(questions)

    def _put(self, question: Question) -> bool:
        """Solves a MILP and traces its plan's slice. False if it has been asked before."""
        if question.key in self._asked:
            return False
        self._asked.add(question.key)
        weight, cap = question.weight, question.cap
        outcome = self.solve(weight, cap)
        if not self.oracle.exact or self.oracle.local:
            self._assumed.add(weight, cap, float(weight @ outcome.y) if outcome.optimal else inf)
        if outcome.optimal:
            plan = Plan(outcome.x, outcome.y, outcome.f)
            self.stock.trace(plan, self.frame, self._fineness, weight)
            self._trace_passed_plans(outcome)
        return True

    def _trace_passed_plans(self, outcome: Outcome) -> None:
        """An incumbent that beats the envelope would otherwise take a MILP to find again."""
        for x in reversed(outcome.incumbents):
            if self.stock.is_news(plan := self.enclosure.plan_of(x), self.frame):
                self.stock.trace(plan, self.frame, self._fineness)

    def ask(self, weight: Floats, bound: Floats) -> Query:
        """Starts from the envelope's best blend."""
        query = super().ask(weight, bound)
        start = self.stock.envelope.best(weight, bound, self.frame)
        return replace(query, start=start.x) if start else query

    def _coarsen(self) -> None:
        """The solver's noise has kept a proof from closing, so less is asked of it."""
        assert self._floor
        self._floor.frame = replace(self.frame, resolution=_COARSENING * self.frame.resolution)

    def _take_saved_work(self) -> None:
        """A resumed run repeats its old questions. When they end, all that was saved counts."""
        if self._saved_cuts and self.run.solves:
            self._saved_cuts, self._floor = 0, Floor(self.frame)
            self.stock.take_loose_plans(self.frame)

    def _reachable_tolerance(self) -> float:
        """No finer than `max_points` can show, once there are more points than that."""
        return max(self.tolerance, 1 / self.run.max_points if self._is_overfull() else 0.0)

    def _is_overfull(self) -> bool:
        if self.run.max_points == inf:
            return False
        envelope = self.stock.envelope if self.tolerance else self.stock.envelope.joined(self.frame)
        return len(dots(envelope, self.frame, SPACING * self.tolerance)[0]) > self.run.max_points

    def _sharpened(self, tolerance: float) -> Coverage:
        """The coverage, after tracing the slices as finely as the bounds have come to need."""
        coverage, fineness = self._coverage(tolerance), _FINENESS * tolerance
        if fineness < self._fineness and coverage.depths.max() < _EARLY_DEPTH:
            self._fineness = fineness
            self.stock.refine(self.frame, fineness)
            return self._coverage(tolerance)
        return coverage

    def _coverage(self, tolerance: float) -> Coverage:
        floor = self._current_floor()
        envelope = self.stock.envelope
        points = places(envelope, *dots(envelope, floor.frame, spacing_for(tolerance)))
        coverage = Coverage(envelope, floor.profile, floor.frame, points)
        if self.run.exact and coverage.is_refuted:
            raise Failure(f"{self.oracle.name} proved a bound that a known plan beats")
        return coverage

    def _current_floor(self) -> Floor:
        assert self._floor
        self._floor.follow(self.enclosure.outside, self._saved_cuts)
        self._floor.follow(self._assumed)
        return self._floor

    def _is_nearly_proven(self) -> bool:
        def few_are_left() -> bool:
            return 0 < self._coverage(0.0).unproven.sum() <= _FEW_PARTS

        if self.settings.shortfall or not self.run.exact or not few_are_left():
            return False
        self.stock.refine(self.frame, 0.0, allowance(_FEW_LPS))
        self._settle()
        return few_are_left()

    def _prove_what_is_left(self) -> None:
        for _ in range(_FEW_PARTS):
            if not self._advance(0.0):
                break
        self._settle()

    def _prove_the_chosen_points(self) -> None:
        """Under `max_points`, a MILP at each point makes it, or one close by, efficient."""
        self.stock.refine(self.frame, _FILL_FINENESS)
        for y in self._harvest(self.stock.envelope).doubtful_points():
            planner = Planner(self._coverage(0.0), self.problem, 0.0)
            self._put(planner.proof(2 * self.stock.envelope.piece_near(y, self.frame)))

    def _harvest(self, envelope: Envelope) -> Harvest:
        floor = self._current_floor().profile if self._floor else None
        return Harvest(self, envelope, self.frame, floor, self.tolerance)

    def findings(self) -> Findings:
        if not self.enclosure.inside.plans:
            return Findings([], nan)
        envelope = self.stock.envelope
        if not self._finished:
            envelope = self.stock.with_loose_plans(self.frame)
        return self._harvest(envelope).findings()
