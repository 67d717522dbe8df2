"""Makes whole points of a small model from values of its free variables.

A random point never meets an equality. So one variable for each equality is solved for, by
Newton's method on all points at once, and its bounds then count as rows.
"""

import numpy as np
from scipy.linalg import qr

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.derivatives.batch import Batch
from pyomo_moo.derivatives.nearby import centre_of, points_near
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.problem import Problem

_MOST_EQUALITIES, _MOST_STEPS = 20, 8
_DIFFERENCE = 1e-6
_OVERHEAD = 30  # operations for each variable of a point, in making and sorting it


class Completion:
    """`free` are the columns to choose. Raises ModelError if the others cannot be solved for."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._equal = np.array([row.equality for row in problem.constraints], bool)
        if self._equal.sum() > _MOST_EQUALITIES:
            raise ModelError("too many equalities")
        self._batch = Batch(problem)
        self._solved = self._choose() if self._equal.any() else np.zeros(0, int)
        self.free = np.setdiff1d(np.arange(len(problem.variables)), self._solved)
        if not len(self.free):
            raise ModelError("no free variables")
        calls = 1 + 3 * (1 + len(self._solved)) * bool(len(self._solved))
        self.cost = calls * (self._batch.cost + _OVERHEAD * len(problem.variables))

    def _choose(self) -> Ints:
        """Those that enter linearly, have few bounds and stand in few equalities come first."""
        problem, columns = self._problem, np.arange(len(self._problem.variables))
        points = points_near(problem)
        slopes = self._slopes(points, self._residuals(points), columns)
        slopes = slopes[np.isfinite(slopes).all(axis=(1, 2))]
        if not len(slopes):
            raise ModelError("the equalities are undefined")
        linear = (np.ptp(slopes, axis=0) <= 1e-3 * np.abs(slopes[0])).all(axis=0)
        merit = 10.0 ** (2 * linear + np.isinf(problem.lower) + np.isinf(problem.upper))
        matrix = slopes[0] / (np.abs(slopes[0]).max(axis=1, keepdims=True) + 1e-300)
        matrix *= merit * ~problem.integer * (problem.lower < problem.upper)
        matrix /= np.linalg.norm(matrix / merit, axis=0) + 1e-300
        triangle, order = qr(matrix, mode="r", pivoting=True)
        if len(matrix) >= len(columns) or np.abs(np.diag(triangle)).min() < 1e-4:
            raise ModelError("the equalities depend on each other")
        return order[: len(matrix)]

    def _residuals(self, x: Floats) -> Floats:
        return self._batch(x)[1][:, self._equal] - self._batch.upper[self._equal]

    def _slopes(self, x: Floats, residuals: Floats, columns: Ints) -> Floats:
        slopes = np.empty((*residuals.shape, len(columns)))
        for place, j in enumerate(columns):
            moved = x.copy()
            moved[:, j] += _DIFFERENCE * (1 + np.abs(x[:, j]))
            with np.errstate(all="ignore"):
                slopes[..., place] = (self._residuals(moved) - residuals) / (moved - x)[:, [j]]
        return slopes

    def __call__(self, free: Floats) -> tuple[Floats, Floats, Floats]:
        """The points, their objectives, and how far they break each row (at most 0 if not)."""
        x, problem, solved = free, self._problem, self._solved
        if len(solved):
            x = np.tile(points_near(problem)[0] / 2 + centre_of(problem) / 2, (len(free), 1))
            x[:, self.free] = free
            x[~self._solve(x)] = np.nan
        y, g = self._batch(x)
        with np.errstate(invalid="ignore"):
            rows = np.maximum(self._batch.lower - g, g - self._batch.upper)[:, ~self._equal]
            bounds = np.maximum(problem.lower - x, x - problem.upper)[:, solved]
        x[:, self.free] = free
        return x, y, np.hstack([rows, bounds])

    def _solve(self, x: Floats) -> np.ndarray:
        """Changes `x`, and says which of its rows now meet the equalities."""
        done, rows = np.zeros(len(x), bool), np.arange(len(x))
        for _ in range(_MOST_STEPS):
            residuals = self._residuals(x[rows])
            slopes = self._slopes(x[rows], residuals, self._solved)
            with np.errstate(all="ignore"):
                usable = np.abs(np.linalg.det(slopes)) + 0 * residuals.sum(axis=1) > 0
                rows, slopes, residuals = rows[usable], slopes[usable], residuals[usable]
                steps = np.linalg.solve(slopes, residuals[..., None])[..., 0]
                places = np.ix_(rows, self._solved)
                x[places] -= steps
                small = (np.abs(steps) <= tolerances.VERTEX * (1 + np.abs(x[places]))).all(axis=1)
            done[rows[small]], rows = True, rows[~small]
            if not len(rows):
                break
        return done
