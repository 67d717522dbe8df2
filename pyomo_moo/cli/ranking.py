"""Where `pyomo-moo uta` gets a ranking that no file holds: a sample to fill in, the keyboard."""

import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import pandas as pd

from pyomo_moo.cli.output import print_note, print_table, results_only
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InputError
from pyomo_moo.formats.csv_out import csv_text
from pyomo_moo.formats.paths import write_atomic
from pyomo_moo.formats.table import match_name
from pyomo_moo.methods.uta.reversal import explaining_reversals
from pyomo_moo.problem.uta.alternatives import read_evidence
from pyomo_moo.problem.uta.statements import read_statements


def on_terminal() -> bool:
    return sys.stdin is not None and sys.stdin.isatty()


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


def suggest_reversals(
    table: pd.DataFrame, order: Any, doubted: list[str], solving: dict[str, Any], **fitting: Any
) -> list[dict[str, str]]:
    """Says which assumed senses, reversed, would make the ranking fit, and returns them."""
    delta, senses = fitting.pop("delta"), fitting["senses"]
    evidence = read_evidence(table, order, **fitting)
    with results_only(), Run(solving["solver"], solving["solver_options"]) as run:
        found = explaining_reversals(run, evidence, doubted, delta)
    reversals = [{n: "max" if senses[n] == "min" else "min" for n in names} for names in found]
    if reversals:
        ways = (" ".join(flag_for(*pair) for pair in senses.items()) for senses in reversals)
        print_note(
            "Warning: a sense may be wrong, and not the ranking, which fits exactly with "
            + ", or with ".join(ways)
        )
    return reversals


def flag_for(name: str, sense: str) -> str:
    return f"--{sense} {name}" if name.isidentifier() else f'--{sense} "{name}"'
