"""The variables that a result reports, and the way back into a model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Block, Var

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.problem import Problem


class Variables:
    """Known by their components, or, in a result read from a file, by name alone."""

    owner: Any = None  # the model, kept alive because its variables lose their names without it

    def __init__(self, components: Sequence[Any] | None, names: Sequence[str] = ()) -> None:
        self._components = components
        if components is None:
            self.names = list(names)

    @cached_property
    def names(self) -> list[str]:
        # Pyomo builds each name on request, which is too slow to do unasked on a large model.
        return [variable.name for variable in self._components or ()]

    def __getstate__(self) -> dict[str, Any]:
        return {"_components": None, "names": self.names}

    def load(self, values: Floats, model: Any = None) -> None:
        """Sets all of the values or none."""
        components = self._components if model is None else self._find(model)
        if components is None:
            raise InputError(
                "This result was read from a file; pass the model: load(..., model=m)."
            )
        pairs = [(v, x) for v, x in zip(components, values.tolist(), strict=True) if x == x]
        for variable, x in pairs:
            if variable.fixed and not np.isclose(variable.value or 0, x, rtol=1e-9, atol=1e-9):
                raise InputError(
                    f"'{variable.name}' is now fixed at {variable.value}, but is {x} at this "
                    "point. Unfix it to load the point."
                )
        for variable, x in pairs:
            if not variable.fixed:
                variable.set_value(x, skip_validation=True)

    def _find(self, model: Any) -> list[Any]:
        if not hasattr(model, "component_data_objects"):
            raise InputError(f"model must be a Pyomo model, not {type(model).__name__}.")
        known = {variable.name: variable for variable in model.component_data_objects(Var)}
        found = [
            known[name] if name in known else model.find_component(name) for name in self.names
        ]
        for name, variable in zip(self.names, found, strict=True):
            if getattr(variable, "ctype", None) is not Var or variable.is_indexed():
                raise InputError(f"The model has no variable '{name}'; it is not the one solved.")
        return found


class Selection:
    """Turns a solver's `x` into the values of the variables that the user wants kept."""

    def __init__(self, problem: Problem, keep: Any = None) -> None:
        components = problem.declared if keep is None else _chosen(problem.model, keep)
        column = {id(variable): j for j, variable in enumerate(problem.variables)}
        columns = np.array([column.get(id(variable), -1) for variable in components], int)
        self.variables = Variables(components)
        self.variables.owner = problem.model
        self._solved = np.flatnonzero(columns >= 0)
        self._columns = columns[self._solved]
        self._idle = np.zeros(len(components))
        for i in np.flatnonzero(columns < 0):
            self._idle[i] = _idle_value(components[i])

    def values(self, x: Floats) -> Floats:
        """For one `x`, or for one a row."""
        values = np.tile(self._idle, (*x.shape[:-1], 1))
        values[..., self._solved] = x[..., self._columns]
        return values


def _idle_value(variable: Any) -> float:
    """For a variable that no solver sees: its value, else the feasible one nearest zero."""
    if variable.fixed:
        return np.nan if variable.value is None else variable.value
    lower, upper = variable.bounds
    value = min(
        max(variable.value or 0, -np.inf if lower is None else lower),
        np.inf if upper is None else upper,
    )
    return value


def _chosen(model: Any, keep: Any) -> list[Any]:
    if isinstance(keep, str) or hasattr(keep, "ctype") or not hasattr(keep, "__iter__"):
        keep = [keep]
    chosen = {}
    for item in keep:
        component = model.find_component(item) if isinstance(item, str) else item
        ctype = getattr(component, "ctype", None)
        if ctype not in (Var, Block) or component.model() is not model.model():
            raise InputError(
                f"variables= holds '{item}', which is not a Var or Block of the model."
            )
        for data in component.values() if component.is_indexed() else [component]:
            for variable in data.component_data_objects(Var) if ctype is Block else [data]:
                chosen[id(variable)] = variable
    return list(chosen.values())
