"""A Pyomo `ExternalFunction` as a CasADi function, with differences for missing derivatives."""

from collections.abc import Callable, Sequence
from math import nan
from typing import Any

import casadi
import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import ModelError

# The steps of central differences: of exact values, and of values that are differences.
_STEP, _SECOND_STEP = 6e-6, 1e-4


class External:
    """`arguments` holds the constants of one call, and None for each argument that varies."""

    def __init__(self, function: Any, arguments: Sequence[Any]) -> None:
        self._function, self._arguments = function, list(arguments)
        self._live = [i for i, argument in enumerate(arguments) if argument is None]
        self._fixed = [argument is not None for argument in arguments]
        # Pyomo tells which derivatives a Python function has only by raising an error.
        self._order = 2
        if getattr(function, "_fgh", True) is None:
            self._order = 0 if function._grad is None else 1 if function._hess is None else 2
        self.call = _Callback(self, 0)

    @property
    def size(self) -> int:
        return len(self._live)

    def try_at(self, arguments: Sequence[Any], name: str) -> None:
        """Reports a function that cannot be called at all. Later errors only mark its domain."""
        x = np.nan_to_num(np.array([arguments[i] for i in self._live], float), nan=1.0)
        try:
            for order in range(self._order + 1):
                np.array(self.evaluate(order, x), complex)
        except (ValueError, ArithmeticError):
            pass
        except Exception as error:
            raise ModelError(
                f"uses '{name}', which raised {type(error).__name__} when called: {error}"
            ) from error

    def derivative(self, order: int, x: Floats) -> Floats:
        """The value, gradient or Hessian, flattened. NaN outside the function's domain."""
        if order > self._order:
            step = _STEP if order == self._order + 1 else _SECOND_STEP
            return _differences(lambda at: self.derivative(order - 1, at), x, step)
        try:
            found = self.evaluate(order, x)
            if order < 2:
                return np.array([found[i] for i in self._live] if order else [found], float)
            low, high = np.sort(np.meshgrid(self._live, self._live), axis=0).reshape(2, -1)
            return np.array(found, float)[low + high * (high + 1) // 2]
        except Exception:  # raised through CasADi, it would be printed and then lost
            return np.full(self.size**order, nan)

    def evaluate(self, order: int, x: Floats) -> Any:
        arguments = self._arguments.copy()
        for i, number in zip(self._live, x.tolist(), strict=True):
            arguments[i] = number
        return self._function.evaluate_fgh(arguments, self._fixed, order)[order]


def _differences(function: Callable[[Floats], Floats], x: Floats, step: float) -> Floats:
    """Central, and at the edge of the domain one-sided."""
    slopes = []
    for shift in np.diag(step * np.maximum(np.abs(x), 1e-2)):
        above, below, width = function(x + shift), function(x - shift), 2 * shift.sum()
        if np.isnan(above).any():
            above, width = function(x), width / 2
        elif np.isnan(below).any():
            below, width = function(x), width / 2
        slopes.append((above - below) / width)
    return np.concatenate(slopes)


class _Callback(casadi.Callback):
    """One derivative. CasADi hands it the lower ones too, and wants it with respect to those."""

    def __init__(
        self, external: External, order: int, name: str = "external", **names: Any
    ) -> None:
        super().__init__()
        self._external, self._order, self._names = external, order, names
        self._higher: list[_Callback] = []  # CasADi does not keep them alive
        self.construct(name, {})

    def get_n_in(self) -> int:
        return self._order + 1

    def get_n_out(self) -> int:
        return max(self._order, 1)

    def get_name_in(self, i: int) -> str:
        return self._names["inputs"][i] if self._names else "x"

    def get_name_out(self, i: int) -> str:
        return self._names["outputs"][i] if self._names else "value"

    def get_sparsity_in(self, i: int) -> Any:
        size = self._external.size
        return [casadi.Sparsity.dense(size), casadi.Sparsity(1, 1), casadi.Sparsity(1, size)][i]

    def get_sparsity_out(self, i: int) -> Any:
        size = self._external.size
        if i:
            return casadi.Sparsity(size, 1)
        return casadi.Sparsity.dense(*[(1, 1), (1, size), (size, size)][self._order])

    def has_eval_buffer(self) -> bool:
        return True

    def eval_buffer(self, arguments: Any, results: Any) -> int:
        if results[0] is not None:
            x = np.frombuffer(arguments[0])
            np.frombuffer(results[0])[:] = self._external.derivative(self._order, x)
        return 0

    def has_jacobian(self) -> bool:
        return self._order < 2

    def get_jacobian(self, name: str, inputs: Any, outputs: Any, options: Any) -> Any:
        higher = _Callback(self._external, self._order + 1, name, inputs=inputs, outputs=outputs)
        self._higher.append(higher)
        return higher
