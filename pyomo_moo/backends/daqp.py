"""The steps of Newton's method on DAQP, a dense active-set solver inside CasADi's wheel.

DAQP adds one bound at a time, so the variables that start on a bound are left out until their
reduced cost asks for them. A portfolio holds few of its assets.
"""

import casadi
import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.interior_point import BUILDING
from pyomo_moo.backends.newton import Step
from pyomo_moo.derivatives.nlp import Nlp
from pyomo_moo.derivatives.symbolic import Compiled

_SETTINGS = {"daqp": {"primal_tol": tolerances.NLP / 1000}, "error_on_fail": False}
_BLOCK = 40  # columns; sizes are multiples of it, so that few solvers are needed
_MOST_ROUNDS = 3


class DenseSteps:
    def __init__(self, nlp: Nlp) -> None:
        self._nlp, (rows, width) = nlp, nlp.shape
        self._hessian, self._transposed = np.zeros((width, width)), np.zeros((width, rows))
        self._solvers: dict[int, Compiled] = {}

    def __call__(self, step: Step) -> tuple[Floats, Floats] | None:
        hessian, (rows, columns), width = self._hessian, self._nlp.hessian_places, len(step.shift)
        np.fill_diagonal(hessian, 0.0)
        hessian[rows, columns] = hessian[columns, rows] = step.hessian
        hessian.flat[:: width + 1] += step.shift
        self._transposed[tuple(self._nlp.jacobian_places[::-1])] = step.jacobian
        if width > 2 * _BLOCK and (found := self._on_few_columns(step)):
            return found
        return self._solve(step, np.arange(width))

    def _on_few_columns(self, step: Step) -> tuple[Floats, Floats] | None:
        width = len(step.shift)
        lower, upper = step.lower[:width], step.upper[:width]
        wishes = np.where((lower == 0) | (upper == 0), -1.0, np.inf)
        for _ in range(_MOST_ROUNDS):
            count = ((wishes > 0).sum() // _BLOCK + 1) * _BLOCK
            chosen = np.sort(np.argsort(-wishes, kind="stable")[:count])
            if count >= width or not (found := self._solve(step, chosen)):
                return None
            move, of_rows = np.zeros(width), found[1][count:]
            move[chosen] = found[0]
            of_columns = -(self._hessian @ move + step.gradient + self._transposed @ of_rows)
            wishes = np.maximum(
                np.where(upper > 0, of_columns, -1), np.where(lower < 0, -of_columns, -1)
            )
            wishes[chosen], of_columns[chosen] = -1.0, found[1][:count]
            if (wishes <= 0).all():
                return move, np.append(of_columns, of_rows)
            wishes[chosen] = np.inf
        return None

    def _solve(self, step: Step, columns: Ints) -> tuple[Floats, Floats] | None:
        (rows, width), count = self._nlp.shape, len(columns)
        if count not in self._solvers:
            with BUILDING:
                patterns = {
                    "h": casadi.Sparsity.dense(count, count),
                    "a": casadi.Sparsity.dense(rows, count),
                }
                self._solvers[count] = Compiled(casadi.conic("step", "daqp", patterns, _SETTINGS))
        solver = self._solvers[count]
        hessian = self._hessian if count == width else self._hessian[np.ix_(columns, columns)]
        move, _, of_rows, of_columns = solver(
            *(hessian.ravel(), step.gradient[columns], self._transposed[columns].ravel()),
            *(step.lower[width:], step.upper[width:], step.lower[columns], step.upper[columns]),
            *[0.0] * (solver.function.n_in() - 7),
        )
        return (move, np.append(of_columns, of_rows)) if solver.buffer.stats()["success"] else None
