"""The signals that end a method early. What it has found by then still holds."""

from pyomo_moo.errors import SolverError


class Stop(Exception):
    """A limit was reached. The message is the result's `reason`."""

    def for_user(self) -> BaseException:
        """What to raise when there is no partial result to return."""
        return SolverError(f"No result: {self}.")


class Failure(Stop):
    """A subproblem was not solved, which says nothing about its feasibility."""


class Interrupted(Stop):
    def __init__(self) -> None:
        super().__init__("interrupted by Ctrl-C")

    def for_user(self) -> BaseException:
        return KeyboardInterrupt()


class Full(Stop):
    """`max_points` are held."""


class Reached(Stop):
    """The shortfall that was asked for is proven, so the run has ended as it should."""


class OutOfTime(Stop):
    """The run's `time_limit` has passed."""
