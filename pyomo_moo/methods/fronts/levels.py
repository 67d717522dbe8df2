"""The option `levels`: the user's own caps on some objectives."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import objective_index
from pyomo_moo.problem.problem import Problem


def read_levels(given: Any, problem: Problem) -> dict[int, Floats]:
    """By the objective's position, its caps in the problem's units, from loose to tight."""
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"levels must be a mapping {{objective: values}}, not {given!r}.")
    factors = np.diag(problem.mapping)
    if not np.array_equal(problem.mapping, np.diag(factors)):
        raise InputError("levels cap single objectives, so they cannot go with an ordering cone.")
    levels = {}
    for key, values in given.items():
        k = objective_index(key, problem.user.names, "levels")
        try:
            numbers = np.array(values, float, ndmin=1)
        except (TypeError, ValueError):
            numbers = np.zeros(0)
        if numbers.ndim > 1 or not len(numbers) or not np.isfinite(numbers).all():
            raise InputError(
                f"levels for '{problem.user.names[k]}' must be finite numbers, not {values!r}."
            )
        levels[k] = np.unique(numbers * factors[k] + problem.shift[k])[::-1]
    return levels
