"""The point that a model's variables hold now, checked against its constraints."""

from math import inf
from typing import Any

import numpy as np
from pyomo.core import value

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.problem import Problem

_NAMED = 5


def current_point(problem: Problem) -> tuple[Floats, Floats]:
    """The variables' values `x`, and the user's objective values there."""
    x = problem.initial.copy()
    _refuse(problem.variables, ~np.isfinite(x), "have no value; solve or load a point first")
    slack = tolerances.FEASIBILITY * (1 + np.abs(x))
    outside = (x < problem.lower - slack) | (x > problem.upper + slack)
    _refuse(problem.variables, outside, "are outside their bounds, so the point is infeasible")
    fractional = problem.integer & (np.abs(x - np.rint(x)) > tolerances.INTEGRALITY)
    _refuse(problem.variables, fractional, "are not whole numbers, so the point is infeasible")
    x[problem.integer] = np.rint(x[problem.integer])
    form = problem.user.linear
    if form is not None:
        activity, f = form.matrix @ x, form.costs @ x + form.constants
        size = abs(form.matrix) @ (np.abs(x) * np.where(problem.integer, 1e-7, 1.0))
        lower, upper = form.row_lower, form.row_upper
    else:
        activity = np.array([_value(row.body, row.name) for row in problem.constraints])
        f = np.array([_value(c.expression, c.name) for c in problem.user.objectives])
        size = np.abs(activity)
        lower = np.array([-inf if row.lb is None else row.lb for row in problem.constraints])
        upper = np.array([inf if row.ub is None else row.ub for row in problem.constraints])
    broken = np.maximum(lower - activity, activity - upper) > tolerances.FEASIBILITY * (1 + size)
    _refuse(problem.constraints, broken, "are violated, so the point is infeasible")
    for broken_set in (sos for sos in problem.sos if sos.is_broken(x)):
        raise InputError(f"'{broken_set.name}' is violated, so the point is infeasible.")
    return x, f


def _value(expression: Any, name: str) -> float:
    try:
        return float(value(expression))
    except (ValueError, ArithmeticError, TypeError) as error:
        raise InputError(f"'{name}' cannot be evaluated at the current values: {error}") from error


def _refuse(components: list[Any], faulty: np.ndarray, complaint: str) -> None:
    at = np.flatnonzero(faulty)
    if len(at):
        names = ", ".join(f"'{components[i].name}'" for i in at[:_NAMED])
        more = f" and {len(at) - _NAMED} more" if len(at) > _NAMED else ""
        kind = "variables" if components[0].is_variable_type() else "constraints"
        raise InputError(f"These {kind} {complaint}: {names}{more}.")
