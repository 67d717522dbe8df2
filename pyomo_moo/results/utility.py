"""An additive utility, and how well it explains the ranking that it was fitted to."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from math import nan
from os import PathLike
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from pyomo_moo.errors import InputError
from pyomo_moo.problem.uta.alternatives import by_criterion, frame_of, numbers_of
from pyomo_moo.problem.uta.marginals import read_marginals
from pyomo_moo.results.solution import Solution

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front


class Utility:
    """A utility: the sum of one piecewise linear function, a marginal, for each criterion.

    `moo.uta.fit` learns one from a ranking, and sets the attributes from `method` on.

    Parameters
    ----------
    marginals : mapping
        `{name: (xs, utilities)}`: each criterion's breakpoints, and its marginal's values there.
        A marginal rises with a maximised criterion and falls with a minimised one. Outside its
        breakpoints it is constant.

    Attributes
    ----------
    marginals : dict
        `{name: (xs, utilities)}`, as arrays.
    method : str or None
        That of the fit; None for a utility that was given directly.
    delta : float
        The least margin of a strict preference in the fit.
    error : float
        The sum of the errors' sizes; 0 if every statement is met.
    errors : Series
        What each ranked row's utility lacks.
    tau : float
        Kendall's tau-b between the ranking and the utility's own; 1 if they agree.
    weight_ranges : DataFrame
        The `min` and `max` of each weight over all utilities that fit as well as this one.
    statements : list of tuple
        What was fitted. A ranking counts as one statement for each pair of neighbours.
    withdraw : list of tuple
        The fewest statements without which the others fit at `delta`.
    withdraw_proven : bool
        False if time ran out, so that a smaller set than `withdraw` may exist.

    Examples
    --------
    >>> u = moo.uta.Utility({"cost": ([0, 10], [0.75, 0]), "speed": ([1, 3], [0, 0.25])})
    >>> u({"cost": 5, "speed": 2})
    0.5
    >>> u.weights.to_dict()
    {'cost': 0.75, 'speed': 0.25}
    """

    def __init__(self, marginals: Mapping[str, Any]) -> None:
        self.marginals = read_marginals(marginals)
        self.method: str | None = None
        self.delta = nan
        self.error = nan
        self.errors = pd.Series(dtype=float)
        self.tau = nan
        self.weight_ranges = pd.DataFrame({"min": self.weights, "max": self.weights})
        self.statements: list[tuple[Any, str, Any]] = []
        self.withdraw: list[tuple[Any, str, Any]] = []
        self.withdraw_proven = True

    @property
    def weights(self) -> pd.Series:
        """What each criterion adds between its worst and its best."""
        return pd.Series({name: marginal.weight for name, marginal in self.marginals.items()})

    @overload
    def __call__(self, table: Solution | Mapping[str, float]) -> float: ...
    @overload
    def __call__(self, table: Front | pd.DataFrame) -> pd.Series: ...
    @overload
    def __call__(self, table: Any) -> Any: ...  # type: ignore[overload-cannot-match]
    def __call__(self, table: Any) -> Any:
        """The utility of one outcome or of many.

        Parameters
        ----------
        table : DataFrame, Front, Solution, mapping or sequence
            The criteria's values, by name or in the order of `marginals`.

        Returns
        -------
        Series or float
            A Series for rows of outcomes, and a number for one outcome.

        Examples
        --------
        >>> u = moo.uta.Utility({"cost": ([0, 10], [0.75, 0]), "speed": ([1, 3], [0, 0.25])})
        >>> u(pd.DataFrame({"cost": [0, 10], "speed": [1, 3]})).tolist()
        [0.75, 0.25]
        """
        names = list(self.marginals)
        if isinstance(table, Solution):
            table = table.objectives
        if isinstance(table, Mapping | pd.Series):
            return float(self(pd.DataFrame([dict(table)])).iloc[0])
        if isinstance(table, list | tuple | np.ndarray):
            if len(table) and hasattr(table[0], "__iter__"):
                return self(pd.DataFrame([by_criterion(row, names, "A row") for row in table]))
            return self(by_criterion(table, names, "A point"))
        frame = frame_of(table)
        for name in names:
            if name not in frame.columns:
                raise InputError(f"The table has no column for the criterion '{name}'.")
        frame = numbers_of(frame[names])
        total = sum(marginal(frame[name]) for name, marginal in self.marginals.items())
        return pd.Series(total, frame.index, name="utility")

    def plot(self, ax: Any = None) -> np.ndarray:
        """Draw the marginals side by side, on one scale.

        Parameters
        ----------
        ax : sequence of Axes, optional
            One for each criterion. By default a new figure is made.

        Returns
        -------
        ndarray of Axes
            One for each criterion.

        Examples
        --------
        >>> u = moo.uta.Utility({"cost": ([0, 10], [0.75, 0]), "speed": ([1, 3], [0, 0.25])})
        >>> u.plot()[0].figure.savefig("marginals.png")
        """
        from pyomo_moo.views.utility import plot_utility

        return plot_utility(self, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the utility and its fit as JSON, which every later release reads.

        Parameters
        ----------
        path : str or path
            The file to write.

        Examples
        --------
        >>> u = moo.uta.Utility({"cost": ([0, 10], [0.75, 0]), "speed": ([1, 3], [0, 0.25])})
        >>> u.save("taste.json")
        """
        from pyomo_moo.formats.utility import save_utility

        save_utility(self, path)

    @staticmethod
    def load(path: str | PathLike[str]) -> Utility:
        """Read what `save` wrote.

        Parameters
        ----------
        path : str or path
            The file to read.

        Returns
        -------
        Utility
            With the attributes of its fit.

        Examples
        --------
        >>> u = moo.uta.Utility({"cost": ([0, 10], [0.75, 0]), "speed": ([1, 3], [0, 0.25])})
        >>> u.save("taste.json")
        >>> moo.uta.Utility.load("taste.json")([5, 2])
        0.5
        """
        from pyomo_moo.formats.utility import read_utility

        return read_utility(path)

    def summary(self) -> str:
        """The quality of the fit in plain words.

        Returns
        -------
        str
            The error, and any statements to withdraw.

        Examples
        --------
        >>> table = pd.DataFrame({"size": [1, 2, 1], "speed": [1, 1, 2]})
        >>> print(moo.uta.fit(table, [2, 1, 0], delta=0.1).summary())
        Utility fitted by uta to 3 alternatives: error 0, Kendall's tau 1, delta 0.1.
        """
        if self.method is None:
            return "Utility, given directly."
        lines = [
            f"Utility fitted by {self.method} to {len(self.errors)} alternatives: error "
            f"{self.error:.4g}, Kendall's tau {self.tau:.3g}, delta {self.delta:.3g}."
        ]
        if self.withdraw:
            trust = "the fewest possible" if self.withdraw_proven else "fewer may do"
            listed = ", ".join(map(spell, self.withdraw))
            lines.append(f"The ranking does not fit. Statements to withdraw ({trust}): {listed}.")
        return "\n".join(lines)

    def _overview(self) -> pd.DataFrame:
        rows = {}
        for name, (xs, utilities) in self.marginals.items():
            sense = ("-", "max", "min")[int(np.sign(utilities[-1] - utilities[0]))]
            rows[name] = {"sense": sense, "from": xs[0], "to": xs[-1], "breakpoints": len(xs)}
        table = pd.DataFrame.from_dict(rows, orient="index").assign(weight=self.weights.round(4))
        if self.method is None:
            return table
        return table.join(self.weight_ranges.round(4).add_suffix(" weight"))

    def __repr__(self) -> str:
        return f"{self.summary()}\n{self._overview().to_string()}"

    def _repr_html_(self) -> str:
        summary = escape(self.summary()).replace("\n", "<br>")
        return f"<p>{summary}</p>{self._overview().to_html()}"


def spell(statement: tuple[Any, str, Any]) -> str:
    return " ".join(map(str, statement))
