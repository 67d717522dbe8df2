"""Reads linear MathOptFormat (`.mof.json`), as JuMP writes it."""

import json
import re
import warnings
from math import inf, isfinite
from pathlib import Path
from typing import Any

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.linear_file import LinearFile
from pyomo_moo.formats.matrices import FREE, Bounds, Row
from pyomo_moo.formats.records import as_bound
from pyomo_moo.formats.text import at_line, check_size, read_foreign, shown

_SIDES = {  # the keys of each scalar set's lower and upper end
    "LessThan": (None, "upper"),
    "GreaterThan": ("lower", None),
    "Interval": ("lower", "upper"),
    "EqualTo": ("value", "value"),
    "Parameter": ("value", "value"),
}
_ORTHANTS = {
    "Zeros": (0.0, 0.0),
    "Nonnegatives": (0.0, inf),
    "Nonpositives": (-inf, 0.0),
    "Reals": FREE,
}
_ONE_VARIABLE = {"Variable": "name", "SingleVariable": "variable"}  # the second before version 1
_TYPES = {
    name.lower(): name
    for name in (
        *(*_ONE_VARIABLE, "VectorOfVariables", "ScalarAffineFunction", "VectorAffineFunction"),
        *(*_SIDES, *_ORTHANTS, "HyperRectangle", "Integer", "ZeroOne", "SOS1", "SOS2"),
    )
}
_KINDS = {str: "text", list: "a list", dict: "an object", int: "a whole number"}
_BETWEEN = re.compile(r"[\s,:]*")

Affine = tuple[Row, float]


def read_mof(path: Path, encoding: str | None) -> Any:
    text = read_foreign(path, encoding)
    items = max(text.count(","), 2 * (text.count("{") + text.count("[")))
    check_size(path, items, limits.JSON_ITEMS, "JSON values")
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise at_line(path, error.lineno, f"this is not valid JSON: {error.msg}.") from None
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or not {"version", "variables"} <= document.keys():
        raise InputError(f"{path} is not MathOptFormat, which has a 'version' and 'variables'.")
    file = _Reader(path, text).read(document)
    del document
    return file.model()


class _Reader:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.file = LinearFile(self)
        self._text = text
        self._steps: tuple[str | int, ...] = ()  # from the document to the part being read
        self._owner = "the file"

    def error(self, message: str) -> InputError:
        return at_line(self.path, _line_of(self._text, self._steps), message)

    def warn(self, message: str) -> None:
        warnings.warn(str(self.error(message)), stacklevel=2)

    def read(self, document: dict[str, Any]) -> LinearFile:
        self._steps = ("version",)
        if self._get(self._get(document, "version", dict), "major", int) > 1:
            raise self.error("only versions 0 and 1 of MathOptFormat are read.")
        variables = self._get(document, "variables", list)
        constraints = self._get(document, "constraints", list)
        check_size(self.path, len(variables), limits.COLUMNS, "columns")
        for i, variable in enumerate(variables):
            self._steps, self._owner = ("variables", i), f"variable {i + 1}"
            name = self._get(variable, "name", str)
            if name in self.file.columns or not name:
                raise self.error(f"the variable {shown(name)} needs a name of its own.")
            self.file.set_bounds(name, -inf, None)
        self._steps, self._owner = ("objective",), "the objective"
        self._objectives(self._get(document, "objective", dict))
        for i, constraint in enumerate(constraints):
            name = constraint.get("name") if isinstance(constraint, dict) else None
            name = name if isinstance(name, str) else ""
            self._steps = ("constraints", i)
            self._owner = f"the constraint {shown(name)}" if name else f"constraint {i + 1}"
            self._constraint(name, constraint)
        return self.file

    def _get(self, item: Any, key: str, kind: type) -> Any:
        value = item.get(key) if isinstance(item, dict) else None
        if kind is int and type(value) is float and value.is_integer():
            return int(value)
        if type(value) is not kind:
            raise self.error(f"{self._owner} needs '{key}', as {_KINDS[kind]}.")
        return value

    def _number(self, value: Any, key: str, *, bound: bool = False) -> float:
        if type(value) is float or (type(value) is int and value.bit_length() < 1000):
            number = as_bound(float(value)) if bound else float(value)
            if isfinite(number) or (bound and number == number):
                return number
        raise self.error(f"{self._owner} needs '{key}', as a finite number.")

    def _type(self, item: dict[str, Any]) -> str:
        kind = self._get(item, "head" if "head" in item else "type", str)  # "head" before 0.6
        return _TYPES.get(kind.strip().lower(), kind)

    def _column(self, name: Any) -> int:
        if not isinstance(name, str) or name not in self.file.columns:
            raise self.error(f"{self._owner} uses {shown(str(name))}, which is not a variable.")
        return self.file.columns[name]

    def _add(self, row: Row, term: Any) -> None:
        column = self._column(self._get(term, "variable", str))
        self.file.add_term(row, column, self._number(term.get("coefficient"), "coefficient"))

    def _function(self, function: dict[str, Any]) -> list[Affine]:
        """A row and a constant for each of its outputs."""
        kind = self._type(function)
        if kind in _ONE_VARIABLE:
            return [({self._column(function.get(_ONE_VARIABLE[kind])): 1.0}, 0.0)]
        if kind == "VectorOfVariables":
            return [
                ({self._column(name): 1.0}, 0.0) for name in self._listed(function, "variables")
            ]
        if kind == "ScalarAffineFunction":
            row: Row = {}
            for term in self._get(function, "terms", list):
                self._add(row, term)
            return [(row, self._number(function.get("constant"), "constant"))]
        if kind != "VectorAffineFunction":
            raise self._unsupported(kind)
        constants = self._listed(function, "constants")
        outputs: list[Affine] = [({}, self._number(value, "constants")) for value in constants]
        for term in self._get(function, "terms", list):
            if not 1 <= (index := self._get(term, "output_index", int)) <= len(outputs):
                raise self.error(f"in {self._owner}, an output_index is not 1 to {len(outputs)}.")
            self._add(outputs[index - 1][0], self._get(term, "scalar_term", dict))
        return outputs

    def _listed(self, function: dict[str, Any], key: str) -> list[Any]:
        outputs = self._get(function, key, list)
        self.file.within(len(outputs), limits.ROWS, "rows")
        return outputs

    def _unsupported(self, kind: str) -> InputError:
        return self.error(
            f"{self._owner} uses {shown(kind)}, which is not supported: only linear models are "
            "read. Use a .py model."
        )

    def _objectives(self, objective: dict[str, Any]) -> None:
        sense = self._get(objective, "sense", str).lower()
        if sense not in ("min", "max"):
            raise self.error(f"the objective's sense is {shown(sense)}, and not 'min' or 'max'.")
        outputs = self._function(self._get(objective, "function", dict))
        for k, (costs, constant) in enumerate(outputs, start=1):
            added = self.file.add_objective(f"f{k}", 1 if sense == "min" else -1)
            added.costs, added.constant = costs, constant

    def _constraint(self, name: str, constraint: Any) -> None:
        function, within = (self._get(constraint, key, dict) for key in ("function", "set"))
        outputs, kind = self._function(function), self._type(within)
        plain = self._plain_variables(function)
        if kind in ("Integer", "ZeroOne") and len(plain) == 1:
            self.file.integer.add(self.file.columns[plain[0]])
            self.file.narrow(plain[0], *((0.0, 1.0) if kind == "ZeroOne" else FREE))
        elif kind in ("SOS1", "SOS2") and plain:
            self.file.add_set(int(kind[-1]))
            for variable, weight in zip(plain, self._each(within, "weights", plain), strict=True):
                self.file.add_member(variable, self._number(weight, "weights"))
        elif plain:
            for variable, bounds in zip(plain, self._bounds(within, outputs), strict=True):
                self.file.narrow(variable, *bounds)
        else:
            ends = self._bounds(within, outputs)
            for (row, constant), (lower, upper) in zip(outputs, ends, strict=True):
                self.file.add_row(name, row, (lower - constant, upper - constant))

    def _plain_variables(self, function: dict[str, Any]) -> list[str]:
        """The names, if the function is only variables. A constraint on those is a bound."""
        kind = self._type(function)
        if kind in _ONE_VARIABLE:
            return [function[_ONE_VARIABLE[kind]]]
        return function["variables"] if kind == "VectorOfVariables" else []

    def _each(self, within: dict[str, Any], key: str, outputs: list[Any]) -> list[Any]:
        values = self._get(within, key, list)
        if len(values) != len(outputs):
            raise self.error(f"{self._owner} needs {len(outputs)} numbers in '{key}'.")
        return values

    def _bounds(self, within: dict[str, Any], outputs: list[Affine]) -> list[Bounds]:
        kind = self._type(within)
        if kind == "HyperRectangle":
            lower, upper = (
                [self._number(value, key, bound=True) for value in self._each(within, key, outputs)]
                for key in ("lower", "upper")
            )
            return list(zip(lower, upper, strict=True))
        if kind not in _ORTHANTS and kind not in _SIDES:
            raise self._unsupported(kind)
        if len(outputs) != (self._get(within, "dimension", int) if kind in _ORTHANTS else 1):
            raise self.error(f"in {self._owner}, the function and the set differ in dimension.")
        if kind in _ORTHANTS:
            return [_ORTHANTS[kind]] * len(outputs)
        low, high = (
            self._number(within.get(key), key, bound=True) if key else absent
            for key, absent in zip(_SIDES[kind], FREE, strict=True)
        )
        return [(low, high)]


def _line_of(text: str, steps: tuple[str | int, ...]) -> int:
    """The line on which a part of valid JSON starts; for an absent part, that of its parent."""
    decoder = json.JSONDecoder()

    def skip(position: int) -> int:
        return len(text) if (gap := _BETWEEN.match(text, position)) is None else gap.end()

    start = skip(0)
    for step in steps:
        keyed, position, index = text[start] == "{", skip(start + 1), 0
        while text[start] in "{[" and text[position] not in "}]":
            key: Any = index
            if keyed:
                key, position = decoder.raw_decode(text, position)
                position = skip(position)
            if key == step:
                start = position
                break
            position, index = skip(decoder.raw_decode(text, position)[1]), index + 1
    return text.count("\n", 0, start) + 1
