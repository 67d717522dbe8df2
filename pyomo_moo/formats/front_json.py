"""A front as versioned, strict JSON. Non-finite numbers are "NaN", "Infinity" and "-Infinity"."""

import json
from dataclasses import asdict, fields
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.errors import InputError
from pyomo_moo.formats.text import at_line, read_text
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.details import details
from pyomo_moo.results.front import Front
from pyomo_moo.results.pieces import Pieces
from pyomo_moo.results.stats import Stats
from pyomo_moo.results.variables import Variables

FORMAT = "pyomo-moo front"
VERSION = 2

_SPELLED = ("NaN", "Infinity", "-Infinity")
_PIECE = 6  # the numbers in a row of a Curve


def json_text(front: Front) -> str:
    curve, unexplored = details(front).curve, details(front).unexplored
    order, variables = details(front).order, details(front).variables
    document = {
        "format": FORMAT,
        "version": VERSION,
        "status": front.status,
        "reason": front.reason,
        "gap": _listed(front.gap),
        "proven": bool(front.proven),
        "shortfall": _listed(front.shortfall),
        "range_names": list(front.ranges.index),
        "ranges": _listed(front.ranges),
        "efficient": front.efficient.tolist(),
        "unexplored": _listed([] if unexplored is None else unexplored),
        "local": bool(front.local),
        "notes": list(front.notes),
        "stats": asdict(front.stats),
        "objective_names": list(front.objectives.columns),
        "senses": list(front.senses),
        "ideal": _listed(front.ideal),
        "nadir": _listed(front.nadir),
        "objectives": _listed(front.objectives),
        "directions": _listed(front.directions),
        "curve": None if curve is None else _listed(curve.pieces),
        "sections": [
            {"level": _listed(level), "curve": _listed(curve.pieces)}
            for level, curve in details(front).sections
        ],
        "order": _listed([] if order is None else order),
        "model_name": variables.model_name,
        "variable_names": variables.names,
        "figures": list(variables.figures),
        "nonlinear_figures": list(variables.curved),
        "variables": _listed(details(front).values),
        "segments": _segments(details(front).pieces, details(front).values),
    }
    entries = (
        f' "{key}": {json.dumps(value, allow_nan=False, default=np.generic.item)}'
        for key, value in document.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _segments(pieces: Pieces | None, values: Floats) -> dict[str, Any] | None:
    """An end's `plan` is a row of the front's variables, or counts on into `other_variables`."""
    if pieces is None:
        return None
    rows, others = {row.tobytes(): i for i, row in enumerate(values)}, list[Floats]()
    ends = [end for piece in pieces.values for end in piece]
    for end in ends:
        if end.tobytes() not in rows:
            rows[end.tobytes()] = len(values) + len(others)
            others.append(end)
    return {
        "ends": _listed(pieces.ends.reshape(-1, 4)),
        "closed": pieces.closed.ravel().tolist(),
        "setting": pieces.setting.tolist(),
        "proven": pieces.proven.tolist(),
        "plan": [rows[end.tobytes()] for end in ends],
        "other_variables": _listed(others),
    }


def _listed(numbers: Any) -> Any:
    array = np.asarray(numbers, float)
    if np.isfinite(array).all():
        return array.tolist()
    if array.ndim > 1:
        return [_listed(row) for row in array]
    spelled = [x if isfinite(x) else json.dumps(x) for x in array.ravel().tolist()]
    return spelled if array.ndim else spelled[0]


def read_json(path: Path) -> Front:
    try:
        document = json.loads(read_text(path, "utf-8"))
    except json.JSONDecodeError as error:
        raise at_line(path, error.lineno, f"this is not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(
            f"{path} is not a saved front. Write one with front.save('front.json') or "
            "`pyomo-moo solve MODEL --out front.json`."
        )
    entries = _Entries(path, document)
    if not 1 <= (version := entries.get("version", int)) <= VERSION:
        raise InputError(
            f"{path} has format version {version}, and this release reads up to {VERSION}. "
            "Upgrade pyomo-moo."
        )
    return _front(entries)


class _Entries:
    """A JSON object, whose entries are checked as they are taken."""

    def __init__(self, path: Path, entries: Any) -> None:
        self.path = path
        self._entries = entries if isinstance(entries, dict) else {}

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def damaged(self, key: str, wanted: str) -> InputError:
        return InputError(f"{self.path} is damaged: '{key}' must be {wanted}.")

    def get(self, key: str, *kinds: type) -> Any:
        if key not in self or type(self._entries[key]) not in kinds:
            raise self.damaged(key, f"present, as {kinds[0].__name__}")
        return self._entries[key]

    def texts(self, key: str) -> list[str]:
        texts = self.get(key, list)
        if not all(isinstance(text, str) for text in texts):
            raise self.damaged(key, "a list of strings")
        return texts

    def positions(self, key: str, count: int) -> list[int]:
        positions = self.get(key, list)
        if not all(type(j) is int and 0 <= j < count for j in positions):
            raise self.damaged(key, f"a list of whole numbers below {count}")
        return positions

    def flags(self, key: str, count: int, each: str) -> Bools:
        flags = self.get(key, list)
        if len(flags) != count or not set(map(type, flags)) <= {bool}:
            raise self.damaged(key, f"true or false for each {each}")
        return np.array(flags, bool)

    def number(self, key: str) -> float:
        return float(self._floats(key, [self.get(key, float, int, str)], 1)[0])

    def vector(self, key: str, size: int) -> Floats:
        return self._floats(key, self.get(key, list), size)

    def table(self, key: str, width: int) -> Floats:
        rows = [self._floats(key, row, width) for row in self.get(key, list)]
        return np.array(rows, float).reshape(len(rows), width)

    def _floats(self, key: str, row: Any, size: int) -> Floats:
        if isinstance(row, list) and len(row) == size:
            plain = set(map(type, row)) <= {float, int}
            if plain or all(type(x) in (float, int) or x in _SPELLED for x in row):
                try:
                    return np.array(row, float)
                except OverflowError:
                    pass
        raise self.damaged(key, "a number" if size == 1 else f"numbers, {size} to a row")

    def curve(self, key: str) -> Curve:
        pieces = self.table(key, _PIECE)
        starts, ends = pieces[:, 0], pieces[:, 3]
        if not (np.all(starts <= ends) and np.all(starts[:-1] <= starts[1:])):
            raise self.damaged(key, "pieces in ascending order")
        return Curve(pieces)


def _front(entries: _Entries) -> Front:
    names, senses = entries.texts("objective_names"), entries.texts("senses")
    size = len(names)
    if size < 2 or len(set(names)) < size:
        raise entries.damaged("objective_names", "two or more different names")
    if len(senses) != size or not set(senses) <= {"min", "max"}:
        raise entries.damaged("senses", "'min' or 'max' for each objective")
    if entries.get("status", str) not in ("complete", "approximate", "partial"):
        raise entries.damaged("status", "'complete', 'approximate' or 'partial'")
    tables = {key: entries.table(key, size) for key in ("objectives", "directions")}
    for key, table in tables.items():
        if not np.isfinite(table).all():
            raise entries.damaged(key, "finite")
    variables = entries.texts("variable_names")
    values = entries.table("variables", len(variables))
    if len(values) != len(tables["objectives"]):
        raise entries.damaged("variables", "a row for each point")
    has_curve = entries.get("curve", list, type(None)) is not None
    sections = [_Entries(entries.path, section) for section in entries.get("sections", list)]
    return Front(
        objectives=pd.DataFrame(tables["objectives"], columns=names),
        senses=pd.Series(senses, names),
        status=entries.get("status", str),
        reason=entries.get("reason", str, type(None)),
        gap=entries.number("gap"),
        proven=entries.get("proven", bool),
        local=entries.get("local", bool),
        ideal=pd.Series(entries.vector("ideal", size), names),
        nadir=pd.Series(entries.vector("nadir", size), names),
        directions=pd.DataFrame(tables["directions"], columns=names),
        stats=_stats(_Entries(entries.path, entries.get("stats", dict))),
        notes=entries.texts("notes"),
        _variables=_variables(entries, variables),
        _values=values,
        _curve=entries.curve("curve") if has_curve else None,
        _sections=[(section.number("level"), section.curve("curve")) for section in sections],
        **(_since_version_2(entries, values) if entries.get("version", int) > 1 else {}),
    )


def _since_version_2(entries: _Entries, values: Floats) -> dict[str, Any]:
    names, efficient = (
        entries.texts("range_names"),
        entries.flags("efficient", len(values), "point"),
    )
    unexplored = entries.table("unexplored", 2)
    return {
        "shortfall": entries.number("shortfall"),
        "ranges": pd.Series(entries.vector("ranges", len(names)), names),
        "efficient": pd.Series(efficient, dtype=bool),
        "_order": _order(entries),
        "_pieces": _pieces(entries, values),
        "_unexplored": unexplored if len(unexplored) else None,
    }


def _pieces(front: _Entries, values: Floats) -> Pieces | None:
    if (found := front.get("segments", dict, type(None))) is None:
        return None
    entries = _Entries(front.path, found)
    ends = entries.table("ends", 4).reshape(-1, 2, 2)
    count, two = len(ends), len(front.texts("objective_names")) == 2
    if not (count and two and np.isfinite(ends).all()):
        raise front.damaged("segments", "finite pieces of a front with two objectives")
    values = np.vstack([values, entries.table("other_variables", values.shape[1])])
    setting, plan = entries.positions("setting", count), entries.positions("plan", len(values))
    if len(setting) != count or len(plan) != 2 * count:
        raise front.damaged("segments", "a setting and two plans for each piece")
    return Pieces(
        ends=ends,
        closed=entries.flags("closed", 2 * count, "end of a piece").reshape(-1, 2),
        setting=np.array(setting),
        proven=entries.flags("proven", count, "piece"),
        values=values[np.reshape(plan, (-1, 2))],
    ).in_order()


def _order(entries: _Entries) -> Floats | None:
    size = len(entries.texts("objective_names"))
    if not len(rows := entries.table("order", size)):
        return None
    if not (np.isfinite(rows).all() and rows.any(axis=1).all() and rows.any(axis=0).all()):
        raise entries.damaged("order", "the inequalities of an ordering cone")
    return rows


def _variables(entries: _Entries, names: list[str]) -> Variables:
    variables = Variables(None, names)
    if entries.get("version", int) > 1:
        variables.model_name = entries.get("model_name", str)
        variables.figures = entries.positions("figures", len(names))
        variables.curved = entries.positions("nonlinear_figures", len(names))
    return variables


def _stats(entries: _Entries) -> Stats:
    read: dict[str, Any] = {}
    for field in fields(Stats):
        kind: Any = field.type
        if field.name in entries or not isinstance(field.default, kind):
            name = field.name
            read[name] = entries.number(name) if kind is float else entries.get(name, kind)
    return Stats(**read)
