"""The grid of points over one or two variables on which `s` is drawn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_moo.arguments import check_count
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.methods.criticality.coordinates import read_points
from pyomo_moo.problem.problem import Problem


def read_section(
    problem: Problem, variables: Any, at: Any, bounds: Any, points: int
) -> tuple[dict[str, Floats], Floats]:
    """The samples along each chosen variable, by name, and the points: line, sample, variable."""
    names = [variable.name for variable in problem.variables]
    chosen = _chosen(names if variables is None else variables)
    if len(set(chosen)) != len(chosen) or len(chosen) not in (1, 2):
        raise InputError(f"variables must name one or two of {', '.join(names[:10])}.")
    if not isinstance(bounds, Mapping | None):
        raise InputError(f"bounds must be a mapping {{name: (low, high)}}, not {bounds!r}.")
    bounds = bounds or {}
    for name in (*chosen, *bounds, *(at if isinstance(at, Mapping) else ())):
        if name not in names:
            raise InputError(f"'{name}' is not among the variables {', '.join(names[:10])}.")
    points = check_count(points, "points", least=2)
    axes: dict[str, Floats] = {}
    for name in chosen:
        j = names.index(name)
        try:
            low, high = map(float, bounds.get(name, (problem.lower[j], problem.upper[j])))
        except (TypeError, ValueError):
            low = high = np.nan
        if not -np.inf < low < high < np.inf:
            raise InputError(f"'{name}' needs a finite range: bounds={{'{name}': (low, high)}}.")
        axes[name] = np.linspace(low, high, points)

    if at is None or isinstance(at, Mapping):
        current = {name: v.value for name, v in zip(names, problem.variables, strict=True)}
        at = {**current, **(at or {}), **dict.fromkeys(chosen, 0.0)}
        for name in (name for name in names if at[name] is None):
            raise InputError(f"'{name}' has no value. Set it, or pass at={{'{name}': value}}.")
    centre = read_points(at, names, "at")
    if centre.ndim != 1:
        raise InputError("at must be one point.")
    grid = np.tile(centre.astype(float), (points if len(axes) == 2 else 1, points, 1))
    for name, mesh in zip(axes, np.meshgrid(*axes.values()), strict=True):
        grid[..., names.index(name)] = mesh
    return axes, grid


def _chosen(variables: Any) -> list[str]:
    if hasattr(variables, "is_indexed"):
        return [v.name for v in (variables.values() if variables.is_indexed() else [variables])]
    if isinstance(variables, str) or not hasattr(variables, "__iter__"):
        return [str(variables)]
    return [name for item in variables for name in _chosen(item)]
