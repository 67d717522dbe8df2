"""What the criticality function says about one point, and the critical points of a search."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import index
from typing import Any

import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.results.front import _NoSuchPoint
from pyomo_moo.results.solution import Solution
from pyomo_moo.results.variables import Variables


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Certificate:
    """True if the point is critical.

    The gradients of the minimised objectives times `weights`, plus those of the constraint
    bodies and bounded variables times `multipliers`, sum to a vector of length `value`.
    """

    critical: bool
    value: float  # s
    bound: float  # a lower bound on s; it can differ from `value` only at a shared kink
    scale_free: float  # s on gradients of length 1
    weights: pd.Series
    multipliers: pd.Series  # of what is active: positive on an upper side, negative on a lower
    jacobian: pd.DataFrame  # in the user's senses; at a kink, the blend of pieces that gives s
    direction: pd.Series | None  # improves every objective; None at a critical point

    def __bool__(self) -> bool:
        return self.critical

    def __repr__(self) -> str:
        verdict = "Critical" if self.critical else "Not critical"
        lines = [f"{verdict}: s = {self.value:.4g}, scale-free {self.scale_free:.4g}"]
        shown = {"Weights": self.weights, "Multipliers": self.multipliers}
        for title, series in (shown if self.critical else {"Direction": self.direction}).items():
            if series is not None and len(series):
                entries = [f"{name} {entry:.4g}" for name, entry in series.head(10).items()]
                lines.append(f"{title}: {', '.join(entries)}{', ...' * (len(series) > 10)}")
        return "\n".join(lines)


@dataclass(eq=False, repr=False, kw_only=True)
class CriticalPoints:
    """A sample of the critical set, in the user's units and senses. It may miss whole parts."""

    objectives: pd.DataFrame
    dominated: pd.Series  # by another of these points; the rest need not be efficient
    criticality: pd.Series  # s
    starts: int
    interrupted: bool
    _variables: Variables
    _values: Floats

    @cached_property
    def variables(self) -> pd.DataFrame:
        return pd.DataFrame(self._values, columns=self._variables.names, copy=True)

    def __len__(self) -> int:
        return len(self.objectives)

    def __iter__(self) -> Iterator[Solution]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, i: int) -> Solution:
        try:
            return Solution(self.objectives.iloc[index(i)].copy(), self._variables, self._values[i])
        except (IndexError, TypeError):
            raise _NoSuchPoint(f"There is no point {i!r}; there are {len(self)}, from 0.") from None

    def load(self, i: int, model: Any = None) -> None:
        """Puts point `i` into the model that was searched, or by name into `model`."""
        self[i].load(model)

    def __repr__(self) -> str:
        summary = (
            f"Critical points: {len(self)} from {self.starts} starts"
            f"{' (interrupted)' * self.interrupted}, {self.dominated.sum()} of them dominated. "
            "Others may exist."
        )
        table = pd.concat([self.objectives, self.dominated], axis=1).to_string(max_rows=20)
        return f"{summary}\n{table}" if len(self) else summary
