"""Near-optimal plans, and the room that they leave each variable."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.results.figures import evaluate
from pyomo_moo.results.solution import Solution, row_number
from pyomo_moo.results.stats import Stats, footer
from pyomo_moo.results.variables import Variables

_SHOWN_ROWS = 20


@dataclass(eq=False, repr=False, kw_only=True)
class Alternatives:
    """Made by `moo.alternatives`. The plans are near-optimal, and need not be efficient.

    ``len(result)`` counts the plans, and ``result[i]`` is one as a `Solution` with all variables.

    Attributes
    ----------
    objectives : DataFrame
        A row for each plan.
    variables : DataFrame
        A row for each plan, and a column for each of the variables that were to differ.
    ranges : DataFrame
        The columns ``min`` and ``max``, with a row for each of those variables. An end is infinite
        if the variable has no limit there.
    limits : Series
        The worst value that each objective was allowed.
    proven : bool
        Whether the ranges are certain. If not, the true ones may be wider.
    reason : str or None
        Why the search ended early, if it did.
    stats : Stats
        What the search cost.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> near = moo.alternatives(model, model.eat["oats"], objectives=[model.price])
    >>> near.proven, list(near.ranges.columns)
    (True, ['min', 'max'])
    """

    objectives: pd.DataFrame
    variables: pd.DataFrame
    ranges: pd.DataFrame
    limits: pd.Series
    proven: bool
    reason: str | None
    stats: Stats
    _signs: Floats
    _notes: list[str]
    _variables: Variables
    _values: Floats

    def __len__(self) -> int:
        return len(self.objectives)

    def __iter__(self) -> Iterator[Solution]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, i: int) -> Solution:
        row = row_number(i, len(self), "result")
        return Solution(self.objectives.iloc[row].copy(), self._variables, self._values[row], False)

    def load(self, i: int, model: Any = None) -> None:
        """Puts a whole plan into the model.

        Parameters
        ----------
        i : int
            The plan's row.
        model : ConcreteModel, optional
            Another copy of the model, whose variables are found by name.

        Examples
        --------
        >>> model = moo.read_model("models/diet.py")
        >>> near = moo.alternatives(model, model.eat["oats"], objectives=[model.price])
        >>> near.load(0)
        >>> bool(model.eat["oats"].value == near.ranges.loc["eat[oats]", "min"])
        True
        """
        self[i].load(model)

    def evaluate(self, what: Any, *, model: Any = None) -> pd.DataFrame:
        """Your own figures for each plan.

        Parameters
        ----------
        what, model
            As for `Front.evaluate`.

        Returns
        -------
        DataFrame
            A row for each plan.

        Examples
        --------
        >>> model = moo.read_model("models/diet.py")
        >>> near = moo.alternatives(model, model.eat, objectives=[model.price], count=3)
        >>> near.evaluate([model.total["fat"], model.total["fibre"]]).shape
        (3, 2)
        """
        return evaluate(self._variables, self._values, what, model)

    def summary(self) -> str:
        """What the plans keep to, and how far the ranges can be trusted.

        Returns
        -------
        str
            A few sentences, one a line.

        Examples
        --------
        >>> model = moo.read_model("models/diet.py")
        >>> print(moo.alternatives(model, model.eat, objectives=[model.price], count=3).summary())
        3 plans with price at most ...
        The ranges are proven.
        """
        limits = ", ".join(
            f"{name} at {'most' if sign > 0 else 'least'} {limit:,.7g}"
            for (name, limit), sign in zip(self.limits.items(), self._signs, strict=True)
        )
        trust = "The ranges are proven." if self.proven else "The true ranges may be wider."
        early = [f"The search ended early ({self.reason})."] if self.reason else []
        first = f"{len(self)} plan{'s' * (len(self) != 1)} with {limits}."
        return "\n".join([first, *early, *self._notes, trust])

    def __repr__(self) -> str:
        table = self.ranges.to_string(max_rows=_SHOWN_ROWS)
        return f"{self.summary()}\n{table}\n{footer(self.stats)}"

    def _repr_html_(self) -> str:
        summary = escape(self.summary()).replace("\n", "<br>")
        table = self.ranges.to_html(max_rows=_SHOWN_ROWS)
        return f"<p>{summary}</p>{table}<p><small>{escape(footer(self.stats))}</small></p>"
