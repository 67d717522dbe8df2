"""Where `pyomo-moo uta` gets its alternatives and their ranking: a file, a front, the keyboard."""

import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import pandas as pd

from pyomo_moo.cli.output import print_note, print_table
from pyomo_moo.errors import InputError
from pyomo_moo.formats.csv_out import csv_text
from pyomo_moo.formats.paths import write_atomic
from pyomo_moo.formats.table import match_name
from pyomo_moo.formats.text import at_line
from pyomo_moo.problem.uta.statements import read_statements

_WITH_SENSE = re.compile(
    r"(.+?) ?[(\[\uff08] ?(min|max)(?:imi[sz]e|\.)? ?[)\]\uff09]", re.IGNORECASE
)
_SUMMARY_LABELS = ("total", "sum", "average", "mean")


def on_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


def split_table(
    path: Path, table: pd.DataFrame, rank: str | None, ignored: list[str], objectives: list[str]
) -> tuple[pd.DataFrame, pd.Series | None, dict[str, str]]:
    """The criteria, the ranks if there are any, and the senses in headings like `cost (min)`.

    Given a model's `objectives`, the criteria are the columns of those names.
    """
    lines = table.attrs["lines"]
    headings: dict[str, str] = {}
    senses = {}
    for heading in table.columns:
        marked = None if heading in objectives else _WITH_SENSE.fullmatch(heading)
        name = marked[1] if marked else heading
        if name in headings.values():
            raise InputError(f"{path} has two columns for '{name}'.")
        headings[heading] = name
        if marked:
            senses[name] = marked[2].lower()
    table = table.rename(columns=headings)
    table = table.drop(columns=[match_name(name, table.columns) for name in ignored])
    try:
        rank = match_name(rank or "rank", table.columns)
    except InputError as error:
        if rank or not on_terminal():
            raise InputError(
                f"{path}: {error} Add a column of ranks (1 is best), or name it with --rank."
            ) from None

    texts = [name for name in table if table[name].dtype.kind != "f" and name != rank]
    numbered = table.index.name is None and table.index[0] == "1"
    if numbered and texts and texts[0] not in objectives and table[texts[0]].is_unique:
        table = table.set_index(texts.pop(0))
    if str(table.index[-1]).casefold() in _SUMMARY_LABELS:
        print_note(f"Warning: the row {table.index[-1]!r} is taken for an alternative.")
    names = {name: name for name in table if name != rank}
    if objectives:
        names = {match_name(name, names, f"column of {path}"): name for name in objectives}
    else:
        for name in texts:
            if not table[name].str.contains(r"^\W*\d").any():  # remarks, not numbers with units
                del names[name]
    if unused := [name for name in table if name not in names and name != rank]:
        why = "are not objectives of the model" if objectives else "hold no numbers"
        listed = ", ".join(unused[:5]) + (", ..." if len(unused) > 5 else "")
        print_note(f"Warning: columns that {why} are left out: {listed}")
    for name in [*names, *filter(None, [rank])]:
        for line, label, cell in zip(lines, table.index, table[name], strict=True):
            if pd.isna(cell) or cell == "":
                raise at_line(path, line, f"in row {label!r}, '{name}' is missing.")
            if isinstance(cell, str) and not cell.lstrip("+-").replace(".", "").isdigit():
                advice = "" if name == rank else " To leave the column out, use --ignore."
                raise at_line(path, line, f"'{name}' is {cell!r}, which is not a number.{advice}")
    senses = {names[name]: sense for name, sense in senses.items() if name in names}
    return table[list(names)].rename(columns=names), table[rank] if rank else None, senses


def _with_senses(table: pd.DataFrame, senses: dict[str, str]) -> pd.DataFrame:
    return table.rename(columns=lambda name: f"{name} ({senses[name]})")


def write_sample(sample: pd.DataFrame, senses: dict[str, str], path: Path) -> None:
    write_atomic(path, csv_text(_with_senses(sample, senses).assign(rank=""), index=True))


def ask_ranking(table: pd.DataFrame, senses: dict[str, str]) -> list[Any]:
    """Shows the rows on stderr, and asks until the answer is a ranking."""
    labels = table.index.tolist()
    with redirect_stdout(sys.stderr):
        print_table(_with_senses(table, senses))
    example = " > ".join([labels[-1], " ~ ".join(labels[:-1][:2])])
    print_note(f"\nRank two or more rows, best first, with ~ for a tie. For example: {example}")
    while True:
        print("Ranking: ", end="", file=sys.stderr, flush=True)
        if not (answer := sys.stdin.readline()):
            raise InputError("No ranking was given.")
        places = re.split(r"[>,]", answer) if re.search(r"[>,~=]", answer) else answer.split()
        try:
            ranking = [
                tuple(match_name(word.strip(), labels, "row") for word in re.split(r"[~=]", place))
                for place in places
            ]
            read_statements(ranking, None, labels)
        except InputError as error:
            print_note(str(error))
        else:
            return ranking
