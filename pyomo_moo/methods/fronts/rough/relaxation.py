"""The model without its integrality: a first outer bound, and a guide to good plans.

That of a nonconvex model is solved only locally, so it guides and proves nothing.
"""

from dataclasses import replace
from math import ceil, inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import AFRESH, Outcome, Query, Status
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.run import Run
from pyomo_moo.problem.auxiliary import Auxiliary

_FIRST_SHARE, _MOST_FAILURES = 0.15, 20  # of the fractional variables at a time; in one dive


class Relaxed(NamedTuple):
    x: Floats
    y: Floats
    tangent: Floats  # the weights for which it is optimal without caps
    reduced: Floats  # the size of each column's reduced cost


class Relaxation:
    def __init__(self, run: Run, auxiliary: Auxiliary, enclosure: Enclosure) -> None:
        relaxed, self.is_linear = auxiliary.relaxed(), auxiliary.is_linear
        if self.is_linear:  # all rows' duals are wanted, for the reduced costs
            relaxed.program = replace(relaxed.program, first_block_row=0)
        self._oracle = run.open_aside(relaxed, solver="highs" if self.is_linear else "auto")
        self._enclosure = enclosure
        self.seconds = 0.0  # of the last solve

    def solve(
        self, weight: Floats, cap: Floats, seconds: float = inf, afresh: bool = False
    ) -> Relaxed | None:
        """Adds what it proves to the enclosure. None if it is infeasible or was not solved."""
        query, started = self._oracle.query(weight=weight, bound=cap), perf_counter()
        query = replace(query, time_limit=seconds, basis=AFRESH if afresh else None)
        outcome = self._oracle.attempt(query)
        self.seconds = perf_counter() - started
        if outcome.status is Status.INFEASIBLE and self.is_linear:
            self._enclosure.add_bound(weight, cap, outcome, convex=True)
        if not outcome.optimal:
            return None
        prices = outcome.duals[-len(cap) :]
        if not self._oracle.local:
            self._enclosure.add_bound(weight, cap, replace(outcome, duals=prices), convex=True)
        tangent = weight + np.where(cap < inf, np.maximum(-prices, 0), 0)
        return Relaxed(outcome.x, outcome.y, tangent, np.abs(self._reduced_costs(query, outcome)))

    def _reduced_costs(self, query: Query, outcome: Outcome) -> Floats:
        if self.is_linear:
            instance = self._oracle.auxiliary.program.at(query.knobs)
            return instance.cost - outcome.duals @ instance.matrix
        known = outcome.multipliers
        return 0 * outcome.x if known is None else known[: len(outcome.x)]

    def dive(self, weight: Floats, seconds: float) -> None:
        """Rounds up the integers that are nearest to it, a few at a time, and solves again.

        Once a set-up or a plant is paid for, the LP makes full use of it. So this suits fixed
        charges, on which a solver's cuts take long and its own first plans are poor.
        """
        deadline, query = perf_counter() + seconds, self._oracle.query(weight=weight)
        integer, share = np.flatnonzero(self._enclosure.problem.integer), _FIRST_SHARE
        held: dict[int, tuple[float, float]] = {}
        batch: dict[int, tuple[float, float]] = {}
        x: Floats = np.zeros(0)
        failures = 0
        while (left := deadline - perf_counter()) > 0 and failures < _MOST_FAILURES:
            outcome = self._oracle.attempt(
                replace(query, column_bounds=held | batch, time_limit=left)
            )
            if outcome.optimal:
                held, x = held | batch, outcome.x
            elif not batch:
                return
            elif len(batch) == 1:
                [(j, (value, _))] = batch.items()
                held, batch, failures = held | {j: (value - 1, value - 1)}, {}, failures + 1
                continue
            else:
                share /= 4
            parts = x[integer] - np.floor(x[integer] + tolerances.INTEGRALITY)
            count = int((parts > tolerances.INTEGRALITY).sum())
            if not count:
                self._enclosure.offer(x)
                return
            chosen = integer[np.argsort(-parts)[: ceil(share * count)]].tolist()
            batch = {j: (ceil(x[j]), ceil(x[j])) for j in chosen}
