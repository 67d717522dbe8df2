"""Writes CSV in which a name from the user's model cannot become a spreadsheet formula."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyomo_moo.results.details import details

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

EFFICIENT = "proven efficient"


def inert(cell: Any) -> Any:
    """Text that a spreadsheet would evaluate gets the apostrophe that marks it as text."""
    if not isinstance(cell, str):
        return cell
    # Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
    return ";".join(
        f"'{part}" if part.lstrip().startswith(("=", "+", "-", "@")) else part
        for part in " ".join(cell.splitlines()).replace("\t", " ").split(";")
    )


def front_table(front: Front) -> pd.DataFrame:
    """The objectives and then the variables, a row a point.

    Between them comes a column that tells the points apart, if a limit left some unproven.
    """
    names = column_names(front)
    table = pd.DataFrame(
        np.hstack([front.objectives.to_numpy(), details(front).values]), columns=names
    )
    if not (front.local or front.efficient.all()):
        table.insert(len(front.senses), spare_name(EFFICIENT, names), front.efficient.to_numpy())
    return table


def spare_name(name: str, taken: list[str]) -> str:
    """A heading of ours gives way to the user's."""
    while name in taken:
        name += "_"
    return name


def column_names(front: Front) -> list[str]:
    """An objective from a mapping can have a variable's name; the variable then gives way."""
    objectives = list(front.objectives.columns)
    taken = set(objectives)
    return objectives + [
        f"{n} (variable)" if n in taken else n for n in details(front).variables.names
    ]


def csv_text(table: pd.DataFrame, index: bool = False) -> str:
    """Numbers keep every digit."""
    table = table.reset_index() if index else table.copy(deep=False)
    for j in np.flatnonzero([dtype.kind not in "fiub" for dtype in table.dtypes]):
        table.isetitem(j, table.iloc[:, j].map(inert))
    return table.rename(columns=inert).to_csv(index=False, lineterminator="\n")
