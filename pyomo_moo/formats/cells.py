"""The cells of a CSV or Excel file, a row at a time, with the number of each row's line."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_moo.arguments import right_names
from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.text import at_line, check_size, check_unpacked, decode, read_bytes

Cell = str | float  # a float only where a workbook typed the cell as a number

# On a tie the comma loses, since it may be a decimal mark.
_SEPARATORS = "\t;|,"
_SAMPLED_ROWS = 200
_SAMPLED_CHARACTERS = 2**21
_SHEET_LINES = 2**21  # spreadsheets save formatted but empty rows, up to 2**20 of them


class Line(NamedTuple):
    number: int
    cells: list[Cell]  # trimmed, and without the empty ones at the end


def csv_lines(path: Path, encoding: str | None) -> tuple[list[Line], str]:
    """The lines that hold anything, and the separator."""
    text = decode(read_bytes(path, limits.CSV_BYTES), path, encoding)
    check_size(path, text.count("\n"), _SHEET_LINES, "lines")
    if hint := re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE):  # Excel's own convention
        separator, text = hint[1], text[hint.end() - 1 :]
    else:
        head = text[:_SAMPLED_CHARACTERS]
        separator = max(_SEPARATORS, key=lambda candidate: _regular_rows(head, candidate))
    table = _Table(path)
    for number, row in _split(path, text, separator):
        table.add(number, row)
    return table.lines, separator


def _reader(text: str, separator: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _regular_rows(text: str, separator: str) -> int:
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        for row in islice(filter(None, _reader(text, separator)), _SAMPLED_ROWS):
            widths[len(row)] += len(row) > 1
    return max(widths.values(), default=0)


def _split(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    # An open quote swallows the rest of the file in silence, and with it this last row.
    sentinel = "\x1f"
    reader, start, row = _reader(f"{text}\n{sentinel}", separator), 1, []
    try:
        for row in reader:
            if row and row[-1].endswith(f"\n{sentinel}"):
                raise at_line(path, start, "a quotation mark is never closed.")
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise at_line(path, start, f"{error}. Is a quotation mark left open?") from None


def workbook_lines(path: Path, sheet: str | None) -> list[Line]:
    try:
        return _read_sheet(path, sheet)
    except InputError:
        raise
    except Exception as error:  # the zip and XML readers raise errors of many kinds
        cause = f"{type(error).__name__}: {error}"[:200]
        raise InputError(f"{path} is not a readable .xlsx workbook ({cause}).") from error


def _read_sheet(path: Path, name: str | None) -> list[Line]:
    from pyomo_moo.formats.xlsx import Workbook

    book = Workbook(path)
    if name is None:
        sheets = [sheet for sheet in book.sheets if sheet.visible]
    elif not (sheets := [sheet for sheet in book.sheets if sheet.title.lower() == name.lower()]):
        others = right_names(name, (sheet.title for sheet in book.sheets))
        raise InputError(f"{path} has no sheet '{name}'. {others}")
    for sheet in sheets:
        table = _Table(path)
        book.read(sheet, table.add_sparse)
        if sum(len(line.cells) > 1 for line in table.lines) > 1:  # or it is only a cover sheet
            if sheet is not sheets[-1]:
                warnings.warn(f"{path} has several sheets; '{sheet.title}' is read.", stacklevel=2)
            return table.lines
    return []


class _Table:
    """The lines that hold anything, within the limits."""

    def __init__(self, path: Path) -> None:
        self.lines: list[Line] = []
        self._path = path
        self._cells = self._characters = 0

    def add_sparse(self, number: int, values: dict[int, Cell]) -> None:
        self._check(number, len(values))
        filled = [
            j for j, value in values.items() if not (isinstance(value, str) and value.isspace())
        ]
        self.add(number, [values.get(j, "") for j in range(max(filled, default=-1) + 1)])

    def add(self, number: int, row: Sequence[Cell]) -> None:
        # Spreadsheets also save the empty cells that were once formatted.
        width = len(row) if any(row) or 0.0 in row else 0
        while width and (row[width - 1] == "" or _cell(row[width - 1]) == ""):
            width -= 1
        if width:
            self._cells += width
            self._check(number, width)
            self._characters += sum(len(cell) for cell in row[:width] if isinstance(cell, str))
            check_unpacked(self._path, self._characters)  # cells can share one long text
            self.lines.append(Line(number, [_cell(value) for value in row[:width]]))

    def _check(self, number: int, width: int) -> None:
        too_long = len(self.lines) >= limits.TABLE_ROWS
        if too_long or width > limits.TABLE_COLUMNS or self._cells > limits.TABLE_CELLS:
            raise at_line(
                self._path,
                number,
                f"the table passes the limit of {limits.TABLE_ROWS:,} rows, "
                f"{limits.TABLE_COLUMNS:,} columns or {limits.TABLE_CELLS:,} cells.",
            )


def _cell(value: Cell) -> Cell:
    return " ".join(value.replace("\u200b", "").split()) if isinstance(value, str) else value
