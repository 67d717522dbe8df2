"""Picks the fastest of several backends and settings, by trial on the real subproblems.

The leader solves each subproblem. Now and then a challenger gets the same one, capped at half
the leader's time, and takes the lead if it finishes twice, or once by a wide margin. Trials are
held to a small share of the time spent, so a short run has none.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.backends.registry import Recipe
from pyomo_moo.engine.core_search import CoreSearch
from pyomo_moo.engine.second_opinion import SecondOpinion
from pyomo_moo.engine.verify import solve_verified
from pyomo_moo.problem.auxiliary import Auxiliary

_WARM_UP_SECONDS = 0.1
_TRIAL_SHARE = 0.06
# Solvers that are equal overall differ a lot on one subproblem, so a laxer cap rewards luck.
_CLEARLY_FASTER = 0.5
_TELLING_SHARE_OF_MEAN = 0.9
_TRIES_TO_WARM_UP = 6
# A solver's own settings seldom beat its lean ones on a front, so they queue behind.
_SAFE_HANDICAP = 1.5
_PATIENCE, _LEAST_PATIENCE_SECONDS = 10, 1.0
_SETTLED = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


class Answer(NamedTuple):
    outcome: Outcome
    seconds: float
    solver: str
    profile: str
    exact: bool


@dataclass(eq=False)
class Entrant:
    recipe: Recipe
    backend: Backend | None = None
    due: float = 0  # the number of subproblems at which it may next challenge
    losses: int = 0
    slowest: float = 0.0


@dataclass
class Challenge:
    challenger: Entrant
    wins: int = 0
    misses: int = 0


class Race:
    """The first recipe leads at the start. The first one marked `safe` is the fallback."""

    def __init__(
        self,
        auxiliary: Auxiliary,
        recipes: Sequence[Recipe],
        interrupted: Callable[[], bool] = bool,
    ) -> None:
        self._auxiliary, self._interrupted = auxiliary, interrupted
        self._entrants = [Entrant(recipe) for recipe in recipes]
        self._leader = self._entrants[0]
        self._challenge: Challenge | None = None
        self._safe = next((e for e in self._entrants if e.recipe.safe), self._leader)
        self.first = self._open(self._leader)
        self._core = CoreSearch(auxiliary) if CoreSearch.suits(auxiliary) else None
        self._second = SecondOpinion(auxiliary, interrupted)
        self._count = 0
        self._seconds = self._trial_seconds = 0.0

    def solve(self, query: Query) -> Answer:
        started, asked = perf_counter(), query
        if self._core and self._count:
            query = self._core.prepare(query, self._seconds / self._count)
        self._count += 1
        leader = self._leader
        # Lean settings and GLPK can be hopeless on a subproblem, so they do not get forever.
        patience = max(_PATIENCE * leader.slowest, _LEAST_PATIENCE_SECONDS)
        outcome, seconds = self._attempt(leader, query, inf if leader is self._safe else patience)
        left = query.time_limit - seconds
        if outcome.status not in _SETTLED and leader is not self._safe:
            if left > 0 and not self._interrupted():
                self._demote(leader, self._safe)
                again = replace(query, start=outcome.x) if outcome.has_plan else query
                first, (outcome, seconds) = outcome, self._attempt(self._safe, again, left)
                outcome = self._merged(first, outcome)
        elif outcome.status in _SETTLED and (challenger := self._challenger(seconds, left)):
            outcome = self._trial(challenger, query, outcome, seconds)
        self._seconds += seconds
        backend = self._open(self._leader)
        outcome = self._second.confirm(asked, outcome, self._leader.recipe, backend, started)
        exact = all(entrant.backend.exact for entrant in self._entrants if entrant.backend)
        return Answer(
            outcome, perf_counter() - started, backend.name, self._leader.recipe.profile, exact
        )

    def standings(self) -> list[Recipe]:
        """The recipes with the leader first, so that a worker's race starts where this one is."""
        return [e.recipe for e in sorted(self._entrants, key=lambda e: e is not self._leader)]

    def _open(self, entrant: Entrant) -> Backend:
        if entrant.backend is None:
            entrant.backend = entrant.recipe.open(self._auxiliary)
            entrant.backend.interrupted = self._interrupted
        return entrant.backend

    def _attempt(self, entrant: Entrant, query: Query, cap: float) -> tuple[Outcome, float]:
        backend, started = self._open(entrant), perf_counter()
        outcome = solve_verified(backend, replace(query, time_limit=min(query.time_limit, cap)))
        seconds = perf_counter() - started
        if outcome.status in _SETTLED:
            entrant.slowest = max(entrant.slowest, seconds)
        return outcome, seconds

    def _merged(self, first: Outcome, second: Outcome) -> Outcome:
        """Where neither of two tries finished, the better plan and the better bound."""
        if second.status in _SETTLED or first.status is not Status.STOPPED:
            return second
        sign = self._auxiliary.program.sign if self._auxiliary.is_linear else 1.0
        better = second.has_plan and not sign * first.value < sign * second.value
        bound = sign * np.fmax(sign * first.bound, sign * second.bound)
        return replace(second if better else first, bound=float(bound))

    def _challenger(self, seconds: float, left: float) -> Entrant | None:
        spent, telling = self._seconds + seconds, self._telling(seconds)
        if spent < _WARM_UP_SECONDS or left < 2 * seconds:
            return None
        if self._challenge:
            challenger = self._challenge.challenger
            return challenger if telling or self._open(challenger).warms_up else None
        if not telling or self._trial_seconds > _TRIAL_SHARE * spent:
            return None
        waiting = [e for e in self._entrants if e is not self._leader and e.due <= self._count]
        return min(waiting, key=lambda e: e.losses + _SAFE_HANDICAP * e.recipe.safe, default=None)

    def _telling(self, seconds: float) -> bool:
        """A quick subproblem says little about the slow ones, where the time goes."""
        return seconds >= _TELLING_SHARE_OF_MEAN * (self._seconds + seconds) / self._count

    def _trial(
        self, challenger: Entrant, query: Query, outcome: Outcome, seconds: float
    ) -> Outcome:
        started = perf_counter()
        challenge = self._challenge = self._challenge or Challenge(challenger)
        rival, rival_seconds = self._attempt(challenger, query, _CLEARLY_FASTER * seconds)
        if rival.status in _SETTLED and (verdict := self._compare(rival, outcome)):
            # Both solutions are checked, so the solver with the worse one is wrong.
            self._challenge = None
            if verdict < 0:
                self._leader.due, self._leader = inf, challenger
                return rival
            challenger.due = inf
        elif rival.status in _SETTLED and rival_seconds < _CLEARLY_FASTER * seconds:
            # One subproblem can be luck: a narrow win has to be repeated.
            if self._telling(seconds):
                challenge.wins += 1 if rival_seconds > seconds / 3 else 2
            if challenge.wins >= 2:
                self._demote(self._leader, challenger)
            return outcome
        else:
            challenge.misses += 1
            if challenge.misses >= (_TRIES_TO_WARM_UP if self._open(challenger).warms_up else 1):
                self._demote(challenger, self._leader)
        self._trial_seconds += perf_counter() - started
        return outcome

    def _compare(self, rival: Outcome, outcome: Outcome) -> int:
        """-1 if the rival's answer is better, 1 if it is worse, 0 if they agree."""
        if not (rival.optimal and outcome.optimal):
            return int(outcome.optimal) - int(rival.optimal)
        difference = self._auxiliary.program.sign * (rival.value - outcome.value)
        if abs(difference) <= 10 * tolerances.RESOLUTION * (1 + abs(outcome.value)):
            return 0
        return 1 if difference > 0 else -1

    def _demote(self, loser: Entrant, leader: Entrant) -> None:
        loser.losses += 1
        loser.due = max(loser.due, self._count + 4**loser.losses)
        self._leader, self._challenge = leader, None

    def close(self) -> None:
        self._second.close()
        if self._core:
            self._core.close()
        for entrant in self._entrants:
            if entrant.backend is not None:
                entrant.backend.close()
