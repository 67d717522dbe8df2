"""The preferences that follow from a ranking, whichever compatible utility is the true one."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Relations:
    """The preferences that follow from a ranking. Made by `moo.uta.relations`.

    Attributes
    ----------
    necessary : DataFrame
        `.loc[a, b]` is True if `a` is at least as good as `b` for every utility that fits.
    possible : DataFrame
        `.loc[a, b]` is True if it is so for at least one.
    """

    necessary: pd.DataFrame
    possible: pd.DataFrame

    def __repr__(self) -> str:
        marks = (self.necessary.astype(int) + self.possible).map(".?N".__getitem__)
        legend = "The row is at least as good as the column: N necessarily, ? possibly, . never"
        return f"{legend}\n{marks.to_string(max_rows=30, max_cols=30)}"
