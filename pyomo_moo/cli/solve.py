"""`pyomo-moo solve`."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import pyomo_moo as moo
from pyomo_moo.cli import options
from pyomo_moo.cli.exits import Exit
from pyomo_moo.cli.output import print_json, print_note, print_table, print_text, results_only
from pyomo_moo.cli.solvers import suggest_extra
from pyomo_moo.cli.terms import in_terms_of
from pyomo_moo.errors import InputError

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

Out = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        "-o",
        metavar="FILE",
        help="Save the front: .csv, .xlsx, .json (everything) or .html (report); repeatable.",
    ),
]
Method = Annotated[
    str, typer.Option(metavar="NAME", help="The algorithm; 'auto' chooses by the kind of model.")
]
MethodOptions = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="A method's option; repeatable.")
]
Tolerance = Annotated[
    float | None,
    typer.Option(
        metavar="GAP",
        help="The gap to reach, as a fraction of each objective's range, such as 0.01. "
        "Default: exact where the front is finite.",
    ),
]
MaxPoints = Annotated[int | None, typer.Option(metavar="N", help="Stop at N well-spread points.")]
Shortfall = Annotated[
    float | None,
    typer.Option(
        metavar="SHARE",
        help="Stop once no plan can be better than the front by this share of the ranges.",
    ),
]
Worst = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME=VALUE", help="An objective's worst acceptable value; repeatable."),
]
Generators = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B,...", help="A generator of the ordering cone; repeat for each."),
]
Inequalities = Annotated[
    list[str] | None,
    typer.Option(metavar="A,B,...", help="An inequality of the ordering cone; repeat for each."),
]
Checkpoint = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Keep every solve there, and resume from it.")
]
Variables = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME",
        help="A Var, Expression or Block to keep and print; repeatable. Default: every Var.",
    ),
]
NoVariables = Annotated[bool, typer.Option("--no-variables", help="Keep only the objectives.")]
Progress = Annotated[
    bool | None,
    typer.Option("--progress/--no-progress", help="A bar on stderr. Default: on a terminal."),
]
Rows = Annotated[int, typer.Option(metavar="N", min=0, help="Points to print; 0 prints all.")]

_PRINTED_VARIABLES = 12


def solve(
    model: options.ModelFile,
    data: options.Data = None,
    out: Out = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    objective: options.Objectives = None,
    tolerance: Tolerance = None,
    max_points: MaxPoints = None,
    time_limit: options.TimeLimit = None,
    method: Method = "auto",
    method_option: MethodOptions = None,
    solver: options.Solver = "auto",
    solver_option: options.SolverOptions = None,
    starts: options.Starts = None,
    cone_generator: Generators = None,
    cone_inequality: Inequalities = None,
    workers: options.Workers = 1,
    checkpoint: Checkpoint = None,
    variable: Variables = None,
    no_variables: NoVariables = False,
    progress: Progress = None,
    rows: Rows = 30,
    encoding: options.Encoding = None,
    shortfall: Shortfall = None,
    worst: Worst = None,
    log: options.Log = False,
    solver_log: options.SolverLog = False,
) -> None:
    """Find the Pareto front of a model.

    Ctrl-C ends the search and keeps the points found so far. A front that Ctrl-C, a limit or
    a failure cut short is printed and saved all the same, with exit code 5.

    Example: pyomo-moo solve model.py --out front.csv --plot front.png
    """
    from pyomo_moo.formats import FRONT_SUFFIXES
    from pyomo_moo.formats.paths import check_output

    if variable and no_variables:
        raise InputError("Give --variable or --no-variables, not both.")
    options.check_outputs([*(out or ()), plot, checkpoint], [model, data])
    for path in out or ():
        check_output(path, FRONT_SUFFIXES)
    options.check_plot(plot)
    arguments: dict[str, Any] = {
        "solver_options": options.parse_pairs(solver_option, "--solver-option"),
        "method_options": options.parse_pairs(method_option, "--method-option"),
        "worst": options.parse_pairs(worst, "--worst") or None,
        "log": "solver" if solver_log else log,
        "cone": _cone(cone_generator, cone_inequality),
    }
    loaded = options.load_model(model, data, encoding)
    with results_only():
        front = moo.solve(
            loaded,
            method,
            objectives=objective or None,
            solver=solver,
            tolerance=tolerance,
            shortfall=shortfall,
            max_points=max_points,
            time_limit=time_limit,
            starts=starts,
            workers=workers,
            checkpoint=checkpoint,
            progress=progress,
            variables=[] if no_variables else variable or None,
            **arguments,
        )
    deliver(front, out or [], plot, as_json, rows, bool(variable))
    suggest_extra(solver, front.stats)
    if front.status == "partial":
        raise typer.Exit(Exit.PARTIAL)


def _cone(generators: list[str] | None, inequalities: list[str] | None) -> Any:
    if generators and inequalities:
        raise InputError("Give the cone by --cone-generator or by --cone-inequality, not both.")
    if not (generators or inequalities):
        return None
    from pyomo_moo.problem.cone import Cone

    words = generators or inequalities or []
    try:
        rows = [[float(entry) for entry in word.split(",")] for word in words]
    except ValueError:
        raise InputError(f"A cone's row is numbers with commas between, not {words}.") from None
    return Cone.from_generators(rows) if generators else Cone.from_inequalities(rows)


def deliver(
    front: Front, out: list[Path], plot: Path | None, as_json: bool, rows: int, variables: bool
) -> None:
    """Saves before it prints, since a closed pipe ends the command; prints even if that fails."""
    saved, failure = [], None
    for path in [*out, *filter(None, [plot])]:
        try:
            if path is plot:
                options.save_plot(front.plot, path)
            else:
                front.save(path)
            saved.append(str(path))
        except InputError as error:
            failure = failure or error
    if out and not any(str(path) in saved for path in out):
        saved += _rescue(front, out[0])
    if as_json:
        print_json(_describe(front, variables))
    else:
        _print_front(front, rows, variables)
    if saved:
        print_note(f"Saved {', '.join(saved)}")
    if failure:
        print_note(f"Error: {in_terms_of(['--variable'], str(failure))}")
        raise typer.Exit(Exit.BAD_INPUT)


def _rescue(front: Front, wanted: Path) -> list[str]:
    """No output could be written, so the points go to a new `.json` file, nearby if possible."""
    for folder in (wanted.parent, Path()):
        names = (folder / f"{wanted.stem}{f'-{n}' if n else ''}.json" for n in count())
        with suppress(InputError, OSError):
            front.save(path := next(name for name in names if not name.exists()))
            return [f"{path} instead of {wanted}; `pyomo-moo report` converts it"]
    return []


def _describe(front: Front, variables: bool) -> dict[str, Any]:
    names = ("status", "reason", "gap", "proven", "local", "senses", "ideal", "nadir")
    described = {
        name: getattr(front, name)
        for name in (*names, "shortfall", "ranges", "objectives", "directions")
    }
    described["efficient"] = front.efficient.tolist()
    described["knee"] = front.knee() if len(front) else None
    described |= {"summary": front.summary(), "stats": asdict(front.stats)}
    return described | ({"variables": front.variables} if variables else {})


def _print_front(front: Front, rows: int, variables: bool) -> None:
    import pandas as pd

    from pyomo_moo.results.stats import footer

    print_text(front.summary() + "\n")
    table = front.objectives.rename(columns=lambda name: f"{name} ({front.senses[name]})")
    if 0 < front.efficient.sum() < len(front):
        proof = front.efficient.map({True: "proven", False: "not proven"}).rename("efficient")
        table = pd.concat([table, proof], axis=1)
    if variables:
        table = pd.concat([table, front.variables.iloc[:, :_PRINTED_VARIABLES]], axis=1)
    if len(front):
        print_table(table.rename_axis("point"), max_rows=rows or None)
    if 0 < rows < len(front):
        print_text(f"{rows} of {len(front)} points; --rows 0 prints all, and --out saves them.")
    if variables and (width := front.variables.shape[1]) > _PRINTED_VARIABLES:
        print_text(f"{_PRINTED_VARIABLES} of {width} variables; --out and --json give all.")
    if len(front) > 2:
        knee = front[row := front.knee()].objectives
        values = ", ".join(f"{name} {value:z.7g}" for name, value in knee.items())
        print_text(f"\nThe best compromise, the knee, is point {row}: {values}.")
    if len(front.directions):
        print_text("\nThe front goes on without end in these directions:\n")
        print_table(front.directions, index=False, max_rows=rows or None)
    print_text("\n" + footer(front.stats))
