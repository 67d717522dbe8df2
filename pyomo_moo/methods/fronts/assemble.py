"""The edge where a method's findings become a Front in the user's units."""

from math import nan

import numpy as np
import pandas as pd

from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Findings
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.front import Front
from pyomo_moo.results.indicators import nondominated
from pyomo_moo.results.variables import Selection


def assemble(
    problem: Problem,
    findings: Findings,
    selection: Selection,
    run: Run,
    method: str,
    reason: str | None,
) -> Front:
    user, points = problem.user, findings.points
    signs, names = user.signs, user.names
    y = np.array([point.y for point in points]).reshape(-1, problem.size)
    f = np.array([point.f for point in points]).reshape(-1, user.size) + 0.0
    rows = np.flatnonzero(nondominated(y))
    rows = rows[np.lexsort((f[rows] * signs).T[::-1])]
    f = f[rows]
    values = np.array([points[i].values for i in rows])
    if not len(rows):
        values = np.zeros((0, len(selection.variables.names)))

    gap, proven, notes = findings.gap, findings.proven and not run.local, list(findings.notes)
    if not run.exact:
        gap, proven = nan, False
        notes.append("The solver was allowed a gap of its own, so better points may exist.")
    complete = findings.complete and proven and reason is None
    directions = np.zeros((0, user.size)) if findings.directions is None else findings.directions

    factors = np.diag(problem.mapping)
    plain = np.array_equal(problem.mapping, np.diag(factors))  # no cone mixes the objectives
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
        status="partial" if reason else "complete" if complete else "approximate",
        reason=reason,
        gap=0.0 if complete else float(gap),
        proven=proven and gap == gap,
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
    )
