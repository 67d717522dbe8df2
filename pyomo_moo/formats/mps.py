"""Reads MPS, free or fixed, in which every N row is an objective: `.mps` and `.mop`."""

import warnings
from collections.abc import Callable
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.linear_file import LinearFile
from pyomo_moo.formats.matrices import Bounds, Row
from pyomo_moo.formats.mps_fixed import FixedRecords
from pyomo_moo.formats.mps_sense import Sense
from pyomo_moo.formats.records import Records
from pyomo_moo.formats.text import at_line, check_size, read_foreign, shown

_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS")
_SECTIONS = {"NAME", "OBJSENSE", "COLUMNS", "RHS", "RANGES", "BOUNDS", "SOS", "ENDATA"}
_SECTIONS.update(_ROW_SECTIONS)
_UNSUPPORTED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QCMATRIX", "QSECTION"), "quadratic terms"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise linear costs",
    "SCENARIOS": "scenarios",
    "OBJNAME": "the choice of one objective",
}
_VALUED_BOUNDS = ("UP", "LO", "FX", "UI", "LI")
_BOUNDS = (*_VALUED_BOUNDS, "FR", "MI", "PL", "BV")


def read_mps(path: Path, encoding: str | None, *, mop: bool = False) -> Any:
    """`mop` keeps the two conventions in which a `.mop` file differs."""
    text = read_foreign(path, encoding)
    _check_entries(path, text)
    return _read_either(path, text).model(mop)


def read_mop(path: Path, encoding: str | None) -> Any:
    return read_mps(path, encoding, mop=True)


def _check_entries(path: Path, text: str) -> None:
    """Refuses at once most files that would otherwise be read up to the limit first."""
    start = text.find("\nCOLUMNS\n")
    ends = [text.find(f"\n{name}\n", start) for name in ("RHS", "RANGES", "BOUNDS", "SOS")]
    end = min((end for end in ends if end >= 0), default=text.rfind("\nENDATA"))
    if 0 <= start < end:
        idle = text.count("'MARKER'", start, end)
        check_size(path, text.count("\n ", start, end) - idle, limits.NONZEROS, "entries")


def _read_either(path: Path, text: str) -> "_Reader":
    """Free MPS, or else fixed. Of two errors, the one further into the file is the real one."""
    free, fixed = Records(path, text), FixedRecords(path, text)
    try:
        return _Reader(free).read()
    except InputError as error:
        if "the limit of" in str(error):
            raise
        failure = error.with_traceback(None)
    try:
        with warnings.catch_warnings(action="ignore"):  # they were given already
            return _Reader(fixed).read()
    except InputError as error:
        raise (error if fixed.fits and fixed.line > free.line else failure) from None


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.file = LinearFile(records)
        self.sense = Sense(records)
        self.kinds: dict[str, str] = {}  # of the rows
        self.rows: dict[str, Row] = {}
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self._in_marker = False
        self._set_names: dict[str, str] = {}
        self._negative_upper: dict[str, int] = {}  # the line of each such bound

    def read(self) -> "_Reader":
        readers: dict[str, Callable[[list[str]], None]] = {
            "": self.sense.title,
            "NAME": self._no_section,
            "OBJSENSE": self.sense.section,
            **dict.fromkeys(_ROW_SECTIONS, self._row),
            "COLUMNS": self._column,
            **{name: partial(self._side, name) for name in self.sides},
            "BOUNDS": self._bound,
            "SOS": self._ordered_set,
            "ENDATA": self._after_end,
        }
        section = ""
        for fields in self.records:
            if fields[0][0] == "*":
                self.sense.comment(" ".join(fields))
            elif section != "ENDATA" and self._opens(fields, section):
                section = fields[0].upper()
                if section == "OBJSENSE" and len(fields) > 1:
                    self.sense.section(fields[1:])
            else:
                readers[section](fields)
        if not self.kinds:
            raise InputError(f"{self.records.path} has no ROWS section, so it is not MPS.")
        if section != "ENDATA":
            raise self.records.error("the file ends without ENDATA, so it may be cut off.")
        return self

    def _opens(self, fields: list[str], section: str) -> bool:
        word = fields[0].upper()
        if word in _UNSUPPORTED and len(fields) < 3:
            name = "".join(f" for {shown(field)}" for field in fields[1:])
            raise self.records.error(
                f"the section {word}{name} ({_UNSUPPORTED[word]}) is not supported; "
                "use a .py model."
            )
        if word not in _SECTIONS:
            return False
        opening = section in ("", "NAME", "OBJSENSE") and word in ("NAME", "OBJSENSE")
        return (
            opening or len(fields) == 1 or (len(fields) == 2 and word in ("OBJSENSE", "LAZYCONS"))
        )

    def _no_section(self, fields: list[str]) -> None:
        raise self.records.error(f"{shown(fields[0])} is not a section, such as OBJSENSE.")

    def _after_end(self, fields: list[str]) -> None:
        if fields[0].upper() in (*_SECTIONS, *_UNSUPPORTED, *_BOUNDS):
            raise self.records.error("data follows ENDATA. Remove one or the other.")

    def _row(self, fields: list[str]) -> None:
        fields = fields[:2] if fields[2:] and fields[2][0] == "$" else fields
        kind = fields[0].upper()
        ranked = kind == "N" and len(fields) == 6
        if not (ranked or len(fields) == 2) or kind not in ("N", "L", "G", "E"):
            raise self.records.error(
                "expected N, L, G or E, and a row's name without blanks. An N row may add its "
                "priority, weight and two tolerances."
            )
        name = fields[1]
        if name in self.kinds:
            raise self.records.error(f"the row {shown(name)} is declared a second time.")
        self.kinds[name] = kind
        self.rows[name] = self._objective(name, fields[2:]) if kind == "N" else {}
        self.file.within(len(self.kinds) - len(self.file.objectives), limits.ROWS, "rows")

    def _objective(self, name: str, numbers: list[str]) -> Row:
        objective = self.file.add_objective(name)
        if numbers:
            self.file.rank(name, *map(self.records.number, numbers))
        if (next(iter(self.file.objectives.values())).priority is None) == bool(numbers):
            raise self.records.error(
                f"of {shown(name)} and the first N row, only one has a priority, so it is unclear "
                "whether both are objectives. Give both a priority, or remove one."
            )
        return objective.costs

    def _pairs(self, fields: list[str], into: str) -> list[tuple[str, str]]:
        if len(fields) > 2 and fields[2][0] == "$" and fields[2] not in self.kinds:
            fields = fields[:2]  # the rest is a comment
        if len(fields) not in (2, 4):
            raise self.records.error(
                f"expected a section, or a name and one or two pairs of a row and a value, in "
                f"{into}. Names hold blanks only where all fields are in their fixed columns."
            )
        for row in fields[::2]:
            if row not in self.kinds:
                raise self.records.error(f"{shown(row)} is not declared under ROWS.")
        return list(zip(fields[::2], fields[1::2], strict=True))

    def _column(self, fields: list[str]) -> None:
        if len(fields) == 3 and fields[1].upper().strip("'\"") == "MARKER":
            marker = fields[2].upper().strip("'\"")
            if marker in ("INTORG", "INTEND"):
                self._in_marker = marker == "INTORG"
                return
        column = self.file.column(fields[0])
        for row, value in self._pairs(fields[1:], "COLUMNS"):
            if column in self.rows[row]:
                raise self.records.error(f"{shown(fields[0])} is in {shown(row)} a second time.")
            self.file.count_entry()
            self.rows[row][column] = self.records.number(value)
        if self._in_marker:
            self.file.integer.add(column)

    def _declared(self, column: str) -> str:
        if column not in self.file.columns:
            raise self.records.error(f"{shown(column)} is not declared under COLUMNS.")
        return column

    def _one_set(self, section: str, name: str) -> None:
        if self._set_names.setdefault(section, name) != name:
            raise self.records.error(
                f"{section} holds a second set, {shown(name)}. Keep the one that you mean."
            )

    def _side(self, section: str, fields: list[str]) -> None:
        named = len(fields) % 2
        for row, value in self._pairs(fields[named:], section):
            if row in self.sides[section]:
                raise self.records.error(f"{shown(row)} is under {section} a second time.")
            if section == "RANGES" and self.kinds[row] == "N":
                raise self.records.error(f"the objective {shown(row)} cannot have a range.")
            self.sides[section][row] = self.records.bound(value)
            lower, upper = self._row_bounds(row)
            if not (lower < inf and upper > -inf):
                raise self.records.error(f"{shown(value)} is too large for {shown(row)}.")
        if named:
            self._one_set(section, fields[0])

    def _bound(self, fields: list[str]) -> None:
        kind, rest = fields[0].upper(), fields[1:]
        if kind in ("SC", "SI") and len(rest) > 1:
            raise self.records.error(
                f"the bound type {shown(kind)} makes {shown(rest[-2])} semi-continuous, which is "
                "not supported. Model it with a binary variable."
            )
        if kind not in _BOUNDS:
            known = ", ".join(_BOUNDS)
            raise self.records.error(f"the bound type {shown(kind)} is not one of {known}.")
        value = 0.0
        if rest and (kind in _VALUED_BOUNDS or len(rest) == 3):
            value = self.records.bound(rest.pop())
        if len(rest) not in (1, 2):
            raise self.records.error("expected a bound's type, a name, a column and a value.")
        column = self._declared(rest[-1])
        if len(rest) == 2:
            self._one_set("BOUNDS", rest[0])
        lower = {"LO": value, "LI": value, "FX": value, "FR": -inf, "MI": -inf, "BV": 0.0}
        upper = {"UP": value, "UI": value, "FX": value, "FR": inf, "PL": inf, "BV": 1.0}
        self.file.set_bounds(column, lower.get(kind), upper.get(kind))
        if upper.get(kind, 0) < 0:
            self._negative_upper[column] = self.records.line
        if kind in ("UI", "LI", "BV"):
            self.file.integer.add(self.file.columns[column])

    def _ordered_set(self, fields: list[str]) -> None:
        # A member is indented further than a heading, which tells the two apart for a column S1.
        member = fields[0] in self.file.columns and self.records.raw.startswith("   ")
        if fields[0].upper() in ("S1", "S2") and not member:
            self.file.add_set(int(fields[0][1]))
        elif self.file.sets and len(parts := " ".join(fields).replace(":", " ").split()) in (2, 3):
            self.file.add_member(self._declared(parts[-2]), self.records.number(parts[-1]))
        else:
            raise self.records.error("under SOS, expected S1 or S2, and then columns and weights.")

    def _row_bounds(self, row: str) -> Bounds:
        kind, side = self.kinds[row], self.sides["RHS"].get(row, 0.0)
        width = self.sides["RANGES"].get(row)
        if width is None:
            return -inf if kind == "L" else side, inf if kind == "G" else side
        if kind == "L" or (kind == "E" and width < 0):
            return side - abs(width), side
        return side, side + abs(width)

    def model(self, mop: bool) -> Any:
        self._settle_bounds(mop)
        for name, kind in self.kinds.items():
            if kind == "N":
                self.file.objectives[name].constant = -self.sides["RHS"].get(name, 0.0)
            else:
                self.file.add_row(name, self.rows.pop(name), self._row_bounds(name))
        self.sense.apply(self.file.objectives)
        return self.file.model(gather=not mop)

    def _settle_bounds(self, mop: bool) -> None:
        """The two cases on which solvers disagree."""
        file, path = self.file, self.records.path
        for name, line in self._negative_upper.items():
            if file.upper[file.columns[name]] < 0 and file.columns[name] not in file.lower:
                raise at_line(
                    path,
                    line,
                    f"{shown(name)} has a negative upper bound and no lower one, which solvers "
                    "read in different ways. Add an MI or LO bound.",
                )
        if unbounded := file.integer - file.lower.keys() - file.upper.keys():
            file.upper.update({} if mop else dict.fromkeys(unbounded, 1.0))
            reading = "0 to infinity" if mop else "binary, as Gurobi and CPLEX read it"
            warnings.warn(
                f"{path}: the integer column {shown(list(file.columns)[min(unbounded)])} has no "
                f"bounds, and is read as {reading}. Solvers differ on this; add a BV or PL bound "
                "to settle it.",
                stacklevel=2,
            )
