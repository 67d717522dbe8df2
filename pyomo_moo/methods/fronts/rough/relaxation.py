"""The LP relaxation of a MILP: a first outer bound, and a guide to good plans."""

from dataclasses import replace
from math import ceil, inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Status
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
        relaxed = auxiliary.relaxed()
        # All rows' duals are wanted, for the reduced costs.
        self._program = relaxed.program = replace(relaxed.program, first_block_row=0)
        self._oracle, self._enclosure = run.open_aside(relaxed, solver="highs"), enclosure
        self.seconds = 0.0  # of the last solve

    def solve(self, weight: Floats, cap: Floats, seconds: float = inf) -> Relaxed | None:
        """Adds what it proves to the enclosure. None if it is infeasible or was not solved."""
        query, started = self._oracle.query(weight=weight, bound=cap), perf_counter()
        outcome = self._oracle.attempt(replace(query, time_limit=seconds))
        self.seconds = perf_counter() - started
        if outcome.status is Status.INFEASIBLE:
            self._enclosure.add_bound(weight, cap, outcome, convex=True)
        if not outcome.optimal:
            return None
        prices = outcome.duals[-len(cap) :]
        self._enclosure.add_bound(weight, cap, replace(outcome, duals=prices), convex=True)
        instance = self._program.at(query.knobs)
        reduced = np.abs(instance.cost - outcome.duals @ instance.matrix)
        tangent = weight + np.where(cap < inf, np.maximum(-prices, 0), 0)
        return Relaxed(outcome.x, outcome.y, tangent, reduced)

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
