"""What the criticality function says about one point, and the critical points of a search."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.results.solution import Solution, row_number
from pyomo_moo.results.variables import Variables


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Certificate:
    """Whether a point is critical, and the evidence. It is true if the point is critical.

    The gradients of the minimised objectives times `weights`, plus those of the constraint
    bodies and bounded variables times `multipliers`, sum to a vector of length `value`.

    Attributes
    ----------
    critical : bool
        The verdict.
    value : float
        `s` at the point.
    bound : float
        A lower bound on `s`. It can differ from `value` only at a kink that objectives share.
    scale_free : float
        `s` on gradients of length 1.
    weights : Series
        Of the minimised objectives.
    multipliers : Series
        Of the active constraints and bounds: positive on an upper side, negative on a lower.
    jacobian : DataFrame
        The gradients, in the objectives' own senses. At a kink, the blend that gives `s`.
    direction : Series or None
        A unit vector that improves every objective (under a cone, each of its inequalities) and
        is feasible to first order. None at a critical point.
    """

    critical: bool
    value: float
    bound: float
    scale_free: float
    weights: pd.Series
    multipliers: pd.Series
    jacobian: pd.DataFrame
    direction: pd.Series | None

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
    """A sample of the critical set, which may miss whole parts. Made by `moo.critical_points`.

    `len(found)` counts the points, and `found[i]` is a `Solution`.

    Attributes
    ----------
    objectives : DataFrame
        A row for each point, in the model's units and senses.
    dominated : Series
        Whether another of these points dominates this one. The rest need not be efficient.
    criticality : Series
        `s` at each point.
    starts : int
        How many starts were followed.
    interrupted : bool
        Whether Ctrl-C ended the search.
    """

    objectives: pd.DataFrame
    dominated: pd.Series
    criticality: pd.Series
    starts: int
    interrupted: bool
    _variables: Variables
    _values: Floats

    @cached_property
    def variables(self) -> pd.DataFrame:
        """A row for each point, and a column for each variable."""
        return pd.DataFrame(self._values, columns=self._variables.names, copy=True)

    def __len__(self) -> int:
        return len(self.objectives)

    def __iter__(self) -> Iterator[Solution]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, i: int) -> Solution:
        row = row_number(i, len(self), "result")
        return Solution(self.objectives.iloc[row].copy(), self._variables, self._values[row])

    def load(self, i: int, model: Any = None) -> None:
        """Put one point's values into a model.

        Parameters
        ----------
        i : int
            The point's row.
        model : ConcreteModel, optional
            Its variables are matched by name. By default the model that was searched.

        Examples
        --------
        >>> model = moo.read_model("models/two_valleys.py")
        >>> moo.critical_points(model, starts=2).load(0)
        >>> moo.criticality(model).certify().critical
        True
        """
        self[i].load(model)

    def __repr__(self) -> str:
        summary = (
            f"Critical points: {len(self)} from {self.starts} starts"
            f"{' (interrupted)' * self.interrupted}, {self.dominated.sum()} of them dominated. "
            "Others may exist."
        )
        table = pd.concat([self.objectives, self.dominated], axis=1).to_string(max_rows=20)
        return f"{summary}\n{table}" if len(self) else summary
