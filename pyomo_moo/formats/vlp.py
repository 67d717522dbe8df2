"""Reads Bensolve's `.vlp` format: a vector linear program, a record a line."""

import re
import warnings
from collections import defaultdict
from math import inf
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Constraint, Objective, Var, maximize, minimize

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.matrices import FREE, Bounds, Row, check_costs, expression, finite, relation
from pyomo_moo.formats.paths import bare_name
from pyomo_moo.formats.records import Records
from pyomo_moo.formats.text import at_line, check_size, read_foreign, shown
from pyomo_moo.problem.cone import Cone

_HEADER = "p vlp min|max ROWS COLS NZ OBJ OBJNZ [cone|dualcone GEN GENNZ]"
_SIZES = {
    "rows": limits.VLP_INDEX,
    "columns": limits.VLP_INDEX,
    "'a' entries": limits.NONZEROS,
    "objectives": limits.OBJECTIVES,
    "'o' entries": limits.NONZEROS,
    "generators": limits.CONE_GENERATORS,
    "'k' entries": limits.NONZEROS,
}
_ENTRIES = {
    "a": ("rows", "columns"),
    "o": ("objectives", "columns"),
    "k": ("objectives", "generators"),
}
_BOUNDED = {"i": "rows", "j": "columns"}
_BOUND_VALUES = {"f": 0, "l": 1, "u": 1, "s": 1, "d": 2}
_DATA_RECORD = re.compile(r"[aok] \d+ \d+ \S+|[ij] \d+ [flusd]( \S+){0,2}")


def read_vlp(path: Path, encoding: str | None) -> Any:
    text = read_foreign(path, encoding, warn=False).lower()
    # The header may say 0 for "not counted", so the entries are counted before any is read.
    check_size(path, sum(text.count(f"\n{kind}") for kind in _ENTRIES), limits.NONZEROS, "entries")
    check_size(path, text.count("\ni"), limits.ROWS, "rows")
    check_size(path, text.count("\nj"), limits.COLUMNS, "columns")
    reader = _Reader(Records(path, text))
    reader.read()
    return reader.model()


class _Reader:
    def __init__(self, records: Records) -> None:
        self.records = records
        self.header_line = 0
        self.sense = minimize
        self.cone_kind = ""
        self._held = 0  # entries
        self.sizes = dict.fromkeys(_SIZES, 0)
        self.entries: dict[str, dict[int, Row]] = {kind: defaultdict(dict) for kind in _ENTRIES}
        self.bounds: dict[str, dict[int, Bounds]] = {kind: {} for kind in _BOUNDED}

    def read(self) -> None:
        records, ended = self.records, False
        for fields in records:
            kind = fields[0]
            if not self.header_line:
                if fields[:2] == ["p", "vlp"]:
                    self._header(fields)
                elif _DATA_RECORD.fullmatch(" ".join(fields)):
                    raise records.error(f"data comes before the line '{_HEADER}'.")
            elif kind[0] in "c#":
                continue
            elif ended:
                if kind == "p" or _DATA_RECORD.fullmatch(" ".join(fields)):
                    raise records.error("data follows the closing 'e'. Remove one or the other.")
            elif kind in _ENTRIES:
                self._entry(kind, fields)
            elif kind in _BOUNDED:
                self._bound(kind, fields)
            elif kind in ("e", "end"):
                ended = True
            else:
                raise records.error(f"{shown(kind)} is not one of a, o, k, i, j, c and e.")
        if not self.header_line:
            raise InputError(f"{records.path} has no line '{_HEADER}'.")
        if not ended:
            raise records.error("the file ends without its closing 'e', so it may be cut off.")
        self._check_counts()

    def _header(self, fields: list[str]) -> None:
        has_cone = len(fields) == 11 and fields[8] in ("cone", "dualcone")
        if not (len(fields) == 8 or has_cone) or fields[2] not in ("min", "max"):
            raise self.records.error(f"expected '{_HEADER}'.")
        self.header_line = self.records.line
        self.sense = minimize if fields[2] == "min" else maximize
        self.cone_kind = fields[8] if has_cone else ""
        for name, field in zip(_SIZES, fields[3:8] + fields[9:], strict=False):
            size = _whole(field)
            if not 0 <= size <= _SIZES[name]:
                raise self.records.error(
                    f"the number of {name} is {shown(field)}; it must be a whole number within "
                    f"the limit of {_SIZES[name]:,}."
                )
            self.sizes[name] = size

    def _index(self, field: str, name: str, first: int = 1) -> int:
        index = _whole(field)
        if not first <= index <= self.sizes[name]:
            raise self.records.error(
                f"{shown(field)} is not among the {self.sizes[name]} {name} that line "
                f"{self.header_line} declares. They count from 1."
            )
        return index

    def _entry(self, kind: str, fields: list[str]) -> None:
        if len(fields) != 4:
            raise self.records.error(f"expected '{kind}', two indices and a value.")
        down, across = _ENTRIES[kind]
        i = self._index(fields[1], down)
        j = self._index(fields[2], across, first=0 if kind == "k" else 1)
        value = self.records.number(fields[3])
        if j in self.entries[kind][i]:
            raise self.records.error(f"'{kind} {i} {j}' is given a second time.")
        self._held += 1
        check_size(self.records.path, self._held, limits.NONZEROS, "entries")
        if j:  # generator 0 is Bensolve's duality parameter, which no method here needs
            self.entries[kind][i][j] = value

    def _bound(self, kind: str, fields: list[str]) -> None:
        if len(fields) < 3 or _BOUND_VALUES.get(fields[2]) != len(fields) - 3:
            raise self.records.error(
                f"expected '{kind}', an index, and 'f', 'l V', 'u V', 's V' or 'd V1 V2'."
            )
        index = self._index(fields[1], _BOUNDED[kind])
        if index in self.bounds[kind]:
            raise self.records.error(f"'{kind} {index}' is given a second time. Use 'd V1 V2'.")
        values = [self.records.bound(field) for field in fields[3:]]
        lower = values[0] if fields[2] in "lsd" else -inf
        upper = values[-1] if fields[2] in "usd" else inf
        if lower > upper or lower == inf or upper == -inf:
            raise self.records.error(f"no number lies between {lower:g} and {upper:g}.")
        self.bounds[kind][index] = lower, upper
        most = limits.ROWS if kind == "i" else limits.COLUMNS
        check_size(self.records.path, len(self.bounds[kind]), most, _BOUNDED[kind])

    def _check_counts(self) -> None:
        for kind, rows in self.entries.items():
            declared, found = self.sizes[f"'{kind}' entries"], sum(map(len, rows.values()))
            message = f"{declared} '{kind}' entries are declared, but the file has {found}."
            if found < declared:
                raise self._header_error(message)
            if 0 < declared < found:  # some programs write 0 for "not counted"
                warnings.warn(f"{self._header_error(message)} All are read.", stacklevel=2)

    def _header_error(self, message: str) -> InputError:
        return at_line(self.records.path, self.header_line, message)

    def model(self) -> Any:
        matrix, costs = self.entries["a"], self.entries["o"]
        row_bounds, column_bounds = self.bounds["i"], self.bounds["j"]
        # Only what some record mentions is built, so memory follows the file and not its header.
        columns = sorted(set(column_bounds).union(*matrix.values(), *costs.values()))
        check_size(self.records.path, len(columns), limits.COLUMNS, "columns")
        check_size(self.records.path, len(matrix), limits.ROWS, "rows")
        check_costs(self.records.path, self.sizes["objectives"], len(columns))
        model = ConcreteModel(name=bare_name(self.records.path))
        model.x = Var(columns, bounds=lambda _, j: finite(column_bounds.get(j, (0.0, 0.0))))
        x = dict(model.x.items())
        for k in range(1, self.sizes["objectives"] + 1):
            model.add_component(f"f{k}", Objective(expr=expression(costs[k], x), sense=self.sense))
        rows = sorted(i for i, bounds in row_bounds.items() if bounds != FREE)
        model.row = Constraint(
            rows, rule=lambda _, i: relation(matrix.pop(i, {}), row_bounds[i], x)
        )
        if self.cone_kind:
            model.ordering_cone = self._cone()
        return model

    def _cone(self) -> Cone:
        # Maximising by a cone is minimising the negated objectives by the same cone.
        rows = np.zeros((self.sizes["generators"], self.sizes["objectives"]))
        for k, entries in self.entries["k"].items():
            for generator, value in entries.items():
                rows[generator - 1, k - 1] = value
        for k in np.flatnonzero(~rows.any(axis=0))[:1].tolist():
            raise self._header_error(
                f"the {self.cone_kind} is not usable. No 'k' record gives it a part along "
                f"objective {k + 1}."
            )
        build = Cone.from_generators if self.cone_kind == "cone" else Cone.from_inequalities
        try:
            return build(rows)
        except InputError as error:
            raise self._header_error(f"the {self.cone_kind} is not usable. {error}") from None


def _whole(field: str) -> int:
    """-1 for anything but a short run of digits."""
    return int(field) if field.isascii() and field.isdigit() and len(field) < 19 else -1
