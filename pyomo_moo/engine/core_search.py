"""A good start for a pure integer program with few rows, from its LP relaxation.

An optimum rarely moves a variable with a large reduced cost off its bound (the core concept of
Balas and Zemel, 1980). So we list the cheapest sets of one-step moves away from the rounded
relaxation and take the best feasible one. Given that incumbent, a solver has little left to do
but prove it, and the variables whose reduced costs exceed the gap need not be offered at all.
"""

from dataclasses import replace

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Query
from pyomo_moo.backends.registry import BACKENDS
from pyomo_moo.engine.linear_check import broken_rows
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance

_MOST_ROWS, _MOST_COLUMNS, _MOST_MOVES = 24, 5_000, 62
_LEAST_SOLVE_SECONDS = 0.003
_SETS_A_SOLVER_SECOND, _FEWEST_SETS, _MOST_SETS = 400_000, 2_000, 200_000
_FIRST_TRIES = 8


class CoreSearch:
    def __init__(self, auxiliary: Auxiliary) -> None:
        self._program = auxiliary.program
        relaxed = auxiliary.relaxed()
        relaxed.program = replace(relaxed.program, first_block_row=0, sign=1.0)
        self._relaxation = BACKENDS["highs"].load()(relaxed, {})
        self._tries = self._successes = 0

    @staticmethod
    def suits(auxiliary: Auxiliary) -> bool:
        if auxiliary.sos or not (auxiliary.is_linear and auxiliary.is_integer):
            return False
        rows, columns = auxiliary.program.pattern.shape
        small = rows <= _MOST_ROWS and columns <= _MOST_COLUMNS
        return small and bool(auxiliary.program.integer.all())

    def prepare(self, query: Query, solver_seconds: float) -> Query:
        """The same subproblem with a better start. The effort follows the solver's own."""
        futile = self._tries > _FIRST_TRIES + 4 * self._successes
        if solver_seconds < _LEAST_SOLVE_SECONDS or futile or query.column_bounds:
            return query
        relaxed = self._relaxation.solve(query)
        if not relaxed.optimal:
            return query
        self._tries += 1
        instance = self._program.at(query.knobs)
        duals = np.where(np.isfinite(_priced_side(instance, relaxed.duals)), relaxed.duals, 0.0)
        reduced = instance.cost - duals @ instance.matrix
        sets = int(np.clip(_SETS_A_SOLVER_SECOND * solver_seconds, _FEWEST_SETS, _MOST_SETS))
        found = _best_neighbour(instance, relaxed.x, reduced, sets)
        starts = [
            x for x in (query.start, found) if x is not None and self._is_feasible(instance, x)
        ]
        if not starts:
            return query
        start = min(starts, key=lambda x: float(instance.cost @ x))
        self._successes += start is found
        return replace(query, start=start, column_bounds=_fixings(instance, duals, reduced, start))

    def _is_feasible(self, instance: Instance, x: Floats) -> bool:
        within = (
            len(x) == len(instance.cost) and ((instance.lower <= x) & (x <= instance.upper)).all()
        )
        return bool(within) and not len(broken_rows(self._program, instance, x))

    def close(self) -> None:
        self._relaxation.close()


def _priced_side(instance: Instance, duals: Floats) -> Floats:
    return np.where(duals > 0, instance.row_lower, np.where(duals < 0, instance.row_upper, 0.0))


def _best_neighbour(
    instance: Instance, relaxed: Floats, reduced: Floats, sets: int
) -> Floats | None:
    base = np.floor(relaxed + tolerances.INTEGRALITY)
    up, down = np.flatnonzero(base < instance.upper), np.flatnonzero(base > instance.lower)
    columns, steps = np.append(up, down), np.repeat([1.0, -1.0], [len(up), len(down)])
    order = np.argsort(np.abs(reduced[columns]), kind="stable")[:_MOST_MOVES]
    columns, steps = columns[order], steps[order]
    rows = np.isfinite(instance.row_lower) | np.isfinite(instance.row_upper)
    matrix = instance.matrix.toarray()[rows]
    # For each move: its change in the rows, its change in cost, and its price.
    changes = np.vstack(
        [matrix[:, columns] * steps, instance.cost[columns] * steps, np.abs(reduced[columns])]
    )
    sums, members, ceiling = np.zeros((len(changes), 1)), np.zeros(1, np.int64), np.inf
    for bit, change in enumerate(changes.T):
        cheap = np.flatnonzero(sums[-1] < ceiling - change[-1])
        if not len(cheap):
            break
        sums = np.hstack([sums, sums.take(cheap, axis=1) + change[:, None]])
        members = np.append(members, members[cheap] | 1 << bit)
        if len(members) > 2 * sets:
            kept = np.argpartition(sums[-1], sets)[:sets]
            sums, members = sums.take(kept, axis=1), members[kept]
            ceiling = sums[-1].max()
    low, high = (side[rows] - matrix @ base for side in (instance.row_lower, instance.row_upper))
    feasible = np.flatnonzero(
        ((low[:, None] <= sums[:-2]) & (sums[:-2] <= high[:, None])).all(axis=0)
    )
    if not len(feasible):
        return None
    chosen = members[feasible[sums[-2, feasible].argmin()]] >> np.arange(len(columns)) & 1
    return base + np.bincount(columns, steps * chosen, len(base))


def _fixings(
    instance: Instance, duals: Floats, reduced: Floats, start: Floats
) -> dict[int, tuple[float, float]]:
    """Columns that stay at a bound in every solution as good as `start`.

    The Lagrangian bound used here holds for any duals of the right signs, however inexact.
    """
    best = np.where(reduced > 0, instance.lower, np.where(reduced < 0, instance.upper, 0.0))
    bound = duals @ _priced_side(instance, duals) + reduced @ best
    value = instance.cost @ start
    gap = value - bound + tolerances.FEASIBILITY * (1 + abs(value) + np.abs(duals).sum())
    return {int(j): (best[j], best[j]) for j in np.flatnonzero(np.abs(reduced) > gap)}
