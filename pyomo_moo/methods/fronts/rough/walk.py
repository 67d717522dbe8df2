"""A tabu search for plans below a corner, for pure integer models with few rows.

After Vasquez and Hao (2001). The objectives become rows, held below the corner, and each step
makes the move or the exchange that leaves the rows least violated. It changes only the variables
whose reduced costs are least. On knapsacks with many rows, it finds better plans than a MILP
solver does in the same time.
"""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.methods.fronts.rough.relaxation import Relaxed
from pyomo_moo.problem.problem import Problem

_CORE, _MOST_ROWS = 50, 300
_OBJECTIVE_WEIGHT = 2.0  # of an objective's violation, against a row's
_TENURES = (1, 5)  # for how many steps a variable stays where it was moved
_NEXT_AIM = 1e-3  # of the ranges, beyond the last plan


class Walk:
    def __init__(self, problem: Problem) -> None:
        self._problem, form = problem, problem.form
        below, above = np.isfinite(form.row_upper), np.isfinite(form.row_lower)
        self._rows = form.matrix[np.append(np.flatnonzero(below), np.flatnonzero(above))]
        self._rows.data[self._rows.indptr[below.sum()] :] *= -1
        self._sides = np.append(form.row_upper[below], -form.row_lower[above])
        self._random = np.random.default_rng(0)

    @staticmethod
    def suits(problem: Problem) -> bool:
        if problem.linear is None or problem.sos or not problem.integer.all():
            return False
        return problem.linear.matrix.shape[0] <= _MOST_ROWS

    def plans(
        self, relaxed: Relaxed, corner: Floats, scale: Floats, seconds: float
    ) -> Iterator[Floats]:
        """Feasible plans, each deeper below `corner` than the last."""
        deadline, form = perf_counter() + seconds, self._problem.form
        x, core = np.rint(relaxed.x) + 0.0, self._core(relaxed)
        matrix = np.vstack([self._rows[:, core].toarray(), form.costs[:, core]])
        sizes = np.sqrt((matrix**2).mean(axis=1))
        spreads = np.maximum(matrix.std(axis=1), sizes / 4)
        weights = 1 / np.where(spreads > 0, spreads, 1)
        weights[-len(corner) :] *= _OBJECTIVE_WEIGHT
        # The last column is the move that changes nothing, so exchanges include single moves.
        moves = np.pad(matrix * weights[:, None], ((0, 0), (0, 1))).astype(np.float32)
        aim = corner - _NEXT_AIM * scale
        while perf_counter() < deadline:
            excess = np.append(self._rows @ x - self._sides, form.costs @ x + form.constants - aim)
            x[core] = self._descend(x[core], core, moves, excess * weights, deadline)
            y = form.costs @ x + form.constants
            if self._is_feasible(x):
                yield x.copy()
            aim = aim - (max(((aim - y) / scale).min(), 0) + _NEXT_AIM) * scale

    def _core(self, relaxed: Relaxed) -> np.ndarray:
        free = np.flatnonzero(self._problem.lower < self._problem.upper)
        prices = relaxed.reduced[free] * self._random.uniform(0.7, 1.3, len(free))
        fractional = np.abs(relaxed.x - np.rint(relaxed.x))[free] > tolerances.INTEGRALITY
        return free[np.lexsort((prices, ~fractional))[: max(_CORE, int(1.5 * fractional.sum()))]]

    def _descend(
        self, values: Floats, core: np.ndarray, moves: Floats, excess: Floats, deadline: float
    ) -> Floats:
        """Steps until no row is violated, or the time is up."""
        lower, upper, none = self._problem.lower[core], self._problem.upper[core], len(core)
        excess, banned_until, step = excess.astype(np.float32), np.zeros(none), 0
        while perf_counter() < deadline:
            step += 1
            allowed = banned_until < step
            ups = np.append(np.flatnonzero(allowed & (values < upper)), none)
            downs = np.append(np.flatnonzero(allowed & (values > lower)), none)
            after = (excess[:, None] + moves[:, ups])[:, :, None] - moves[:, None, downs]
            violations = np.maximum(after, 0, out=after).sum(axis=0)
            violations[ups[:, None] == downs] = np.inf
            i, j = divmod(int(violations.argmin()), len(downs))
            for column, change in (ups[i], 1), (downs[j], -1):
                if column < none:
                    values[column] += change
                    excess += change * moves[:, column]
                    banned_until[column] = step + self._random.integers(*_TENURES)
            if violations[i, j] < 1e-4:  # the rounding of single precision
                break
        return values

    def _is_feasible(self, x: Floats) -> bool:
        rounding = tolerances.NOISE / 100 * (abs(self._rows) @ np.abs(x))
        return bool((self._rows @ x - self._sides <= rounding).all())
