"""Reads a user's model into a `Problem`, and changes nothing in the model."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from math import inf
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, SOSConstraint, Var

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.errors import InfeasibleError, ModelError
from pyomo_moo.problem.checks import check_components, check_constructed
from pyomo_moo.problem.linear import LinearForm, RowCompiler, bound_value
from pyomo_moo.problem.objectives import Criterion, read_objectives
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.sos import Sos, implied_bounds, is_plain, members_of, with_binaries
from pyomo_moo.problem.visitors import VariableVisitor
from pyomo_moo.problem.worst import add_worst_values

_ROWS_A_CHECK = 64


def read_problem(
    model: Any,
    objectives: Any = None,
    *,
    worst: Any = None,
    takes_sos: bool | None = None,
    check: Callable[[], Any] = bool,
    figures: Sequence[Any] = (),
) -> Problem:
    """`takes_sos` says whether the solver does; None refuses SOS constraints.

    `check` is called now and then, so that a limit can end the reading by raising. `figures`
    are Vars and Expressions that will be optimised too, so that one objective is enough.
    """
    check_constructed(model)
    check_components(model, also=() if takes_sos is None else ("SOSConstraint",))
    criteria = read_objectives(model, objectives, single=bool(figures))
    reader = _Reader(criteria, check)
    reader.expect(figures)
    reader.add(model)

    additions = Block(concrete=True)
    if worst is not None:
        add_worst_values(additions, criteria, worst)
    sets = [
        constraint
        for constraint in model.component_data_objects(SOSConstraint, active=True)
        if constraint.num_variables() > constraint.level
    ]
    reader.use(v for constraint in sets for v in constraint.get_variables() if not v.fixed)
    native = [s for s in sets if takes_sos and not reader.rows.nonlinear and is_plain(s)]
    replaced = [s for s in sets if not any(s is other for other in native)]
    bounds_of = reader.bounds() if replaced else None
    for constraint in replaced:
        assert bounds_of is not None
        additions.add_component(f"SOS {constraint.name}", with_binaries(constraint, bounds_of))
    declared = {id(v): v for v in model.component_data_objects(Var, active=True)} | reader.used
    reader.add(additions)

    variables = [v for key, v in (declared | reader.used).items() if key in reader.used]
    column = {id(v): j for j, v in enumerate(variables)} if native else {}
    form, nonlinear = reader.form(variables), reader.rows.nonlinear
    lower, upper, integer = read_domains(variables)
    return Problem(
        model=model,
        objectives=criteria,
        constraints=reader.constraints,
        variables=variables,
        declared=list(declared.values()),
        lower=lower,
        upper=upper,
        integer=integer,
        initial=np.array([variable.value for variable in variables], float),
        linear=None if nonlinear else form,
        nonlinear_component=nonlinear[0].name if nonlinear else "",
        mapping=np.eye(len(criteria)),
        shift=np.zeros(len(criteria)),
        sos=tuple(
            Sos(s.name, s.level, np.array([column[id(v)] for v in members_of(s)])) for s in native
        ),
        additions=additions if replaced or worst is not None else None,
        replaced=tuple(replaced),
    )


class _Reader:
    """Compiles the objectives, and then the constraints of one block after another."""

    def __init__(self, criteria: list[Criterion], check: Callable[[], Any]) -> None:
        self.rows, self._size, self._check = RowCompiler(check), len(criteria), check
        self.used = self.rows.variables  # by `id`
        self.constraints: list[Any] = []
        self._sides: list[tuple[float, float]] = []
        self._searched = 0  # how many of the nonlinear rows have been searched for variables
        for criterion in criteria:
            self.rows.add(criterion.expression, criterion)

    def add(self, block: Any) -> None:
        for constraint in block.component_data_objects(Constraint, active=True):
            if len(self.constraints) % _ROWS_A_CHECK == _ROWS_A_CHECK - 1:
                self._check()
            try:
                lower, body, upper = constraint.to_bounded_expression()
            except ValueError as error:
                raise ModelError(
                    f"Constraint '{constraint.name}' is not usable: {error}"
                ) from error
            self.rows.add(body, constraint)
            self.constraints.append(constraint)
            self._sides.append(
                (bound_value(lower, -inf, constraint), bound_value(upper, inf, constraint))
            )
        visitor = VariableVisitor(self._check)
        for owner in self.rows.nonlinear[self._searched :]:
            expression = owner.expression if isinstance(owner, Criterion) else owner.body
            self.use(visitor.walk_expression(expression))
        self._searched = len(self.rows.nonlinear)

    def expect(self, figures: Sequence[Any]) -> None:
        """They add no rows, but their variables are columns, and they may be nonlinear."""
        compiled = RowCompiler()
        for figure in figures:
            compiled.add(figure, Criterion(figure.name, figure, 1))
        self.use(compiled.variables.values())
        self.rows.nonlinear += compiled.nonlinear

    def use(self, variables: Iterable[Any]) -> None:
        self.used.update((id(variable), variable) for variable in variables)

    def form(self, variables: Sequence[Any]) -> LinearForm:
        """The linear parts, which are the whole only where no row is nonlinear."""
        (matrix, constants), k = self.rows.finish(variables), self._size
        row_lower, row_upper = np.reshape(self._sides, (-1, 2)).T - constants[k:]
        return LinearForm(matrix[:k].toarray(), constants[:k], matrix[k:], row_lower, row_upper)

    def bounds(self) -> Callable[[Any], tuple[float, float]]:
        """Gives a variable's bounds, with missing ones taken from the linear rows."""
        variables, nonlinear = list(self.used.values()), set(map(id, self.rows.nonlinear))
        form = self.form(variables)
        rows = np.flatnonzero([id(constraint) not in nonlinear for constraint in self.constraints])
        sides = form.row_lower[rows], form.row_upper[rows]
        lower, upper = implied_bounds(form.matrix[rows], sides, *read_domains(variables)[:2])
        known = dict(zip(self.used, zip(lower.tolist(), upper.tolist(), strict=True), strict=True))
        return lambda v: (v.value or 0.0,) * 2 if v.fixed else known[id(v)]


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
