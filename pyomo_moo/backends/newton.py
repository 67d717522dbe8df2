"""Newton's method on a convex model, each step a QP. On a QP the first step is the optimum.

There is no line search: from a poor start it gives up, and Ipopt takes over. Its answer is
taken only if the model's own derivatives confirm that it is optimal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.interior_point import Ending
from pyomo_moo.derivatives.nlp import Case, Nlp

_MOST_STEPS = 10
# An active-set solver needs some curvature in every direction, and loses digits if it has little.
_LEAST_CURVATURE, _CURVATURE_FOR_AN_LP = 1e-6, 1e-4
_ROUNDING = 1e-13
_SETTLING = 1e-3  # after a step this small, the binding constraints are likely to stay


class Step(NamedTuple):
    """Minimise `d @ (H + diag(shift)) @ d / 2 + gradient @ d` within bounds on `d` and `J @ d`.

    `hessian` and `jacobian` hold the nonzeros, in the places that the `Nlp` gives. The
    bounds are those of the columns, and then of the rows.
    """

    hessian: Floats
    shift: Floats
    gradient: Floats
    jacobian: Floats
    lower: Floats
    upper: Floats


# Gives the step and the multipliers as in an `Ending`, or None if it found no optimum.
StepSolver = Callable[[Step], tuple[Floats, Floats] | None]


class Newton:
    def __init__(self, nlp: Nlp, solver: StepSolver, must_stop: Callable[[], bool]) -> None:
        self._nlp, self._solver, self._must_stop = nlp, solver, must_stop
        rows, columns = nlp.hessian_places
        self._diagonal = np.flatnonzero(rows == columns)
        self._curved = rows[self._diagonal]

    def run(self, case: Case, warm: Floats | None) -> Ending | None:
        nlp, x, width = self._nlp, case.start, len(case.start)
        lower, upper = np.append(case.lower, case.row_lower), np.append(case.upper, case.row_upper)
        if warm is None or len(warm) != len(lower):
            multipliers = np.isfinite(upper) * 1.0 - np.isfinite(lower)
        else:
            multipliers = np.where(np.isfinite(np.where(warm > 0, upper, lower)), warm, 0.0)
        diagonal, settling = np.zeros(width), False
        for count in range(_MOST_STEPS + 1):
            gradient = nlp.gradient(x, case.parameters)[1]
            g, jacobian = nlp.jacobian(x, case.parameters)
            here = np.append(x, g)
            at = Step(diagonal, diagonal, gradient, jacobian, lower - here, upper - here)
            if count and self._is_optimal(x, at, multipliers):
                return Ending("Solve_Succeeded", x, multipliers)
            if count == _MOST_STEPS or self._must_stop():
                break
            hessian = nlp.hessian(x, case.parameters, 1.0, multipliers[width:])[0]
            diagonal[self._curved] = hessian[self._diagonal]
            if not np.isfinite(gradient.sum() + hessian.sum() + jacobian.sum() + g.sum()):
                break
            at = at._replace(hessian=hessian)
            found = (self._correct(at, multipliers) if settling else None) or self._step(at)
            if found is None:
                break
            move, multipliers = found
            settling = not settling and bool((np.abs(move) < _SETTLING * (1 + np.abs(x))).all())
            x = np.clip(x + move, case.lower, case.upper)
            bound = np.where(multipliers[:width] > 0, case.upper, case.lower)
            x = np.where(
                (multipliers[:width] != 0) & (np.abs(x - bound) < tolerances.NLP), bound, x
            )
        return None

    def _step(self, at: Step, size: float | None = None) -> tuple[Floats, Floats] | None:
        """`at.shift` holds the Hessian's diagonal, here and below."""
        size = size or _size(at)
        diagonal = at.shift / size
        least = _CURVATURE_FOR_AN_LP if diagonal.max() < _CURVATURE_FOR_AN_LP else _LEAST_CURVATURE
        at = at._replace(hessian=at.hessian / size, gradient=at.gradient / size)
        for shift in np.maximum(least - diagonal, 0), np.full(len(diagonal), least):
            if found := self._solver(at._replace(shift=shift)):
                return found[0], size * found[1]
        return None

    def _correct(self, at: Step, multipliers: Floats) -> tuple[Floats, Floats] | None:
        """A step on the same binding constraints. Its data are so small that no digits are lost."""
        binding = np.where(multipliers > 0, at.upper, at.lower)
        sides = {
            name: np.where(multipliers != 0, binding, getattr(at, name))
            for name in ("lower", "upper")
        }
        residual = self._slopes(at, multipliers)[0]
        found = self._step(at._replace(gradient=residual, **sides), _size(at))
        return found and (found[0], multipliers + found[1])

    def _slopes(self, at: Step, multipliers: Floats) -> tuple[Floats, float]:
        """Those of the Lagrangian, and the size of their largest terms."""
        (rows, columns), width = self._nlp.jacobian_places, len(at.gradient)
        terms = at.jacobian * multipliers[width:][rows]
        slopes = at.gradient + np.bincount(columns, terms, width) + multipliers[:width]
        return slopes, max(np.abs(at.gradient).max(), np.abs(terms).max(initial=0))

    def _is_optimal(self, x: Floats, at: Step, multipliers: Floats) -> bool:
        """The Karush-Kuhn-Tucker conditions."""
        (slopes, magnitude), size = self._slopes(at, multipliers), 1 + np.abs(x)
        allowed = tolerances.NLP / size + _ROUNDING * (magnitude + np.abs(at.shift) * size)
        if not (np.abs(slopes) <= allowed).all():
            return False
        rows, columns = self._nlp.jacobian_places
        sums = np.bincount(rows, np.abs(at.jacobian * x[columns]), self._nlp.shape[0])
        slack = tolerances.NLP + _ROUNDING * np.append(size, sums)
        binding = np.where(multipliers > 0, at.upper, -at.lower)
        complementary = (binding <= slack) | (np.abs(multipliers) <= tolerances.NLP / 100)
        return bool(((at.lower <= slack) & (at.upper >= -slack) & complementary).all())


def _size(at: Step) -> float:
    return float(max(at.shift.max(), np.abs(at.gradient).max(), tolerances.NLP))
