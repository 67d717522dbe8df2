"""Solves expected queries on workers, ahead of the method that will ask for them.

The method itself runs in one process and takes the answers in its own order, so it finds what
it would find alone. Whatever goes wrong on a worker, the query is simply solved here.
"""

from __future__ import annotations

import uuid
import warnings
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import replace
from math import inf
from time import perf_counter

import cloudpickle

from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.limits import Limits
from pyomo_moo.engine.pool import Pool
from pyomo_moo.engine.race import Answer, Race
from pyomo_moo.engine.worker import serve
from pyomo_moo.problem.auxiliary import Auxiliary

# Starting processes takes about a second, and sending a query about a millisecond.
_START_AFTER_SECONDS, _LEAST_SOLVE_SECONDS = 0.25, 0.002
_POLL_SECONDS = 0.1
_MOST_ERRORS = 20


class Remote:
    def __init__(self, limits: Limits, pool: Pool, auxiliary: Auxiliary, race: Race) -> None:
        self._limits, self._pool, self._auxiliary, self._race = limits, pool, auxiliary, race
        self._token = uuid.uuid4().hex
        self._model: bytes | None = None
        self._wanted: dict[bytes, Query] = {}
        self._running: dict[Future, tuple[bytes, Query, int]] = {}
        self._answers: dict[bytes, Answer] = {}
        self._serial = self._errors = 0

    def worthwhile(self) -> bool:
        started = self._limits.solver_seconds > _START_AFTER_SECONDS
        slow = started and self._limits.mean_seconds > _LEAST_SOLVE_SECONDS
        return self._errors < _MOST_ERRORS and (slow or not self._pool.own) and self._pool.ready()

    def offer(self, queries: dict[bytes, Query]) -> None:
        """Replaces the wish list. Those already running go on."""
        busy = {key for key, _, _ in self._running.values()}
        self._wanted = {
            k: q for k, q in queries.items() if k not in busy and k not in self._answers
        }
        self._collect()

    def take(self, key: bytes, seconds: float = inf) -> Answer | None:
        """The answer, waiting for it if it is under way; None if the caller has to solve.

        After `seconds` it is STOPPED, and the worker goes on with it.
        """
        started = perf_counter()
        while key in self._wanted or any(key == entry[0] for entry in self._running.values()):
            if (waited := perf_counter() - started) > seconds:
                leader = self._race.first
                return Answer(Outcome(Status.STOPPED), waited, leader.name, "", leader.exact)
            wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
            self._collect()
            if key not in self._answers:
                self._limits.check()
        return self._answers.pop(key, None)

    def _collect(self) -> None:
        for future in [future for future in self._running if future.done()]:
            key, query, generation = self._running.pop(future)
            error = BrokenExecutor() if future.cancelled() else future.exception()
            if error is not None:
                self._errors += 1
                if isinstance(error, BrokenExecutor):
                    self._pool.broke(generation)
                elif self._errors == _MOST_ERRORS:
                    warnings.warn(
                        f"The workers keep failing ({error!r}); going on without.", stacklevel=1
                    )
            elif (answer := future.result()) is None:
                self._submit(key, query, self._pickled())
            else:
                self._limits.count(answer, self._auxiliary)
                if answer.outcome.status not in (Status.FAILED, Status.STOPPED):
                    self._answers[key] = answer
        # One query more than workers is queued, so that none waits for the method's next step.
        while self._wanted and len(self._running) <= self._pool.size:
            key = next(iter(self._wanted))
            self._submit(key, self._wanted.pop(key), None)
        while len(self._answers) > 50 * self._pool.lookahead:  # guesses that were never asked
            del self._answers[next(iter(self._answers))]

    def _submit(self, key: bytes, query: Query, model: bytes | None) -> None:
        if self._pool.started and self._errors < _MOST_ERRORS:
            self._serial += 1
            timed = replace(query, time_limit=self._limits.remaining)
            future = self._pool.submit(serve, self._token, timed, model, self._serial)
            self._running[future] = key, query, self._pool.generation

    def _pickled(self) -> bytes | None:
        if self._model is None:
            recipes = self._race.standings()
            whole = any(recipe.needs_model for recipe in recipes)
            auxiliary = self._auxiliary if whole else self._auxiliary.without_model()
            try:
                self._model = cloudpickle.dumps((auxiliary, recipes))
            except Exception as error:  # a solver's licence or an open file, say
                self._errors = _MOST_ERRORS
                warnings.warn(
                    f"The model cannot be sent to workers ({error}); going on without.",
                    stacklevel=1,
                )
        return self._model

    def close(self) -> None:
        for future in self._running:
            future.cancel()
