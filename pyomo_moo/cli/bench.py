"""`pyomo-moo bench`."""

from pathlib import Path
from typing import Annotated

import typer

import pyomo_moo as moo
from pyomo_moo.cli import options
from pyomo_moo.cli.output import print_json, print_table, print_text, results_only
from pyomo_moo.cli.solve import Method, Tolerance

Models = Annotated[
    list[Path], typer.Argument(metavar="MODEL...", help="Model files, as for solve.")
]
Solvers = Annotated[
    list[str] | None,
    typer.Option(
        metavar="A,B,...",
        help="The solvers to compare. Default: all installed that take the model.",
    ),
]
Out = Annotated[
    Path | None, typer.Option("--out", "-o", metavar="FILE", help="Save the table as .csv.")
]


def bench(
    models: Models,
    solvers: Solvers = None,
    data: options.Data = None,
    out: Out = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    method: Method = "auto",
    tolerance: Tolerance = None,
    time_limit: options.TimeLimit = None,
    workers: options.Workers = 1,
) -> None:
    """Compare solvers on the fronts of some models.

    The time limit holds for each run. --plot saves a performance profile.

    Example: pyomo-moo bench a.py b.vlp --solvers highs,glpk,cbc --plot profile.png
    """
    from pyomo_moo.formats.csv_out import csv_text
    from pyomo_moo.formats.paths import check_output, write_atomic
    from pyomo_moo.views.bench import plot_profile

    names = [name for word in solvers or () for name in word.replace(",", " ").split()]
    if names:  # in `--solvers highs glpk`, the second name arrives among the models
        names += [str(path) for path in models if not (path.suffix or path.exists())]
        models = [path for path in models if path.suffix or path.exists()]
    options.check_outputs([out, plot], [*models, data])
    options.check_plot(plot)
    if out:
        check_output(out, (".csv",))
    distinct = len({path.name for path in models}) == len(models)
    loaded = {
        path.name if distinct else str(path): options.load_model(path, data) for path in models
    }
    with results_only():
        table = moo.bench(
            loaded,
            names or None,
            method=method,
            tolerance=tolerance,
            time_limit=time_limit,
            workers=workers,
        )
    if out:
        write_atomic(out, csv_text(table))
    options.save_plot(lambda: plot_profile(table), plot)
    if as_json:
        print_json(table)
        return
    print_table(table.drop(columns="reason"), index=False)
    for row in table[table["reason"] != ""].itertuples():
        print_text(f"{row.model} on {row.solver}: {row.reason}")
