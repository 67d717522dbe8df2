"""One objective along the domain: its values by position, and whether they are unimodal."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from pyomo_moo.errors import InputError, ModelError, MooError
from pyomo_moo.problem.objectives import read_sign

Sample = tuple[int, Any]


class _NotUnimodal(ModelError, InputError):
    """The objective is part of a model for one caller, and an argument for another."""


@dataclass
class Profile:
    name: str
    function: Callable[[Any], Any]
    sign: int
    points: Any
    blame: type[MooError] = InputError
    evaluations: int = 0

    def __call__(self, j: int) -> Any:
        """The value to minimise at position `j`, in the function's own number type."""
        self.evaluations += 1
        x = self.points[j]
        try:
            y = self.function(x)
        except Exception as error:
            raise self.blame(f"'{self.name}' cannot be evaluated at {x}: {error!r}") from error
        if isinstance(y, np.generic | np.ndarray) and y.size == 1:
            y = y.item()
        if not isinstance(y, float | int | Decimal | Real) or y != y:
            raise self.blame(f"'{self.name}' gives {y!r} at {x}, which is not a real number.")
        return self._signed(y)

    def _signed(self, y: Any) -> Any:
        if self.sign > 0:
            return y
        return y.copy_negate() if isinstance(y, Decimal) else -y  # a minus would round it

    def verify(self, samples: Iterable[Sample]) -> None:
        """Raises unless the samples, in increasing position, meet (LU1) to (LU4).

        They do exactly if none is as high as both of its neighbours.
        """
        window: deque[Sample] = deque(maxlen=3)
        hump: list[Sample] = []
        lowest: list[Sample] = []  # the first minimiser, the next sample, a later minimiser
        for sample in samples:
            window.append(sample)
            if not hump and len(window) == 3 and window[0][1] <= window[1][1] >= sample[1]:
                hump = list(window)
            if not lowest or sample[1] < lowest[0][1]:
                lowest = [sample]
            elif len(lowest) == 1 or (len(lowest) == 2 and sample[1] == lowest[0][1]):
                lowest.append(sample)
        if not hump:
            return
        best, better, worse = ("least", "fall", "rise")
        if self.sign < 0:
            best, better, worse = ("greatest", "rise", "fall")
        if len(lowest) == 3:
            hump, rule = lowest, f"(LU4): no point may lie between two where it is {best}"
        elif hump[1][0] <= lowest[0][0]:
            rule = f"(LU2): it must {better} strictly up to {self._where(lowest[0], best)}"
        else:
            rule = f"(LU3): it must {worse} strictly beyond {self._where(lowest[0], best)}"
        shown = ", ".join(f"f({self.points[j]}) = {self._shown(y)}" for j, y in hump)
        raise _NotUnimodal(
            f"'{self.name}' is not unimodal: {shown}. That breaks {rule}. {self._advice(hump)}"
        )

    def _where(self, sample: Sample, best: str) -> str:
        return f"its {best} value, seen at {self.points[sample[0]]}"

    def _shown(self, y: Any) -> Any:
        return float(self._signed(y)) if isinstance(y, Decimal) else self._signed(y)

    @staticmethod
    def _advice(hump: list[Sample]) -> str:
        if hump[1][1] in (hump[0][1], hump[2][1]):
            return "If the tie is only rounding, use a coarser domain; else use moo.solve."
        return "Narrow the domain to one valley, or use moo.solve."


def read_functions(functions: Any, domain: Any) -> list[Profile]:
    if isinstance(functions, Mapping):
        named = [(str(name), entry) for name, entry in functions.items()]
    elif isinstance(functions, Iterable) and not isinstance(functions, str):
        named = [(_name(entry, i), entry) for i, entry in enumerate(functions)]
    else:
        named = []
    if not named:
        raise InputError(
            f"functions must be a list or mapping of callables, or a model, not {functions!r}."
        )
    profiles = []
    for name, entry in named:
        function, sense = entry if _is_pair(entry) else (entry, "min")
        if not callable(function):
            raise InputError(
                f"'{name}' must be a callable or a pair (callable, pyo.maximize), not {entry!r}."
            )
        profiles.append(Profile(name, function, read_sign(sense, name), domain))
    return profiles


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, tuple | list) and len(entry) == 2


def _name(entry: Any, position: int) -> str:
    name = getattr(entry[0] if _is_pair(entry) else entry, "__name__", "")
    return f"functions[{position}]" + (f" ({name})" if name.isidentifier() else "")
