"""Reads a table of alternatives from CSV or Excel, as people save it."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.arguments import right_names
from pyomo_moo.errors import InputError
from pyomo_moo.formats.cells import Cell, Line, csv_lines, workbook_lines
from pyomo_moo.formats.headings import folded
from pyomo_moo.formats.labels import find_names
from pyomo_moo.formats.numerals import (
    as_text,
    customary_mark,
    decimal_marks,
    holds_numbers,
    looks_grouped,
    read_number,
    readings,
)
from pyomo_moo.formats.paths import PathArgument, as_path, check_suffix
from pyomo_moo.formats.text import at_line, shown


def read_table(
    path: PathArgument,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    names: str | None = None,
    criteria: Collection[str] = (),
) -> pd.DataFrame:
    """A row for each alternative. Columns of numbers are floats, with NaN for an empty cell.

    The index, as text, is the column `names`, or else one that seems to hold names and is not
    among `criteria`, or else "1", "2", ... Other columns of text stay text. `attrs["lines"]`
    lists each row's line in the file, and `attrs["named"]` says whether the file names its rows.
    `decimal` is "." or ",".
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

    names = find_names(file, columns, names and match_name(names, columns), criteria)
    if names is None:
        labels = pd.Index([str(row) for row in range(1, len(body) + 1)])
    else:
        labels = pd.Index(_labels(file, columns.pop(names), numbers), name=names or None)
    numeric = _numeric_columns(file, columns, numbers, decimal, separator)
    texts = {
        name: list(map(as_text, cells)) for name, cells in columns.items() if name not in numeric
    }
    frame = pd.DataFrame(texts | numeric, index=labels, columns=list(columns))
    if _ends_in_totals(frame[list(numeric)]):
        raise at_line(file, numbers[-1], "this row holds totals, not an alternative. Remove it.")
    frame.attrs.update(lines=numbers, named=names is not None)
    return frame


def _numeric_columns(
    path: Path,
    columns: dict[str, list[Cell]],
    lines: list[int],
    decimal: str | None,
    separator: str,
) -> dict[str, list[float]]:
    proven = {name: decimal_marks(cells) for name, cells in columns.items() if holds_numbers(cells)}
    usual, numeric = set().union(*proven.values()), {}
    for name, own in proven.items():
        cells, values = columns[name], []
        marks, customary = {decimal} if decimal else own or usual, customary_mark(cells, separator)
        for line, cell in zip(lines, cells, strict=True):
            try:
                values.append(read_number(cell, marks, customary))
            except ValueError as error:
                raise at_line(path, line, f"in column {shown(name)}, {error}") from None
        if not decimal and marks != {","} and (cell := looks_grouped(cells, separator) or ""):
            doubt = (
                f"in column {shown(name)}, {shown(cell)} is read as {float(cell):g}. If its point "
                "separates thousands, add --decimal ','."
            )
            warnings.warn(str(at_line(path, lines[cells.index(cell)], doubt)), stacklevel=2)
        numeric[name] = values
    return numeric


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """A firm can be named Total, and ranks 1, 2, 3 add up by chance. So half the numbers must."""
    if folded(frame.index[-1]).rstrip("s:") not in ("total", "grand total", "sum"):
        return False
    last = frame.iloc[-1]
    sums = np.isclose(frame.iloc[:-1].sum(), last, rtol=1e-3).sum()
    return bool(sums > 0 and 2 * sums >= last.count())


def match_name(name: str, names: Iterable[Any], what: str = "column") -> Any:
    """The one of `names` that `name` means, whatever its letter case and spacing."""
    names = list(names)
    for key in (str, folded):
        found = [candidate for candidate in names if key(candidate) == key(name)]
        if len(found) == 1:
            return found[0]
    raise InputError(f"There is no single {what} named {shown(name)}. {right_names(name, names)}")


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
        if any(map(readings, lines[i].cells)) or lines[i].number == lines[i - 1].number + 1:
            break
        start = i
    header = lines[start]
    if any(readings(cell) for cell in header.cells[1:]):
        above = lines[start - 1] if start else None
        if above and _filled(above) > 1:
            raise _too_wide(path, above, header)
        if all(readings(cell) or cell == "" for cell in header.cells[1:]):
            raise at_line(path, header.number, "expected the columns' names, but found numbers.")
    return header, lines[start + 1 :]


def _is_comment(line: Line, width: int) -> bool:
    """A row may be named "#1", and a column "#"."""
    wordy = len(line.cells) < width and not any(map(readings, line.cells))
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
                f"{shown(as_text(line.cells[-1]))} stands alone. Complete the row or remove it.",
            )
    columns: dict[str, list[Cell]] = {}
    seen = set()
    for j, heading in enumerate(header.cells):
        name = as_text(heading)
        cells = [line.cells[j] if j < len(line.cells) else "" for line in body]
        if not name and all(cell == "" for cell in cells):
            continue
        if not name and columns:
            raise at_line(path, header.number, f"column {j + 1} has no name.")
        if folded(name) in seen:
            raise at_line(path, header.number, f"two columns are named {shown(name)}.")
        seen.add(folded(name))
        columns[name] = cells
    return columns


def _labels(path: Path, cells: list[Cell], numbers: list[int]) -> list[str]:
    lines: dict[str, int] = {}
    for number, cell in zip(numbers, cells, strict=True):
        label = as_text(cell)
        if not label:
            raise at_line(path, number, "the row has no name.")
        if label in lines:
            raise at_line(path, number, f"{shown(label)} already names line {lines[label]}.")
        lines[label] = number
    return list(lines)
