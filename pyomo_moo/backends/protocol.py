"""What a method asks of a solver, and what it gets back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf, nan
from typing import Any, ClassVar

import numpy as np

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.problem.auxiliary import Auxiliary


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"  # by a time limit, an interrupt or `Query.gap`, short of a proof
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Query:
    """One subproblem. Its answer does not depend on earlier queries, only its speed does."""

    knobs: Floats
    start: Floats | None = None  # values for the leading columns: an incumbent, or Ipopt's start
    multipliers: Floats | None = None  # an earlier outcome's, for a dual warm start
    time_limit: float = inf
    column_bounds: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    with_basis: bool = False
    gap: float = 0.0  # a MILP may be STOPPED once its value is this close to its bound


def _empty() -> Floats:
    return np.zeros(0)


@dataclass(eq=False)
class Outcome:
    """A STOPPED outcome has its `bound`, and its best solution and `incumbents` if it found any.

    With any other status but OPTIMAL, only `message` means anything.
    """

    status: Status
    x: Floats = field(default_factory=_empty)  # the problem's variables, then the block's
    value: float = nan  # of the block's objective
    bound: float = nan  # on that value, as far as the solver has proved; NaN if it gives none
    duals: Floats = field(default_factory=_empty)  # d value / d bound, for each row of the block
    y: Floats = field(default_factory=_empty)  # the problem's objectives; derived if linear
    f: Floats = field(default_factory=_empty)  # the user's objectives; always derived
    multipliers: Floats | None = None  # in the backend's own layout
    basis: Ints | None = None  # the basic columns; row i counts as column `len(x) + i`
    incumbents: list[Floats] = field(default_factory=list)  # other solutions met on the way
    message: str = ""

    @property
    def optimal(self) -> bool:
        return self.status is Status.OPTIMAL

    @property
    def has_plan(self) -> bool:
        return self.optimal or (self.status is Status.STOPPED and len(self.x) > 0)


class Backend:
    """A solver held open on one auxiliary model. Subclasses implement `solve`."""

    name: str = "custom"
    needs_model: ClassVar[bool] = True  # False if `auxiliary.program` is all that it reads
    profiles: ClassVar[Mapping[str, Mapping[str, Any]]] = {}  # MILP settings worth a trial
    warms_up: ClassVar[bool] = False  # True if a MILP is much quicker right after a similar one
    takes_sos: ClassVar[bool] = False  # True if it honours `auxiliary.sos`
    exact = True  # False if the options let it stop short of the optimum
    local = False  # True if its optima may be only local
    precision = 1e-12  # the relative accuracy of the values that it returns

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        self.auxiliary = auxiliary
        self.options = dict(options)
        # Polled during a long solve where the solver allows it. True means stop.
        self.interrupted: Callable[[], bool] = bool

    def solve(self, query: Query) -> Outcome:
        """A failure is an outcome with status FAILED, and never taken for infeasibility."""
        raise NotImplementedError

    def show_output(self) -> None:
        """Lets the solver print its own log from now on."""

    def close(self) -> None:
        """Frees what the solver holds."""
