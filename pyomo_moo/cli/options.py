"""The arguments that commands share, and what turns them into models, options and files."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from pyomo_moo.errors import InputError

ModelFile = Annotated[
    Path,
    typer.Argument(
        metavar="MODEL",
        help="A .py file with `model` or `create_model()`, which is run; or an .mps, .lp, "
        ".mof.json, .vlp or .mop file, which may add .gz.",
    ),
]
Data = Annotated[
    Path | None, typer.Option("--data", metavar="FILE", help="A .dat file for an AbstractModel.")
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The input's code page, such as cp1250."),
]
Objectives = Annotated[
    list[str] | None,
    typer.Option(
        "--objective", metavar="NAME", help="An objective to use; repeat for each. Default: all."
    ),
]
Solver = Annotated[
    str,
    typer.Option("--solver", metavar="NAME", help="A solver; `pyomo-moo solvers` lists them."),
]
SolverOptions = Annotated[
    list[str] | None,
    typer.Option("--solver-option", metavar="KEY=VALUE", help="A solver's option; repeatable."),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Stop then, with what has been found."),
]
Starts = Annotated[
    int | None, typer.Option(metavar="N", help="Starting points, for a nonconvex nonlinear model.")
]
Log = Annotated[bool, typer.Option("--log", help="Print a line for each solve, to stderr.")]
SolverLog = Annotated[
    bool, typer.Option("--solver-log", help="As --log, with the solver's own output too.")
]
Workers = Annotated[
    int, typer.Option("--workers", metavar="N", help="Processes that solve at the same time.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON, for scripts.")]
Plot = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Save a picture: .png, .svg or .pdf."),
]

PLOT_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg", ".eps")


def load_model(path: Path, data: Path | None = None, encoding: str | None = None) -> Any:
    """Whatever the model file prints goes to stderr, and leaves stdout to the result."""
    from pyomo_moo.cli.output import results_only
    from pyomo_moo.formats import read_model

    with results_only():
        return read_model(path, data, encoding=encoding)


def parse_pairs(pairs: list[str] | None, flag: str) -> dict[str, Any]:
    """KEY=VALUE words, whose values are numbers, booleans or JSON lists where they can be."""
    parsed = {}
    for pair in pairs or ():
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals):
            raise InputError(f"{flag} takes KEY=VALUE, not {pair!r}.")
        parsed[key] = _value(value)
    return parsed


def _value(word: str) -> Any:
    if word.lower() in ("true", "false"):
        return word.lower() == "true"
    for read in (int, float, json.loads):
        try:
            return read(word)
        except ValueError:
            continue
    return word


def check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Refuses to write over an input, or to write one file twice."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path} is named twice, and would be overwritten. Rename one.")
        taken.add(path.resolve())


def check_plot(path: Path | None) -> None:
    """Call before solving, so that a bad --plot costs no solve."""
    from pyomo_moo.formats.paths import check_output

    if path is not None:
        check_output(path, PLOT_SUFFIXES)


def save_plot(draw: Any, path: Path | None) -> None:
    """Saves what `draw()` returns (Axes, an array of them, or a Figure), if there is a path."""
    if path is None:
        return
    import io

    import matplotlib
    import numpy as np

    from pyomo_moo.formats.paths import write_atomic

    matplotlib.use("Agg")  # no window, and so no need for a display
    from matplotlib import pyplot

    figure, picture = np.ravel(draw())[0].figure, io.BytesIO()
    figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    pyplot.close(figure)
    write_atomic(path, picture.getvalue())
