"""A plan's slice: the LP that is left when its integer variables are fixed."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.engine.enclosure import Enclosure, scale_of
from pyomo_moo.engine.inside import Plan
from pyomo_moo.engine.run import Run
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.weighted_sum import WeightedSum

# What filling in one slice may take, beside a MILP that takes a second or more.
FILL_SECONDS = 0.1
_SIDE_WEIGHT = 1e-3


def has_slices(problem: Problem) -> bool:
    """Whether some objective can still change, linearly, once the integers are fixed."""
    linear = problem.linear is not None and not problem.sos
    return linear and bool(problem.integer.any()) and not all(problem.integer_costs)


class SliceSolver:
    """Solves slices on HiGHS, whatever solves the MILPs, and adds their plans to the inside.

    With `replayed`, a checkpoint keeps the answers, and the solver must be opened at a moment
    that does not depend on the clock.
    """

    def __init__(self, enclosure: Enclosure, run: Run, *, replayed: bool) -> None:
        relaxed = WeightedSum.auxiliary(enclosure.problem).relaxed()
        self._oracle = (run.open if replayed else run.open_aside)(relaxed, "highs")
        self._inside, self._replayed = enclosure.inside, replayed
        self._columns = np.flatnonzero(enclosure.problem.integer)
        self._fixed: tuple[bytes, dict[int, tuple[float, float]]] = b"", {}
        self._spread: set[bytes] = set()

    def optimum(self, setting: bytes, weight: Floats) -> Plan | None:
        """None if the LP fails, as it may where a MILP's plan only just meets the rows."""
        if setting != self._fixed[0]:
            values = np.frombuffer(setting).tolist()
            pairs = zip(self._columns.tolist(), values, strict=True)
            self._fixed = setting, {j: (value, value) for j, value in pairs}
        oracle = self._oracle
        query = replace(oracle.query(weight=weight / weight.max()), column_bounds=self._fixed[1])
        outcome = oracle.solve(query, may_fail=True) if self._replayed else oracle.attempt(query)
        if not outcome.optimal:
            return None
        self._inside.add(plan := Plan(outcome.x, outcome.y, outcome.f))
        return plan

    def spread(self, x: Floats) -> None:
        """Any number of objectives: adds the middle of a slice's front, and its corners."""
        setting, y = x[self._columns].tobytes(), self._inside.y
        if setting in self._spread or not len(y):
            return
        self._spread.add(setting)
        deadline, scale = perf_counter() + FILL_SECONDS, scale_of(np.ptp(y, axis=0), y)
        for weight in [np.ones(len(scale)), *(np.eye(len(scale)) + _SIDE_WEIGHT)]:
            if self.optimum(setting, weight / scale) is None or perf_counter() > deadline:
                return
