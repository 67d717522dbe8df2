"""The report: one HTML page that holds its data and its scripts, and asks nothing of a network."""

from __future__ import annotations

import base64
import json
import warnings
import zlib
from html import escape
from importlib.resources import files
from string import Template
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from plotly.offline import get_plotlyjs

from pyomo_moo.arrays import Floats
from pyomo_moo.formats.csv_out import column_names, inert
from pyomo_moo.results.details import details
from pyomo_moo.results.stats import footer
from pyomo_moo.views import geometry, wording

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

# Points times variables. A browser's strings end at about 500 million characters.
MOST_VALUES = 25_000_000
_SCRIPTS = ("numbers", "data", "blends", "rates", "parallel", "plot", "pointer", "detail", "page")


class _Plans(NamedTuple):
    """The front's points, and after them any further corners of its cells."""

    objectives: Floats
    values: Floats
    cells: list[dict[str, Any]]  # segments or faces, on which the plans may be blended


def report_html(front: Front, file_name: str) -> str:
    title = details(front).variables.model_name or file_name
    headline, *sentences = front.summary().split("\n")
    plans = _plans(front)
    columns = _columns_to_show(front, plans, sentences)
    data = _numbers(front, plans, columns) | _drawing(front) | {"title": title}
    explanation = wording.explanation(front, bool(data["lines"]), bool(plans.cells))
    return Template(_asset("report.html")).substitute(
        title=escape(title),
        status=escape(front.status),
        headline=escape(headline),
        summary=_paragraphs(sentences),
        explanation=_paragraphs(explanation),
        footer=escape(footer(front.stats)),
        # Without "<", no name can end the script element or open a comment.
        data=json.dumps(data, allow_nan=False).replace("<", "\\u003c"),
        style=_asset("report.css"),
        plotly=get_plotlyjs(),
        script="\n".join(_asset(f"report_{part}.js") for part in _SCRIPTS),
    )


def _plans(front: Front) -> _Plans:
    points, values = front.objectives.to_numpy(), details(front).values
    pieces, complete = details(front).pieces, front.status == "complete"
    corners: list[Any] = geometry.faces(front)
    if pieces is not None and len(pieces.ends):
        ends = geometry.plans_in_order(front)
        cells = [
            {"rows": [len(front) + i, len(front) + i + 1], "proven": bool(pieces.proven[i // 2])}
            for i in np.flatnonzero(ends.joined).tolist()
        ]
        return _Plans(np.vstack([points, ends.objectives]), np.vstack([values, ends.values]), cells)
    if details(front).order is not None and points.shape[1] == 2:
        joined = geometry.plans_in_order(front).joined
        corners = [(i, i + 1) for i in np.flatnonzero(joined).tolist()]
    return _Plans(points, values, [{"rows": list(rows), "proven": complete} for rows in corners])


def _columns_to_show(front: Front, plans: _Plans, sentences: list[str]) -> list[int]:
    """All of them, or only the key figures if the page would get too large."""
    count, figures = plans.values.shape[1], list(details(front).variables.figures)
    if plans.values.size <= MOST_VALUES:
        return list(range(count))
    sentences.append(f"The {count:,} variables are too many for this page.")
    warnings.warn(
        f"The report leaves out the variables, since {plans.values.size:,} values pass its limit "
        f"of {MOST_VALUES:,}. Keep fewer with variables= or --variable.",
        stacklevel=5,
    )
    return figures if len(figures) * len(plans.values) <= MOST_VALUES else []


def _numbers(front: Front, plans: _Plans, columns: list[int]) -> dict[str, Any]:
    variables, names = details(front).variables, list(front.objectives.columns)
    headers, figures, curved = column_names(front), set(variables.figures), set(variables.curved)
    whole = len(columns) == plans.values.shape[1]
    return {
        "count": len(front),
        "names": names,
        "senses": list(front.senses),
        "variables": [variables.names[j] for j in columns],
        "figures": [i for i, j in enumerate(columns) if j in figures],
        "curved": [i for i, j in enumerate(columns) if j in curved],
        "csvHeader": [inert(name) for name in names + [headers[len(names) + j] for j in columns]],
        "objectives": _packed(plans.objectives),
        "values": _packed(plans.values if whole else plans.values[:, columns]),
        "cells": plans.cells,
        "blendable": details(front).order is not None,
        "doubtful": np.flatnonzero(~front.efficient.to_numpy(bool)).tolist(),
        "knee": front.knee() if len(front) > 2 else None,
    } | _slopes(front, plans)


def _slopes(front: Front, plans: _Plans) -> dict[str, Any]:
    """A smooth curve's slope at each point, and whether it runs on to the next."""
    if (curve := details(front).curve) is None or plans.cells:
        return {"slopes": [], "joined": []}
    return {
        "slopes": _listed(curve(front.objectives.iloc[:, 0], derivative=True)),
        "joined": geometry.plans_in_order(front).joined.tolist(),
    }


def _drawing(front: Front) -> dict[str, Any]:
    (open_ends, changes), unexplored = geometry.piece_marks(front), details(front).unexplored
    return {
        "lines": [_by_column(line) for line in geometry.front_lines(front)],
        "rays": [_by_column(ray) for ray in geometry.rays(front)],
        "unexplored": None if unexplored is None else _by_column(unexplored),
        "openEnds": _by_column(open_ends) if len(open_ends) else None,
        "changes": _by_column(changes) if len(changes) else None,
        "words": {
            "doubt": wording.doubt(front),
            "knee": wording.KNEE,
            "unexplored": wording.UNEXPLORED,
            "openEnd": wording.OPEN_END,
            "change": wording.CHANGE,
        },
    }


def _paragraphs(texts: list[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _packed(table: Floats) -> str:
    """Doubles, column by column, which compresses best. Every digit survives."""
    return base64.b64encode(zlib.compress(table.astype("<f8").tobytes("F"), 3)).decode()


def _listed(numbers: Floats) -> list[Any]:
    return [x if np.isfinite(x) else None for x in numbers.tolist()]


def _by_column(line: Floats) -> list[list[Any]]:
    return [_listed(column) for column in line.T]
