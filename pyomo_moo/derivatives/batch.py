"""A problem's objectives and rows at many points in one call."""

from math import inf

import casadi
import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.graph import Graph
from pyomo_moo.derivatives.quadratic import Gatherer
from pyomo_moo.derivatives.symbolic import Compiled, Translator
from pyomo_moo.problem.linear import bound_value
from pyomo_moo.problem.problem import Problem

_CHUNK = 100
_EXTERNAL_COST = 10_000


class Batch:
    """`cost` is about the number of arithmetic operations for one point."""

    def __init__(self, problem: Problem, with_rows: bool = True) -> None:
        translator, rows = Translator(problem.variables), problem.constraints if with_rows else []
        translator.gatherer = Gatherer(problem.variables)
        parts = [row.to_bounded_expression() for row in rows]
        y = translator.translate([c.expression for c in problem.objectives], problem.objectives)
        g = translator.translate([body for _, body, _ in parts], rows)
        sides = [
            (bound_value(lower, -inf, row), bound_value(upper, inf, row))
            for row, (lower, _, upper) in zip(rows, parts, strict=True)
        ]
        self.lower, self.upper = np.reshape(sides, (-1, 2)).T
        values, self._size = casadi.vertcat(y, g), problem.size
        self._one = Graph(translator, translator.x, translator.p).values("batch", [values])
        self._many: Compiled | None = None
        self.cost = casadi.n_nodes(values) + _EXTERNAL_COST * len(translator.externals)
        self.cost += sum(form.entries for _, form in translator.forms)

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        """For each point: the objectives, and the bodies of the rows."""
        whole = len(points) // _CHUNK * _CHUNK
        parts = [self._chunk(points[i : i + _CHUNK]) for i in range(0, whole, _CHUNK)]
        parts += [self._one(point, 0.0)[0] for point in points[whole:]]
        values = np.concatenate([[], *parts]).reshape(-1, self._size + len(self.lower))
        return values[:, : self._size], values[:, self._size :]

    def _chunk(self, points: Floats) -> Floats:
        self._many = self._many or Compiled(self._one.function.map(_CHUNK))
        return self._many(points.ravel(), 0.0)[0]
