"""What a method asks of a solver, and what it gets back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from math import inf, nan
from typing import Any, ClassVar

import numpy as np

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.problem.auxiliary import Auxiliary

AFRESH = np.zeros(0, int)  # as a `Query.basis`


class Status(StrEnum):
    """How a solve ended.

    Attributes
    ----------
    OPTIMAL
        An optimum was found.
    INFEASIBLE
        It is proven that there is no solution.
    UNBOUNDED
        The objective can be improved without limit.
    STOPPED
        A time limit, an interrupt or `Query.gap` ended the solve short of a proof.
    FAILED
        Anything else. It is never taken for infeasibility.
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    STOPPED = "stopped"
    FAILED = "failed"


@dataclass(frozen=True, eq=False)
class Query:
    """One subproblem. Its answer does not depend on earlier queries, only its speed does.

    Attributes
    ----------
    knobs : ndarray
        A value for each mutable Param of the auxiliary model's block, in the order of
        `auxiliary.knobs`. For a linear model, `auxiliary.program.at(query.knobs)` has the matrices.
    start : ndarray or None
        Values for the leading columns: a known solution, or where a local solver begins.
    multipliers : ndarray or None
        Those of an earlier outcome, for a warm start.
    time_limit : float
        In seconds.
    column_bounds : mapping
        `{column: (lower, upper)}`: narrower bounds than the model's own, for this solve.
    with_basis : bool
        Whether `Outcome.basis` is wanted. A backend need not give it.
    gap : float
        A MILP may end as STOPPED once its value is this close to its bound, in absolute terms.
    basis : ndarray or None
        For an LP, as a hint: the basis of the outcome whose `x` is `start`, to restart from.
        An empty one says that no earlier solve is near.
    with_leeway : bool
        Whether `Outcome.leeway` is wanted. A backend need not give it.
    """

    knobs: Floats
    start: Floats | None = None
    multipliers: Floats | None = None
    time_limit: float = inf
    column_bounds: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    with_basis: bool = False
    gap: float = 0.0
    basis: Ints | None = None
    with_leeway: bool = False


def _empty() -> Floats:
    return np.zeros(0)


@dataclass(eq=False)
class Outcome:
    """A backend's answer to a query. Only `status` is needed, and with OPTIMAL `x` and `value`.

    A STOPPED outcome has its `bound`, and its best solution and `incumbents` if it found any.
    With any other status but OPTIMAL, only `message` means anything.

    Attributes
    ----------
    status : Status
        How the solve ended.
    x : ndarray
        The values of the problem's variables, then of the block's.
    value : float
        That of the block's objective.
    bound : float
        On that value, as far as the solver has proved; NaN if it gives none.
    duals : ndarray
        For each row of the block, the change of `value` per unit of its bound. Splines need them.
    y : ndarray
        The values of `auxiliary.problem`'s objectives; derived from `x` for a linear model.
    f : ndarray
        The values of the user's objectives. They are always derived.
    multipliers : ndarray or None
        In the backend's own layout; they come back in `Query.multipliers`.
    basis : ndarray or None
        The basic columns, where row i counts as column `len(x) + i`.
    incumbents : list of ndarray
        Other solutions met on the way.
    message : str
        What went wrong, for the user.
    leeway : ndarray or None
        For an LP: by how much each objective's weight, alone, can grow with `x` still optimal.
    doubt : str
        Why the answer proves nothing, although its solutions hold. It becomes a note.
    """

    status: Status
    x: Floats = field(default_factory=_empty)
    value: float = nan
    bound: float = nan
    duals: Floats = field(default_factory=_empty)
    y: Floats = field(default_factory=_empty)
    f: Floats = field(default_factory=_empty)
    multipliers: Floats | None = None
    basis: Ints | None = None
    incumbents: list[Floats] = field(default_factory=list)
    message: str = ""
    leeway: Floats | None = None
    doubt: str = ""

    @property
    def optimal(self) -> bool:
        """Whether the status is OPTIMAL."""
        return self.status is Status.OPTIMAL

    @property
    def has_plan(self) -> bool:
        """Whether `x` holds a solution, optimal or not."""
        return self.optimal or (self.status is Status.STOPPED and len(self.x) > 0)


class Backend:
    """A solver held open on one auxiliary model. Subclass it, and pass the class as `solver=`.

    Parameters
    ----------
    auxiliary : Auxiliary
        The user's `problem` and a transformation's `block`. For a linear model, `program` has
        the matrices of both.
    options : mapping
        The user's `solver_options`.

    Attributes
    ----------
    name : str
        Shown in `front.stats`.
    needs_model : bool
        False if `auxiliary.program` is all that it reads, so that workers need no Pyomo model.
    profiles : mapping
        By name, sets of MILP options that are worth a trial.
    warms_up : bool
        True if a MILP is much quicker right after a similar one.
    takes_sos : bool
        True if it honours `auxiliary.sos`.
    careful : mapping or None
        Options for a second opinion, such as presolve off. With None, HiGHS gives it.
    exact : bool
        False if the options let it stop short of the optimum.
    local : bool
        True if its optima may be only local.
    precision : float
        The relative accuracy of the values that it returns.
    interrupted : callable
        To be polled during a long solve where the solver allows it. True means stop.

    Examples
    --------
    >>> from scipy.optimize import milp
    >>> from pyomo_moo.backends import Backend, Outcome, Status
    >>> class Tiny(Backend):  # enough for a feasible, bounded LP
    ...     def solve(self, query):
    ...         program = self.auxiliary.program
    ...         lp = program.at(query.knobs)
    ...         rows = (lp.matrix, lp.row_lower, lp.row_upper)
    ...         found = milp(lp.cost, bounds=(lp.lower, lp.upper), constraints=rows)
    ...         if not found.success:
    ...             return Outcome(Status.FAILED, message=found.message)
    ...         return Outcome(Status.OPTIMAL, found.x, program.sign * (found.fun + lp.offset))
    >>> moo.solve(moo.read_model("models/diet.py"), solver=Tiny).status
    'complete'
    """

    name: str = "custom"
    needs_model: ClassVar[bool] = True
    profiles: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    warms_up: ClassVar[bool] = False
    takes_sos: ClassVar[bool] = False
    careful: Mapping[str, Any] | None = None
    exact = True
    local = False
    precision = 1e-12

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        self.auxiliary = auxiliary
        self.options = dict(options)
        self.interrupted: Callable[[], bool] = bool

    def solve(self, query: Query) -> Outcome:
        """Answer one query. Every backend implements this.

        Parameters
        ----------
        query : Query
            The subproblem.

        Returns
        -------
        Outcome
            A failure is an outcome with status FAILED, and never one with INFEASIBLE.
        """
        raise NotImplementedError

    def show_output(self) -> None:
        """Lets the solver print its own log from now on."""

    def close(self) -> None:
        """Frees what the solver holds."""
