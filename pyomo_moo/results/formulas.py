"""Evaluates expressions at plans that are held as arrays, leaving the model as it was."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import nan
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.core.expr.visitor import identify_variables

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.linear import RowCompiler
from pyomo_moo.problem.objectives import Criterion


class Formulas:
    """Named expressions as functions of an array with a column for each of `variables`.

    Linear ones cost a matrix product. A variable that is no column has the model's value.
    """

    def __init__(self, named: Sequence[tuple[str, Any]], variables: Sequence[Any]) -> None:
        column = {id(variable): j for j, variable in enumerate(variables)}
        self._expressions = [expression for _, expression in named]
        self.curved: list[int] = []  # those that are not linear in the columns
        needed: dict[int, Any] = {}
        compiler = RowCompiler()
        for i, (name, expression) in enumerate(named):
            inputs = variables_in(expression)
            plain = all((id(variable) in column) != variable.fixed for variable in inputs)
            if not (plain and _is_linear(name, expression)):
                self.curved.append(i)
                needed.update((column[id(v)], v) for v in inputs if id(v) in column)
                expression = 0
            compiler.add(expression, Criterion(name, expression, 1))
        self._matrix, self._constants = compiler.finish(variables)
        self._columns, self._inputs = list(needed), list(needed.values())

    def sizes(self) -> Floats:
        """Each expression's largest coefficient; 1 if it has none."""
        rows = np.split(np.abs(self._matrix.data), self._matrix.indptr[1:-1])
        return np.array([row.max(initial=0) or 1.0 for row in rows])

    def __call__(self, x: Floats) -> Floats:
        """For one plan, or for one a row. NaN where an expression has no value."""
        plans = np.atleast_2d(x)
        results = (self._matrix @ plans.T).T + self._constants
        if self.curved:
            with borrowed(self._inputs):
                for row, plan in zip(results, plans, strict=True):
                    assign(self._inputs, plan[self._columns].tolist())
                    row[self.curved] = [number(self._expressions[i]) for i in self.curved]
        return results if x.ndim > 1 else results[0]


def _is_linear(name: str, expression: Any) -> bool:
    compiler = RowCompiler()
    try:
        compiler.add(expression, Criterion(name, expression, 1))
        compiler.finish(list(compiler.variables.values()))
    except ModelError:  # Pyomo may still be able to evaluate it
        return False
    return not compiler.nonlinear


def variables_in(expression: Any) -> list[Any]:
    return [] if isinstance(expression, Real) else list(identify_variables(expression))


def number(expression: Any) -> float:
    """Its value now; NaN for a division by zero and the like."""
    try:
        return float(value(expression, exception=False))
    except (ArithmeticError, ValueError, TypeError):
        return nan


@contextmanager
def borrowed(variables: Sequence[Any]) -> Iterator[None]:
    """Puts the variables' values back at the end, and whether they are stale."""
    before = [(variable._value, variable._stale) for variable in variables]
    try:
        yield
    finally:
        for variable, state in zip(variables, before, strict=True):
            variable._value, variable._stale = state


def assign(variables: Sequence[Any], values: Sequence[Any]) -> None:
    """Within `borrowed`. Unlike `set_value`, it takes any object and touches no flag."""
    for variable, entry in zip(variables, values, strict=True):
        variable._value = entry
