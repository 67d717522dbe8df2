"""A user's model as the methods see it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.conditioning import (
    Conditioning,
    Strain,
    condition,
    finite_or_infinite,
    with_infinite_sides,
    without_fixed,
)
from pyomo_moo.problem.lattice import common_step, on_integers
from pyomo_moo.problem.linear import LinearForm
from pyomo_moo.problem.linear_rows import conditioned_rows
from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.problem.sos import Sos

_NO_STRAIN = Strain()


class Kind(StrEnum):
    LINEAR = "linear"
    LATTICE = "integer"
    MIXED = "mixed-integer"
    NONLINEAR = "nonlinear"
    NONLINEAR_INTEGER = "nonlinear integer"


@dataclass(frozen=True, eq=False)
class Problem:
    """Objectives, variables and constraints, and their matrices where the model is linear.

    `read_problem` gives it in the user's units and senses. `minimised` and `mapped` give a
    working problem over the same variables, whose objectives are `y = mapping @ f + shift`
    for the user's objectives `f`.
    """

    model: Any
    objectives: list[Criterion]
    constraints: list[Any]
    variables: list[Any]  # free and used, in the order declared: the columns of every `x`
    declared: list[Any]  # what results report: those, and the fixed and unused ones
    lower: Floats
    upper: Floats
    integer: Bools
    initial: Floats  # NaN where a variable has no value
    linear: LinearForm | None
    nonlinear_component: str  # the first one, for messages
    mapping: Floats
    shift: Floats
    source: Problem | None = None
    sos: tuple[Sos, ...] = ()  # the sets that are left to the solver
    # A Block outside the model, whose rows and binaries are among the problem's own. It holds
    # the user's worst values, and stands for the model's `replaced` SOS constraints.
    additions: Any = None
    replaced: tuple[Any, ...] = ()
    # For a nonlinear integer model, a Block with those of `constraints` that are in better units.
    rewritten: Any = None
    strain: Strain = _NO_STRAIN  # of a nonlinear model's linear rows

    @property
    def user(self) -> Problem:
        """The problem in the user's own units and senses."""
        return self.source or self

    @property
    def names(self) -> list[str]:
        return [objective.name for objective in self.objectives]

    @property
    def signs(self) -> Floats:
        return np.array([objective.sign for objective in self.objectives], float)

    @property
    def size(self) -> int:
        return len(self.objectives)

    @property
    def form(self) -> LinearForm:
        """`linear`, for callers that take linear models only."""
        if self.linear is None:
            raise ModelError(
                f"'{self.nonlinear_component}' is nonlinear; a linear model is needed."
            )
        return self.linear

    @property
    def is_discrete(self) -> bool:
        return bool(self.integer.any() or self.sos)

    @property
    def kind(self) -> Kind:
        if self.linear is None:
            return Kind.NONLINEAR_INTEGER if self.integer.any() else Kind.NONLINEAR
        if not self.is_discrete:
            return Kind.LINEAR
        return Kind.LATTICE if self.steps.all() else Kind.MIXED

    @cached_property
    def integer_costs(self) -> list[tuple[Floats, float] | None]:
        """Each objective over the integer variables alone, where it depends on no others."""
        if self.linear is None or not self.integer.any():
            return [None] * self.size
        form = without_fixed(self.linear, self.lower, self.upper)
        return [on_integers(form, self.integer, k) for k in range(self.size)]

    @cached_property
    def conditioning(self) -> Conditioning:
        return condition(self.form, self.lower, self.upper, self.integer)

    @cached_property
    def steps(self) -> Floats:
        """The spacing of each objective's values; 0 where they are not on a lattice."""
        return np.array([common_step(form[0]) if form else 0.0 for form in self.integer_costs])

    def mapped(self, matrix: Floats, shift: Floats | None = None) -> Problem:
        """The problem of minimising `matrix @ (these objectives) + shift`."""
        shift = np.zeros(len(matrix)) if shift is None else shift
        names = [
            " & ".join(name for name, entry in zip(self.names, row, strict=True) if entry)
            for row in matrix
        ]
        if len(set(names)) < len(names):
            names = [f"{name} ({i + 1})" for i, name in enumerate(names)]
        objectives = [
            Criterion(name, _combination(row, self.objectives, constant), 1)
            for name, row, constant in zip(names, matrix, shift, strict=True)
        ]
        linear = self.linear and replace(
            self.linear,
            costs=matrix @ self.linear.costs,
            constants=matrix @ self.linear.constants + shift,
        )
        return replace(
            self,
            objectives=objectives,
            linear=linear,
            mapping=matrix @ self.mapping,
            shift=matrix @ self.shift + shift,
            source=self.user,
        )

    def minimised(self, inequalities: Floats | None = None) -> Problem:
        """The working problem: all minimised, and if linear, scaled and without constants.

        A lattice objective takes whole values there. With the `inequalities` of an ordering
        cone, the result's Pareto order is the cone's order.
        """
        signs = np.diag(self.signs)
        signed = self.mapped(signs if inequalities is None else inequalities @ signs)
        signed = replace(
            signed, lower=finite_or_infinite(self.lower), upper=finite_or_infinite(self.upper)
        )
        if signed.linear is None and signed.integer.any():
            bounds = signed.lower, signed.upper
            return replace(
                signed, **conditioned_rows(self.constraints, self.variables, bounds, self.integer)
            )
        if signed.linear is None:
            return signed
        free = without_fixed(signed.linear, signed.lower, signed.upper)
        form = replace(
            with_infinite_sides(signed.linear), costs=free.costs, constants=free.constants
        )
        signed, scales, constants = (
            replace(signed, linear=form),
            np.ones(signed.size),
            form.constants.copy(),
        )
        for k, costs in enumerate(form.costs * signed.conditioning.units):
            sizes, whole = np.abs(costs[costs != 0]), signed.integer_costs[k]
            if whole and signed.steps[k]:
                scales[k], constants[k] = 1 / signed.steps[k], whole[1]
            elif len(sizes):
                # Centred on 1, where the solvers' absolute tolerances are meant to work.
                scales[k] = 1 / max(np.sqrt(sizes.min() * sizes.max()), sizes.max() * 1e-4)
        working = signed.mapped(np.diag(scales), -scales * constants)
        assert working.linear is not None
        for k, whole in enumerate(signed.integer_costs):
            if whole and signed.steps[k]:
                working.linear.costs[k] = np.rint(whole[0] * scales[k])
                working.linear.constants[k] = 0.0
        working.__dict__["steps"] = (signed.steps > 0).astype(float)
        working.__dict__["conditioning"] = signed.conditioning
        return working

    def to_user(self, y: Floats) -> Floats:
        """The user's objective values, from this problem's (one point, or one a row)."""
        diagonal = np.diag(self.mapping)
        if np.array_equal(self.mapping, np.diag(diagonal)):
            return (y - self.shift) / diagonal + 0.0
        return (y - self.shift) @ np.linalg.pinv(self.mapping).T

    def from_user(self, f: Floats) -> Floats:
        return f @ self.mapping.T + self.shift


def _combination(row: Floats, objectives: Sequence[Criterion], constant: float) -> Any:
    terms = [
        objective.expression if entry == 1 else float(entry) * objective.expression
        for entry, objective in zip(row, objectives, strict=True)
        if entry
    ]
    return sum(terms[1:], terms[0]) + float(constant)
