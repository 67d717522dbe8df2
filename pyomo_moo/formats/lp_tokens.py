"""The words of an LP file.

CPLEX needs no blanks, so `2x-y` is two terms. Gurobi needs them, and `2x-y` is a name. A file is
read in Gurobi's way if it has Gurobi's comment.
"""

import re
from collections.abc import Container, Iterator
from pathlib import Path

from pyomo_moo.formats.records import Records
from pyomo_moo.formats.text import shown, split_lines

SECTION, LABEL, NUMBER, SIGN, RELATION, NAME, OTHER = (
    "section", "label", "number", "sign", "relation", "name", "other",
)  # fmt: skip

_SECTIONS = {
    "min": r"min(?:imi[sz]e|imum)?",
    "max": r"max(?:imi[sz]e|imum)?",
    "general constraints": r"gen(?:eral)?\s+cons(?:traints?|trs?)?|g\.c\.",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?|lazy\s+constraints(?:\s+\d)?|user\s+cuts",
    "bounds": r"bounds?",
    "binary": r"bin(?:ary|aries)?",
    "integer": r"gen(?:erals?)?|integers?",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos",
    "piecewise linear terms": r"pwl(?:obj)?",
    "scenarios": r"scenario",
    "end": r"end",
}
_HEADING = re.compile(
    rf"(?:{'|'.join(f'({words})' for words in _SECTIONS.values())})"
    r"(?:\s++multi-?objectives?)?(?:\s*+:?\s*+$|\s++)",
    re.IGNORECASE,
)
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_RELATION = r"[<>]=?|=[<>=]?"
_LETTER = r"[^\s+\-\u2212<>=:\[\]*^]"
_NAME = rf"(?![\d.,]){_LETTER}++(?:\[[^\s\[\]]*+\]{_LETTER}*+)*+"
_TOKEN = re.compile(
    rf"(?P<other>->)|(?P<sign>[+\-\u2212])|(?P<relation>{_RELATION})"
    rf"|(?P<label>{_NAME}|^(?:[^\s:<>=+]++))\s*+::?|(?P<number>{_NUMBER})|(?P<name>{_NAME})|\S"
)
_SPACED_TOKEN = re.compile(
    rf"(?P<other>(?:->|[\[\]*]|\^\d?)(?!\S))|(?P<sign>[+\-\u2212](?!\S)|[+\-\u2212](?={_NUMBER}"
    rf"(?!\S)|(?i:inf(?:inity)?)(?!\S)))|(?P<relation>{_RELATION})|(?P<label>[^\s:]++)\s*+::?"
    rf"|(?P<number>{_NUMBER}(?!\S))|(?P<name>[^\s:]++)|\S"
)
_OPERATOR = ("+", "-", "<", ">", "=", ":")
_GUROBI = "lp format - for model browsing"
_CPLEX = "\\problem name:"
_HEAD = 2000  # characters within which a solver's comment stands
_DIVIDED = re.compile(r"/[\d.]*$|;$|^\(")
_HYPHENATED = re.compile(r"(?:^|\s)([^\W\d]\w*-[^\W\d]\w*)(?!\S)")


class Tokens(Records):
    """A cursor. `kind` and `text` are those of the current word, and `line` is its line."""

    def __init__(self, path: Path, text: str) -> None:
        super().__init__(path, text)
        head = text[:_HEAD].lower()
        self._spaced = _GUROBI in head
        self._by_solver = self._spaced or _CPLEX in head
        self._doubted = False
        self._stream: Iterator[tuple[str, str]] = iter(())
        self.kind = self.text = ""
        self.previous_line = 0

    def start(self, columns: Container[str]) -> None:
        """`columns` are the names met so far, which are no keywords where they are indented."""
        self._stream = self._scan(columns)
        self.take()

    def take(self) -> str:
        """The current word, after which the next one is current."""
        text, self.previous_line = self.text, self.line
        self.kind, self.text = next(self._stream, (SECTION, ""))
        return text

    @property
    def on_new_line(self) -> bool:
        return self.line != self.previous_line or self.kind == SECTION

    def skip_line(self) -> None:
        self.take()
        while not self.on_new_line:
            self.take()

    def _scan(self, columns: Container[str]) -> Iterator[tuple[str, str]]:
        pattern, started = _SPACED_TOKEN if self._spaced else _TOKEN, False
        for number, raw in enumerate(split_lines(self._text), start=1):
            if not (line := raw.partition("\\")[0].strip()):
                continue
            self.line, self.raw = number, line
            heading = _HEADING.match(line)
            if heading and (section := self._section(heading, raw, started, columns)):
                line, started = line[heading.end() :], True
                yield SECTION, section
            if started and "-" in line and not self._by_solver:
                self._doubt_hyphen(line)
            for match in pattern.finditer(line):
                kind = match.lastgroup
                yield (kind, match[kind]) if kind else (OTHER, match[0])

    def _section(
        self, heading: re.Match[str], raw: str, started: bool, columns: Container[str]
    ) -> str | None:
        """None where the word is a name: `gen`, `bin` and `end` are also names of variables."""
        section = list(_SECTIONS)[(heading.lastindex or 1) - 1]
        word, rest = heading[heading.lastindex or 1], heading.string[heading.end() :]
        if section in ("min", "max") and not started:
            return section
        if not started or (rest.startswith(_OPERATOR) and " " not in word and "." not in word):
            return None
        if raw[0].isspace() and self._by_solver and " " not in word:
            return None
        return None if word in columns and (raw[0].isspace() or rest) else section

    def _doubt_hyphen(self, line: str) -> None:
        spaced = " + " in line or " - " in line
        if spaced and not self._doubted and (word := _HYPHENATED.search(line)):
            self._doubted = True
            self.warn(f"{shown(word[1])} is read as a difference. To Gurobi it is one name.")

    def doubt_name(self, name: str, columns: Container[str]) -> None:
        """Points out a new name that looks like arithmetic: `x/2`, or to Gurobi `2x` and `x-y`."""
        if self._doubted or name.isidentifier():
            return
        parts = (part["name"] for part in _TOKEN.finditer(name))
        glued = self._spaced and any(part in columns for part in parts if part)
        if glued or (not self._by_solver and _DIVIDED.search(name)):
            self._doubted = True
            self.warn(f"{shown(name)} is read as one name. Write each term as in '+ 0.5 x'.")
