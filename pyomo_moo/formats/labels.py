"""Which column of a table names the rows, and which only number them."""

import re
import warnings
from collections.abc import Collection
from itertools import takewhile
from pathlib import Path

from pyomo_moo.formats.cells import Cell
from pyomo_moo.formats.headings import folded, read_heading
from pyomo_moo.formats.numerals import holds_numbers, readings
from pyomo_moo.formats.text import shown

_NAMES = {"", "#", "id", "no", "no.", "name", "label", "point", "alternative", "option"}
_COUNTERS = re.compile(r"|unnamed: ?[\d.]+|#|n[or]\.?|n°|s/n")
_IDENTIFIERS = re.compile(r"(.*[ _.-])?(id|#|n[or]\.?|sku|ean|isbn|zip|code|name)|row ?num(ber)?")
# These identify a row only in the leading columns: further right, an `index` may be a criterion.
_LEADING = re.compile(
    r"(.*[ _-])?(number|nummer|num[eé]ro|num)|index|idx|level_0|row|line|model[leo]?|type?"
    r"|item|part|product|article|variant|version|series|case|scenario|plan|project|route|key"
)


def find_names(
    path: Path, columns: dict[str, list[Cell]], given: str | None, criteria: Collection[str]
) -> str | None:
    """The heading of the names. Columns that only number the rows are taken out of `columns`.

    A column among `criteria`, or with a sense in its heading, is neither.
    """
    wanted = set(map(folded, criteria))
    texts = [heading for heading, cells in columns.items() if not holds_numbers(cells)]
    free = [
        heading
        for heading in columns
        if not (read_heading(heading).sense or (heading not in texts and folded(heading) in wanted))
    ]
    leading = list(takewhile(lambda h: h in free and _numbers_rows(columns, h, texts), columns))
    numbering = [h for h in free if h in leading or _identifies(h, columns[h])]
    names = given if given is not None else _best_names(columns, free, texts, leading, numbering)
    for heading in numbering:
        if heading != names:
            del columns[heading]
        if given is None and not _is_plain(heading, heading == names):
            taken = "the rows' names" if heading == names else "row numbers, and left out"
            warnings.warn(
                f"{path}: the column {shown(heading)} is taken for {taken}. If it is a criterion, "
                "name it with --min or --max.",
                stacklevel=2,
            )
    return names


def _best_names(
    columns: dict[str, list[Cell]],
    free: list[str],
    texts: list[str],
    leading: list[str],
    numbering: list[str],
) -> str | None:
    first = next(iter(columns))
    declared = [h for h in free if h.casefold() in _NAMES or (h == first and h in texts)]
    if declared and not (declared[0] in numbering and _COUNTERS.fullmatch(folded(declared[0]))):
        return declared[0]
    following = [h for h in list(columns)[len(leading) :][:1] if h in texts and h in free]
    for heading in [*declared[1:], *following, *reversed(leading), *numbering]:
        cells = columns[heading]
        if "" not in cells and len(set(cells)) == len(cells):
            return heading
    return declared[0] if declared else None


def _is_plain(heading: str, as_names: bool) -> bool:
    """Whether the heading leaves no doubt."""
    return bool(_COUNTERS.fullmatch(folded(heading)) or (as_names and heading.casefold() in _NAMES))


def _identifies(heading: str, cells: list[Cell]) -> bool:
    known = _COUNTERS.fullmatch(folded(heading)) or _IDENTIFIERS.fullmatch(folded(heading))
    return bool(known and whole_numbers(cells))


def _numbers_rows(columns: dict[str, list[Cell]], heading: str, texts: list[str]) -> bool:
    """For a leading column: by its heading, or as 1, 2, 3 just before a column of text."""
    cells, headings = columns[heading], list(columns)
    if _identifies(heading, cells) or (
        _LEADING.fullmatch(folded(heading)) and whole_numbers(cells)
    ):
        return True
    after = headings[headings.index(heading) + 1 :]
    return bool(after) and after[0] in texts and counts_up(whole_numbers(cells))


def whole_numbers(cells: list[Cell]) -> list[float]:
    """The values if all are whole, and else nothing."""
    values = [max(readings(cell).values(), default=0.5, key=abs) for cell in cells]
    return values if all(value.is_integer() for value in values) else []


def counts_up(values: list[float]) -> bool:
    """0, 1, 2, ... or 1, 2, 3, ..."""
    steps = {value - position for position, value in enumerate(values)}
    return len(values) > 2 and steps in ({0}, {1})
