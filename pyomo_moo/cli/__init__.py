"""The `pyomo-moo` command. Its modules import nothing heavy until a command runs."""

import logging
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import typer

from pyomo_moo import __version__
from pyomo_moo.cli import alternatives, bench, nadir, report, solve, solvers, uta
from pyomo_moo.cli.exits import EXIT_HELP, Exit, exit_code
from pyomo_moo.cli.output import print_json, print_note
from pyomo_moo.cli.terms import in_terms_of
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
            warnings.showwarning = partial(_show_warning, words)
            app(words, prog_name="pyomo-moo")
    except SystemExit as end:
        return int(end.code or 0)
    except MooError as error:
        message = _in_own_terms(words, error)
        print_note(f"Error: {message}")
        if "--json" in words:
            print_json({"error": type(error).__name__, "message": message})
        return exit_code(error)
    finally:
        logger.removeFilter(_below_error)
    return Exit.OK


def _below_error(record: logging.LogRecord) -> bool:
    """Pyomo logs a failed rule and then raises it; once is enough."""
    return record.levelno < logging.ERROR


def _show_warning(words: list[str], message: Warning | str, *_place: Any, **_where: Any) -> None:
    print_note(f"Warning: {_in_own_terms(words, message)}")


def _in_own_terms(words: list[str], message: Exception | str) -> str:
    group: Any = typer.main.get_command(app)
    command = next((group.commands[word] for word in words if word in group.commands), group)
    return in_terms_of({flag for option in command.params for flag in option.opts}, str(message))
