"""The preferences that follow from a ranking, whichever compatible utility is the true one."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Relations:
    """`.loc[a, b]` says whether a is at least as good as b."""

    necessary: pd.DataFrame  # for every compatible utility
    possible: pd.DataFrame  # for at least one

    def __repr__(self) -> str:
        marks = (self.necessary.astype(int) + self.possible).map(".?N".__getitem__)
        legend = "The row is at least as good as the column: N necessarily, ? possibly, . never"
        return f"{legend}\n{marks.to_string(max_rows=30, max_cols=30)}"
