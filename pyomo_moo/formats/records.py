"""What the problem formats share: lines of fields, and errors that name the line."""

import re
import warnings
from collections.abc import Iterator
from math import inf, isfinite, nan
from pathlib import Path

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.text import at_line, check_size, shown, split_lines

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_DECIMAL_COMMA = re.compile(rf"(?<![^\s;])(?!{_THOUSANDS.pattern}(?!\w))[+-]?\d*,\d+(?![,.\d])")

# Solvers write a huge number for "no bound".
INFINITY = 1e20
_MOST_FIELDS = 2000


def as_bound(value: float) -> float:
    return value if abs(value) < INFINITY else value * inf


class Records:
    """Iterates over a file's non-blank lines. Blanks or semicolons separate the fields."""

    def __init__(self, path: Path, text: str) -> None:
        check_size(path, text.count("\n"), limits.LINES, "lines")
        self.path = path
        self.line = 0
        self.raw = ""
        self._text = text
        self._decimal_comma: bool | None = None

    def __iter__(self) -> Iterator[list[str]]:
        for number, raw in enumerate(split_lines(self._text), start=1):
            if fields := raw.replace(";", " ").split(None, _MOST_FIELDS):
                self.line, self.raw = number, raw
                yield fields

    def error(self, message: str) -> InputError:
        return at_line(self.path, self.line, message)

    def warn(self, message: str) -> None:
        warnings.warn(str(self.error(message)), stacklevel=2)

    def number(self, field: str) -> float:
        value = self._float(field)
        if not isfinite(value):
            raise self.error(f"{shown(field)} is not a finite number.")
        return value

    def bound(self, field: str) -> float:
        value = self._float(field)
        if value != value:
            raise self.error(f"{shown(field)} is not a number.")
        return as_bound(value)

    def _float(self, field: str) -> float:
        try:
            return nan if "_" in field else float(field)
        except ValueError:
            return self._spelled_otherwise(field)

    def _spelled_otherwise(self, field: str) -> float:
        if "," in field:
            self._check_comma(field)
        try:
            # Fortran programs write 1.5D+02.
            return float(field.lower().replace(",", ".").replace("d", "e").replace("\u2212", "-"))
        except ValueError:
            return nan

    def _check_comma(self, field: str) -> None:
        if _THOUSANDS.fullmatch(field) and ";" not in self.raw:
            if self._decimal_comma is None:
                self._decimal_comma = bool(_DECIMAL_COMMA.search(self._text))
            if not self._decimal_comma:
                raise self.error(
                    f"{shown(field)} is ambiguous. Write {field.replace(',', '')} or "
                    f"{field.replace(',', '.')}."
                )
