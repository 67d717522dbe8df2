"""An additive utility, and how well it explains the ranking that it was fitted to."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from math import nan
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.errors import InputError
from pyomo_moo.problem.uta.alternatives import by_criterion, frame_of, numbers_of
from pyomo_moo.problem.uta.marginals import read_marginals
from pyomo_moo.results.solution import Solution


class Utility:
    """The sum of a piecewise linear marginal for each criterion: `{name: (xs, utilities)}`.

    A marginal rises with a maximised criterion and falls with a minimised one. Outside its
    breakpoints it is constant. `moo.uta.fit` sets the attributes that describe a fit.
    """

    def __init__(self, marginals: Mapping[str, Any]) -> None:
        self.marginals = read_marginals(marginals)
        self.method: str | None = None
        self.delta = nan
        self.error = nan  # the sum of the errors' sizes
        self.errors = pd.Series(dtype=float)  # what each ranked row's utility lacks
        self.tau = nan  # Kendall's tau-b between the ranking and the utility's own
        # Each weight's extremes over all utilities that fit as well as this one.
        self.weight_ranges = pd.DataFrame({"min": self.weights, "max": self.weights})
        self.statements: list[tuple[Any, str, Any]] = []
        self.withdraw: list[tuple[Any, str, Any]] = []  # without these, the others fit
        self.withdraw_proven = True  # False if fewer might do

    @property
    def weights(self) -> pd.Series:
        """What each criterion adds between its worst and its best."""
        return pd.Series({name: marginal.weight for name, marginal in self.marginals.items()})

    def __call__(self, table: Any) -> Any:
        """A Series for a DataFrame or a Front; a number for a Solution or one vector."""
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

    def plot(self, ax: Any = None) -> Any:
        """Draws each marginal on its own Axes, and returns the array of them."""
        from pyomo_moo.views.utility import plot_utility

        return plot_utility(self, ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes versioned JSON."""
        from pyomo_moo.formats.utility import save_utility

        save_utility(self, path)

    @staticmethod
    def load(path: str | PathLike[str]) -> Utility:
        """Reads what `save` wrote."""
        from pyomo_moo.formats.utility import read_utility

        return read_utility(path)

    def summary(self) -> str:
        """The quality of the fit in plain words."""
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
