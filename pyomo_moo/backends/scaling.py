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
        self._origins, pattern = program.origins, program.pattern
        self._entries = (
            np.repeat(self._rows, np.diff(pattern.indptr)) * self._units[pattern.indices]
        )
        self._last: dict[str, tuple[Any, Any]] = {}

    def instance(self, instance: Instance) -> Instance:
        """An array that is the same object as at the last call stays so, which spares updates."""
        if self._origins.any():
            instance = self._shifted(instance)
        for name, array in instance._asdict().items():
            if name not in self._last or self._last[name][0] is not array:
                self._last[name] = array, self._scaled(name, array)
        return Instance(**{name: scaled for name, (_, scaled) in self._last.items()})

    def _shifted(self, instance: Instance) -> Instance:
        origins, terms = self._origins, instance.matrix @ self._origins
        return instance._replace(
            offset=instance.offset + float(instance.cost @ origins),
            row_lower=instance.row_lower - terms,
            row_upper=instance.row_upper - terms,
            lower=instance.lower - origins,
            upper=instance.upper - origins,
        )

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
        given = slice(len(query.start))
        return replace(query, start=(query.start - self._origins[given]) / self._units[given])

    def undo(self, outcome: Outcome) -> None:
        if len(outcome.x):
            outcome.x = outcome.x * self._units + self._origins
        if len(outcome.duals):
            outcome.duals = outcome.duals * self._rows
        outcome.incumbents = [x * self._units + self._origins for x in outcome.incumbents]
