"""Active-set solvers for convex models: DAQP, inside CasADi's wheel, and HiGHS.

They are exact on a QP, and far quicker than Ipopt where the model is small or dense. Whatever
they do not settle, an infeasible or unbounded subproblem included, is handed to Ipopt.
"""

from collections.abc import Mapping
from math import inf
from time import perf_counter
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.daqp import DenseSteps
from pyomo_moo.backends.ipopt import Ipopt
from pyomo_moo.backends.newton import Newton, Step
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.derivatives.convexity import Convexity, convexity, convexity_with_block
from pyomo_moo.derivatives.nlp import Case
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.problem.auxiliary import Auxiliary

# DAQP's matrices are dense, and it cannot be interrupted. In rows and columns:
_SMALL, _LARGEST, _DENSE_SHARE = 150, 1200, 0.1


class _ActiveSet(Ipopt):
    """Subclasses implement `step`."""

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        self._newton: Newton | None = None
        if self.convex and self.suits():
            self._newton = Newton(self.nlp, self.step, self.must_stop)

    def suits(self) -> bool:
        return True

    def step(self, step: Step) -> tuple[Floats, Floats] | None:
        raise NotImplementedError

    def solve_case(self, case: Case, multipliers: Floats | None) -> Outcome:
        if self._newton:
            smooth = self.nlp.smoothed(case, case.start) or case
            ending = self._newton.run(smooth, multipliers)
            if ending and (outcome := self.read(case, ending, smooth)).optimal:
                excess = self.nlp.sign * (outcome.value - outcome.bound)
                if excess <= tolerances.FEASIBILITY * (1 + abs(outcome.value)):
                    return outcome
        return super().solve_case(case, multipliers)


class Daqp(_ActiveSet):
    """What "auto" opens on a continuous model. Unless that is a QP, Ipopt is the solver named."""

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        if self._newton:
            self._steps = DenseSteps(self.nlp)
            if convexity(auxiliary.problem) is Convexity.QUADRATIC:
                self.name = "daqp"

    def suits(self) -> bool:
        size, entries = sum(self.nlp.shape), self.nlp.hessian.function.nnz_out(0)
        fits = size <= _SMALL or (size <= _LARGEST and entries >= _DENSE_SHARE * size**2)
        return fits and not self.options and casadi.has_conic("daqp")

    def show_output(self) -> None:
        """DAQP has no log, so Ipopt does all the work."""
        super().show_output()
        self._newton, self.name = None, self.engine

    def step(self, step: Step) -> tuple[Floats, Floats] | None:
        return self._steps(step)


class HighsQp(_ActiveSet):
    """`options` are HiGHS's own."""

    name = "highs"

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        import highspy

        if auxiliary.is_integer or convexity_with_block(auxiliary) is not Convexity.QUADRATIC:
            raise ModelError(
                f"'{auxiliary.problem.nonlinear_component}' is nonlinear, and of such models highs "
                "takes only convex quadratic objectives, over linear constraints and continuous "
                "variables. Leave solver= out, or name a nonlinear solver such as 'ipopt'."
            )
        super().__init__(auxiliary, {})
        self._highs, self._optimal = highspy.Highs(), highspy.HighsModelStatus.kOptimal
        settings = {
            "output_flag": False,
            "qp_regularization_value": 0.0,
            "qp_iteration_limit": 100 * sum(self.nlp.shape),  # it can cycle
        }
        for option, setting in (settings | dict(options)).items():
            if self._highs.setOptionValue(option, setting) != highspy.HighsStatus.kOk:
                raise InputError(f"solver_options: HiGHS does not take {option}={setting!r}.")

    def show_output(self) -> None:
        super().show_output()
        self._highs.setOptionValue("output_flag", True)

    def step(self, step: Step) -> tuple[Floats, Floats] | None:
        highs, (rows, width) = self._highs, self.nlp.shape
        places = tuple(self.nlp.hessian_places[::-1])
        lower = sparse.csc_array((step.hessian, places), shape=(width, width))
        lower = sparse.csc_array(lower + sparse.diags_array(step.shift))
        matrix = sparse.csc_array((step.jacobian, tuple(self.nlp.jacobian_places)), (rows, width))
        by_column = triangular = minimise = 1
        highs.passModel(
            *(width, rows, matrix.nnz, lower.nnz, by_column, triangular, minimise, 0.0),
            *(step.gradient, step.lower[:width], step.upper[:width]),
            *(step.lower[width:], step.upper[width:]),
            *(matrix.indptr, matrix.indices, matrix.data, lower.indptr, lower.indices, lower.data),
            np.zeros(width, np.int32),
        )
        left = max(self._deadline - perf_counter(), 0.0)
        highs.setOptionValue("time_limit", highs.getRunTime() + left if left < inf else inf)
        highs.run()
        if highs.getModelStatus() != self._optimal:
            return None
        found = highs.getSolution()
        return np.array(found.col_value), -np.append(found.col_dual, found.row_dual)
