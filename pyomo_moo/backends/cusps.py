"""Variables that sit where a root has no derivative, as `x` does at 0 in `abs(x) ** 0.8`.

Newton's method cannot end on such a point, although it is often the optimum. So the variable
is held there, and a small step to either side shows afterwards whether that was right.
"""

from dataclasses import replace

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.derivatives.nlp import Case, Nlp

# As shares of a variable's size: what counts as 0, and the step that tests a held variable.
_NEAR, _STEP = 1e-4, 1e-6
_SHARP = 1e3  # by this factor the curvature falls within `_NEAR` of a cusp
_TRACE = 1e-100  # a softness that changes no value, and keeps all derivatives finite
_MOST_HELD = 500


class Cusps:
    def __init__(self, nlp: Nlp) -> None:
        self._nlp = nlp
        rows, columns = nlp.hessian_places
        self._diagonal = np.flatnonzero(rows == columns)
        self._columns = rows[self._diagonal]

    def snapped(self, case: Case, x: Floats) -> Floats:
        """`x` with its entries that are nearly 0, or nearly at a bound, made just that."""
        reach = _NEAR * _sizes(case, x)
        for place in np.clip(0.0, case.lower, case.upper), case.lower, case.upper:
            x = np.where(np.abs(x - place) < reach, place, x)
        return x

    def differ(self, case: Case, softened: Case, x: Floats) -> bool:
        """Whether the softness changes the model's slopes at `x`, or takes it across a row."""
        rows = self._nlp.values(x, case.parameters)[1]
        if (np.maximum(case.row_lower - rows, rows - case.row_upper) > tolerances.NLP).any():
            return True
        counted = np.isfinite(case.row_lower) * 1.0 + np.isfinite(case.row_upper)
        exact, soft = (self._nlp.lagrangian_slopes(each, x, counted) for each in (case, softened))
        return not np.abs(exact - soft).max() <= _STEP * np.abs(soft).max()

    def find(self, case: Case, x: Floats) -> Bools:
        inward = np.where(x - case.lower > case.upper - x, -1, 1) * _sizes(case, x)
        here, aside = (self._curvatures(case, x + share * inward) for share in (1e-13, 10 * _NEAR))
        held = np.zeros(len(x), bool)
        with np.errstate(invalid="ignore"):
            held[self._columns] = (here > _SHARP * aside) | (np.isnan(here) & ~np.isnan(aside))
        held &= case.lower < case.upper
        return held & (held.sum() <= _MOST_HELD)

    def _curvatures(self, case: Case, x: Floats) -> Floats:
        counted = np.isfinite(case.row_lower) | np.isfinite(case.row_upper)
        return np.abs(self._nlp.hessian(x, case.parameters, 1.0, counted)[0][self._diagonal])

    def pinned(self, case: Case, x: Floats, held: Bools) -> Case:
        lower, upper = np.where(held, x, case.lower), np.where(held, x, case.upper)
        return self._nlp.softened(replace(case, start=x, lower=lower, upper=upper), _TRACE)

    def worth_moving(self, case: Case, x: Floats, multipliers: Floats, held: Bools) -> Bools:
        """Those of the `held` variables of which a step lowers the Lagrangian."""
        of_rows, steps = multipliers[len(x) :], _STEP * _sizes(case, x)
        f, g = self._nlp.values(x, case.parameters)
        loose = np.zeros(len(x), bool)
        for j in np.flatnonzero(held):
            for step in steps[j], -steps[j]:
                moved = x.copy()
                moved[j] = np.clip(x[j] + step, case.lower[j], case.upper[j])
                there, rows = self._nlp.values(moved, case.parameters)
                loose[j] |= there[0] - f[0] + of_rows @ (rows - g) < -1e-14 * (1 + abs(f[0]))
        return loose


def _sizes(case: Case, x: Floats) -> Floats:
    return np.minimum(1 + np.abs(x), case.upper - case.lower)
