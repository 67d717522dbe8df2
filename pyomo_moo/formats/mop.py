"""Reads the `.mop` format: free MPS, in which every N row is an objective."""

import warnings
from collections import defaultdict
from functools import partial
from math import inf
from pathlib import Path
from typing import Any

from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Var, maximize, minimize

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.matrices import Bounds, Row, expression, finite, relation
from pyomo_moo.formats.names import declare, free_name
from pyomo_moo.formats.records import Records
from pyomo_moo.formats.text import read_text, shown

_SECTIONS = ("NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA")
_UNSUPPORTED = ("SOS", "QUADOBJ", "QMATRIX", "QCMATRIX", "QSECTION", "INDICATORS", "OBJNAME")
_SENSES = {"MIN": minimize, "MINIMIZE": minimize, "MAX": maximize, "MAXIMIZE": maximize}
_VALUED_BOUNDS = ("UP", "LO", "FX", "UI", "LI")
_PLAIN_BOUNDS = ("FR", "MI", "PL", "BV")

# MPS has one sense for all objectives, so `write_model` negates the maximised among mixed ones.
NEGATED = "* pyomo-moo: maximised, and so negated here:"


def read_mop(path: Path, encoding: str | None) -> Any:
    reader = _Reader(Records(path, read_text(path, encoding)))
    reader.read()
    return reader.model()


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.sense = minimize
        self.negated: set[str] = set()
        self.kinds: dict[str, str] = {}  # of the rows
        self.rows: dict[str, Row] = defaultdict(dict)
        self.sides: dict[str, dict[str, float]] = {"RHS": {}, "RANGES": {}}
        self.integer: dict[str, bool] = {}  # every column, in order
        self.lower: dict[str, float] = {}
        self.upper: dict[str, float] = {}
        self._in_marker = False
        self._sets: dict[str, str] = {}

    def read(self) -> None:
        records, section = self.records, ""
        for fields in records:
            if fields[0].startswith("*"):
                if (comment := " ".join(fields)).lower().startswith(NEGATED):
                    self.negated.update(comment[len(NEGATED) :].split())
                continue
            word = fields[0].upper()
            opening = section in ("", "NAME", "OBJSENSE")
            if section == "ENDATA":
                if word in _SECTIONS + _UNSUPPORTED + _VALUED_BOUNDS + _PLAIN_BOUNDS:
                    raise records.error("data follows ENDATA. Remove one or the other.")
            elif word in _SECTIONS and (len(fields) == 1 or (opening and word in _SECTIONS[:2])):
                section = word
                if section == "OBJSENSE" and len(fields) > 1:
                    self._sense(fields[1:])
            elif word in _UNSUPPORTED and len(fields) < 3:
                raise records.error(f"the section {word} is not supported; use a .py model.")
            elif section == "OBJSENSE":
                self._sense(fields)
            elif section == "ROWS":
                self._row(fields)
            elif section == "COLUMNS":
                self._column(fields)
            elif section in self.sides:
                self._side(section, fields)
            elif section == "BOUNDS":
                self._bound(fields)
            elif section == "NAME" or (word in _SENSES and len(fields) == 1):
                raise records.error(f"{shown(fields[0])} is not a section, such as OBJSENSE.")
        if not self.kinds:
            raise InputError(f"{records.path} has no ROWS section, so it is not in MPS format.")
        if section != "ENDATA":
            raise records.error("the file ends without ENDATA, so it may be cut off.")

    def _sense(self, fields: list[str]) -> None:
        if len(fields) > 1 or fields[0].upper() not in _SENSES or "sense" in self._sets:
            raise self.records.error("OBJSENSE takes one MIN or MAX, for all of the objectives.")
        self.sense, self._sets["sense"] = _SENSES[fields[0].upper()], fields[0]

    def _row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise self.records.error("expected N, L, G or E, and a row's name without blanks.")
        if fields[1] in self.kinds:
            raise self.records.error(f"the row {shown(fields[1])} is declared a second time.")
        self.kinds[fields[1]] = fields[0].upper()
        self._within(len(self.kinds), limits.ROWS, "rows")

    def _within(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise self.records.error(f"there are more {what} than the limit of {limit:,}.")

    def _pairs(self, fields: list[str], into: str) -> list[tuple[str, str]]:
        if len(fields) not in (2, 4):
            raise self.records.error(
                f"expected a name, then one or two pairs of a row and a value, in {into}. "
                "Names cannot hold blanks."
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
        column = fields[0]
        for row, value in self._pairs(fields[1:], "COLUMNS"):
            if column in self.rows[row]:
                raise self.records.error(f"{shown(column)} is in {shown(row)} a second time.")
            self.rows[row][column] = self.records.number(value)
        self.integer[column] = self._in_marker or self.integer.get(column, False)
        self._within(len(self.integer), limits.COLUMNS, "columns")

    def _one_set(self, section: str, name: str) -> None:
        if self._sets.setdefault(section, name) != name:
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
        if kind not in _VALUED_BOUNDS + _PLAIN_BOUNDS:
            known = ", ".join(_VALUED_BOUNDS + _PLAIN_BOUNDS)
            raise self.records.error(f"the bound type {shown(kind)} is not one of {known}.")
        value = 0.0
        if rest and (kind in _VALUED_BOUNDS or len(rest) == 3):
            value = self.records.bound(rest.pop())
        if len(rest) not in (1, 2):
            raise self.records.error("expected a bound's type, a name, a column and a value.")
        column = rest[-1]
        if column not in self.integer:
            raise self.records.error(f"{shown(column)} is not declared under COLUMNS.")
        if len(rest) == 2:
            self._one_set("BOUNDS", rest[0])
        lower = {"LO": value, "LI": value, "FX": value, "FR": -inf, "MI": -inf, "BV": 0.0}
        upper = {"UP": value, "UI": value, "FX": value, "FR": inf, "PL": inf, "BV": 1.0}
        if lower.get(kind) == inf or upper.get(kind) == -inf:
            raise self.records.error(f"no number meets this bound on {shown(column)}.")
        if kind in lower:
            self.lower[column] = lower[kind]
        if kind in upper:
            self.upper[column] = upper[kind]
        self.integer[column] |= kind in ("UI", "LI", "BV")

    def _row_bounds(self, row: str) -> Bounds:
        kind, side = self.kinds[row], self.sides["RHS"].get(row, 0.0)
        width = self.sides["RANGES"].get(row)
        if width is None:
            return -inf if kind == "L" else side, inf if kind == "G" else side
        if kind == "L" or (kind == "E" and width < 0):
            return side - abs(width), side
        return side, side + abs(width)

    def _column_bounds(self, column: str) -> Bounds:
        upper = self.upper.get(column, inf)
        if upper < 0 and column not in self.lower:
            raise InputError(
                f"{self.records.path}: {shown(column)} has a negative upper bound and no lower "
                "one, which solvers read in different ways. Add an MI or LO bound."
            )
        return self.lower.get(column, 0.0), upper

    def model(self) -> Any:
        path = self.records.path
        objectives = [row for row, kind in self.kinds.items() if kind == "N"]
        self._within(len(objectives), limits.OBJECTIVES, "objectives")
        model = ConcreteModel(name=path.stem)
        # The objectives come first, so that it is a variable that gives way in a clash of names.
        declared = declare(model, objectives, partial(Objective, rule=lambda *_: 0.0))
        x = declare(model, list(self.integer), Var)
        for column, variable in x.items():
            variable.bounds = finite(self._column_bounds(column))
            if self.integer[column]:
                variable.domain = Integers
        bounded = self.lower.keys() | self.upper.keys()
        for column in [j for j, whole in self.integer.items() if whole and j not in bounded][:1]:
            warnings.warn(
                f"{path}: the integer column {shown(column)} has no bounds, and is read as 0 to "
                "infinity. Some solvers read it as binary; add a BV or PL bound to settle it.",
                stacklevel=2,
            )
        for row, objective in declared.items():
            sign = -1.0 if row in self.negated and self.sense == minimize else 1.0
            costs = {column: sign * value for column, value in self.rows[row].items()}
            objective.expr = expression(costs, x, -sign * self.sides["RHS"].get(row, 0.0))
            objective.sense = maximize if sign < 0 else self.sense
        rows = [row for row, kind in self.kinds.items() if kind != "N"]
        model.add_component(
            free_name(model, "row"),
            Constraint(rows, rule=lambda _, i: relation(self.rows[i], self._row_bounds(i), x)),
        )
        return model
