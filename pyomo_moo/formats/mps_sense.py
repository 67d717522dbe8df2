"""Which objectives of an MPS file are maximised. The format has no one way to say so."""

import re
import warnings

from pyomo_moo.formats.linear_file import FileObjective
from pyomo_moo.formats.records import Records
from pyomo_moo.formats.text import shown

# A .mop file has one sense, so `write_model` negates the maximised among mixed objectives.
NEGATED = "* pyomo-moo: maximised, and so negated here:"

_SIGNS = {"MIN": 1, "MINIMIZE": 1, "MINIMISE": 1, "MAX": -1, "MAXIMIZE": -1, "MAXIMISE": -1}
_PULP = re.compile(r"\* ?SENSE ?: ?(\w+)", re.IGNORECASE)
_CPLEX = "* encoding="


class Sense:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._stated = 0  # by OBJSENSE
        self._commented = 0  # by PuLP's comment
        self._negated: set[str] = set()
        self._by_cplex = False

    def comment(self, text: str) -> None:
        if text.lower().startswith(NEGATED):
            self._negated.update(text[len(NEGATED) :].split())
        elif pulp := _PULP.fullmatch(text):
            self._commented = _SIGNS.get(pulp[1].upper(), self._commented)
        self._by_cplex |= text.lower().startswith(_CPLEX)

    def title(self, fields: list[str]) -> None:
        """A line above the first section is ignored, unless it was meant as the sense."""
        if len(fields) == 1 and fields[0].upper() in _SIGNS:
            raise self._records.error(f"{shown(fields[0])} is not a section, such as OBJSENSE.")

    def section(self, fields: list[str]) -> None:
        if len(fields) > 1 or fields[0].upper() not in _SIGNS or self._stated:
            raise self._records.error("OBJSENSE takes one MIN or MAX, for all of the objectives.")
        self._stated = _SIGNS[fields[0].upper()]
        if self._commented == -self._stated:
            self._records.warn("OBJSENSE contradicts the *SENSE comment, and is followed.")

    def apply(self, objectives: dict[str, FileObjective]) -> None:
        sign = self._stated or self._commented or 1
        self._point_out_cplex(objectives)
        for name, objective in objectives.items():
            objective.sign *= sign
            if name in self._negated and sign > 0:
                objective.costs = {column: -value for column, value in objective.costs.items()}
                objective.constant, objective.sign = -objective.constant, -objective.sign

    def _point_out_cplex(self, objectives: dict[str, FileObjective]) -> None:
        """CPLEX saves a maximisation by negating the first objective alone, and leaves no mark."""
        if self._by_cplex and not self._stated and len(objectives) > 1:
            name, first = next(iter(objectives.items()))
            if min(first.costs.values(), default=0) < 0:
                warnings.warn(
                    f"{self._records.path} is read as a minimisation, as CPLEX reads it. If CPLEX "
                    f"wrote it from a maximisation, it negated {shown(name)} and lost the other "
                    "objectives' senses; write an .lp file instead.",
                    stacklevel=2,
                )
