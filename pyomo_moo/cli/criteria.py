"""From the columns of a table to the criteria of `pyomo-moo uta`: their names, senses and ranks."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from pyomo_moo.cli.output import print_note
from pyomo_moo.cli.ranking import flag_for, on_terminal
from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.headings import Heading, folded, read_heading
from pyomo_moo.formats.labels import counts_up, whole_numbers
from pyomo_moo.formats.table import match_name, read_table
from pyomo_moo.formats.text import at_line, check_size

_SUMMARY_LABELS = ("total", "sum", "average", "mean")
_LISTED = 8


@dataclass(frozen=True)
class Flags:
    """What the command line says about the columns."""

    rank: str | None
    names: str | None
    ignored: list[str]
    minimised: list[str]
    maximised: list[str]
    shaped: list[str]  # those named in --breakpoints and --range


@dataclass
class Criteria:
    table: pd.DataFrame
    ranks: pd.Series | None
    senses: dict[str, str]
    assumed: list[str] = field(default_factory=list)  # the criteria whose sense nobody stated

    def follow(self, flags: Flags) -> None:
        stated: dict[str, str] = {}
        for sense, words in (("min", flags.minimised), ("max", flags.maximised)):
            for word in words:
                name = criterion_named(word, list(self.table), f"--{sense}")
                if stated.setdefault(name, sense) != sense:
                    raise InputError(f"'{name}' is named by both --min and --max.")
        self.senses |= stated
        self.assumed = [name for name in self.assumed if name not in stated]


def criterion_named(word: str, names: list[str], flag: str) -> str:
    """A flag may give the whole heading, or leave out its sense or its unit."""
    for spell in (str, lambda name: read_heading(name).name, _shortest):
        found = [name for name in names if folded(spell(name)) == folded(spell(word))]
        if len(found) == 1:
            return found[0]
    return match_name(word, names, f"column for {flag}")


def _shortest(name: str) -> str:
    return read_heading(name).without_unit


def read_criteria(
    path: Path, flags: Flags, objectives: dict[str, str], **reading: str | None
) -> Criteria:
    """Given a model's `objectives` with their senses, the criteria are the columns so named."""
    wanted = [flags.rank or "rank", *flags.minimised, *flags.maximised, *flags.shaped, *objectives]
    table = read_table(path, names=flags.names, criteria=[*wanted, *flags.ignored], **reading)
    lines, named = table.attrs["lines"], table.attrs["named"]
    headings = _read_headings(path, list(table), [*wanted, *flags.ignored], list(objectives))
    table = table.set_axis(list(headings), axis="columns")
    table = table.drop(columns=[criterion_named(w, list(table), "--ignore") for w in flags.ignored])
    rank = _rank_column(path, table, flags.rank)
    if not named:
        table, named = _with_names(table, rank, objectives)
    if str(table.index[-1]).casefold() in _SUMMARY_LABELS:
        print_note(f"Warning: the row {table.index[-1]!r} is taken for an alternative.")
    names = _chosen(path, table, rank, headings, objectives)
    check_size(path, len(names), limits.CRITERIA, "criteria")
    check_size(path, len(names) * len(table), limits.FITTED_CELLS, "rows times criteria")
    _check_cells(path, table, lines, list(names), rank)

    criteria = Criteria(table[list(names)].rename(columns=names), table[rank] if rank else None, {})
    for column, name in names.items():
        heading = headings[column]
        unsure = not heading.sense or heading.loose or heading.minutes
        criteria.senses[name] = (
            objectives[name] if objectives and unsure else heading.sense or "max"
        )
        criteria.assumed += [name] if unsure and not objectives else []
    criteria.follow(flags)
    for name in criteria.assumed:
        _doubt(path, criteria.table, name, headings[name], named)
    _say_what_is_assumed(criteria)
    return criteria


def _read_headings(
    path: Path, columns: list[str], mentioned: list[str], objectives: list[str]
) -> dict[str, Heading]:
    """By the name that each criterion goes by."""
    found = {text: Heading(text) if text in objectives else read_heading(text) for text in columns}
    counts, spelled = Counter(h.name for h in found.values()), set(map(folded, mentioned))
    headings = {}
    for text, heading in found.items():
        if heading.loose and counts[heading.name] > 1:  # `temperature min`, `temperature max`
            heading = Heading(text)
        elif heading.loose and (heading.sense == "max" or folded(text) in spelled):
            heading = heading._replace(name=text)  # scripts know the criterion by this name
        if heading.name in headings:
            raise InputError(f"{path} has two columns for '{heading.name}'.")
        headings[heading.name] = heading
    return headings


def _rank_column(path: Path, table: pd.DataFrame, given: str | None) -> str | None:
    try:
        return criterion_named(given or "rank", list(table), "the ranks")
    except InputError as error:
        if given or not on_terminal():
            raise InputError(
                f"{path}: {error} Add a column of ranks (1 is best), or name it with --rank."
            ) from None
    return None


def _with_names(
    table: pd.DataFrame, rank: str | None, objectives: dict[str, str]
) -> tuple[pd.DataFrame, bool]:
    """Takes any column of distinct texts. Else a model's points count from 0, as `solve` has it."""
    texts = [name for name in table if table[name].dtype.kind != "f" and name != rank]
    for name in texts[:1]:
        remark = table[name].eq("").any() or table[name].str.contains(r"^\W*\d").all()
        if name not in objectives and table[name].is_unique and not remark:
            return table.set_index(name), True
    if objectives:
        return table.set_axis(list(map(str, range(len(table))))).rename_axis("point"), False
    return table.rename_axis("row"), False


def _chosen(
    path: Path,
    table: pd.DataFrame,
    rank: str | None,
    headings: dict[str, Heading],
    objectives: dict[str, str],
) -> dict[str, str]:
    """The criterion's name for each column that is one."""
    columns = [name for name in table if name != rank]
    if objectives:
        names = {
            criterion_named(o, columns, f"the model's objective in {path}"): o for o in objectives
        }
        if len(names) < len(objectives):
            raise InputError(f"{path} needs a column for each of {', '.join(objectives)}.")
    else:
        names = {
            name: name for name in columns if headings[name].sense or _has_numbers(table[name])
        }
    if unused := [name for name in columns if name not in names]:
        why = "are not objectives of the model" if objectives else "hold no numbers"
        print_note(f"Warning: columns that {why} are left out: {_listed(unused)}")
    return names


def _has_numbers(column: pd.Series) -> bool:
    """Numbers with units count, so that they are refused and not taken for remarks."""
    filled = column.notna() if column.dtype.kind == "f" else column.str.contains(r"^\W*\d")
    return bool(filled.any())


def _check_cells(
    path: Path, table: pd.DataFrame, lines: list[int], names: list[str], rank: str | None
) -> None:
    for name in [*names, *filter(None, [rank])]:
        advice = "" if name == rank else " To leave the column out, use --ignore."
        for line, label, cell in zip(lines, table.index, table[name].tolist(), strict=True):
            if cell != cell or cell == "":
                raise at_line(path, line, f"in row {label!r}, '{name}' is missing.{advice}")
            if isinstance(cell, str) and not cell.lstrip("+-").replace(".", "").isdigit():
                raise at_line(path, line, f"'{name}' is {cell!r}, which is not a number.{advice}")


def _doubt(path: Path, table: pd.DataFrame, name: str, heading: Heading, named: bool) -> None:
    """Stops or warns where a column whose sense is assumed may be something else."""
    if heading.more_may_be_better:
        raise InputError(
            f"{path}: in the heading of '{name}', 'min' may mean minutes or minimise. Settle it "
            f"with {flag_for(name, 'max')} or {flag_for(name, 'min')}."
        )
    values = [] if heading.sense else whole_numbers(table[name].tolist())
    leads = not named and name == table.columns[0]
    ways = f"Use --names or --ignore if so, and else {flag_for(name, 'min')} or --max."
    if leads and counts_up(values):
        raise InputError(f"{path}: the column '{name}' may be row numbers. {ways}")
    if leads and len(set(values)) == len(table):
        print_note(f"Warning: no column names the rows. Does '{name}'? {ways}")
    elif counts_up(values) and (len(values) > 3 or name == table.columns[0]):
        print_note(f"Warning: the criterion '{name}' may be row numbers. {ways}")


def _say_what_is_assumed(criteria: Criteria) -> None:
    for sense, word, other in (("max", "more", "min"), ("min", "less", "max")):
        if names := [name for name in criteria.assumed if criteria.senses[name] == sense]:
            print_note(
                f"Assumed: {word} is better in {_listed(names)}. --{other} NAME reverses one, "
                f"and --{sense} NAME confirms it."
            )


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")
