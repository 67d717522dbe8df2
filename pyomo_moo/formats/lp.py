"""Reads the LP format, with several objectives as Gurobi and CPLEX write them."""

import re
from itertools import islice
from math import inf
from pathlib import Path
from typing import Any

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.linear_file import LinearFile
from pyomo_moo.formats.lp_tokens import LABEL, NAME, NUMBER, RELATION, SECTION, SIGN, Tokens
from pyomo_moo.formats.matrices import Bounds, Row
from pyomo_moo.formats.records import as_bound
from pyomo_moo.formats.text import at_line, check_size, read_foreign, shown

_RANKING = {"priority": 0.0, "weight": 1.0, "abstol": 0.0, "reltol": 0.0}
_SETTING = re.compile(r"\b(priority|weight|abstol|reltol)\s*=\s*(\S+)", re.IGNORECASE)
_LONGEST_HEADING = 2000
_INFINITE = ("inf", "infinity")
# Gurobi and Pyomo write an objective's constant as the coefficient of a column fixed at 1.
_CONSTANT = re.compile(r"Constant\d*|ONE_VAR_CONSTANT")


def read_lp(path: Path, encoding: str | None) -> Any:
    text = read_foreign(path, encoding)
    check_size(path, text.count(" + ") + text.count(" - "), limits.NONZEROS, "entries")
    return _Reader(Tokens(path, text)).read().model(brackets=True)


class _Reader:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens = tokens
        self.file = LinearFile(tokens)
        self._binary: list[str] = []

    def read(self) -> LinearFile:
        tokens = self.tokens
        statements = {
            "rows": self._row,
            "bounds": self._bound,
            "binary": lambda: self._binary.append(self._integer()),
            "integer": self._integer,
            "semi": self._semi_continuous,
            "sos": self._ordered_set,
        }
        tokens.start(self.file.columns)
        self._skip_title()
        sign = 1 if tokens.take() == "min" else -1
        while tokens.kind != SECTION:
            self._objective(sign)
        while tokens.text in statements:
            statement = statements[tokens.take()]
            while tokens.kind != SECTION:
                statement()
        self._end()
        for name in self._binary:
            self.file.narrow(name, 0.0, 1.0)
        self._fold_constants()
        return self.file

    def _expected(self, what: str) -> InputError:
        tokens = self.tokens
        if tokens.kind == SECTION and not tokens.text:
            return tokens.error(f"the file ends where {what} is expected, so it may be cut off.")
        found = "a new section" if tokens.kind == SECTION else shown(tokens.text)
        return tokens.error(f"expected {what}, but found {found}.")

    def _skip_title(self) -> None:
        tokens = self.tokens
        while tokens.kind != SECTION:
            if re.search(r"[<>=+]|^m(in|ax)\w*+\s*+:", tokens.raw, re.IGNORECASE):
                raise tokens.error(
                    "expected a line with Minimize or Maximize first. The LP format of Gurobi "
                    "and CPLEX is read, and not that of lp_solve."
                )
            tokens.skip_line()
        if not tokens.text:
            raise InputError(f"{tokens.path} has no Minimize or Maximize, so it is not an LP file.")

    def _end(self) -> None:
        tokens = self.tokens
        if tokens.text in ("min", "max"):
            raise tokens.error(
                "a second Minimize or Maximize. List all objectives under the first, and reverse "
                "one with Weight=-1."
            )
        if not tokens.text:
            raise tokens.error("the file ends without End, so it may be cut off.")
        if tokens.text != "end":
            line, what = tokens.line, tokens.take()
            first = "" if tokens.kind == SECTION else f", such as {shown(tokens.text)},"
            raise at_line(tokens.path, line, f"{what}{first} are not supported; use a .py model.")
        tokens.take()
        while tokens.text:
            if tokens.kind in (SECTION, RELATION):
                raise tokens.error("data follows End. Remove one or the other.")
            tokens.take()

    def _objective(self, sign: int) -> None:
        tokens, file = self.tokens, self.file
        if tokens.kind != LABEL and file.objectives:
            raise self._expected("+, -, the next objective's name, or Subject To")
        name = tokens.text if tokens.kind == LABEL else "obj"
        objective = file.add_objective(name, sign)
        if tokens.kind == LABEL:
            self._ranking(name)
        objective.constant = self._sum(objective.costs, f"the objective {shown(name)}")

    def _ranking(self, name: str) -> None:
        """Takes the objective's name, and `Priority=2 Weight=-1 AbsTol=0 RelTol=0` after it."""
        tokens = self.tokens
        settings = tokens.raw[:_LONGEST_HEADING].partition(":")[2]
        given = {key.lower(): tokens.number(value) for key, value in _SETTING.findall(settings)}
        if not given:
            tokens.take()
            return
        if rest := _SETTING.sub("", settings).strip():
            raise tokens.error(
                f"{shown(rest)} is not Priority, Weight, AbsTol or RelTol. The terms of "
                f"{shown(name)} start on the next line."
            )
        self.file.rank(name, *(_RANKING | given).values())
        tokens.skip_line()

    def _sum(self, row: Row, owner: str) -> float:
        """Adds the terms to `row`, and returns the constant. It stops at what is no term."""
        tokens, file, constant, first = self.tokens, self.file, 0.0, True
        while tokens.kind == SIGN or (first and tokens.kind in (NUMBER, NAME)):
            factor, first = self._sign(), False
            counted = tokens.kind == NUMBER
            if counted:
                factor *= tokens.number(tokens.text)
                tokens.take()
            if tokens.kind == NAME:
                file.add_term(row, self._column(), factor)
            elif counted:
                constant += factor
            elif tokens.text != "[":
                raise self._expected(f"a term of {owner}")
        if tokens.text in ("[", "*", "^") or tokens.text.startswith("^"):
            raise tokens.error(
                f"{owner} has a product or a power, which is not supported; use a .py model. "
                "A coefficient needs no *."
            )
        if not abs(constant) < inf:
            raise tokens.error(f"the constant of {owner} is not a finite number.")
        return constant

    def _column(self) -> int:
        if self.tokens.text not in self.file.columns:
            self.tokens.doubt_name(self.tokens.text, self.file.columns)
        column = self.file.column(self.tokens.text)
        self.tokens.take()
        return column

    def _sign(self) -> float:
        sign = 1.0
        while self.tokens.kind == SIGN:
            sign *= 1.0 if self.tokens.take() == "+" else -1.0
        return sign

    def _value(self) -> float:
        tokens, sign = self.tokens, self._sign()
        if tokens.kind != NUMBER and tokens.text.lower() not in _INFINITE:
            raise self._expected("a number")
        return sign * tokens.bound(tokens.take())

    def _relation(self, after: str) -> str:
        if self.tokens.kind != RELATION:
            raise self._expected(f"<=, >= or = after {after}")
        text = self.tokens.take()
        return "<" if "<" in text else ">" if ">" in text else "="

    def _row(self) -> None:
        tokens = self.tokens
        name = tokens.take() if tokens.kind == LABEL else ""
        owner = f"the row {shown(name)}" if name else "a row"
        row: Row = {}
        constant = self._sum(row, owner)
        relation = self._relation(f"the terms of {owner}")
        if row or not self._terms_follow():
            lower, upper = _interval(relation, self._value() - constant)
        else:
            lower, upper = self._range(row, relation, as_bound(constant), owner)
        if tokens.text == "->":
            raise tokens.error(f"{owner} is an indicator constraint, which is not supported.")
        if not (tokens.on_new_line or tokens.kind == LABEL):
            raise self._expected(f"the end of {owner} (variables go left of the relation)")
        self.file.add_row(name, row, (lower, upper))

    def _terms_follow(self) -> bool:
        """Whether this is `1 <= x + y <= 4`, and not the empty row `0 <= 4`."""
        return len(list(islice(re.finditer(r"[<>=]+", self.tokens.raw), 3))) == 2

    def _range(self, row: Row, relation: str, left: float, owner: str) -> Bounds:
        constant = self._sum(row, owner)
        if relation == "=" or self._relation(f"the terms of {owner}") != relation:
            raise self.tokens.error(f"the two relations of {owner} must both be <= or both >=.")
        ends = left - constant, self._value() - constant
        return ends if relation == "<" else (ends[1], ends[0])

    def _bound(self) -> None:
        """`x free`, `x <= 4`, `1 <= x` or `1 <= x <= 4`."""
        tokens, sides = self.tokens, []
        infinite = tokens.text.lower() in _INFINITE and tokens.text not in self.file.columns
        if tokens.kind in (SIGN, NUMBER) or infinite:
            value = self._value()
            sides.append((self._relation("a bound").translate(str.maketrans("<>", "><")), value))
        if tokens.kind != NAME:
            raise self._expected("a variable")
        name = tokens.text
        self._column()
        if tokens.text.lower() == "free" and not sides:
            tokens.take()
            sides = [(">", -inf), ("<", inf)]
        elif tokens.kind == RELATION or not sides:
            sides.append((self._relation(shown(name)), self._value()))
        if not tokens.on_new_line:
            raise self._expected(f"the end of the bound on {shown(name)}")
        for relation, value in sides:
            lower, upper = (None if relation == skip else value for skip in "<>")
            self.file.set_bounds(name, lower, upper)

    def _integer(self) -> str:
        name = self.tokens.text
        if self.tokens.kind != NAME:
            raise self._expected("a variable")
        if name not in self.file.columns:  # it may be a misspelt variable, or section
            self.tokens.warn(f"{shown(name)} is in no objective, row or bound.")
        self.file.integer.add(self._column())
        return name

    def _semi_continuous(self) -> None:
        raise self.tokens.error(
            f"{shown(self.tokens.text)} is semi-continuous, which is not supported. Model it with "
            "a binary variable."
        )

    def _ordered_set(self) -> None:
        """One part of `name: S1 :: x:1 y:2`."""
        tokens = self.tokens
        if tokens.kind != LABEL:
            raise self._expected("a set such as 'name: S1 :: x:1 y:2'")
        word = tokens.take()
        if tokens.kind in (SIGN, NUMBER):
            self.file.add_member(word, self._value())
        elif tokens.text.upper() in ("S1", "S2") and "::" in tokens.raw:
            self.file.add_set(int(tokens.take()[1]))
        elif word.upper() in ("S1", "S2"):
            self.file.add_set(int(word[1]))
        else:
            raise self._expected("S1 or S2")

    def _fold_constants(self) -> None:
        """A continuous column in an objective would hide that its values are whole numbers."""
        file = self.file
        ones = {
            column: name
            for name, column in file.columns.items()
            if _CONSTANT.fullmatch(name) and file.bounds(column) == (1, 1)
        }
        if ones:
            rows = [row for row, _ in file.rows.values()] + [one.weights for one in file.sets]
            for column in set(ones).difference(*rows):
                for objective in file.objectives.values():
                    objective.constant += objective.costs.pop(column, 0.0)
                del file.columns[ones[column]]


def _interval(relation: str, side: float) -> Bounds:
    return -inf if relation == "<" else side, inf if relation == ">" else side
