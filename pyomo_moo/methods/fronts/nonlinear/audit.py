"""Checks a curve of trade-offs by solving from every start, each at a level of its own."""

from math import inf

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.methods.fronts.nonlinear.tracer import Tracer


def audit(tracer: Tracer) -> bool:
    """True if that improved the curve, or called for more starts."""
    search, probes, members = tracer.search, tracer.probes, tracer.knots.members
    if not search.oracle.local or len(members) < 2:
        return False
    starts, first, last = search.starts, members[0].y[0], members[-1].y[0]
    count = len(starts.points)
    fractions = (starts.random.permutation(count) + starts.random.random(count)) / count
    levels = first + (0.02 + 0.98 * fractions) * (last - first)
    outcomes = search.scout(
        probes.query(0, level, start) for level, start in zip(levels, starts.points, strict=True)
    )
    if not (search.sampler or any(outcome.optimal for outcome in outcomes)):
        probes.required(probes.solve(0, levels[0], [k.outcome.x for k in members[:2]]), 0)
    improved, agreeing = False, 0
    for level, outcome in zip(levels, outcomes, strict=False):
        lead = _lead(tracer, outcome.y[-2:]) if outcome.optimal else 0.0
        agreeing += outcome.optimal and lead == 0
        if lead > 0:
            improved |= tracer.follow(outcome, 0, level, 1 / count)
    if improved or 2 * agreeing <= count == len(outcomes):
        improved |= bool(starts.widen())
    return tracer.mend_ends() or improved


def _lead(tracer: Tracer, y: Floats) -> float:
    """How far `y` is ahead of the curve, beyond the curve's own error; negative if behind."""
    knots, scale = tracer.knots, tracer.probes.scale
    allowed = max(tracer.rule.tolerance, knots.gap()) * scale
    curve, points = knots.curve(inf), np.array([knot.y for knot in knots.members])

    def height(x: float) -> float:
        return float(np.fmin(curve(x), points[points[:, 0] <= x, 1].min(initial=inf)))

    ahead = height(y[0] + allowed[0]) - allowed[1] - y[1]
    behind = height(y[0] - allowed[0]) + allowed[1] - y[1]
    return (ahead if ahead > 0 else min(behind, 0)) / scale[1]
