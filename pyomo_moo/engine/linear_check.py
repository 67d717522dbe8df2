"""Rounds the solution of a linear model, evaluates it again and checks its rows."""

from dataclasses import replace

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.linear import with_column_bounds
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.problem.program import Instance, Program

_ROUNDING, _BESIDE_A_BIG_M = 1e-15, 1e-10


class LinearCheck:
    def __init__(self, program: Program, precision: float) -> None:
        self._program, self._precision, self.sign = program, precision, program.sign

    def check(self, query: Query, outcome: Outcome) -> list[Query] | None:
        """Rounds the outcome. Gives no branches if it stands, and None if nothing can mend it."""
        program, raw = self._program, outcome.x
        instance = with_column_bounds(program.at(query.knobs), query)
        if not np.isfinite(raw).all():
            return None
        outcome.x = x = self._rounded(instance, raw)
        broken = self._broken(instance, x, raw)
        if not program.integer.any():
            return None if len(broken) else []
        value = float(instance.cost @ x + instance.offset)
        drift = value - program.sign * outcome.value
        # On a lattice a whole step matters, however large the value.
        allowed = tolerances.RESOLUTION * (1 + abs(value))
        if not instance.cost[~program.integer].any():
            allowed = min(allowed, 0.25)
            drift = max(drift - self._precision * abs(value), float(instance.cost @ (x - raw)))
        outcome.value = program.sign * value
        if not len(broken) and drift <= allowed:
            return []
        involved = abs(instance.matrix[broken]).sum(axis=0) if len(broken) else abs(instance.cost)
        weights = involved * (program.integer & (instance.lower < instance.upper))
        if not weights.any():  # nothing is left to branch on
            if len(broken) and involved[~program.integer].any():
                return None
            if len(broken):
                outcome.status = Status.INFEASIBLE
            return []
        j = int(np.argmax(weights * (np.abs(x - raw) + 1e-15)))
        return branches_on(query, j, x[j], instance.lower[j], instance.upper[j])

    def sound(self, query: Query, solutions: list[Floats]) -> list[Floats]:
        """Those of the solutions that stand, rounded."""
        if not solutions:
            return solutions
        instance = self._program.at(query.knobs)
        usable = [x for x in solutions if x.shape == instance.cost.shape and np.isfinite(x).all()]
        pairs = [(self._rounded(instance, raw), raw) for raw in usable]
        return [x for x, raw in pairs if not len(self._broken(instance, x, raw))]

    def best_of(self, query: Query, solutions: list[Floats], outcome: Outcome) -> Outcome:
        """Gives the outcome those of the solutions that stand, the best of them as `x`."""
        instance = self._program.at(query.knobs)
        found = sorted(self.sound(query, solutions), key=lambda x: -float(instance.cost @ x))
        if not found:
            return outcome
        *outcome.incumbents, outcome.x = found
        outcome.value = self.sign * float(instance.cost @ outcome.x + instance.offset)
        return self.evaluated(outcome)

    def evaluated(self, outcome: Outcome) -> Outcome:
        costs, constants = self._program.objectives
        user_costs, user_constants = self._program.user_objectives
        x = outcome.x[: costs.shape[1]]
        outcome.y, outcome.f = costs @ x + constants, user_costs @ x + user_constants
        return outcome

    def _broken(self, instance: Instance, x: Floats, raw: Floats) -> Ints:
        """What leaks through a big-M must not pass for the error of large continuous terms."""
        program = self._program
        leaks = program.integer_strain.excess and (x != raw)[program.integer].any()
        return broken_rows(
            program, instance, x, _BESIDE_A_BIG_M if leaks else tolerances.FEASIBILITY
        )

    def _rounded(self, instance: Instance, x: Floats) -> Floats:
        whole = np.where(self._program.integer, np.rint(x), x)
        return np.clip(whole, instance.lower, instance.upper) + 0.0


def branches_on(query: Query, j: int, value: float, lower: float, upper: float) -> list[Query]:
    """The subproblems in which column `j` is below, above and at the whole `value`."""
    return [
        replace(query, column_bounds={**query.column_bounds, j: part}, start=None)
        for part in [(lower, value - 1), (value + 1, upper), (value, value)]
        if part[0] <= part[1]
    ]


def broken_rows(
    program: Program, instance: Instance, x: Floats, accuracy: float = tolerances.FEASIBILITY
) -> Ints:
    activity = instance.matrix @ x
    excess = np.maximum(instance.row_lower - activity, activity - instance.row_upper)
    suspects = np.flatnonzero(excess > program.slack)
    if not len(suspects):
        return suspects
    # Whole numbers add up exactly; only continuous terms carry the solver's error.
    error = np.abs(x) * np.where(program.integer, _ROUNDING, accuracy)
    allowed = program.slack[suspects] + abs(instance.matrix[suspects]) @ error
    return suspects[excess[suspects] > allowed]
