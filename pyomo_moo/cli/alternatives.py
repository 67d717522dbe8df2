"""`pyomo-moo alternatives`."""

from __future__ import annotations

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pyomo_moo as moo
from pyomo_moo.cli import options
from pyomo_moo.cli.exits import Exit
from pyomo_moo.cli.output import print_json, print_note, print_table, print_text, results_only
from pyomo_moo.errors import InputError

if TYPE_CHECKING:
    from pyomo_moo.results.alternatives import Alternatives

Variables = Annotated[
    list[str],
    typer.Option(metavar="NAME", help="A Var, Expression or Block that should differ; repeatable."),
]
Slack = Annotated[
    list[str] | None,
    typer.Option(
        metavar="[NAME=]SHARE",
        help="How much worse every objective may be, or the named one; repeatable. Default: 0.05.",
    ),
]
At = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUE",
        help="The objective values to stay close to; one for each. Default: the optimum of a "
        "single objective, or else the knee.",
    ),
]
Count = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most plans. Default: one for each end of each range."),
]
Out = Annotated[
    Path | None, typer.Option("--out", "-o", metavar="FILE", help="Save the plans as .csv.")
]

_PRINTED_ROWS, _PRINTED_PLANS = 40, 8


def alternatives(
    model: options.ModelFile,
    variable: Variables,
    slack: Slack = None,
    at: At = None,
    count: Count = None,
    data: options.Data = None,
    out: Out = None,
    as_json: options.Json = False,
    objective: options.Objectives = None,
    time_limit: options.TimeLimit = None,
    solver: options.Solver = "auto",
    solver_option: options.SolverOptions = None,
    starts: options.Starts = None,
    workers: options.Workers = 1,
    encoding: options.Encoding = None,
    log: options.Log = False,
    solver_log: options.SolverLog = False,
) -> None:
    """Find plans that are nearly as good, and very different.

    Prints how low and how high each variable can go. The model may have a single objective.

    Example: pyomo-moo alternatives model.py --variable capacity --slack 0.05 --count 4
    """
    from pyomo_moo.formats.paths import check_output

    options.check_outputs([out], [model, data])
    if out:
        check_output(out, (".csv",))
    arguments: dict[str, Any] = {
        **_slack(slack or []),
        "at": options.parse_pairs(at, "--at") or None,
        "solver_options": options.parse_pairs(solver_option, "--solver-option"),
        "log": "solver" if solver_log else log,
    }
    loaded = options.load_model(model, data, encoding)
    with results_only():
        result = moo.alternatives(
            loaded,
            variable,
            count=count,
            objectives=objective or None,
            solver=solver,
            time_limit=time_limit,
            starts=starts,
            workers=workers,
            **arguments,
        )
    try:
        if out:  # before printing, since a closed pipe ends the command
            _save(result, out)
    finally:
        if as_json:
            print_json(_describe(result))
        else:
            _print(result)
    if result.reason:
        raise typer.Exit(Exit.PARTIAL)


def _slack(words: list[str]) -> dict[str, Any]:
    if all("=" in word for word in words):
        return {"slack": options.parse_pairs(words, "--slack")} if words else {}
    try:
        [share] = map(float, words)
    except ValueError:
        raise InputError(
            f"--slack takes one number such as 0.05, or NAME=SHARE for each objective, not {words}."
        ) from None
    return {"slack": share}


def _save(result: Alternatives, path: Path) -> None:
    import pandas as pd

    from pyomo_moo.formats.csv_out import csv_text
    from pyomo_moo.formats.paths import write_atomic

    whole = pd.DataFrame([plan.variables for plan in result])
    write_atomic(path, csv_text(result.objectives.join(whole, rsuffix=" (variable)")))
    print_note(f"Saved {path}")


def _describe(result: Alternatives) -> dict[str, Any]:
    names = ("proven", "reason", "limits", "objectives", "variables")
    described = {name: getattr(result, name) for name in names}
    ranges = result.ranges.to_dict("index")
    return described | {
        "ranges": ranges,
        "summary": result.summary(),
        "stats": asdict(result.stats),
    }


def _print(result: Alternatives) -> None:
    from pyomo_moo.results.stats import footer

    print_text(result.summary() + "\n")
    plans = result.variables.iloc[:_PRINTED_PLANS].T.add_prefix("plan ")
    print_table(result.ranges.join(plans).rename_axis("variable"), max_rows=_PRINTED_ROWS)
    print_text()
    print_table(result.objectives.rename_axis("plan"), max_rows=_PRINTED_ROWS)
    if len(result) > _PRINTED_PLANS or len(result.ranges) > _PRINTED_ROWS:
        print_text("Some variables or plans are left out here; --json gives all.")
    print_text("\n" + footer(result.stats))
