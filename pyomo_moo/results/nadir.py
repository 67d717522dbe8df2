"""A nadir point, and how far it can be trusted."""

from dataclasses import dataclass
from html import escape

import pandas as pd

from pyomo_moo.results.stats import Stats


@dataclass(frozen=True, eq=False, repr=False)
class Nadir:
    """Each of `values` is reached by an efficient point, so the true nadir is no better.

    `bound` is the other side of the bracket: the true nadir is no worse. `table` has the
    method's own working: the walls, or for each objective an efficient point.
    """

    values: pd.Series
    proven: pd.Series
    bound: pd.Series
    ideal: pd.Series
    table: pd.DataFrame
    stats: Stats

    def summary(self) -> str:
        if self.proven.all():
            return f"Nadir point ({self.stats.method}): exact, proven."
        doubtful = ", ".join(self.proven.index[~self.proven])
        return f"Nadir point ({self.stats.method}): an estimate for {doubtful}; it may be worse."

    def _frame(self) -> pd.DataFrame:
        columns = {"ideal": self.ideal, "nadir": self.values, "bound": self.bound}
        return pd.DataFrame(columns | {"proven": self.proven})

    def __repr__(self) -> str:
        return f"{self.summary()}\n{self._frame().to_string()}"

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.summary())}</p>{self._frame().to_html()}"
