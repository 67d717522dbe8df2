"""The cells of a CSV or Excel file, a row at a time, with the number of each row's line."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.text import at_line, read_bytes, read_text

Cell = str | float  # a float only where a workbook typed the cell as a number

# On a tie the comma loses, since it may be a decimal mark.
_SEPARATORS = "\t;|,"
_SAMPLED_ROWS = 200


class Line(NamedTuple):
    number: int
    cells: list[Cell]  # trimmed, and without the empty ones at the end


def csv_lines(path: Path, encoding: str | None) -> tuple[list[Line], str]:
    """The lines that hold anything, and the separator."""
    text = read_text(path, encoding)
    if hint := re.match(r'"?sep=([\t;|,])"?\n', text, re.IGNORECASE):  # Excel's own convention
        separator, text = hint[1], text[hint.end() - 1 :]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _regular_rows(text, candidate))
    return _collect(path, _split(path, text, separator)), separator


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
    content = io.BytesIO(read_bytes(path))
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            lines, title, others = _read_sheet(path, content, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path} is not a readable .xlsx workbook: {error}") from error
    if others and sheet is None:
        warnings.warn(f"{path} has several sheets; '{title}' is read.", stacklevel=2)
    return lines


def _read_sheet(path: Path, content: io.BytesIO, name: str | None) -> tuple[list[Line], str, bool]:
    import openpyxl

    if sum(member.file_size for member in zipfile.ZipFile(content).infolist()) > limits.FILE_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {limits.FILE_BYTES:,} bytes.")
    with closing(openpyxl.load_workbook(content, read_only=True, data_only=True)) as book:
        if name is None:
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        else:
            sheets = [sheet for sheet in book.worksheets if sheet.title.lower() == name.lower()]
            if not sheets:
                raise InputError(f"{path} has no sheet '{name}', only {book.sheetnames}.")
        for sheet in sheets:
            sheet.reset_dimensions()  # the declared size is often wrong, and may be huge
            lines = _collect(path, enumerate(sheet.iter_rows(values_only=True), start=1))
            if sum(len(line.cells) > 1 for line in lines) > 1:  # or it is only a cover sheet
                return lines, sheet.title, sheet is not sheets[-1]
    return [], "", False


def _collect(path: Path, rows: Iterable[tuple[int, Iterable[Any]]]) -> list[Line]:
    lines, count = [], 0
    for number, row in rows:
        cells = [_cell(value) for value in row]
        while cells and cells[-1] == "":
            cells.pop()
        count += len(cells)
        # Spreadsheets save formatted but empty rows, up to their own limit of 2**20.
        too_long = number > (limits.TABLE_ROWS if cells else 2 * limits.TABLE_ROWS)
        if too_long or len(cells) > limits.TABLE_COLUMNS or count > limits.TABLE_CELLS:
            raise at_line(
                path,
                number,
                f"the table passes the limit of {limits.TABLE_ROWS:,} rows, "
                f"{limits.TABLE_COLUMNS:,} columns or {limits.TABLE_CELLS:,} cells.",
            )
        if cells:
            lines.append(Line(number, cells))
    return lines


def _cell(value: Any) -> Cell:
    if isinstance(value, int | float):
        return float(value)
    return "" if value is None else " ".join(str(value).replace("\u200b", "").split())
