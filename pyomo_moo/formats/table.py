"""Reads a table of alternatives from CSV or Excel, as people save it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from math import isfinite, nan
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.errors import InputError
from pyomo_moo.formats.cells import Cell, Line, csv_lines, workbook_lines
from pyomo_moo.formats.paths import PathArgument, as_path, check_suffix
from pyomo_moo.formats.text import at_line, shown

_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"-?[$€£¥] ?-?[\d., ]+|-?[\d., ]+[%$€£¥]")
_LABEL_HEADINGS = {"", "#", "id", "no", "no.", "name", "label", "point", "alternative", "option"}


def read_table(
    path: PathArgument,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """A row for each alternative. Columns of numbers are floats, with NaN for an empty cell.

    The index, as text, is the first column if that holds names, or else one with a heading such
    as "name" or "id", or else "1", "2", ... Other columns of text stay text.
    `attrs["lines"]` lists each row's line in the file. `decimal` is "." or ",".
    """
    file = as_path(path)
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}.")
    if check_suffix(file, (".csv", ".tsv", ".txt", ".xlsx"), "A table") == ".xlsx":
        lines, separator = workbook_lines(file, sheet), ""
    else:
        lines, separator = csv_lines(file, encoding)
    header, body = _split_header(file, lines)
    columns = _columns(file, header, body)
    numbers = [line.number for line in body]

    first = next(iter(columns))
    if first.casefold() not in _LABEL_HEADINGS and _holds_numbers(columns[first]):
        first = next((name for name in columns if name.casefold() in _LABEL_HEADINGS), first)
    labels = pd.Index([str(row) for row in range(1, len(body) + 1)])
    if first.casefold() in _LABEL_HEADINGS or not _holds_numbers(columns[first]):
        labels = pd.Index(_labels(file, columns.pop(first), numbers), name=first or None)
    numeric = {name: cells for name, cells in columns.items() if _holds_numbers(cells)}
    usual = _decimal_marks(cell for cells in numeric.values() for cell in cells)
    table: dict[str, Any] = {}
    for name, cells in columns.items():
        if name not in numeric:
            table[name] = [_text(cell) for cell in cells]
            continue
        marks = {decimal} if decimal else _decimal_marks(cells) or usual
        table[name] = []
        for number, cell in zip(numbers, cells, strict=True):
            try:
                table[name].append(_number(cell, marks, separator))
            except ValueError as error:
                raise at_line(file, number, f"in column {shown(name)}, {error}") from None
    frame = pd.DataFrame(table, index=labels)
    if _ends_in_totals(frame[list(numeric)]):
        raise at_line(file, numbers[-1], "this row holds totals, not an alternative. Remove it.")
    frame.attrs["lines"] = numbers
    return frame


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """A firm can be named Total, and ranks 1, 2, 3 add up by chance. So half the numbers must."""
    if _folded(frame.index[-1]).rstrip("s:") not in ("total", "grand total", "sum"):
        return False
    last = frame.iloc[-1]
    sums = np.isclose(frame.iloc[:-1].sum(), last, rtol=1e-3).sum()
    return bool(sums > 0 and 2 * sums >= last.count())


def match_name(name: str, names: Iterable[Any], what: str = "column") -> Any:
    """The one of `names` that `name` means, whatever its letter case and spacing."""
    names = list(names)
    for key in (str, _folded):
        found = [candidate for candidate in names if key(candidate) == key(name)]
        if len(found) == 1:
            return found[0]
    listed = ", ".join(map(str, names[:20])) + (", ..." if len(names) > 20 else "")
    raise InputError(f"There is no single {what} named {shown(name)} among: {listed}.")


def _folded(name: Any) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split())


def _split_header(path: Path, lines: list[Line]) -> tuple[Line, list[Line]]:
    """Skips titles and comments: the header is the first line as wide as the data."""
    widths = Counter(len(line.cells) for line in lines if _filled(line) > 1)
    usual = max(widths, key=lambda width: (widths[width], width), default=0)
    lines = [line for line in lines if not _is_comment(line, usual)]
    wide = [i for i, line in enumerate(lines) if len(line.cells) >= usual and _filled(line) > 1]
    if len(wide) < 1 or wide[0] + 1 == len(lines):
        raise InputError(f"{path} holds no table: it needs a header, rows, and two columns.")
    start = wide[0]
    for i in wide[1:-1]:  # a title can be as wide as the table, but then a blank line follows it
        if any(map(_readings, lines[i].cells)) or lines[i].number == lines[i - 1].number + 1:
            break
        start = i
    header = lines[start]
    if any(_readings(cell) for cell in header.cells[1:]):
        above = lines[start - 1] if start else None
        if above and _filled(above) > 1:
            raise _too_wide(path, above, header)
        if all(_readings(cell) or cell == "" for cell in header.cells[1:]):
            raise at_line(path, header.number, "expected the columns' names, but found numbers.")
    return header, lines[start + 1 :]


def _is_comment(line: Line, width: int) -> bool:
    """A row may be named "#1", and a column "#"."""
    wordy = len(line.cells) < width and not any(map(_readings, line.cells))
    return wordy and str(line.cells[0]).startswith("#")


def _filled(line: Line) -> int:
    return sum(cell != "" for cell in line.cells)


def _too_wide(path: Path, header: Line, line: Line) -> InputError:
    return at_line(
        path,
        line.number,
        f"there are {len(line.cells)} cells, but the header on line {header.number} has "
        f"{len(header.cells)}. Name every column, and quote a cell that holds the separator.",
    )


def _columns(path: Path, header: Line, body: list[Line]) -> dict[str, list[Cell]]:
    for line in body:
        if len(line.cells) > len(header.cells):
            raise _too_wide(path, header, line)
        if _filled(line) == 1:
            raise at_line(
                path,
                line.number,
                f"{shown(_text(line.cells[-1]))} stands alone. Complete the row or remove it.",
            )
    columns: dict[str, list[Cell]] = {}
    seen = set()
    for j, heading in enumerate(header.cells):
        name = _text(heading)
        cells = [line.cells[j] if j < len(line.cells) else "" for line in body]
        if not name and all(cell == "" for cell in cells):
            continue
        if not name and columns:
            raise at_line(path, header.number, f"column {j + 1} has no name.")
        if _folded(name) in seen:
            raise at_line(path, header.number, f"two columns are named {shown(name)}.")
        seen.add(_folded(name))
        columns[name] = cells
    return columns


def _labels(path: Path, cells: list[Cell], numbers: list[int]) -> list[str]:
    lines: dict[str, int] = {}
    for number, cell in zip(numbers, cells, strict=True):
        label = _text(cell)
        if not label:
            raise at_line(path, number, "the row has no name.")
        if label in lines:
            raise at_line(path, number, f"{shown(label)} already names line {lines[label]}.")
        lines[label] = number
    return list(lines)


def _text(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell) if isinstance(cell, str) else f"{cell:.15g}"


def _readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that it fits."""
    if isinstance(cell, float):
        return dict.fromkeys(".,", cell)
    plain = cell.replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", plain).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if pattern.fullmatch(plain)
    }


def _holds_numbers(cells: list[Cell]) -> bool:
    """Whether numbers were meant, so that a mistyped one is reported and not taken for text."""
    filled = [cell for cell in cells if cell != ""]
    count = sum(bool(_readings(cell) or _WITH_UNIT.fullmatch(str(cell))) for cell in filled)
    return 2 * count >= len(filled)


def _decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that cells such as 2,5 or 1,234.5 prove to be in use."""
    return {mark for found in map(_readings, cells) if len(found) == 1 for mark in found}


def _number(cell: Cell, marks: set[str], separator: str) -> float:
    if cell == "":
        return nan
    readings, text = _readings(cell), _text(cell)
    if not readings or not all(map(isfinite, readings.values())):
        raise ValueError(f"{shown(text)} is not a plain number.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if len(marks) == 1:
        return readings[next(iter(marks))]
    customary = "," if separator == ";" else "."
    if not marks and customary in text:
        return readings[customary]
    low, high = sorted(readings.values(), key=abs)
    raise ValueError(
        f"{shown(text)} may mean {low:g} or {high:g}. Save the numbers without thousands "
        "separators, or name the decimal mark with --decimal."
    )
