"""`worst=`: the worst acceptable values, as rows of the problem."""

from math import isfinite, nan
from typing import Any

from pyomo.core import Constraint, Expression

from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion, read_vector


def read_worst(worst: Any, criteria: list[Criterion]) -> dict[int, float]:
    """The finite values, by the objective's position."""
    names = [criterion.name for criterion in criteria]
    values = read_vector(worst, names, "worst", missing=nan, infinite=True).tolist()
    for criterion, value in zip(criteria, values, strict=True):
        if criterion.sign * value == -float("inf"):
            raise InputError(f"worst for '{criterion.name}' is {value}, which no plan can meet.")
    return {k: value for k, value in enumerate(values) if isfinite(value)}


def add_worst_values(block: Any, criteria: list[Criterion], worst: Any) -> None:
    values = read_worst(worst, criteria)
    names = [criteria[k].name for k in values]
    block.objective_value, block.worst = Expression(names), Constraint(names)
    for name, (k, value) in zip(names, values.items(), strict=True):
        block.objective_value[name] = criteria[k].expression  # a constant one makes a row too
        body = block.objective_value[name]
        block.worst[name] = (None, body, value) if criteria[k].sign > 0 else (value, body, None)
