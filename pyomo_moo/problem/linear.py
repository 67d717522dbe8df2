"""Compiles a model's rows and objectives to matrices, with Pyomo's own linear visitor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from pyomo.common.errors import DeveloperError
from pyomo.core import value
from scipy import sparse

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.visitors import LinearVisitor


@dataclass(frozen=True, eq=False)
class LinearForm:
    """Objectives `costs @ x + constants`, subject to `row_lower <= matrix @ x <= row_upper`."""

    costs: Floats
    constants: Floats
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats


class Recorder:
    """Tells Pyomo's visitors to record the variables they meet, and no others."""

    def __init__(self) -> None:
        self.var_map: dict[int, Any] = {}
        self.var_order: dict[int, int] = {}

    def add(self, variable: Any) -> None:
        self.var_map[id(variable)] = variable
        self.var_order.setdefault(id(variable), len(self.var_order))


class RowCompiler:
    """Collects the linear parts of expressions as the rows of a sparse matrix."""

    def __init__(self, check: Callable[[], Any] = bool) -> None:
        self._recorder = Recorder()
        self._visitor = LinearVisitor(check, {}, var_recorder=self._recorder)
        self._ids: list[int] = []
        self._coefficients: list[Any] = []
        self._starts = [0]
        self._constants: list[Any] = []
        self._owners: list[Any] = []
        self.nonlinear: list[Any] = []

    @property
    def variables(self) -> dict[int, Any]:
        """The free variables met so far, by `id`."""
        return self._recorder.var_map

    def add(self, expression: Any, owner: Any) -> None:
        try:
            terms = self._visitor.walk_expression(expression)
        except (ValueError, ArithmeticError, TypeError) as error:
            raise ModelError(f"'{owner.name}' cannot be evaluated: {error}") from error
        except DeveloperError as error:
            raise ModelError(
                f"'{owner.name}' holds an operation that Pyomo cannot compile. For the largest "
                "or smallest of some terms, use moo.maximum or moo.minimum."
            ) from error
        if terms.nonlinear is not None:
            self.nonlinear.append(owner)
        self._ids.extend(terms.linear)
        self._coefficients.extend(terms.linear.values())
        self._starts.append(len(self._ids))
        self._constants.append(terms.constant)
        self._owners.append(owner)

    def finish(self, variables: Sequence[Any]) -> tuple[sparse.csr_array, Floats]:
        """The matrix, with a column for each of `variables`, and the constant terms."""
        column = {id(variable): j for j, variable in enumerate(variables)}
        indices = np.fromiter(map(column.__getitem__, self._ids), np.int32, len(self._ids))
        coefficients, constants = _numbers(self._coefficients), _numbers(self._constants)
        for entry in np.flatnonzero(~np.isfinite(coefficients))[:1]:
            owner = self._owners[np.searchsorted(self._starts, entry, side="right") - 1]
            raise ModelError(
                f"In '{owner.name}', the coefficient of '{variables[indices[entry]].name}' is "
                "NaN, infinite or missing. Check the data behind it."
            )
        for row in np.flatnonzero(~np.isfinite(constants))[:1]:
            raise ModelError(
                f"The constant term of '{self._owners[row].name}' is NaN, infinite or missing. "
                "Check its Params, and that its fixed variables have values."
            )
        shape = (len(constants), len(variables))
        starts = np.array(self._starts, dtype=np.int32)
        matrix = sparse.csr_array((coefficients, indices, starts), shape=shape)
        matrix.eliminate_zeros()
        return matrix, constants


def _numbers(entries: list[Any]) -> Floats:
    # Pyomo wraps what it could not evaluate in an InvalidNumber.
    return np.array(
        [x if isinstance(x, int | float | np.number) else np.nan for x in entries], float
    )


def bound_value(bound: Any, absent: float, owner: Any) -> float:
    if bound is None:
        return absent
    try:
        number = float(value(bound))
    except (ValueError, ArithmeticError, TypeError) as error:
        raise ModelError(f"A bound of '{owner.name}' cannot be evaluated: {error}") from error
    if number != number or number == -absent:
        side = "upper" if absent == inf else "lower"
        raise ModelError(f"The {side} bound of '{owner.name}' is {number}. Check its data.")
    return number
