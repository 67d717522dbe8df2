"""A Pareto front, and how far it can be trusted."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from math import nan
from operator import index
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.results import indicators, trust
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.solution import Solution
from pyomo_moo.results.stats import Stats, footer
from pyomo_moo.results.variables import Variables

_SHOWN_ROWS = 20


@dataclass(eq=False, repr=False, kw_only=True)
class Front:
    """Made by `moo.solve` and `moo.read_front`. All values are in the user's units and senses."""

    objectives: pd.DataFrame
    senses: pd.Series  # "min" or "max"
    status: str
    reason: str | None  # why a partial run ended
    gap: float
    proven: bool  # whether `gap` is a proven bound or an estimate
    shortfall: float = nan
    ranges: pd.Series = None
    efficient: pd.Series = None
    local: bool  # whether the solver's optima may be only local
    ideal: pd.Series
    nadir: pd.Series  # the worst values among the points: the true nadir if the front is complete
    directions: pd.DataFrame
    stats: Stats
    notes: list[str] = field(default_factory=list)  # further sentences of the summary
    _variables: Variables
    _values: Floats
    _curve: Curve | None = None
    # Three objectives: at each of some values of the first, the third against the second.
    _sections: list[tuple[float, Curve]] = field(default_factory=list)
    # Two objectives: the corners of a polygon in which better plans may lie.
    _unexplored: Floats | None = None
    _solve_at: Callable[[float], Solution] | None = None

    def __post_init__(self) -> None:
        # Any selection of rows then brings its senses to moo.uta.fit.
        self.objectives.attrs["senses"] = self.senses.to_dict()
        if self.ranges is None:
            self._derive_proof()

    def _derive_proof(self) -> None:
        """For a front of 0.1.0, whose points were all optimal and which has no shortfall."""
        complete = self.status == "complete"
        self.shortfall = 0.0 if complete else nan
        self.ranges = (self.nadir - self.ideal).abs() * (1.0 if complete else nan)
        exact = not (self.local or any("gap of its own" in note for note in self.notes))
        self.efficient = pd.Series(exact, self.objectives.index, dtype=bool)

    @cached_property
    def variables(self) -> pd.DataFrame:
        return pd.DataFrame(self._values, columns=self._variables.names, copy=True)

    @property
    def _signs(self) -> Floats:
        return np.where(self.senses == "min", 1.0, -1.0)

    def __len__(self) -> int:
        return len(self.objectives)

    def __iter__(self) -> Iterator[Solution]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, i: int) -> Solution:
        try:
            row = range(len(self))[index(i)]
        except (IndexError, TypeError):
            raise _NoSuchPoint(
                f"There is no point {i!r}; the front has {len(self)}, from 0."
            ) from None
        return Solution(
            self.objectives.iloc[row].copy(),
            self._variables,
            self._values[row],
            bool(self.efficient.iloc[row]),
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_solve_at": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def load(self, i: int, model: Any = None) -> None:
        """Puts point `i` into the model that was solved, or by name into `model`."""
        self[i].load(model)

    def curve(self, y: Any) -> Any:
        """The second objective at first-objective values `y`; NaN in a gap or outside."""
        return self._evaluate(y, derivative=False)

    def slope(self, y: Any) -> Any:
        """The second objective's change per unit of the first, at first-objective values `y`."""
        return self._evaluate(y, derivative=True)

    def _evaluate(self, y: Any, derivative: bool) -> Any:
        if self._curve is None:
            raise ModelError("Only a front of two objectives has a curve; use front.objectives.")
        try:
            values = self._curve(y, derivative)
        except (TypeError, ValueError):
            raise InputError(f"y must be a number or numbers, not {y!r}.") from None
        return values if values.ndim else float(values)

    def solution_at(self, y: float) -> Solution:
        """Solves for the efficient solution whose first objective is `y`, or else better."""
        if self._solve_at is None:
            raise InputError(
                "solution_at needs a front of two objectives that still has its model, as "
                "moo.solve returns it. Use moo.project(model, reference) instead."
            )
        return self._solve_at(y)

    def hypervolume(self, reference: Any = None) -> float:
        """The volume that the points dominate, up to `reference` (default: the nadir)."""
        return indicators.hypervolume(
            self.objectives, self._signs, self.nadir if reference is None else reference
        )

    def sample(self, n: int) -> pd.DataFrame:
        """`n` well-spread rows of `objectives`, under their own labels: points to rank."""
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
            raise InputError(f"n must be a whole number of at least 1, not {n!r}.")
        rows = indicators.spread(self.objectives.to_numpy() * self._signs, int(n))
        return self.objectives.iloc[np.sort(rows)].copy()

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draws in 2-D, in 3-D, or as parallel coordinates beyond, and returns the Axes."""
        from pyomo_moo.views.front import plot_front

        return plot_front(self, ax, **options)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes `.json` (everything), `.csv` (the table) or `.html` (a report)."""
        from pyomo_moo.formats import save_front

        save_front(self, path)

    def summary(self) -> str:
        """The status and the gap in plain words."""
        count = f"{len(self)} point{'' if len(self) == 1 else 's'}"
        if self.status == "complete":
            lines = [f"Complete front, proven: {count}."]
        else:
            cause = f" ({self.reason})" if self.reason else ""
            lines = [f"{self.status.capitalize()} front{cause}: {count}."]
            lines += trust.accuracy(self.gap, self.proven, self.shortfall)
        if self.local:
            lines.append("Optimality is only local, unless the model is convex.")
        else:
            lines += trust.efficiency(int(self.efficient.sum()), len(self))
        return "\n".join(lines + self.notes)

    def __repr__(self) -> str:
        table = self.objectives.to_string(max_rows=_SHOWN_ROWS) + "\n" if len(self) else ""
        return f"{self.summary()}\n{table}{footer(self.stats)}"

    def _repr_html_(self) -> str:
        summary = escape(self.summary()).replace("\n", "<br>")
        table = self.objectives.to_html(max_rows=_SHOWN_ROWS)
        return f"<p>{summary}</p>{table}<p><small>{escape(footer(self.stats))}</small></p>"


class _NoSuchPoint(InputError, IndexError):
    pass
