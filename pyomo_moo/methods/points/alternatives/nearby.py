"""Good plans for a hard model, from small problems in which most integers keep their values."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.results.formulas import variables_in

_FIRST_SIZE, _LEAST_SIZE, _GROWTH = 40.0, 10.0, 1.3


class Nearby:
    """The number of free integers grows while the solves end in time, and shrinks if not."""

    def __init__(self, oracle: Oracle, seconds: float) -> None:
        self._oracle, self._seconds, self._size = oracle, seconds, _FIRST_SIZE
        problem = oracle.auxiliary.problem
        self._integers = np.flatnonzero(problem.integer)
        self._column = {id(problem.variables[j]): j for j in self._integers.tolist()}
        self._random = np.random.default_rng(0)

    def solve(self, query: Query, figure: Any) -> Outcome:
        """Around the query's start. Up to half of the free integers are the `figure`'s own."""
        assert query.start is not None
        own = [self._column[id(v)] for v in variables_in(figure) if id(v) in self._column]
        half = int(self._size / 2)
        free = set(self._random.permutation(own)[:half].tolist())
        free.update(self._random.permutation(self._integers)[: 2 * half - len(free)].tolist())
        start = query.start.tolist()
        fixed = {j: (start[j], start[j]) for j in self._integers.tolist() if j not in free}
        outcome = self._oracle.attempt(
            replace(query, column_bounds=fixed, time_limit=self._seconds)
        )
        size = self._size * _GROWTH if outcome.optimal else self._size / _GROWTH
        self._size = max(min(size, len(self._integers)), _LEAST_SIZE)
        return outcome
