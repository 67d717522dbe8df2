"""A nadir point, and how far it can be trusted."""

from dataclasses import dataclass
from html import escape

import pandas as pd

from pyomo_moo.results.stats import Stats


@dataclass(frozen=True, eq=False, repr=False)
class Nadir:
    """Each objective's worst value on the front. Made by `moo.nadir`.

    The true nadir lies between `values` and `bound`.

    Attributes
    ----------
    values : Series
        Each is reached by an efficient plan, so the true nadir is no better. After a time limit
        they are only estimates.
    proven : Series
        For each objective, whether its value is proven exact.
    bound : Series
        The true nadir is no worse.
    ideal : Series
        Each objective's best value.
    table : DataFrame
        The method's working: a row for each objective and wall, or for each objective an
        efficient point.
    stats : Stats
        What the run cost.
    """

    values: pd.Series
    proven: pd.Series
    bound: pd.Series
    ideal: pd.Series
    table: pd.DataFrame
    stats: Stats

    def summary(self) -> str:
        """Which values are exact, in plain words.

        Returns
        -------
        str
            One sentence.

        Examples
        --------
        >>> moo.nadir(moo.read_model("models/diet.py")).summary()
        'Nadir point (exact): exact, proven.'
        """
        if self.proven.all():
            return f"Nadir point ({self.stats.method}): exact, proven."
        doubtful = ", ".join(self.proven.index[~self.proven])
        method = "" if self.stats.method == "exact" else f" ({self.stats.method})"
        return f"Nadir point{method}: an estimate for {doubtful}; it may be worse."

    def _frame(self) -> pd.DataFrame:
        columns = {"ideal": self.ideal, "nadir": self.values, "bound": self.bound}
        return pd.DataFrame(columns | {"proven": self.proven})

    def __repr__(self) -> str:
        return f"{self.summary()}\n{self._frame().to_string()}"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.summary())}</p>{self._frame().to_html()}"
