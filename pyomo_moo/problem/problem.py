"""A user's model as the methods see it. Reading it changes nothing in the model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var
from pyomo.core.expr.visitor import identify_variables

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.errors import InfeasibleError, ModelError
from pyomo_moo.problem.checks import check_components, check_constructed
from pyomo_moo.problem.lattice import common_step, on_integers
from pyomo_moo.problem.linear import LinearForm, RowCompiler, bound_value
from pyomo_moo.problem.objectives import Criterion, read_objectives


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
    def kind(self) -> Kind:
        if self.linear is None:
            return Kind.NONLINEAR_INTEGER if self.integer.any() else Kind.NONLINEAR
        if not self.integer.any():
            return Kind.LINEAR
        return Kind.LATTICE if self.steps.all() else Kind.MIXED

    @cached_property
    def integer_costs(self) -> list[tuple[Floats, float] | None]:
        """Each objective over the integer variables alone, where it depends on no others."""
        if self.linear is None or not self.integer.any():
            return [None] * self.size
        return [on_integers(self.linear, self.integer, k) for k in range(self.size)]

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
        if signed.linear is None:
            return signed
        scales, constants = np.ones(signed.size), signed.linear.constants.copy()
        for k, costs in enumerate(signed.linear.costs):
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


def read_problem(model: Any, objectives: Any = None) -> Problem:
    check_constructed(model)
    check_components(model)
    criteria = read_objectives(model, objectives)
    constraints = list(model.component_data_objects(Constraint, active=True))
    compiler = RowCompiler()
    for criterion in criteria:
        compiler.add(criterion.expression, criterion)
    sides = np.empty((len(constraints), 2))
    for i, constraint in enumerate(constraints):
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError as error:
            raise ModelError(f"Constraint '{constraint.name}' is not usable: {error}") from error
        compiler.add(body, constraint)
        sides[i] = bound_value(lower, -inf, constraint), bound_value(upper, inf, constraint)

    used = compiler.variables
    for owner in compiler.nonlinear:
        expression = owner.expression if isinstance(owner, Criterion) else owner.body
        used.update((id(v), v) for v in identify_variables(expression, include_fixed=False))
    declared = {id(v): v for v in model.component_data_objects(Var, active=True)} | used
    variables = [variable for key, variable in declared.items() if key in used]
    matrix, constants = compiler.finish(variables)
    k = len(criteria)
    linear = None
    if not compiler.nonlinear:
        row_lower, row_upper = sides.T - constants[k:]
        linear = LinearForm(matrix[:k].toarray(), constants[:k], matrix[k:], row_lower, row_upper)
    lower, upper, integer = read_domains(variables)
    return Problem(
        model=model,
        objectives=criteria,
        constraints=constraints,
        variables=variables,
        declared=list(declared.values()),
        lower=lower,
        upper=upper,
        integer=integer,
        initial=np.array([variable.value for variable in variables], float),
        linear=linear,
        nonlinear_component=compiler.nonlinear[0].name if compiler.nonlinear else "",
        mapping=np.eye(k),
        shift=np.zeros(k),
    )


def read_domains(variables: Sequence[Any]) -> tuple[Floats, Floats, Bools]:
    """Lower bounds, upper bounds, and which variables are integer."""
    bounds = []
    whole: dict[int, bool] = {}
    for variable in variables:
        if id(variable.domain) not in whole:
            whole[id(variable.domain)] = variable.is_integer()
            if not (variable.is_integer() or variable.is_continuous()):
                raise ModelError(
                    f"The domain of '{variable.name}' is neither a real nor an integer interval. "
                    "Model the choice with binary variables."
                )
        try:
            bounds.append(variable.bounds)
        except (ValueError, ArithmeticError, TypeError) as error:
            raise ModelError(f"The bounds of '{variable.name}' are not usable: {error}") from error
    lower = np.array([-inf if low is None else low for low, _ in bounds], float)
    upper = np.array([inf if high is None else high for _, high in bounds], float)
    integer = np.array([whole[id(variable.domain)] for variable in variables], bool)
    lower[integer], upper[integer] = np.ceil(lower[integer] - 1e-9), np.floor(upper[integer] + 1e-9)
    for j in np.flatnonzero(np.isnan(lower) | np.isnan(upper))[:1]:
        raise ModelError(f"A bound of '{variables[j].name}' is NaN. Check its data.")
    for j in np.flatnonzero(lower > upper)[:1]:
        raise InfeasibleError(f"No value of '{variables[j].name}' meets its bounds {bounds[j]}.")
    return lower + 0.0, upper + 0.0, integer
