"""The exit codes. A command raises a MooError, or `typer.Exit(Exit.PARTIAL)`."""

from enum import IntEnum

from pyomo_moo.errors import InfeasibleError, MooError, SolverError, UnboundedError


class Exit(IntEnum):
    OK = 0
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    PARTIAL = 5
    SOLVER_FAILED = 6


EXIT_HELP = (
    "Exit codes: 0 done; 2 bad argument, file or model; 3 infeasible; 4 unbounded; "
    "5 partial result; 6 solver missing or failed; 130 interrupted with no result."
)

_CODES = {
    InfeasibleError: Exit.INFEASIBLE,
    UnboundedError: Exit.UNBOUNDED,
    SolverError: Exit.SOLVER_FAILED,
}


def exit_code(error: MooError) -> Exit:
    return next((code for kind, code in _CODES.items() if isinstance(error, kind)), Exit.BAD_INPUT)
