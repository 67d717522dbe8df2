"""The part that in-process LP and MILP backends share: passing on only what changed."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.backends.scaling import Scaling
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Instance

KEPT_INCUMBENTS = 8  # of those that a solve passes through
EMPTY_ROW_SLACK = 1e-9
_FAR_IF_CONTINUOUS = 10


class LinearBackend(Backend):
    """A backend for an LP or MILP solver that can be updated in place.

    It implements `solve`, and passes on only the costs and bounds that have changed. A subclass
    implements `load`, the three setters and `run`. In the setters, each array of values has an
    entry for each of the given indices. Rows and columns in awkward units reach these methods
    rescaled, and `solve` converts the outcome back.

    Parameters
    ----------
    auxiliary, options : Auxiliary, mapping
        As for `Backend`.

    Attributes
    ----------
    program : Program
        The matrices; `program.integer` marks the integer columns.
    is_integer : bool
        Whether this is a MILP.
    """

    needs_model = False

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        self.program = auxiliary.program
        self.is_integer = bool(auxiliary.is_integer)
        self._loaded: Instance | None = None
        self._scaling = Scaling(self.program) if self.program.is_scaled else None
        # Solvers go wrong on huge bounds, so those are left out until one of them binds.
        self._far = np.where(self.program.integer, 1, _FAR_IF_CONTINUOUS) * tolerances.FAR_BOUND
        own = np.array(
            [-self.program.entries["lower"].constant, self.program.entries["upper"].constant]
        )
        self._omits_far = bool((np.isfinite(own) & (own > self._far * self.program.units)).any())

    def load(self, instance: Instance) -> None:
        """Replace all that the solver holds.

        Parameters
        ----------
        instance : Instance
            Minimise `cost @ x`, with `x` between `lower` and `upper`, and `matrix @ x` between
            `row_lower` and `row_upper`.
        """
        raise NotImplementedError

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        """Give the `columns` new `costs`."""
        raise NotImplementedError

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Give the `columns` new `lower` and `upper` bounds, which may be infinite."""
        raise NotImplementedError

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Give the `rows` new `lower` and `upper` bounds, which may be infinite."""
        raise NotImplementedError

    def run(self, query: Query) -> Outcome:
        """Minimise the costs, without offset.

        Parameters
        ----------
        query : Query
            For its start and its limits; the rest has been passed on.

        Returns
        -------
        Outcome
            Its `duals` cover all rows. UNBOUNDED may also stand for "unbounded or infeasible";
            `solve` settles which.
        """
        raise NotImplementedError

    def solve(self, query: Query) -> Outcome:
        instance = with_column_bounds(self.program.at(query.knobs), query)
        if (instance.lower > instance.upper).any() or (
            instance.row_lower > instance.row_upper
        ).any():
            return Outcome(Status.INFEASIBLE)
        if query.column_bounds and self.program.integer_strain.excess:
            instance = _without_fixed_terms(instance)
        if self._scaling:
            instance, query = self._scaling.instance(instance), self._scaling.query(query)
        outcome = self._without_far_bounds(instance, query) or self._settled(instance, query)
        if self._scaling:
            self._scaling.undo(outcome)
        if outcome.status in (Status.OPTIMAL, Status.STOPPED):
            if query.gap and outcome.bound < outcome.value:
                outcome.status = Status.STOPPED
            sign = self.program.sign
            outcome.value = sign * (outcome.value + instance.offset)
            outcome.bound = sign * (outcome.bound + instance.offset)
            outcome.duals = sign * outcome.duals[self.program.first_block_row :]
        return outcome

    def _without_far_bounds(self, instance: Instance, query: Query) -> Outcome | None:
        if not self._omits_far:
            return None
        lower, upper = instance.lower, instance.upper
        below, above = lower < -self._far, upper > self._far
        relaxed = instance._replace(
            lower=np.where(below, -inf, lower), upper=np.where(above, inf, upper)
        )
        outcome = self._run(relaxed, query)
        loose = (below | above) & np.isinf(relaxed.lower) & np.isinf(relaxed.upper)
        if outcome.basis is not None and not np.isin(np.flatnonzero(loose), outcome.basis).all():
            outcome.basis = None  # it leaves a column between bounds that the model has
        beyond = (
            outcome.has_plan and (below & (outcome.x < lower) | above & (outcome.x > upper)).any()
        )
        self._omits_far = not (beyond or outcome.status is Status.UNBOUNDED)
        return outcome if self._omits_far or outcome.status is Status.STOPPED else None

    def _settled(self, instance: Instance, query: Query) -> Outcome:
        """Tells an unbounded subproblem from an infeasible one."""
        outcome = self._run(instance, query)
        if outcome.status is Status.UNBOUNDED:
            check = self._run(instance._replace(cost=np.zeros_like(instance.cost)), query)
            if check.status is Status.UNBOUNDED:
                return Outcome(Status.INFEASIBLE)
            if not check.has_plan:  # its bound is on no objective
                return Outcome(check.status, message=check.message)
        return outcome

    def _run(self, instance: Instance, query: Query) -> Outcome:
        if not len(instance.cost):
            if (instance.row_lower > EMPTY_ROW_SLACK).any() or (
                instance.row_upper < -EMPTY_ROW_SLACK
            ).any():
                return Outcome(Status.INFEASIBLE)
            return Outcome(
                Status.OPTIMAL, value=0.0, bound=0.0, duals=np.zeros(len(instance.row_lower))
            )
        self._update(instance)
        return self.run(query)

    def _update(self, new: Instance) -> None:
        old, self._loaded = self._loaded, None
        if old is None or not (
            old.matrix is new.matrix or np.array_equal(old.matrix.data, new.matrix.data)
        ):
            self.load(new)
        else:
            if len(at := _changed((old.cost, new.cost))):
                self.set_costs(at, new.cost[at])
            if len(at := _changed((old.lower, new.lower), (old.upper, new.upper))):
                self.set_column_bounds(at, new.lower[at], new.upper[at])
            if len(at := _changed((old.row_lower, new.row_lower), (old.row_upper, new.row_upper))):
                self.set_row_bounds(at, new.row_lower[at], new.row_upper[at])
        self._loaded = new


def with_column_bounds(instance: Instance, query: Query) -> Instance:
    if not query.column_bounds:
        return instance
    lower, upper = instance.lower.copy(), instance.upper.copy()
    columns = list(query.column_bounds)
    low, high = np.array(list(query.column_bounds.values())).T
    lower[columns], upper[columns] = (
        np.maximum(lower[columns], low),
        np.minimum(upper[columns], high),
    )
    return instance._replace(lower=lower, upper=upper)


def _without_fixed_terms(instance: Instance) -> Instance:
    """Once its binary is fixed, a big-M is only part of the side, where it does no harm."""
    fixed, matrix = instance.lower == instance.upper, instance.matrix.copy()
    matrix.data[fixed[matrix.indices]] = 0.0
    terms = instance.matrix @ np.where(fixed, instance.lower, 0.0)
    return instance._replace(
        matrix=matrix, row_lower=instance.row_lower - terms, row_upper=instance.row_upper - terms
    )


def _changed(*pairs: tuple[Floats, Floats]) -> Ints:
    differences = [old != new for old, new in pairs if old is not new]
    return np.flatnonzero(np.any(differences, axis=0) if differences else []).astype(np.int32)
