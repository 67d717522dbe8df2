"""A Pyomo model with one variable, as objectives along a domain."""

from fractions import Fraction
from math import ceil, floor, inf
from typing import Any

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_number
from pyomo_moo.errors import InfeasibleError, InputError, ModelError
from pyomo_moo.methods.unimodal.precise import compile_precisely, meant
from pyomo_moo.methods.unimodal.profile import Profile
from pyomo_moo.problem.linear import RowCompiler, bound_value
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.results.unimodal import Grid


def read_model(
    model: Any, objectives: Any, tolerance: float | None, steps: int
) -> tuple[list[Profile], range | Grid]:
    """The objectives and the domain. `steps` sets the grid where there is no `tolerance`."""
    if tolerance is not None:
        tolerance = check_number(tolerance, "tolerance")
    problem = read_problem(model, objectives)
    if len(problem.variables) != 1:
        names = ", ".join(variable.name for variable in problem.variables[:5])
        raise ModelError(
            f"moo.unimodal takes a model with one free variable, and this one has "
            f"{len(problem.variables)} ({names or 'all are fixed or unused'}). "
            "Fix all but one, or use moo.solve."
        )
    variable = problem.variables[0]
    lower, upper = _interval(problem)
    domain: range | Grid
    if problem.integer[0]:
        domain = range(ceil(lower), floor(upper) + 1)
        if not domain:
            raise InfeasibleError(f"No whole value of '{variable.name}' meets the constraints.")
    else:
        # Beyond this, neighbours would be the same float.
        most = floor((upper - lower) * 2**51 / (max(-lower, upper) or 1))
        if tolerance is not None:
            steps = ceil((upper - lower) / meant(tolerance))
            if steps > max(most, 1):
                raise InputError(
                    f"tolerance={tolerance:g} is finer than floats can tell values of "
                    f"'{variable.name}' apart."
                )
        steps = min(steps, max(most, 1)) if upper > lower else 0
        domain = Grid(lower, (upper - lower) / max(steps, 1), range(steps + 1))
    profiles = [
        Profile(c.name, compile_precisely(c.expression, variable), c.sign, domain, ModelError)
        for c in problem.objectives
    ]
    return profiles, domain


def _interval(problem: Problem) -> tuple[Fraction, Fraction]:
    """The variable's bounds, tightened by the constraints."""
    variable = problem.variables[0]
    lower: Any = -inf if variable.lb is None else meant(variable.lb)
    upper: Any = inf if variable.ub is None else meant(variable.ub)
    for constraint in problem.constraints:
        low, body, high = constraint.to_bounded_expression()
        compiler = RowCompiler()
        compiler.add(body, constraint)
        if compiler.nonlinear:
            raise ModelError(
                f"Constraint '{constraint.name}' is nonlinear. State it as bounds on "
                f"'{variable.name}', or pass callables and the feasible points as the domain."
            )
        matrix, constants = compiler.finish([variable])
        slope = meant(matrix.toarray()[0, 0])
        sides = [
            side if abs(side) == inf else meant(side) - meant(constants[0])
            for side in (bound_value(low, -inf, constraint), bound_value(high, inf, constraint))
        ]
        if slope:
            least, most = sorted(side / slope for side in sides)
            lower, upper = max(lower, least), min(upper, most)
        crossed = sides[0] > sides[1] or lower > upper
        if crossed or (not slope and max(sides[0], -sides[1]) > tolerances.FEASIBILITY):
            raise InfeasibleError(f"No value of '{variable.name}' meets '{constraint.name}'.")
    if lower == -inf or upper == inf:
        raise ModelError(
            f"'{variable.name}' needs finite bounds. They may be generous, as the search "
            "takes logarithmic time."
        )
    return lower, upper
