"""The LP relaxation of a MILP: a first outer bound, and a guide to good plans."""

from dataclasses import replace
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Status
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.run import Run
from pyomo_moo.problem.auxiliary import Auxiliary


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
