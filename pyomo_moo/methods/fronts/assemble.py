"""The edge where a method's findings become a Front in the user's units."""

from dataclasses import replace
from math import nan

import numpy as np
import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.methods.fronts.base import FrontMethod
from pyomo_moo.methods.fronts.empty import advice
from pyomo_moo.methods.fronts.verdict import Verdict, objectives_of
from pyomo_moo.problem.problem import Kind
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.front import Front
from pyomo_moo.results.pieces import Pieces


def assemble(search: FrontMethod, verdict: Verdict, method: str) -> Front:
    problem, run, selection = search.problem, search.run, search.settings.selection
    user, findings, points = problem.user, verdict.findings, verdict.points
    signs, names = user.signs, user.names
    y = objectives_of(points, problem.size)
    f = np.array([point.f for point in points]).reshape(-1, user.size) + 0.0
    rows = np.lexsort((f * signs).T[::-1])
    f = f[rows]
    values = np.array([points[i].values for i in rows])
    if not len(rows):
        values = np.zeros((0, len(selection.variables.names)))

    gap, notes, complete = verdict.gap, list(findings.notes), verdict.status == "complete"
    if not (run.exact or any(oracle.doubt for oracle in run.oracles)):
        notes.append("The solver was allowed a gap of its own, so better points may exist.")
    if not points:
        notes.append(advice(run))
    directions = np.zeros((0, user.size)) if findings.directions is None else findings.directions

    factors = np.diag(problem.mapping)
    plain = np.array_equal(problem.mapping, np.diag(factors))  # no cone mixes the objectives
    if not plain and hasattr(user.additions, "worst"):
        notes.append("Under the cone, these are efficient among the plans that meet `worst`.")
    ideal, nadir = np.full((2, user.size), nan)
    if len(f):
        ideal, nadir = signs * (f * signs).min(axis=0), signs * (f * signs).max(axis=0)
    if plain and findings.ideal is not None and not complete:
        known = problem.to_user(findings.ideal)
        ideal = np.where(np.isclose(known, ideal, rtol=1e-12, atol=0), ideal, known)
    ideal = np.where((directions * signs < 0).any(axis=0), -signs * np.inf, ideal)
    nadir = np.where((directions * signs > 0).any(axis=0), signs * np.inf, nadir)

    curve, sections = None, []
    scale, offset = 1 / np.where(plain, factors, 1), problem.to_user(np.zeros(problem.size))
    if user.size == 2:
        curve = Curve.polyline(f, np.zeros(max(len(f) - 1, 0), bool))
        if plain and findings.curve is not None:
            curve = findings.curve.rescaled(scale, offset)
        elif findings.curve is not None and problem.size == 2:
            sheared = findings.curve.mapped(np.linalg.inv(problem.mapping), offset)
            curve = sheared or curve
            if sheared is None and problem.linear is None and len(f) > 1:
                # The curve turns back on itself, so the points alone have to cover the front.
                ordered = y[rows][np.argsort(y[rows, 0])]
                gap = np.maximum(
                    gap, (abs(np.diff(ordered, axis=0)) / np.ptp(ordered, axis=0)).max()
                )
                notes.append("Under this cone the front is no function, so it has no curve.")
    if plain:
        sections = [
            (float(level * scale[0] + offset[0]), section.rescaled(scale[1:], offset[1:]))
            for level, section in findings.sections
        ]
    return Front(
        objectives=pd.DataFrame(f, columns=names),
        senses=pd.Series(np.where(signs > 0, "min", "max"), names),
        status=verdict.status,
        reason=verdict.reason,
        gap=float(gap),
        proven=verdict.proven,
        shortfall=verdict.shortfall,
        # Under a cone, the shortfall is measured along the cone's own inequalities.
        ranges=pd.Series(
            verdict.ranges / np.abs(problem.mapping).max(axis=1), names if plain else problem.names
        ),
        efficient=pd.Series([points[i].efficient for i in rows], dtype=bool),
        local=run.local,
        ideal=pd.Series(ideal, names),
        nadir=pd.Series(nadir, names),
        directions=pd.DataFrame(directions, columns=names),
        stats=run.stats(method),
        notes=notes,
        _variables=selection.variables,
        _values=values,
        _curve=curve,
        _sections=sections,
        _pieces=_pieces(verdict) if user.size == 2 else None,
        _order=problem.mapping if problem.kind is Kind.LINEAR else None,
        _unexplored=_unexplored(search, verdict) if plain and user.size == 2 else None,
    )


def _pieces(verdict: Verdict) -> Pieces | None:
    pieces = verdict.findings.pieces
    return pieces and replace(pieces, proven=pieces.proven & verdict.proven)


def _unexplored(search: FrontMethod, verdict: Verdict) -> Floats | None:
    """The outline of the region between the result and the outside, in the user's units."""
    if not verdict.shortfall > 0:
        return None
    y, segments = objectives_of(verdict.points, 2), verdict.findings.segments
    segments = np.zeros((0, 2, 2)) if segments is None else segments
    return search.problem.to_user(search.enclosure.outline(y, segments, verdict.ranges))
