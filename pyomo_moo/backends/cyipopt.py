"""Ipopt through cyipopt, on CasADi's derivatives."""

from collections.abc import Callable
from numbers import Integral
from typing import Any

import cyipopt
import numpy as np

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.interior_point import Ending, InteriorPoint
from pyomo_moo.derivatives.nlp import Case, Nlp

_CODES = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    5: "User_Requested_Stop",
    6: "Feasible_Point_Found",
    -1: "Maximum_Iterations_Exceeded",
    -2: "Restoration_Failed",
    -3: "Error_In_Step_Computation",
    -10: "Not_Enough_Degrees_Of_Freedom",
    -12: "Invalid_Option",
    -13: "Invalid_Number_Detected",
}


class _Callbacks:
    """The methods that cyipopt looks for."""

    def __init__(self, nlp: Nlp, must_stop: Callable[[], bool]) -> None:
        self._nlp, self._must_stop = nlp, must_stop
        self.parameters: Floats = np.zeros(0)

    def objective(self, x: Floats) -> float:
        return self._nlp.values(x, self.parameters)[0][0]

    def constraints(self, x: Floats) -> Floats:
        return self._nlp.values(x, self.parameters)[1]

    def gradient(self, x: Floats) -> Floats:
        return self._nlp.gradient(x, self.parameters)[1]

    def jacobian(self, x: Floats) -> Floats:
        return self._nlp.jacobian(x, self.parameters)[1]

    def hessian(self, x: Floats, multipliers: Floats, weight: float) -> Floats:
        return self._nlp.hessian(x, self.parameters, weight, multipliers)[0]

    def jacobianstructure(self) -> tuple[Ints, ...]:
        return tuple(self._nlp.jacobian_places)

    def hessianstructure(self) -> tuple[Ints, ...]:
        # CasADi has the upper triangle, and Ipopt wants the lower.
        return tuple(self._nlp.hessian_places[::-1])

    def intermediate(self, *progress: Any) -> bool:
        return not self._must_stop()


class Cyipopt(InteriorPoint):
    name = engine = "cyipopt"

    def prepare(self, options: dict[str, Any]) -> tuple[_Callbacks, dict[str, Any]]:
        solver = _Callbacks(self.nlp, self.must_stop), options
        rows, columns = map(np.zeros, self.nlp.shape)
        self._open(solver, Case(columns, np.zeros(0), columns, columns, rows, rows)).close()
        return solver

    def _open(self, solver: tuple[_Callbacks, dict[str, Any]], case: Case) -> Any:
        # Ipopt's C interface fixes the bounds when a problem is made.
        callbacks, options = solver
        callbacks.parameters = case.parameters
        problem = cyipopt.Problem(
            *self.nlp.shape[::-1], callbacks, case.lower, case.upper, case.row_lower, case.row_upper
        )
        for option, setting in options.items():
            try:
                problem.add_option(option, setting)
            except TypeError as error:
                if not isinstance(setting, Integral):
                    raise ValueError(option) from error
                try:  # a whole number for a real option
                    problem.add_option(option, float(setting))
                except TypeError:
                    raise ValueError(option) from error
        return problem

    def run(self, solver: Any, case: Case, multipliers: Floats) -> Ending:
        of_columns, of_rows = np.split(multipliers, [len(case.start)])
        problem = self._open(solver, case)
        try:
            x, found = problem.solve(
                case.start, of_rows, np.maximum(-of_columns, 0), np.maximum(of_columns, 0)
            )
        finally:
            problem.close()
        code = _CODES.get(found["status"], f"Status_{found['status']}")
        return Ending(code, x, np.append(found["mult_x_U"] - found["mult_x_L"], found["mult_g"]))
