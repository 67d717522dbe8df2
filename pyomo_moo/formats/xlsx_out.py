"""Writes a front as a workbook: its points, its variables and its status, a sheet each."""

from __future__ import annotations

import io
from collections.abc import Iterable, Iterator
from math import isfinite
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from pyomo_moo.errors import InputError
from pyomo_moo.formats.csv_out import EFFICIENT, spare_name
from pyomo_moo.results.details import details

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

SHEET_COLUMNS = 2**14
SHEET_ROWS = 2**20
_WIDE = 22  # characters, for the columns that hold names


def workbook_bytes(front: Front) -> bytes:
    _check_size(front)
    book, content = Workbook(write_only=True), io.BytesIO()
    for title, rows in (
        ("points", _points(front)),
        ("variables", _variables(front)),
        ("status", _status(front)),
    ):
        sheet = book.create_sheet(title)
        if title == "status":
            sheet.column_dimensions["A"].width = _WIDE
        else:
            sheet.freeze_panes = "B2"
        for row in rows:
            sheet.append([_cell(sheet, value) for value in row])
    book.save(content)
    return content.getvalue()


def _check_size(front: Front) -> None:
    width = max(details(front).values.shape[1], len(front.senses) + 1)
    for count, limit, what in ((width, SHEET_COLUMNS, "columns"), (len(front), SHEET_ROWS, "rows")):
        if count >= limit:
            advice = ", or keep fewer variables with variables=" if what == "columns" else ""
            raise InputError(
                f"The front needs {count + 1:,} {what}, and a sheet of a workbook has {limit:,}. "
                f"Save it as .csv or .json{advice}."
            )


def _points(front: Front) -> Iterator[Iterable[Any]]:
    names = list(front.objectives.columns)
    yield [spare_name("point", names), *names, spare_name(EFFICIENT, names)]
    for i, values in enumerate(front.objectives.to_numpy().tolist()):
        yield [i, *values, bool(front.efficient.iloc[i])]


def _variables(front: Front) -> Iterator[Iterable[Any]]:
    names = details(front).variables.names
    yield [spare_name("point", names), *names]
    for i, values in enumerate(details(front).values):
        yield [i, *values.tolist()]


def _status(front: Front) -> Iterator[Iterable[Any]]:
    yield from (["summary", line] for line in front.summary().split("\n"))
    yield ["status", front.status]
    yield ["reason", front.reason]
    yield ["points", len(front)]
    yield ["gap", float(front.gap)]
    yield ["shortfall", float(front.shortfall)]
    yield ["proven", bool(front.proven)]
    yield ["local", bool(front.local)]
    yield []
    yield ["objective", "sense", "ideal", "nadir", "range"]
    for name, sense in front.senses.items():
        numbers = front.ideal[name], front.nadir[name], front.ranges.get(name, float("nan"))
        yield [name, sense, *map(float, numbers)]
    # Under an ordering cone, the shortfall is measured along the cone's own weightings.
    for name, extent in front.ranges.drop(front.senses.index, errors="ignore").items():
        yield [name, None, None, None, float(extent)]
    if len(front.directions):
        yield []
        yield ["endless direction", *front.directions.columns]
        yield from ([i, *row] for i, row in enumerate(front.directions.to_numpy().tolist()))


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):  # typed as text, so that it is no formula and no error value
        legal = ILLEGAL_CHARACTERS_RE.sub(lambda found: ascii(found[0])[1:-1], value)
        return _typed(sheet, legal.encode(errors="backslashreplace").decode(), "s")
    if not isinstance(value, float):
        return value
    if not isfinite(value):
        return None if value != value else _typed(sheet, str(value), "s")
    # openpyxl writes 16 digits, and a float may need 17.
    return value if float(f"{value:.16g}") == value else _typed(sheet, repr(value), "n")


def _typed(sheet: Any, text: str, kind: str) -> Any:
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = kind
    return cell
