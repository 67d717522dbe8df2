"""What a run has to show at this moment, and how far that can be trusted.

Status, gap and shortfall are decided here and nowhere else, for every method alike.
"""

from dataclasses import dataclass, replace
from math import inf, isnan, nan

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.stop import Full, Reached, Stop
from pyomo_moo.methods.fronts.base import Findings, FrontMethod, Point
from pyomo_moo.methods.fronts.resolution import unresolved
from pyomo_moo.results.indicators import farthest_first, nondominated


@dataclass(frozen=True, eq=False)
class Verdict:
    """`points` are mutually nondominated. Values are in the method's objectives."""

    findings: Findings
    points: list[Point]
    status: str
    reason: str | None
    gap: float
    proven: bool
    shortfall: float
    ranges: Floats


def judge(search: FrontMethod, stop: Stop | None) -> Verdict:
    """`stop` is what ended the search, or None if it ran to its end."""
    run, findings, size = search.run, search.findings(), search.problem.size
    precision = max((oracle.precision for oracle in run.oracles), default=0.0)
    doubt = next((oracle.doubt for oracle in run.oracles if oracle.doubt), "")
    bounded = findings.directions is None or not len(findings.directions)
    if bounded and not doubt and (stop is None or isinstance(stop, Reached)):
        doubt = unresolved(search.enclosure, objectives_of(findings.points, size), precision)
    if doubt:
        findings = replace(
            findings, gap=nan, notes=[*findings.notes, f"Nothing is proven. {doubt}"]
        )
    trusted = run.exact and not (run.local or doubt)
    reason = findings.failure if stop is None else None if isinstance(stop, Reached) else str(stop)
    proven = findings.proven and trusted and not isnan(findings.gap)
    complete = findings.complete and proven and reason is None

    points = [point if trusted else point._replace(efficient=False) for point in findings.points]
    cut_short = stop is not None and not isinstance(stop, Full)
    unmeasured = search.problem.is_discrete or isnan(findings.gap)
    if cut_short and unmeasured and not (complete or findings.final):
        points += _other_plans(search, objectives_of(points, size))
    points = [points[i] for i in np.flatnonzero(nondominated(objectives_of(points, size)))]

    y = objectives_of(points, size)
    if complete:
        endless = findings.directions is not None and len(findings.directions) > 0
        ranges = np.full(size, inf) if endless else np.ptp(y, axis=0)
        return Verdict(findings, points, "complete", None, 0.0, True, 0.0, ranges)
    segments = np.zeros((0, 2, 2)) if findings.segments is None else findings.segments
    known = (findings.ideal, findings.margin) if findings.proven and trusted else (None, None)
    shortfall, ranges = search.enclosure.prove(y, segments, *known)
    shortfall = nan if doubt else shortfall
    gap = float(findings.gap) if run.exact else nan
    status = "partial" if reason else "approximate"
    return Verdict(findings, points, status, reason, gap, proven, shortfall, ranges)


def objectives_of(points: list[Point], size: int) -> Floats:
    return np.array([point.y for point in points]).reshape(-1, size)


def _other_plans(search: FrontMethod, y: Floats) -> list[Point]:
    """The enclosure's plans that are more than a solver's noise better than the points `y`."""
    plans, all_y = search.enclosure.inside.plans, search.enclosure.inside.y
    if not plans:
        return []
    noise = tolerances.RESOLUTION * np.ptp(all_y, axis=0) + tolerances.VERTEX * abs(all_y).max(0)
    noise[search.problem.steps > 0] = 0.0
    # Nor is a plan kept that is much worse than another, and better by rounding alone.
    spans = np.ptp(all_y, axis=0)
    totals = (all_y - all_y.min(axis=0)) @ (1 / np.where(spans > 0, spans, inf))
    distinct = nondominated(all_y + np.outer(totals, noise))
    rows = np.flatnonzero(distinct & nondominated(np.vstack([y, all_y + noise]))[len(y) :])
    room = search.run.max_points - len(y)
    if len(rows) > room:
        rows = rows[farthest_first(all_y[rows], int(room))] if room > 0 else rows[:0]
    values = search.settings.selection.values
    return [Point(plans[i].y, plans[i].f, values(plans[i].x), False) for i in rows.tolist()]
