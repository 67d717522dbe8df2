"""A linear problem as a file gives it, and its rows as Pyomo expressions."""

from collections.abc import Mapping
from math import inf
from pathlib import Path
from typing import Any

from pyomo.core import Constraint
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from pyomo_moo.formats import limits
from pyomo_moo.formats.text import check_size

Row = dict[Any, float]  # a coefficient for each column
Bounds = tuple[float, float]
FREE = (-inf, inf)


def check_costs(path: Path, objectives: int, columns: int) -> None:
    check_size(path, objectives * columns, limits.COSTS, "objectives times columns")


def finite(bounds: Bounds) -> tuple[float | None, float | None]:
    """Bounds as Pyomo takes them, with None for no bound."""
    lower, upper = bounds
    return None if lower == -inf else lower, None if upper == inf else upper


def expression(row: Row, x: Mapping[Any, Any], constant: float = 0.0) -> Any:
    terms: list[Any] = [MonomialTermExpression((value, x[j])) for j, value in row.items()]
    if constant or not terms:
        terms.append(constant)
    return LinearExpression(terms)


def relation(row: Row, bounds: Bounds, x: Mapping[Any, Any]) -> Any:
    if bounds == FREE:
        return Constraint.Skip
    lower, upper = finite(bounds)
    body = expression(row, x)
    return (body, lower) if lower == upper else (lower, body, upper)
