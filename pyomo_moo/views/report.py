"""The report: one HTML page that holds its data and its scripts, and asks nothing of a network."""

from __future__ import annotations

import base64
import json
import warnings
import zlib
from html import escape
from importlib.resources import files
from math import isnan
from string import Template
from typing import TYPE_CHECKING, Any

import numpy as np
from plotly.offline import get_plotlyjs

from pyomo_moo.arrays import Floats
from pyomo_moo.formats.csv_out import column_names, inert
from pyomo_moo.results.details import details
from pyomo_moo.results.stats import footer
from pyomo_moo.views.geometry import front_lines, rays

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

# Points times variables. A browser's strings end at about 500 million characters.
MOST_VALUES = 25_000_000
_VERTEX_METHODS = ("dichotomy", "dual_benson")


def report_html(front: Front, title: str) -> str:
    sentences = [_meaning(front), *front.summary().split("\n")[1:]]
    variables, values = details(front).variables.names, details(front).values
    if values.size > MOST_VALUES:
        sentences.append(f"The {len(variables):,} variables are too many for this page.")
        warnings.warn(
            f"The report leaves out the variables, since {values.size:,} values pass its limit of "
            f"{MOST_VALUES:,}. Keep fewer with variables= or --variable.",
            stacklevel=4,
        )
        variables, values = [], values[:, :0]
    names = list(front.objectives.columns)
    data = {
        "title": title,
        "count": len(front),
        "names": names,
        "senses": list(front.senses),
        "variables": variables,
        "csvHeader": [inert(name) for name in column_names(front)[: len(names) + len(variables)]],
        "objectives": _packed(front.objectives.to_numpy()),
        "values": _packed(values),
        "lines": [_columns(line) for line in front_lines(front)],
        "rays": [_columns(ray) for ray in rays(front)],
    }
    return Template(_asset("report.html")).substitute(
        title=escape(title),
        status=escape(front.status),
        headline=escape(front.summary().split("\n")[0]),
        explanation="".join(f"<p>{escape(sentence)}</p>" for sentence in sentences),
        footer=escape(footer(front.stats)),
        # Without "<", no name can end the script element or open a comment.
        data=json.dumps(data, allow_nan=False).replace("<", "\\u003c"),
        style=_asset("report.css"),
        plotly=get_plotlyjs(),
        script="\n".join(_asset(f"report_{part}.js") for part in ("data", "plot", "page")),
    )


def _meaning(front: Front) -> str:
    """The status, for a reader who has not met a Pareto front."""
    if front.status == "complete":
        return (
            "Each point is a plan that no other plan beats, and the search has covered all of the "
            "best trade-offs."
        ) + _between(front)
    if front.status == "partial":
        start = "The search ended early, so some of the best trade-offs may be missing."
    else:
        start = "Each point is a plan, and together they outline the best trade-offs."
    gap = " The gap is how much better than these points a missing one could be."
    return start + ("" if isnan(front.gap) else gap) + _between(front)


def _between(front: Front) -> str:
    text = " Lines show the trade-offs between the points." if front_lines(front) else ""
    if not text and len(front) > 1 and front.stats.method in _VERTEX_METHODS:
        text = " The points are corners: blends of neighbouring plans belong to the front too."
    return text + " Dashed lines go on without end." * bool(len(front.directions))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _packed(table: Floats) -> str:
    """Doubles, column by column, which compresses best. Every digit survives."""
    return base64.b64encode(zlib.compress(table.astype("<f8").tobytes("F"), 3)).decode()


def _columns(line: Floats) -> list[list[Any]]:
    return [[x if np.isfinite(x) else None for x in column] for column in line.T.tolist()]
