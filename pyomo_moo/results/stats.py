"""What a run cost."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stats:
    solves: int
    seconds: float
    solver_seconds: float  # summed over workers, so it can exceed `seconds`
    method: str
    solver: str
    profile: str = ""  # the solver's settings that won the race, if there was one


def footer(stats: Stats) -> str:
    return f"{stats.method} on {stats.solver}: {stats.solves} solves in {stats.seconds:.3g} s"
