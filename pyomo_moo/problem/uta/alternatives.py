"""The table of alternatives, and everything else that one fit starts from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import read_sign
from pyomo_moo.problem.uta.marginals import Marginal, read_numbers, read_positions
from pyomo_moo.problem.uta.statements import Statement, longest_chain, read_statements

DEFAULT_BREAKPOINTS = 4


@dataclass(frozen=True, eq=False)
class Evidence:
    """The alternatives, what was said about them, and the breakpoints from worst to best."""

    table: pd.DataFrame
    statements: list[Statement]
    grids: dict[str, Floats]

    @cached_property
    def labels(self) -> list[Any]:
        return self.table.index.tolist()

    @cached_property
    def ranked(self) -> list[int]:
        """The rows that some statement names: the paper's set B."""
        return sorted({row for statement in self.statements for row in statement[:2]})

    @cached_property
    def points(self) -> list[tuple[str, int]]:
        """The indices (i, j) of the paper's unknowns `u`."""
        return [(name, j + 1) for name, grid in self.grids.items() for j in range(len(grid))]

    @cached_property
    def tops(self) -> list[int]:
        """Where in `u` each criterion's weight is."""
        return (np.cumsum([len(grid) for grid in self.grids.values()]) - 1).tolist()

    @cached_property
    def shares(self) -> Floats:
        """Equation (8): `shares @ u` is the utility of each row."""
        columns = []
        for name, grid in self.grids.items():
            order, steps = np.argsort(grid), np.arange(len(grid))
            position = np.interp(self.table[name], grid[order], steps[order])
            on_breakpoint = np.abs(position - np.rint(position)) <= tolerances.NOISE
            position = np.where(on_breakpoint, np.rint(position), position)
            columns.append(np.maximum(1 - np.abs(position[:, None] - steps), 0))
        return np.hstack(columns)

    def marginals(self, u: Floats) -> dict[str, Marginal]:
        """From a solver's `u`, with (15) and (16) made exact."""
        parts = np.split(u[: len(self.points)], np.add(self.tops[:-1], 1))
        parts = [np.maximum.accumulate(part - part[0]) for part in parts]
        total = sum(part[-1] for part in parts)
        return {
            name: Marginal(grid, part / total)
            for (name, grid), part in zip(self.grids.items(), parts, strict=True)
        }

    def check_delta(self, delta: Any) -> float:
        least = tolerances.UTILITY_DELTA
        if isinstance(delta, bool) or not isinstance(delta, Real) or not float(delta) >= least:
            raise InputError(f"delta must be a number of at least {least:g}, not {delta!r}.")
        chain = longest_chain(self.statements)
        if float(delta) * max(len(chain), 1) > 1 + tolerances.NOISE:
            where = ""
            if chain:
                best, worst = self.labels[chain[0].first], self.labels[chain[-1].second]
                where = f", and {best!r} is {len(chain)} strict preference(s) above {worst!r}"
            raise InputError(
                f"delta={delta} is impossible: utilities lie between 0 and 1{where}. "
                f"Use at most {1 / max(len(chain), 1):.4g}."
            )
        return float(delta)

    def small_delta(self) -> float:
        """A margin that leaves room for any chain of preferences."""
        return min(1e-3, 0.5 / max(len(longest_chain(self.statements)), 1))


def frame_of(table: Any) -> pd.DataFrame:
    """A DataFrame or a Front's objectives, with its columns named by strings."""
    frame = table if isinstance(table, pd.DataFrame) else getattr(table, "objectives", table)
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"table must be a DataFrame or a Front, not a {type(table).__name__}.")
    frame = frame.set_axis([str(name) for name in frame.columns], axis="columns")
    for name in frame.columns[frame.columns.duplicated()][:1]:
        raise InputError(f"The table has more than one column '{name}'.")
    return frame


def numbers_of(frame: pd.DataFrame) -> pd.DataFrame:
    """The same table as floats, all finite."""
    columns = {}
    for name, column in frame.items():
        timed = column.dtype.kind in "mM"
        numbers = pd.to_numeric(column.astype(str if timed else object), errors="coerce")
        columns[name] = values = numbers.to_numpy(float, na_value=np.nan)
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            entry = column.tolist()[row]
            fault = "missing" if pd.isna(entry) is True else f"{entry!r}, not a finite number"
            raise InputError(f"In row {frame.index.tolist()[row]!r}, '{name}' is {fault}.")
    return pd.DataFrame(columns, index=frame.index)


def read_table(table: Any) -> pd.DataFrame:
    frame = frame_of(table)
    if len(frame) < 2 or not len(frame.columns):
        raise InputError(
            "The table needs two or more rows and a column for each criterion; it has "
            f"{len(frame)} row(s) and {len(frame.columns)} column(s)."
        )
    for label in frame.index[frame.index.duplicated()].tolist()[:1]:
        raise InputError(f"The table has more than one row labelled {label!r}.")
    return numbers_of(frame)


def by_criterion(given: Any, names: Sequence[str], argument: str) -> dict[str, Any]:
    """From a mapping by name, which may leave some out, or a sequence in the columns' order."""
    if isinstance(given, Mapping | pd.Series):
        entries = {str(name): entry for name, entry in given.items()}
        for name in entries:
            if name not in names:
                raise InputError(
                    f"{argument} names '{name}', but the criteria are {', '.join(names)}."
                )
        return entries
    listed = list(given) if hasattr(given, "__iter__") and not isinstance(given, str) else []
    if len(listed) != len(names):
        raise InputError(
            f"{argument} must have an entry for each of {', '.join(names)}, not {given!r}."
        )
    return dict(zip(names, listed, strict=True))


def senses_of(table: Any) -> Any:
    """The senses that a Front or a sample of one brings, else None."""
    return table.attrs.get("senses") if isinstance(table, pd.DataFrame) else table.senses


def read_signs(senses: Any, table: Any, names: Sequence[str]) -> list[int]:
    if senses is None:
        brought = senses_of(table)
        senses = "max" if brought is None else {n: brought[n] for n in names if n in brought}
    if isinstance(senses, str | Real):
        senses = [senses] * len(names)
    entries = by_criterion(senses, names, "senses")
    for name in names:
        if name not in entries:
            raise InputError(f"senses has no entry for '{name}'. Add one, or drop that column.")
    return [read_sign(entries[name], name) for name in names]


def read_ranges(ranges: Any, names: Sequence[str]) -> dict[str, Floats]:
    if isinstance(ranges, pd.DataFrame):
        ranges = {name: column.tolist() for name, column in ranges.items()}
    found = {}
    for name, pair in by_criterion({} if ranges is None else ranges, names, "ranges").items():
        found[name] = ends = np.sort(read_numbers(pair, f"The range of '{name}'"))
        if len(ends) != 2 or ends[0] == ends[1]:
            raise InputError(f"The range of '{name}' must be two different numbers, not {pair!r}.")
    return found


def read_evidence(
    table: Any,
    ranking: Any,
    *,
    statements: Any = None,
    senses: Any = None,
    breakpoints: Any = DEFAULT_BREAKPOINTS,
    ranges: Any = None,
) -> Evidence:
    """`breakpoints="all"` puts one at every value in the table."""
    frame = read_table(table)
    names = list(frame.columns)
    signs, ends = read_signs(senses, table, names), read_ranges(ranges, names)
    if breakpoints is None or isinstance(breakpoints, Real | str):
        breakpoints = [breakpoints] * len(names)
    wanted = by_criterion(breakpoints, names, "breakpoints")
    grids = {
        name: _grid(name, frame[name].to_numpy(), wanted.get(name), ends.get(name))[::-sign]
        for name, sign in zip(names, signs, strict=True)
    }
    return Evidence(frame, read_statements(ranking, statements, frame.index.tolist()), grids)


def _grid(name: str, values: Floats, wanted: Any, ends: Floats | None) -> Floats:
    if hasattr(wanted, "__iter__") and not isinstance(wanted, str):
        return np.sort(read_positions(wanted, name))
    low, high = (values.min(), values.max()) if ends is None else ends
    if high - low <= tolerances.NOISE * max(abs(low), abs(high)):
        raise InputError(
            f"The criterion '{name}' is constant ({low:g} in every row), so the ranking says "
            "nothing about it. Drop the column, or give its range in ranges=."
        )
    if wanted == "all":
        return np.unique(np.clip([low, high, *values], low, high))
    count = DEFAULT_BREAKPOINTS if wanted is None else wanted
    if not isinstance(count, Integral) or int(count) < 2:
        raise InputError(
            f"breakpoints for '{name}' must be a whole number of at least 2 (both ends count), "
            f"or a list of positions, not {wanted!r}."
        )
    return np.linspace(low, high, int(count))
