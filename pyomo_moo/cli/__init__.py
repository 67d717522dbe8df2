"""The `pyomo-moo` command. Its modules import nothing heavy until a command runs."""

import logging
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from pyomo_moo import __version__
from pyomo_moo.cli import alternatives, bench, nadir, report, solve, solvers, uta
from pyomo_moo.cli.exits import EXIT_HELP, Exit, exit_code
from pyomo_moo.cli.output import print_json, print_note
from pyomo_moo.errors import MooError

# Plain help, because loading rich would double the time that --help takes.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=EXIT_HELP,
)
for _command in (
    solve.solve,
    alternatives.alternatives,
    nadir.nadir,
    uta.uta,
    report.report,
    bench.bench,
    solvers.solvers,
):
    app.command()(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pyomo-moo {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Trade-offs in Pyomo models with several objectives.

    Start with: pyomo-moo solve MODEL.py --out front.html
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command line, and returns its exit code."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    logger = logging.getLogger("pyomo.core")
    logger.addFilter(_below_error)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(words, prog_name="pyomo-moo")
    except SystemExit as end:
        return int(end.code or 0)
    except MooError as error:
        print_note(f"Error: {error}")
        if "--json" in words:
            print_json({"error": type(error).__name__, "message": str(error)})
        return exit_code(error)
    finally:
        logger.removeFilter(_below_error)
    return Exit.OK


def _below_error(record: logging.LogRecord) -> bool:
    """Pyomo logs a failed rule and then raises it; once is enough."""
    return record.levelno < logging.ERROR


def _show_warning(message: Warning | str, *_place: Any, **_where: Any) -> None:
    print_note(f"Warning: {message}")
