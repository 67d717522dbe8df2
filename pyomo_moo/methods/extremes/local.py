"""Epsilon-constraint solves with a solver whose optima are local and whose failures are many."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import InfeasibleError, UnboundedError
from pyomo_moo.methods.extremes.sampler import Plans, Sampler
from pyomo_moo.methods.extremes.starts import Starts, typical_sizes
from pyomo_moo.results.indicators import nondominated, spread

_TILTS = (tolerances.FLAT, 1e2 * tolerances.FLAT, 1e4 * tolerances.FLAT)
_LESSER_TILTS = tuple(tolerances.FLAT / 100**i for i in range(1, 5))
_EASINGS = (1e-10, 1e-8, 1e-6)
_SHARPER = 1e4
_MOST_FAILED_STARTS, _MOST_FAILURES = 2, 12
_DISTINCT = 1e-4  # two optima that differ by this are two local optima
UNPOLISHED = "a plan that the solver could not make efficient"

NEARLY_OPTIMAL = np.zeros(0)  # as a query's multipliers, it keeps Ipopt near its start

_samplers: WeakKeyDictionary[Oracle, Sampler | None] = WeakKeyDictionary()


class LocalSearch:
    """Weights count in units of `scale`, which a method sets to the ranges once it knows them."""

    def __init__(self, oracle: Oracle, starts: Starts | None = None) -> None:
        self.oracle = oracle
        self.problem = oracle.auxiliary.problem
        self.starts = starts or Starts(self.problem, oracle.starts)
        self.scale = typical_sizes(self.problem)
        self.solves = self._failures = 0  # a checkpoint's answers count too
        self._allowed = inf
        self.units = np.eye(self.problem.size)
        self.free = np.full(self.problem.size, inf)

    @cached_property
    def sampler(self) -> Sampler | None:
        """After its first search. None if the optima are global, or sampling cannot help."""
        oracle = self.oracle
        if oracle.local and not self.starts.alone and oracle not in _samplers:
            sampler = _samplers[oracle] = Sampler.open(
                self.problem, self.starts, oracle.limits.check
            )
            if sampler:
                sampler.search()
        return _samplers.get(oracle)

    @property
    def samples(self) -> Plans | None:
        """Those so far, even if the first search was cut short."""
        sampler = _samplers.get(self.oracle)
        return sampler.plans if sampler else None

    def unpolished(self, x: Floats, y: Floats) -> Outcome:
        return Outcome(Status.OPTIMAL, x, y=y, f=self.problem.to_user(y), message=UNPOLISHED)

    def spread(self, plans: Plans, count: int) -> list[Outcome]:
        rows = spread(plans.y, count).tolist() if count > 0 else []
        return [self.unpolished(plans.x[i], plans.y[i]) for i in rows]

    def rival(self, weight: Floats, bound: Floats, outcomes: Sequence[Outcome]) -> Outcome | None:
        """The best sample within `bound`, if it is better than all `outcomes`."""
        if self.sampler is None:
            return None
        plans, weight = self.sampler.plans, weight / self.scale
        if (i := plans.best(weight, bound)) is None:
            return None
        value = float(plans.y[i] @ weight)
        least = min((weight @ o.y for o in outcomes if o.optimal), default=inf)
        if value >= least - tolerances.RESOLUTION * (weight @ self.scale):
            return None
        return replace(self.unpolished(plans.x[i], plans.y[i]), value=value)

    def ranges(self, points: Floats) -> Floats:
        """Each objective's range, and 0 where that is only noise."""
        noise = self.oracle.precision * (1e-3 + 1e-4 * np.abs(points).max(axis=0))
        ranges = np.ptp(points, axis=0)
        if self.sampler and len(points) <= self.problem.size:
            # The optima alone can all be level in an objective in which the front is not.
            y = self.sampler.plans.y
            y = y[
                nondominated(np.vstack([points - tolerances.RESOLUTION * self.scale, y]))[
                    len(points) :
                ]
            ]
            if len(y):
                ranges = np.maximum(ranges, np.median(y, axis=0) - y.min(axis=0))
        return np.where(ranges > noise, ranges, 0.0)

    def query(
        self, weight: Floats, bound: Floats, start: Floats, multipliers: Floats | None = None
    ) -> Query:
        return self.oracle.query(
            weight=weight / self.scale, bound=bound, start=start, multipliers=multipliers
        )

    def solve_all(self, queries: Iterable[Query]) -> list[Outcome]:
        return list(self.outcomes(self.oracle, queries))

    @property
    def hopeless(self) -> bool:
        """Whether the solver has failed so often that the samples must do without it."""
        return self._failures > _MOST_FAILURES + self.solves / 5 and self.sampler is not None

    def outcomes(self, oracle: Oracle, queries: Iterable[Query]) -> Iterator[Outcome]:
        queries = list(queries)
        answers = oracle.solve_all(queries, may_fail=True)
        for _ in queries:
            if self.hopeless:
                yield Outcome(Status.FAILED, message=f"{oracle.name} fails too often")
                continue
            outcome = next(answers)
            self.solves += 1
            self._failures += outcome.status is Status.FAILED
            if self._failures > self._allowed:
                raise Failure(f"subproblems were not solved ({outcome.message})")
            yield outcome

    @contextmanager
    def on_the_side(self, failures: float) -> Iterator[None]:
        """For work that can be left undone: more than so many `failures` raise `Failure`."""
        before, self._allowed = self._failures, self._failures + failures
        try:
            yield
        finally:
            self._failures, self._allowed = before, inf

    def scout(self, queries: Iterable[Query]) -> list[Outcome]:
        """As `solve_all`, for random starts. Where samples stand in, a few failures end them."""
        outcomes, failures = [], 0
        for outcome in self.outcomes(self.oracle, queries):
            outcomes.append(outcome)
            failures += outcome.status is Status.FAILED
            if failures == _MOST_FAILED_STARTS and self.sampler and not self.starts.given:
                break
        return outcomes

    def solve_from(self, weight: Floats, bound: Floats, starts: Iterable[Floats]) -> list[Outcome]:
        return self.solve_all(self.query(weight, bound, start) for start in starts)

    def best(self, outcomes: Sequence[Outcome]) -> Outcome:
        """The least optimum, and of equal ones the best in the other objectives.

        Without an optimum, it is INFEASIBLE only if most of the solves say so.
        """
        by_status = {status: [o for o in outcomes if o.status is status] for status in Status}
        if by_status[Status.UNBOUNDED]:
            return by_status[Status.UNBOUNDED][0]
        if optima := by_status[Status.OPTIMAL]:
            least = min(outcome.value for outcome in optima)
            tied = [o for o in optima if o.value <= least + self.oracle.precision]
            return min(tied, key=lambda outcome: (outcome.y / self.scale).sum())
        return max(by_status[Status.FAILED], by_status[Status.INFEASIBLE], key=len)[0]

    def everywhere(self, weight: Floats, bound: Floats, more: Sequence[Floats] = ()) -> Outcome:
        """The best outcome from all the starts, and from the best sample."""
        starts = self.starts.points if self.oracle.local else self.starts.points[:1]
        first = self.rival(weight, bound, [])
        queries = [self.query(weight, bound, first.x, NEARLY_OPTIMAL)] if first else []
        queries += [self.query(weight, bound, start) for start in (*more, *starts)]
        outcomes = self.scout(queries)
        values = [outcome.value for outcome in outcomes if outcome.optimal]
        agreeing = sum(value <= min(values) + _DISTINCT for value in values)
        if values and 2 * agreeing <= len(outcomes) == len(queries):
            # An optimum that few starts lead to suggests a better one that none has led to.
            outcomes += self.scout(self.query(weight, bound, x) for x in self.starts.widen())
        elif not values:
            outcomes += self.solve_from(weight, bound, self.starts.spares)
        if unmatched := self.rival(weight, bound, outcomes):
            outcomes.append(unmatched)
        return self.best(outcomes)

    def optimum(self, k: int, bound: Floats | None = None) -> Outcome:
        """The optimum of objective `k` alone. Where there is none, it raises the reason."""
        bound = self.free if bound is None else bound
        outcome = self.everywhere(self.units[k], bound)
        if outcome.status is Status.INFEASIBLE and not self.oracle.local:
            raise InfeasibleError("The model is infeasible: no point meets all of its constraints.")
        if outcome.status is Status.INFEASIBLE:
            raise InfeasibleError(
                f"The model is infeasible, as far as {self.oracle.name} can tell: it found no "
                "point that meets all constraints. If the model is not convex, better initial "
                "values or more starts may find one."
            )
        outcome = self.required(outcome, k)
        # A barrier stops short of a bound; and a logarithm falls too slowly to look unbounded.
        gains: list[float] = []
        for weight in _SHARPER, _SHARPER**2:
            [sharper] = self.solve_from(weight * self.units[k], bound, [outcome.x])
            if sharper.status is Status.UNBOUNDED:
                raise self._unbounded(k)
            if not sharper.optimal or sharper.y[k] >= outcome.y[k]:
                break
            gains.append((outcome.y[k] - sharper.y[k]) / self.scale[k])
            runs_away = np.abs(sharper.x).max() > 1e2 * (1 + np.abs(outcome.x).max())
            if runs_away and gains[-1] > max(gains[0] / 2, 0.1):
                raise self._unbounded(k)
            outcome = replace(sharper, value=sharper.value / weight, multipliers=None)
            if gains[-1] < tolerances.RESOLUTION:
                break
        return outcome

    def required(self, outcome: Outcome, k: int) -> Outcome:
        """For a solve that is known to be feasible."""
        if outcome.status is Status.UNBOUNDED:
            raise self._unbounded(k)
        if not outcome.optimal:
            cause = outcome.message or f"{self.oracle.name}: {outcome.status}"
            raise Failure(f"a subproblem was not solved from any start ({cause})")
        return outcome

    def _unbounded(self, k: int) -> UnboundedError:
        return UnboundedError(
            f"Objective '{self.problem.names[k]}' is unbounded. Bound its variables, or check "
            "its sense. If the front is meant to be endless, give moo.solve the worst acceptable "
            "value of another objective, as worst={name: value}."
        )

    def tilted(self, known: Outcome, k: int, then: Floats, bound: Floats) -> Outcome:
        """Of the optima of objective `k` around `known`, the one that is best in `then @ y`.

        A bound at the optimum would leave no interior and no multiplier, so `k` is given an
        overwhelming weight instead.
        """
        for tilt in _TILTS:
            outcome = self._tilt(known, k, then, bound, tilt)
            if outcome.optimal and outcome.y[k] <= known.y[k] + tilt**0.5 * self.scale[k]:
                return outcome
        if outcome.optimal:  # the solver keeps leaving for another valley
            return known
        if outcome.status is Status.FAILED or self.sampler:
            return replace(known, message=UNPOLISHED)
        return self.required(outcome, k)

    def extreme(self, known: Outcome, k: int, then: Floats, bound: Floats) -> tuple[Outcome, float]:
        """`tilted`, with ever less tilt for as long as the point moves, and its last move.

        That move is the measure of how far short of a very flat optimum the point may be.
        """
        outcome, move = self.tilted(known, k, then, bound), 0.0
        for tilt in _LESSER_TILTS:
            further = self._tilt(outcome, k, then, bound, tilt)
            if not further.optimal:
                break
            change = (further.y - outcome.y) / self.scale
            rounding = 4 * np.spacing(abs(outcome.y[k])) / self.scale[k]
            if (change[k] + rounding) / tilt + then @ change >= 0:
                break
            outcome, move = further, float(np.abs(change).max())
            if move < tolerances.RESOLUTION:
                return outcome, 0.0
        return outcome, move

    def _tilt(self, known: Outcome, k: int, then: Floats, bound: Floats, tilt: float) -> Outcome:
        """Its duals are those of objective `k` with weight 1, where a bound binds."""
        [outcome] = self.solve_from(then + self.units[k] / tilt, bound, [known.x])
        if outcome.status is Status.UNBOUNDED:
            raise self._unbounded(int(np.argmax(then)))
        if len(outcome.duals):
            outcome = replace(outcome, duals=tilt * (outcome.duals - then / self.scale))
        return replace(outcome, multipliers=None)

    def improve(self, known: Outcome, weight: Floats, bound: Floats) -> Outcome:
        """Minimises `weight @ y`, in the problem's units, within `bound`, which `known` meets."""
        k, weight = int(np.argmax(weight)), weight * self.scale / (weight @ self.scale)
        held = np.flatnonzero(bound <= known.y + _EASINGS[0] * self.scale)
        if not len(held):
            return self.required(self.everywhere(weight, bound, [known.x]), k)
        if len(held) == 1 and not weight[held[0]]:
            others = np.where(self.units[held[0]], inf, bound)
            outcome, _ = self.extreme(known, held[0], weight, others)
            moved = (outcome.y - known.y) / self.scale
            if moved[held[0]] >= -_EASINGS[-1]:  # otherwise it was not at its optimum
                return outcome
        for easing in _EASINGS:
            [outcome] = self.solve_from(weight, bound + easing * self.scale, [known.x])
            if outcome.optimal:
                # Beside a smooth optimum, the easing alone buys about its square root.
                gain = weight @ ((known.y - outcome.y) / self.scale)
                return outcome if gain > 10 * easing**0.5 else known
        return self.required(outcome, k)
