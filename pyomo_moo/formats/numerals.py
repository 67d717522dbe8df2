"""The numbers in a table's cells, whose decimal mark may be a point or a comma."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from math import isfinite, nan

from pyomo_moo.formats.cells import Cell
from pyomo_moo.formats.text import shown

_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_WITH_UNIT = re.compile(r"-?[$€£¥] ?-?[\d., ]+|-?[\d., ]+[%$€£¥]")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}")
_HUNDREDS = re.compile(r"[+-]?[1-9]\d\d")


def as_text(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell) if isinstance(cell, str) else f"{cell:.15g}"


@lru_cache(2**12)
def readings(cell: Cell) -> dict[str, float]:
    """The cell's value under each decimal mark that it fits."""
    if isinstance(cell, float):
        return dict.fromkeys(".,", cell)
    plain = cell.replace("\u2212", "-")
    return {
        mark: float(re.sub(rf"[^\deE+\-{mark}]", "", plain).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if pattern.fullmatch(plain)
    }


def holds_numbers(cells: list[Cell]) -> bool:
    """Whether numbers were meant, so that a mistyped one is reported and not taken for text."""
    filled = [cell for cell in cells if cell != ""]
    count = sum(bool(readings(cell) or _WITH_UNIT.fullmatch(str(cell))) for cell in filled)
    return 2 * count >= len(filled)


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that cells such as 2,5 or 1,234.5 prove to be in use."""
    return {mark for found in map(readings, cells) if len(found) == 1 for mark in found}


def customary_mark(cells: list[Cell], separator: str) -> str:
    """The mark to assume where no cell proves one; "" if it would be a guess.

    Tabs and workbooks are the same in all countries. There, a column such as 1.250, 2.375 is the
    same but for its unit under either reading, and a column such as 14.500, 950 is not.
    """
    if separator in (",", ";"):
        return "," if separator == ";" else "."
    return "." if all(_GROUPED.fullmatch(str(cell)) for cell in cells if cell != "") else ""


def looks_grouped(cells: list[Cell], separator: str) -> str | None:
    """A cell whose point may well separate thousands, in a column that does not rule that out."""
    grouped = [cell for cell in cells if isinstance(cell, str) and _GROUPED.fullmatch(cell)]
    if not grouped or decimal_marks(cells):
        return None
    if any(_HUNDREDS.fullmatch(as_text(cell)) for cell in cells):
        return grouped[0]
    # A program that keeps a final zero, as in 14.500, writes the decimals of every number.
    padded = [cell for cell in grouped if cell.endswith("0")]
    return padded[0] if padded and (len(grouped) < len(cells) or separator != ",") else None


def read_number(cell: Cell, marks: set[str], customary: str) -> float:
    """`marks` are those that are known to be in use. Raises ValueError with the cause."""
    if cell == "":
        return nan
    found = readings(cell)
    if not found or not all(map(isfinite, found.values())):
        raise ValueError(f"{shown(as_text(cell))} is not a plain number.")
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    if not marks and customary and customary in str(cell):
        return found[customary]
    low, high = sorted(found.values(), key=abs)
    raise ValueError(
        f"{shown(as_text(cell))} may mean {low:g} or {high:g}. Save the numbers without thousands "
        "separators, or name the decimal mark with --decimal."
    )
