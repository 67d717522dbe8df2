"""The solves that a survey can spend on one corner of the enclosure."""

from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter

import numpy as np

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.errors import ModelError
from pyomo_moo.methods.fronts.base import FrontMethod
from pyomo_moo.methods.fronts.rough.neighbourhood import Neighbourhood
from pyomo_moo.methods.fronts.rough.relaxation import Relaxation, Relaxed
from pyomo_moo.methods.fronts.rough.walk import Walk
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint

_TIE_BREAK = 1e-3
# The whole MILP's time, in that of small ones. A solver's heuristics start only after its cuts.
_WHOLE_SLICES, _WHOLE_GROWTH = 8, 1.4
_FIRST_PLAN_SECONDS, _ANY_GAP = 600.0, 1e15
_LONGEST_SLICE_SECONDS, _FEWEST_SLICES = 10.0, 12
_CAPS_PATIENCE, _LEAST_CAPS_SECONDS = 2, 1.0  # in relaxations without caps
_SHAKE = 0.1  # of a corner's depth
_FAR_GAPS, _DIVE_SLICES = 4, 4
_NEAR = 0.2  # of the ranges: a plan that is farther away is no guide


@dataclass(frozen=True, eq=False)
class Target:
    """The question of a corner: how low objective `k` can be, with the others `inset` below it."""

    corner: Floats
    scale: Floats
    depth: float
    inset: float
    k: int
    on_lattice: Bools

    @property
    def cap(self) -> Floats:
        cap = np.where(self.unit, inf, self.corner - self.inset * self.scale)
        return np.where(self.on_lattice, np.ceil(cap) - 0.5, cap)

    @property
    def unit(self) -> Floats:
        return np.eye(len(self.corner))[self.k]

    @property
    def weight(self) -> Floats:
        """Objective `k`, and enough of the others to break its ties."""
        return np.where(self.unit, 1.0, _TIE_BREAK * self.scale[self.k] / self.scale)

    def gap(self, weight: Floats) -> float:
        """Within it, a solve either finds a plan that splits the corner, or makes it shallow."""
        return self.inset / 2 * float(weight @ self.scale)


class Moves:
    def __init__(self, search: FrontMethod, seconds: float) -> None:
        """`seconds` is the time for one small MILP."""
        self._search, self._run, self._inside = search, search.run, search.enclosure.inside
        auxiliary = EpsilonConstraint.auxiliary(search.problem)
        self._oracle = self._run.open_aside(auxiliary, enclosure=search.enclosure)
        self._relaxation: Relaxation | None = None
        with suppress(ModelError):  # a model that only the user's solver can take
            self._relaxation = Relaxation(self._run, auxiliary, search.enclosure)
        self._uncapped_seconds, self._caps_are_slow = 0.0, False
        self._around, self._between, self._beside = (
            Neighbourhood(search.problem) for _ in range(3)
        )
        self._failures = np.zeros(search.problem.size)  # of whole MILPs, by capped objective
        self._random = np.random.default_rng(0)
        self._walk = Walk(search.problem) if Walk.suits(search.problem) else None
        self.slice, self._patience = seconds, _WHOLE_SLICES * seconds

    def relax_afresh(self, weight: Floats) -> Relaxed | None:
        """Without caps. Across a large model's front, a new start beats the old basis."""
        if (relaxation := self._relaxation) is None:
            return None
        seconds = self._run.remaining / 4
        relaxed = relaxation.solve(weight, weight + inf, seconds, afresh=True)
        self._uncapped_seconds = max(self._uncapped_seconds, relaxation.seconds)
        self._fit_slice(relaxation.seconds)
        if relaxation.seconds > 0.95 * seconds:
            self._relaxation = None  # too slow to be a guide
        return relaxed

    def relax(self, target: Target) -> Relaxed | None:
        """Within the target's caps, until those prove slower than a price on each objective."""
        if (relaxation := self._relaxation) is None:
            return None
        if not self._caps_are_slow:
            seconds = max(_CAPS_PATIENCE * self._uncapped_seconds, _LEAST_CAPS_SECONDS)
            relaxed = relaxation.solve(target.weight, target.cap, seconds)
            if relaxed is not None or relaxation.seconds < 0.95 * seconds:
                self._fit_slice(relaxation.seconds)
                return relaxed
            self._caps_are_slow = True
        return self.relax_afresh(self._tying_weight(target, target.weight))

    def _fit_slice(self, relaxation_seconds: float) -> None:
        self.slice = max(self.slice, min(relaxation_seconds, self._run.remaining / 20))

    def _tying_weight(self, target: Target, otherwise: Floats) -> Floats:
        """The weights under which the plans beside the corner are equally good."""
        y = self._inside.y
        beside = y[(y <= target.corner).all(axis=1)]
        if len(beside) > 1 and (target.corner < inf).all() and np.ptp(beside, axis=0).all():
            return np.ptp(beside, axis=0).min() / np.ptp(beside, axis=0)
        return otherwise

    def walk(self, target: Target, relaxed: Relaxed | None) -> bool:
        """A tabu search from the relaxation. Each small move gives False if it does not apply."""
        if relaxed is None or self._walk is None:
            return False
        seconds = min(self.slice / 2, self._run.remaining)
        for x in self._walk.plans(relaxed, target.corner, target.scale, seconds):
            self._search.enclosure.add_plan(x)
        return True

    def dive(self, target: Target, relaxed: Relaxed | None) -> bool:
        """A plan from LPs alone."""
        if relaxed is None or self._relaxation is None or not self._relaxation.is_linear:
            return False
        weight = self._tying_weight(target, relaxed.tangent)
        weight = weight * self._random.uniform(0.7, 1.4, len(weight))
        self._relaxation.dive(weight / weight.max(), _DIVE_SLICES * self.slice)
        if best := self._inside.best(weight, weight + inf):
            self._search.fill(best.x)
        return True

    def around(self, target: Target, relaxed: Relaxed | None) -> bool:
        """A small MILP around the relaxation, under its tangent: caps make a MILP harder."""
        if relaxed is None or not self._around.is_small:
            return False
        query = self._oracle.query(weight=relaxed.tangent)
        gap = target.gap(relaxed.tangent) / 8
        while True:
            outcome = self._small(self._around, replace(query, gap=gap), relaxed, [])
            most = min(_LONGEST_SLICE_SECONDS, self._run.remaining / _FEWEST_SLICES)
            if outcome.has_plan or outcome.status is not Status.STOPPED or self.slice >= most:
                return True
            # No MILP is easier than this one, so the others have had too little time as well.
            self.slice = min(2 * self.slice, most)

    def between(self, target: Target, relaxed: Relaxed | None) -> bool:
        """A small MILP that mixes the plans beside the corner, within the target's caps."""
        if relaxed is None:
            return False
        start = self._inside.best(target.weight, target.cap)
        distances = (np.abs(self._inside.y - relaxed.y) / target.scale).max(axis=1)
        guides = [
            self._inside.plans[i].x for i in np.argsort(distances)[:2] if distances[i] < _NEAR
        ]
        if not (guides and self._between.is_small):
            return False
        query = self._oracle.query(
            weight=target.weight, bound=target.cap, start=start.x if start else None
        )
        gap = target.gap(target.unit) / 8
        self._small(self._between, replace(query, gap=gap), relaxed, guides)
        return True

    def beside(self, target: Target, relaxed: Relaxed | None) -> bool:
        """A small MILP that changes a part of one plan, in the direction of the corner."""
        if not self._beside.is_small:
            return False
        y, scale, corner = self._inside.y, target.scale, target.corner
        # The plans that make the corner touch it; now and then one near those is taken instead.
        distances = ((y - corner) / scale).max(axis=1)
        chosen = np.argmin(distances + _SHAKE * target.depth * self._random.random(len(y)))
        weight = self._random.dirichlet(np.ones(len(scale))) * (corner < inf) + _TIE_BREAK
        weight = weight * (1 + 4 * (y[chosen] >= corner)) / scale
        weight /= weight.max()
        x = self._inside.plans[chosen].x
        query = self._oracle.query(weight=weight, start=x)
        self._small(self._beside, replace(query, gap=target.gap(weight) / 100), None, [x])
        return True

    def whole(self, weight: Floats, cap: Floats, gap: float) -> Outcome:
        """The whole MILP, which alone proves more than the relaxation does."""
        start, started = self._inside.best(weight, cap), perf_counter()
        query = self._oracle.query(weight=weight, bound=cap, start=start.x if start else None)
        seconds = max(self._patience, _WHOLE_SLICES * self.slice)
        outcome = self._oracle.attempt(replace(query, time_limit=seconds, gap=gap))
        # A solve that ends far from its bound had too little time to be of use.
        is_far = not outcome.value - outcome.bound < _FAR_GAPS * gap
        if is_far and perf_counter() - started > 0.95 * seconds:
            self._patience = _WHOLE_GROWTH * seconds
            self._failures[cap < inf] += 1
        return self._filled(outcome)

    def with_easier_caps(self, target: Target) -> Target:
        """A cap on one objective can make a MILP far harder than a cap on another."""
        failures = np.where(target.corner < inf, self._failures, -1)
        hardest = int(np.argmax(failures))
        return replace(target, k=hardest) if failures[hardest] > failures[target.k] else target

    def first_plan(self, weight: Floats) -> None:
        """Lets the solver run until it has any plan, since each restart would lose its progress."""
        query = self._oracle.query(weight=weight)
        seconds = min(0.8 * self._run.remaining, _FIRST_PLAN_SECONDS)
        self._filled(self._oracle.attempt(replace(query, time_limit=seconds, gap=_ANY_GAP)))

    def _small(
        self, size: Neighbourhood, query: Query, relaxed: Relaxed | None, guides: list[Floats]
    ) -> Outcome:
        fixings, start, started = size.fixings(relaxed, guides), query.start, perf_counter()
        if start is not None and any(start[j] != value for j, (value, _) in fixings.items()):
            start = None
        outcome = self._oracle.attempt(
            replace(query, start=start, column_bounds=fixings, time_limit=self.slice)
        )
        size.adapt((perf_counter() - started) / self.slice, outcome)
        return self._filled(outcome)

    def _filled(self, outcome: Outcome) -> Outcome:
        if outcome.has_plan:
            self._search.fill(outcome.x)
        return outcome
