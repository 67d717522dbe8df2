"""What a run cost."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stats:
    """What a run cost: the `stats` of a result.

    Attributes
    ----------
    solves : int
        How many subproblems were solved.
    seconds : float
        The time that the run took.
    solver_seconds : float
        The time inside solvers. It is summed over workers, so it can exceed `seconds`.
    method : str
        The method's name.
    solver : str
        The solver's name. Where several were tried, the one in use at the end.
    profile : str
        The name of that solver's settings, where several were tried.
    """

    solves: int
    seconds: float
    solver_seconds: float
    method: str
    solver: str
    profile: str = ""


def footer(stats: Stats) -> str:
    return f"{stats.method} on {stats.solver}: {stats.solves} solves in {stats.seconds:.3g} s"
