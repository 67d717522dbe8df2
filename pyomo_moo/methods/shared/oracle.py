"""A method's only road to the solver."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.backends.registry import recipes
from pyomo_moo.backends.verify import solve_verified
from pyomo_moo.methods.shared.stop import Failure
from pyomo_moo.problem.auxiliary import Auxiliary

if TYPE_CHECKING:
    from pyomo_moo.methods.shared.run import Run


class Oracle:
    """An open backend on one auxiliary model, within the limits of a run.

    Outcomes are checked against the model, and counted. With workers, `solve_all` and
    `expect` solve in parallel; with a checkpoint, a repeated query is answered from it. Both
    rely on a method asking the same questions whenever it gets the same answers.
    """

    def __init__(self, run: Run, auxiliary: Auxiliary) -> None:
        self.run = run
        self.auxiliary = auxiliary
        self._backend = recipes(run.solver, run.solver_options, auxiliary)[0].open(auxiliary)
        self._backend.interrupted = run.interrupted
        self.name = self._backend.name
        self.exact = self._backend.exact
        self.local = self._backend.local
        self.precision = self._backend.precision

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
        self.run.check()
        started = time.perf_counter()
        outcome = solve_verified(self._backend, replace(query, time_limit=self.run.remaining))
        self.run.solves += 1
        self.run.solver_seconds += time.perf_counter() - started
        if outcome.status in (Status.STOPPED, Status.FAILED):
            self.run.check()
            outcome.status = Status.FAILED
            if not may_fail:
                raise Failure(f"a subproblem was not solved ({outcome.message or self.name})")
        elif outcome.optimal and not self.auxiliary.is_linear:
            outcome.f = self.auxiliary.problem.to_user(outcome.y)
        return outcome

    def solve_all(self, queries: Iterable[Query], *, may_fail: bool = False) -> Iterator[Outcome]:
        """The outcomes in order, each as soon as it is there. The caller may stop early."""
        for query in queries:
            yield self.solve(query, may_fail=may_fail)

    def expect(self, queries: Iterable[Query]) -> None:
        """Names the queries likely to come next, in order, so that idle workers can start."""

    def close(self) -> None:
        self._backend.close()
