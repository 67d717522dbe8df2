"""Leads each start to a new, verified critical point, if any of the local searches can."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.pieces import Pieces
from pyomo_moo.errors import InputError
from pyomo_moo.methods.criticality.active import ActiveSet, Outside, Undefined
from pyomo_moo.methods.criticality.descent import descend
from pyomo_moo.methods.criticality.distance import nearest
from pyomo_moo.methods.criticality.kinks import TooManyPieces
from pyomo_moo.methods.criticality.minimise import GLOBAL_OPTIMISERS, minimise_globally, settle
from pyomo_moo.methods.criticality.projection import lengths, nonzero
from pyomo_moo.methods.criticality.verdict import judge

# A search may stop this far short of the kinks and constraints that it is heading for.
_REACHES = (tolerances.CRITICAL, 1e-4, 1e-2)
# The weight of the other objectives when one is minimised, to break its ties.
_TIE_BREAK = 0.03


@dataclass
class Search:
    pieces: Pieces
    base: Floats
    box: tuple[Floats, Floats]
    rng: np.random.Generator
    options: Mapping[str, Any]
    found: list[Floats] = field(default_factory=list)
    feasible: bool = False
    violation: str = ""  # of the last point that was not feasible
    _outcomes: list[Floats] = field(default_factory=list)
    _corners: Floats | None = None  # the best outcome known in each objective

    def __post_init__(self) -> None:
        self._units = nonzero(self.box[1] - self.box[0])

    def run(self, origin: Floats, solvers: list[str]) -> None:
        """Tries the solvers in turn, until one adds a point to `found`."""
        start = self.pieces.at(origin)
        if not start.is_defined():
            return
        slopes = lengths(self.base @ start.jacobian)
        typical = slopes[np.isfinite(slopes)].max(initial=0.0)
        for solver in solvers:
            ends = (x for end in self._approach(solver, origin) for x in self._polish(*end))
            try:
                x = next((x for x in ends if self._is_zero(x, typical)), None)
            except TooManyPieces:
                continue
            if x is not None:
                near = tolerances.DISTINCT_POINTS * self.pieces.sizes(x)
                if not any((np.abs(x - other) <= near).all() for other in self.found):
                    self.found.append(x)
                    self._outcomes.append(self.base @ self.pieces.at(x).objectives)
                    return

    def _approach(self, solver: str, x: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Ends of searches, each going on from the last, and the variables' units there."""
        pieces, base, units = self.pieces, self.base, self._units
        try:
            if solver in GLOBAL_OPTIMISERS:
                x = minimise_globally(solver, pieces, base, x, self.box, self.rng, self.options)
            aim = self._aim(x) if solver == "aimed descent" else None
            if aim:  # a first approach, since the aim is missed from far away
                x = descend(pieces, base, x, units, self.options, aim)
                units = pieces.sizes(x)
            for _ in range(2):
                if solver.endswith("descent"):
                    x = descend(pieces, base, x, units, self.options, aim)
                else:
                    active = ActiveSet(pieces, x, tolerances.CRITICAL, tolerances.CRITICAL)
                    x = settle(active, base, units, frozen=False)
                yield x, units
                units = pieces.sizes(x)  # generous bounds say little about a variable's scale
        except (TypeError, ValueError) as error:
            if not self.options:
                raise
            raise InputError(f"solver_options do not suit '{solver}': {error}") from error

    def _aim(self, origin: Floats) -> tuple[Floats, Floats] | None:
        """A random outcome between the objectives' minima. Plain descents crowd at the ends."""
        if self._corners is None:
            alone = self._minima(self.base, origin)
            rows = self.base / nonzero(np.ptp(alone, axis=0))[:, None]
            self._corners = np.vstack(
                [alone, self._minima(rows + _TIE_BREAK * rows.sum(0), origin)]
            )
        known = np.vstack([self._corners, *self._outcomes])
        scaled = known / nonzero(np.ptp(known, axis=0))
        self._corners = known[(scaled + _TIE_BREAK * scaled.sum(1, keepdims=True)).argmin(0)]
        ranges = np.ptp(self._corners, axis=0)
        if not (ranges > tolerances.RESOLUTION * np.abs(self._corners).max(0)).all():
            self._corners = None  # another start may find minima that differ
            return None
        return self.rng.dirichlet(np.ones(len(ranges))) @ self._corners, ranges

    def _minima(self, weights: Floats, origin: Floats) -> Floats:
        """The outcome at a local minimum of each weighted sum."""
        pieces, outcomes = self.pieces, []
        for row in weights[:, None]:
            x = descend(pieces, row, origin, self._units, self.options)
            x = descend(pieces, row, x, pieces.sizes(x), self.options)
            outcomes.append(self.base @ pieces.at(x).objectives)
        return np.array(outcomes)

    def _polish(self, x: Floats, units: Floats) -> Iterator[Floats]:
        held = -1
        for reach in _REACHES:
            active = ActiveSet(self.pieces, x, reach, reach)
            if held < len(active.tight) + len(active.kinks):
                held = len(active.tight) + len(active.kinks)
                yield settle(active, self.base, units, frozen=True)

    def _is_zero(self, x: Floats, typical: float) -> bool:
        """Whether `x` passes the scale-free test, and `s` itself vanishes there."""
        active = ActiveSet(self.pieces, x, tolerances.FEASIBILITY, tolerances.NOISE)
        try:
            local = active.checked()
            self.feasible = True
            weighted = local.weighted(self.base)
            allowed = tolerances.ZERO_CRITICALITY * max(typical, weighted.row_sizes().max())
            return (
                nearest(weighted).projection.distance <= allowed
                and judge(active, local, self.base, tolerances.CRITICAL).critical
            )
        except Outside as error:
            self.violation = str(error)
        except Undefined:
            self.feasible = True
        return False
