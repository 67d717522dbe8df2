"""The variables that a result reports, and the way back into a model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Block, Expression, Suffix, Var

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.lookup import find_named, names_near
from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.formulas import Formulas, variables_in


class Variables:
    """The columns of a result: Vars, and the named Expressions that are its key figures.

    They are known by their components, or, in a result read from a file, by name alone.
    """

    owner: Any = None  # the model, kept alive because its variables lose their names without it
    criteria: Sequence[Criterion] | None = None  # the objectives that were solved for
    model_name = ""
    figures: Sequence[int] = ()  # the columns that are Expressions
    curved: Sequence[int] = ()  # those of them that are not linear

    def __init__(self, components: Sequence[Any] | None, names: Sequence[str] = ()) -> None:
        self._components = components
        if components is None:
            self.names = list(names)

    @cached_property
    def names(self) -> list[str]:
        # Pyomo builds each name on request, which is too slow to do unasked on a large model.
        return [variable.name for variable in self._components or ()]

    def __getstate__(self) -> dict[str, Any]:
        kept = ("names", "model_name", "figures", "curved")
        return {"_components": None} | {name: getattr(self, name) for name in kept}

    def model(self, given: Any) -> Any:
        """The model that a call means: the one `given`, or else the one that was solved."""
        if given is None and self._components is None:
            raise InputError("This result was read from a file; pass the model with model=.")
        if given is not None and not hasattr(given, "component_data_objects"):
            raise InputError(f"model must be a Pyomo model, not {type(given).__name__}.")
        return self.owner if given is None else given

    def components(self, model: Any = None) -> list[Any]:
        """One for each column, by name if `model` is given; None for a figure that it lacks."""
        self.model(model)
        if model is None:
            return list(self._components or ())
        known = {variable.name: variable for variable in model.component_data_objects(Var)}
        found, figures = [], set(self.figures)
        for j, name in enumerate(self.names):
            component = known[name] if name in known else find_named(model, name)
            wanted = Expression if j in figures else Var
            if getattr(component, "ctype", None) is not wanted or component.is_indexed():
                if wanted is Var:
                    raise InputError(
                        f"The model has no variable '{name}'; it is not the one solved."
                    )
                component = None
            found.append(component)
        return found

    def settings(self, values: Floats, model: Any = None) -> list[tuple[Any, float]]:
        """The Vars with their values, checked to be loadable."""
        figures = set(self.figures)
        columns = enumerate(zip(self.components(model), values.tolist(), strict=True))
        pairs = [(v, x) for j, (v, x) in columns if x == x and j not in figures]
        for variable, x in pairs:
            if variable.fixed and not np.isclose(variable.value or 0, x, rtol=1e-9, atol=1e-9):
                raise InputError(
                    f"'{variable.name}' is now fixed at {variable.value}, but is {x} at this "
                    "point. Unfix it to load the point."
                )
        return pairs

    def load(self, values: Floats, model: Any = None) -> None:
        """Sets all of the values or none, and drops what an earlier solve has imported."""
        for variable, x in self.settings(values, model):
            if not variable.fixed:
                variable.set_value(x, skip_validation=True)
        if (target := self.model(model)) is not None:
            for suffix in target.component_objects(Suffix):
                if suffix.import_enabled() or getattr(suffix, "_holds_prices", False):
                    suffix.clear()


class Selection:
    """Turns a solver's `x` into the values of the variables that the user wants kept."""

    def __init__(self, problem: Problem, keep: Any = None) -> None:
        components = problem.declared if keep is None else chosen(problem.model, keep)
        column = {id(variable): j for j, variable in enumerate(problem.variables)}
        columns = np.array([column.get(id(variable), -1) for variable in components], int)
        self._solved = np.flatnonzero(columns >= 0)
        self._columns = columns[self._solved]
        self._idle = np.zeros(len(components))
        self._figures = []
        for i in np.flatnonzero(columns < 0).tolist():
            if components[i].ctype is Expression:
                self._figures.append(i)
            else:
                self._idle[i] = _idle_value(components[i])
        self.variables = Variables(components)
        self.variables.owner, self.variables.criteria = problem.model, problem.user.objectives
        self.variables.model_name = _name_of(problem.model)
        if self._figures:
            self._compile([components[i] for i in self._figures], problem.variables)

    def _compile(self, figures: list[Any], solved: list[Any]) -> None:
        known = set(map(id, solved))
        inputs = {id(v): v for figure in figures for v in variables_in(figure)}
        idle = [v for key, v in inputs.items() if key not in known and not v.fixed]
        self._width, self._idle_inputs = len(solved), np.array([_idle_value(v) for v in idle])
        self._formulas = Formulas([(figure.name, figure) for figure in figures], solved + idle)
        self.variables.figures = self._figures
        self.variables.curved = [self._figures[i] for i in self._formulas.curved]

    def sizes(self) -> Floats:
        """Each column's largest coefficient, which is 1 but for a linear Expression."""
        sizes = np.ones(len(self._idle))
        if self._figures:
            sizes[self._figures] = self._formulas.sizes()
        return sizes

    def values(self, x: Floats) -> Floats:
        """For one `x`, or for one a row."""
        each = (*x.shape[:-1], 1)
        values = np.tile(self._idle, each)
        values[..., self._solved] = x[..., self._columns]
        if self._figures:
            inputs = np.concatenate([x[..., : self._width], np.tile(self._idle_inputs, each)], -1)
            values[..., self._figures] = self._formulas(inputs)
        return values


def _name_of(model: Any) -> str:
    return "" if model.name == "unknown" else model.name  # Pyomo's word for a model without one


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


def chosen(model: Any, keep: Any) -> list[Any]:
    """The single Vars and Expressions that `variables=` stands for. A Block gives its Vars."""
    if isinstance(keep, str) or hasattr(keep, "ctype") or not hasattr(keep, "__iter__"):
        keep = [keep]
    found = {}
    for item in keep:
        component = find_named(model, item) if isinstance(item, str) else item
        ctype = getattr(component, "ctype", None)
        if ctype not in (Var, Block, Expression) or component.model() is not model.model():
            raise InputError(
                f"variables= holds '{item}', which is not a Var, named Expression or Block of "
                f"the model. {_advice(model, item)}".rstrip()
            )
        for data in component.values() if component.is_indexed() else [component]:
            if ctype is Expression and data.expr is None:
                raise InputError(f"variables= holds '{data.name}', which has no expression.")
            for member in data.component_data_objects(Var) if ctype is Block else [data]:
                found[id(member)] = member
    return list(found.values())


def _advice(model: Any, item: Any) -> str:
    if isinstance(item, str):
        return names_near(model, item, Var, Block, Expression)
    unnamed = hasattr(item, "is_expression_type") and not hasattr(item, "ctype")
    return "Give it a name first: model.name_it = pyo.Expression(expr=...)." if unnamed else ""
