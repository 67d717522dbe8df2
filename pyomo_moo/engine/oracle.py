"""A method's only road to the solver."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from hashlib import blake2b
from itertools import chain, islice
from math import inf
from typing import Any, Protocol

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.backends.registry import Recipe
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.journal import Journal
from pyomo_moo.engine.limits import Limits
from pyomo_moo.engine.pool import Pool
from pyomo_moo.engine.race import Answer, Race
from pyomo_moo.engine.remote import Remote
from pyomo_moo.engine.stop import Failure
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.fingerprint import working_units

# A solve that is stopped sooner than this was not stopped by a time limit of the solver's own.
_LEAST_OWN_LIMIT_SECONDS = 0.05


class Fallback(Protocol):
    """What a run does instead of waiting for an optimum. Its solves go to the enclosure."""

    def patience(self) -> float: ...

    def on_slow_solve(self, seconds: float) -> None: ...

    def on_stopped_solve(self) -> None: ...


class Oracle:
    """An open backend on one auxiliary model, within the limits of a run.

    Outcomes are checked against the model, and counted. With workers, `solve_all` and
    `expect` solve in parallel; with a checkpoint, a repeated query is answered from it. Both
    rely on a method asking the same questions whenever it gets the same answers.
    """

    def __init__(
        self,
        auxiliary: Auxiliary,
        recipes: list[Recipe],
        limits: Limits,
        pool: Pool | None,
        journal: Journal | None,
        number: int,
    ) -> None:
        self.auxiliary, self.limits = auxiliary, limits
        self._journal, self._number = journal, number
        self._units = working_units(auxiliary) if journal else b""
        self._lookahead = pool.lookahead if pool else 1
        self._race = Race(auxiliary, recipes, limits.interrupted)
        self._remote = Remote(limits, pool, auxiliary, self._race) if pool else None
        self.enclosure: Enclosure | None = None
        self.doubt = ""  # why some answer proved nothing
        self.settles = False  # whether a plan at the solver's own time limit counts as an optimum
        self.fallback: Fallback | None = None
        self.starts: Any = None  # the user's, for a local solver
        backend = self._race.first
        self.name, self.profile = backend.name, recipes[0].profile
        self.exact, self.local, self.precision = backend.exact, backend.local, backend.precision
        # Nonlinear, and proven convex: its optima are global, and its multipliers tangents.
        self.convex: bool = getattr(backend, "convex", False)
        # Like Ipopt, it works from a start, needs room within its bounds, and sometimes fails.
        self.from_start = self.local or self.convex

    def query(
        self,
        *,
        start: Floats | None = None,
        multipliers: Floats | None = None,
        with_basis: bool = False,
        **knobs: Any,
    ) -> Query:
        """`knobs` sets the block's Params by name; the others are as the block was built."""
        return Query(self.auxiliary.knob_vector(knobs), start, multipliers, with_basis=with_basis)

    def solve(self, query: Query, *, may_fail: bool = False) -> Outcome:
        """Optimal, infeasible or unbounded; FAILED only with `may_fail`. Else raises `Stop`."""
        limits, journal = self.limits, self._journal
        key = self._key(query) if journal or self._remote else b""
        answer = journal.recall(key) if journal else None
        if answer is not None:
            return self._learn(query, answer)
        limits.check()
        shares_time = limits.stages and limits.time_limit < inf and self.auxiliary.is_integer
        if shares_time and (outcome := self._within_share(query)):
            return outcome
        answer = self._await(query, key)
        if answer.outcome.status in (Status.STOPPED, Status.FAILED):
            return self._unsolved(answer, may_fail)
        return answer.outcome

    def _unsolved(self, answer: Answer, may_fail: bool) -> Outcome:
        outcome = answer.outcome
        self.limits.check(early=outcome.status is Status.STOPPED)
        if outcome.status is Status.STOPPED and answer.seconds > _LEAST_OWN_LIMIT_SECONDS:
            if self.settles and outcome.has_plan:
                return self._as_optimum(outcome)
            if self.fallback:
                self.fallback.on_stopped_solve()
        if not may_fail:
            raise Failure(f"a subproblem was not solved ({outcome.message or self.name})")
        return Outcome(Status.FAILED, message=outcome.message)

    def _as_optimum(self, outcome: Outcome) -> Outcome:
        self.exact = False
        return replace(outcome, status=Status.OPTIMAL)

    def _await(self, query: Query, key: bytes) -> Answer:
        """Asks until there is an answer, making way for the fallback whenever it takes long."""
        while True:
            seconds = self.fallback.patience() if self.fallback else inf
            answer = self._remote.take(key, seconds) if self._remote else None
            answer = answer or self._ask(replace(query, time_limit=seconds))
            status = self._learn(query, answer).status
            settled = status not in (Status.STOPPED, Status.FAILED) and not answer.outcome.doubt
            if self._journal and settled:
                self._journal.record(key, answer)
            if status is not Status.STOPPED or answer.seconds < 0.9 * seconds:
                return answer
            assert self.fallback and self.enclosure
            self.limits.check()
            self.fallback.on_slow_solve(seconds)
            if (region := self._region(query)) and (start := self.enclosure.inside.best(*region)):
                query = replace(query, start=start.x)

    def attempt(self, query: Query) -> Outcome:
        """One try within the query's own `time_limit` and `gap`. Any status may come back."""
        self.limits.check()
        return self._learn(query, self._ask(query))

    def _within_share(self, query: Query) -> Outcome | None:
        """Solves within one stage's share of the time, and takes the best plan for the optimum."""
        outcome = self.attempt(replace(query, time_limit=self.limits.take_stage()))
        if outcome.status is Status.STOPPED and outcome.has_plan:
            self.limits.cut_short = True
            return self._as_optimum(outcome)
        return None if outcome.status in (Status.STOPPED, Status.FAILED) else outcome

    def _ask(self, query: Query) -> Answer:
        seconds = min(query.time_limit, self.limits.remaining)
        answer = self._race.solve(replace(query, time_limit=max(seconds, 1e-6)))
        outcome, problem = answer.outcome, self.auxiliary.problem
        if outcome.has_plan and not self.auxiliary.is_linear:
            outcome.f = problem.to_user(outcome.y)
        self.limits.count(answer, self.auxiliary)
        return answer

    def _learn(self, query: Query, answer: Answer) -> Outcome:
        self.name, self.profile = answer.solver, answer.profile
        self.exact &= answer.exact
        outcome, auxiliary = answer.outcome, self.auxiliary
        if outcome.has_plan and not auxiliary.is_linear:
            outcome.f = auxiliary.problem.to_user(outcome.y)
        if not auxiliary.is_linear and outcome.status is not Status.STOPPED:
            # An answer without any bound is only local, whatever the solver can prove elsewhere.
            self.local |= outcome.bound == -inf or (outcome.optimal and outcome.bound == inf)
        if outcome.doubt:
            self.exact, self.doubt = False, self.doubt or outcome.doubt
        if self.enclosure:
            self.enclosure.add_plans(outcome)
            if (region := self._region(query)) and not outcome.doubt:
                convex = self.convex or (auxiliary.is_linear and not auxiliary.is_integer)
                self.enclosure.add_bound(*region, outcome, convex)
        return outcome

    def _region(self, query: Query) -> tuple[Floats, Floats] | None:
        """The query's weights and caps, if its bound holds for every plan within those."""
        if self.enclosure is None or self.local or query.column_bounds:
            return None
        slices = self.auxiliary.knob_slices
        weight = query.knobs[slices["weight"]]
        return weight, query.knobs[slices["bound"]] if "bound" in slices else weight + inf

    def solve_all(self, queries: Iterable[Query], *, may_fail: bool = False) -> Iterator[Outcome]:
        """The outcomes in order, each as soon as it is there. The caller may stop early."""
        rest, ahead = iter(queries), list[Query]()
        while ahead := list(chain(ahead[1:], islice(rest, self._lookahead - len(ahead[1:])))):
            self.expect(ahead)
            yield self.solve(ahead[0], may_fail=may_fail)

    def expect(self, queries: Iterable[Query]) -> None:
        """Names the queries likely to come next, in order, so that idle workers can start."""
        if self._remote and self._remote.worthwhile():
            journal = self._journal
            keyed = ((self._key(query), query) for query in islice(queries, self._lookahead))
            self._remote.offer({k: query for k, query in keyed if not (journal and k in journal)})

    def _key(self, query: Query) -> bytes:
        digest = blake2b(
            f"{self._number} {sorted(query.column_bounds.items())}".encode(), digest_size=16
        )
        digest.update((query.knobs + 0.0).tobytes())
        digest.update(self._units)
        if self.from_start and query.start is not None:  # then the answer depends on it
            digest.update(query.start.tobytes())
        return digest.digest()

    def close(self) -> None:
        if self._remote:
            self._remote.close()
        self._race.close()
