"""Tests a curve of trade-offs with fresh samples, and reopens it wherever one of them wins."""

from collections.abc import Callable
from math import inf

import numpy as np
from scipy.spatial import KDTree

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.methods.extremes.sampler import Plans, Sampler
from pyomo_moo.methods.fronts.nonlinear.knots import Knot, Knots
from pyomo_moo.methods.fronts.nonlinear.tracer import Tracer

_MOST_ATTACKS, _MOST_TAKEN = 8, 25
_LADDER = np.geomspace(tolerances.FINEST_GAP, 1, 74)  # leads are rounded up to one of these
_MOST_LOOSE = 400


def leads(knots: Knots, y: Floats, tolerance: float) -> Floats:
    """How far each of the points `y` is ahead of the result, or from it if it lies in a hole."""
    curve, scale = knots.curve(tolerance), knots.scale
    members = np.array([knot.y for knot in knots.members])
    steps = np.append(inf, members[:, 1])
    found, ahead = np.zeros(len(y)), np.arange(len(y))
    for lead, following in zip(_LADDER, [*_LADDER[1:], 1.0], strict=True):
        first, second = (y[ahead] + lead * scale).T
        height = np.fmin(curve(first), steps[np.searchsorted(members[:, 0], first, "right")])
        ahead = ahead[second < height]
        if not len(ahead):
            break
        found[ahead] = following
    alone = np.flatnonzero((found > 0) & np.isnan(curve(y[:, 0])))
    distances = KDTree(members / scale).query(y[alone] / scale, p=inf)[0]
    found[alone] = np.maximum(found[alone], distances)
    return found


class CurveAttack:
    """`lead` is that of the best sample over the curve that the last attack met."""

    def __init__(self, tracer: Tracer, sampler: Sampler) -> None:
        self._tracer, self._sampler = tracer, sampler
        self._tolerance = tracer.rule.tolerance
        self._tried: list[Floats] = []
        self.lead = 0.0

    def run(self, mend: Callable[[], None]) -> None:
        """`mend` brings the curve back within its tolerance."""
        for _ in range(_MOST_ATTACKS):
            before, members = self.with_loose_plans(), self._tracer.knots.members
            width = self._sampler.plans.x.shape[1]
            x = np.array([knot.outcome.x[:width] for knot in members])
            self._sampler.search(Plans(x, np.array([knot.y for knot in members])))
            self.lead = float(leads(before, self._sampler.plans.y, self._tolerance).max(initial=0))
            if self._take_up():
                mend()
            elif self.lead <= self._tolerance:
                return

    def _take_up(self) -> bool:
        """Polishes the samples that are ahead, the farthest first. True if one joined the curve."""
        tracer, plans, joined = self._tracer, self._sampler.plans, False
        for _ in range(_MOST_TAKEN):
            ahead = leads(tracer.knots, plans.y, self._tolerance)
            plans, ahead = plans.at(ahead > self._tolerance), ahead[ahead > self._tolerance]
            for y in self._tried:  # a neighbour would fail in the same way
                ahead[(np.abs(plans.y - y) / tracer.knots.scale).max(axis=1) < ahead / 2] = 0
            if not ahead.any():
                break
            i = int(np.argmax(ahead))
            joined |= tracer.take_up(plans.x[i], plans.y[i], ahead[i])
            self._tried.append(plans.y[i])
            if leads(tracer.knots, plans.y[[i]], self._tolerance)[0] <= self._tolerance:
                self._tried.pop()
        return joined

    def with_loose_plans(self, room: float = inf) -> Knots:
        """The knots, and among them the samples that are ahead although Ipopt kept none."""
        knots, plans = self._tracer.knots.copy(), self._sampler.plans
        if len(knots):
            plans = plans.at(leads(knots, plans.y, self._tolerance) > self._tolerance)
        for outcome in self._tracer.search.spread(plans, int(min(room, _MOST_LOOSE))):
            knot = Knot(outcome, outcome.y, polished=False)
            knots.members = knots.with_knot(knot) or knots.members
        return knots
