"""Between the user's units, in which backends are asked and answer, and those that solvers get."""

from dataclasses import replace
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.problem.program import Instance, Program


class Scaling:
    def __init__(self, program: Program) -> None:
        self._units, self._rows = program.units, program.row_factors
        pattern = program.pattern
        self._entries = (
            np.repeat(self._rows, np.diff(pattern.indptr)) * self._units[pattern.indices]
        )
        self._last: dict[str, tuple[Any, Any]] = {}

    def instance(self, instance: Instance) -> Instance:
        """An array that is the same object as at the last call stays so, which spares updates."""
        for name, array in instance._asdict().items():
            if name not in self._last or self._last[name][0] is not array:
                self._last[name] = array, self._scaled(name, array)
        return Instance(**{name: scaled for name, (_, scaled) in self._last.items()})

    def _scaled(self, name: str, array: Any) -> Any:
        if name == "matrix":
            return sparse.csr_array(
                (array.data * self._entries, array.indices, array.indptr), array.shape
            )
        if name in ("cost", "offset"):
            return array * self._units if name == "cost" else array
        bounds = array * self._rows if name.startswith("row") else array / self._units
        sign = 1 if name.endswith("upper") else -1
        return np.where(sign * bounds >= tolerances.INFINITE, sign * inf, bounds)

    def query(self, query: Query) -> Query:
        if query.start is None:
            return query
        return replace(query, start=query.start / self._units[: len(query.start)])

    def undo(self, outcome: Outcome) -> None:
        if len(outcome.x):
            outcome.x = outcome.x * self._units
        if len(outcome.duals):
            outcome.duals = outcome.duals * self._rows
        outcome.incumbents = [x * self._units for x in outcome.incumbents]
