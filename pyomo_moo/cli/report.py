"""`pyomo-moo report`."""

from pathlib import Path
from typing import Annotated

import typer

from pyomo_moo.cli import options
from pyomo_moo.cli.solve import Rows, deliver, solve
from pyomo_moo.errors import InputError


def report(
    front: Annotated[
        Path,
        typer.Argument(
            metavar="FRONT",
            help="A .json from `solve --out` or Front.save; or a model to solve first.",
        ),
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="The .html to write, or a .csv or .xlsx; repeatable. Default: FRONT as .html.",
        ),
    ] = None,
    data: options.Data = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    rows: Rows = 10,
) -> None:
    """Turn a front into an interactive page.

    The page is one file that works offline, in any current browser, without Python.

    Example: pyomo-moo report front.json --out report.html
    """
    from pyomo_moo.formats import FRONT_SUFFIXES, MODEL_SUFFIXES, read_front
    from pyomo_moo.formats.paths import bare_name, check_output, check_suffix

    suffix = check_suffix(front, (".json", *MODEL_SUFFIXES), "A saved front or a model")
    out = out or [front.with_name(f"{bare_name(front)}.html")]
    if suffix != ".json":
        return solve(front, data, out, plot, as_json, rows=rows)
    if data:
        raise InputError("--data goes with a .py model, not with a saved front.")
    options.check_outputs([*out, plot], [front])
    for path in out:
        check_output(path, FRONT_SUFFIXES)
    options.check_plot(plot)
    deliver(read_front(front), out, plot, as_json, rows, variables=False)
