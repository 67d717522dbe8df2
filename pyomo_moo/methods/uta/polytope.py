"""The utilities that fit the statements equally well, on one open backend."""

from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.problem.program import Instance
from pyomo_moo.problem.uta.alternatives import Evidence
from pyomo_moo.transforms.uta_variants import fitting_polytope


class Polytope:
    """After `settle`, the optimal face of the fitting LP. A point `x` starts with `u`."""

    def __init__(self, run: Run, evidence: Evidence, method: str) -> None:
        self.evidence = evidence
        self._auxiliary = fitting_polytope(evidence, method)
        self._oracle = run.open(self._auxiliary)
        self._columns = self._auxiliary.column_slices
        self.width = len(self._auxiliary.variables)
        self.delta, self.error = 0.0, inf

    def widest_delta(self) -> float:
        """The largest margin at which the statements fit without error; 0 if there is none."""
        cost = -self._indicator("delta")
        outcome = self._oracle.solve(self._oracle.query(cost=cost, most_error=0.0), may_fail=True)
        return -outcome.value if outcome.optimal else 0.0

    def settle(self, delta: float) -> None:
        """Solves the fitting LP, and from then on keeps to its optima."""
        self.delta, self.error = delta, inf
        cost = self._indicator("error") + self._indicator("overestimate")
        error = float(cost @ self.lowest(cost))
        self.error = error if error > tolerances.UTILITY_TIE else 0.0

    def lowest(self, cost: Floats, held: tuple[int, float] | None = None) -> Floats:
        """Minimises `cost @ x`, with the weight of one criterion `held` at a value."""
        count = len(self.evidence.grids)
        least, most = np.full(count, -inf), np.full(count, inf)
        # Limits set at an optimum leave no interior, so rounding can make them infeasible.
        for easing in (0.0, tolerances.UTILITY_GAP, tolerances.UTILITY_TIE):
            if held:
                least[held[0]], most[held[0]] = held[1] - easing, held[1] + easing
            knobs = self._face(easing)
            knobs.update(least_weight=least, most_weight=most)
            outcome = self._oracle.solve(self._oracle.query(cost=cost, **knobs), may_fail=True)
            if outcome.optimal:
                return outcome.x
        raise Failure(f"{self._oracle.name} found no optimum of the fitting LP, which has one")

    def cost_on_u(self, coefficients: Floats) -> Floats:
        return np.pad(coefficients, (0, self.width - len(coefficients)))

    def errors(self, x: Floats) -> Floats:
        """What must be added to each ranked row's utility to meet the statements."""
        errors = x[self._columns["error"]]
        if "overestimate" in self._columns:
            errors = errors - x[self._columns["overestimate"]]
        return np.where(np.abs(errors) > tolerances.UTILITY_GAP, errors, 0.0) * (self.error > 0)

    def matrices(self) -> Instance:
        return self._auxiliary.program.at(self._auxiliary.knob_vector(self._face()))

    def _face(self, easing: float = 0.0) -> dict[str, Any]:
        return {"delta_range": self.delta, "most_error": self.error + easing}

    def _indicator(self, variable: str) -> Floats:
        vector = np.zeros(self.width)
        vector[self._columns.get(variable, slice(0))] = 1.0
        return vector
