"""`pyomo-moo report`."""

from pathlib import Path
from typing import Annotated

import typer

from pyomo_moo.cli import options
from pyomo_moo.cli.solve import Rows, deliver
from pyomo_moo.errors import InputError


def report(
    front: Annotated[
        Path,
        typer.Argument(metavar="FRONT", help="A .json file from `solve --out` or Front.save."),
    ],
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out",
            "-o",
            metavar="FILE",
            help="The .html to write, or a .csv; repeatable. Default: FRONT with the suffix .html.",
        ),
    ] = None,
    plot: options.Plot = None,
    as_json: options.Json = False,
    rows: Rows = 10,
) -> None:
    """Turn a saved front into an interactive page.

    The page is one file that works offline, in any current browser, without Python.

    Example: pyomo-moo report front.json --out report.html
    """
    from pyomo_moo.formats import FRONT_SUFFIXES, read_front
    from pyomo_moo.formats.paths import check_output

    if front.suffix.lower() != ".json":
        raise InputError(
            f"{front} is not a saved front, which ends in .json. To get the report of a model, "
            "run: pyomo-moo solve MODEL --out report.html"
        )
    loaded = read_front(front)
    out = out or [front.with_suffix(".html")]
    options.check_outputs([*out, plot], [front])
    for path in out:
        check_output(path, FRONT_SUFFIXES)
    options.check_plot(plot)
    deliver(loaded, out, plot, as_json, rows, variables=False)
