"""`evaluate`: the modeller's own figures at each plan of a result."""

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from math import nan
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Expression, Objective, Var

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.lookup import find_named, names_near
from pyomo_moo.results.formulas import Formulas, assign, borrowed, number, variables_in
from pyomo_moo.results.variables import Variables

_NAMED = 5
_WANTED = "named Expressions, a mapping of names to expressions, or a function of the model"


def evaluate(variables: Variables, values: Floats, what: Any, model: Any) -> pd.DataFrame:
    """A row for each row of `values`."""
    if callable(what) and not hasattr(what, "is_expression_type") and not hasattr(what, "ctype"):
        return _Plans(variables, values, model).call(what)
    if model is None and variables.owner is None and (saved := _saved(variables, what)):
        return pd.DataFrame(values[:, saved], columns=[variables.names[j] for j in saved])
    plans = _Plans(variables, values, model)
    return plans.tabulate(_named(plans.model, what))


def listed_names(components: list[Any]) -> str:
    more = f" and {len(components) - _NAMED:,} more" if len(components) > _NAMED else ""
    return ", ".join(f"'{component.name}'" for component in components[:_NAMED]) + more


class _Plans:
    """A result's plans, tied to a model."""

    def __init__(self, variables: Variables, values: Floats, model: Any) -> None:
        self.model, self._values = variables.model(model), values
        components, figures = variables.components(model), set(variables.figures)
        self._columns = [j for j in range(len(components)) if j not in figures]
        self._kept = [components[j] for j in self._columns]
        self._known = set(map(id, self._kept))
        # A kept Expression stands in for those of its variables that were not kept.
        self._saved = {
            j: components[j]
            for j in sorted(figures)
            if components[j] is not None and self._lacking(variables_in(components[j]))
        }

    def _lacking(self, variables: Any) -> list[Any]:
        return [v for v in variables if not (v.fixed or id(v) in self._known)]

    def tabulate(self, named: list[tuple[str, Any]]) -> pd.DataFrame:
        inputs = (v for _, expression in named for v in variables_in(expression))
        if lacking := self._lacking({id(v): v for v in inputs}.values()):
            table = self._at_each(lambda: [number(e) for _, e in named], lacking)
        else:
            table = Formulas(named, self._kept)(self._values[:, self._columns])
        table = np.reshape(table, (len(self._values), len(named)))
        return pd.DataFrame(table + 0.0, columns=[name for name, _ in named])

    def call(self, function: Callable[[Any], Any]) -> pd.DataFrame:
        name = getattr(function, "__name__", "")
        name = name if name.isidentifier() else "value"
        lacking = self._lacking(self.model.component_data_objects(Var))
        return pd.DataFrame(self._at_each(lambda: _cells(function(self.model), name), lacking))

    def _at_each(self, read: Callable[[], Any], lacking: list[Any]) -> Any:
        """What `read` gives with the model at each plan. It must not use the `lacking` Vars."""
        used: dict[int, Any] = {}
        probes, rows = [_Probe(variable, used) for variable in lacking], []
        with borrowed([*self._kept, *lacking]), _detached(list(self._saved.values())):
            for plan in self._values:
                assign(self._kept, plan[self._columns].tolist())
                assign(lacking, probes)
                for j, figure in self._saved.items():
                    figure.expr = float(plan[j])
                try:
                    rows.append(read())
                except Exception:
                    if not used:  # else the missing value is the cause to report
                        raise
                if used:
                    raise InputError(
                        f"The figures need {listed_names(list(used.values()))}, which the result "
                        "did not keep. Solve again with them, or with the figures as named "
                        "Expressions, in variables=."
                    )
        return rows


@contextmanager
def _detached(figures: list[Any]) -> Iterator[None]:
    expressions = [figure.expr for figure in figures]
    try:
        yield
    finally:
        for figure, expression in zip(figures, expressions, strict=True):
            figure.expr = expression


class _Probe:
    """The value of a Var that was not kept. It acts as NaN, and notes that it was used."""

    def __init__(self, variable: Any, used: dict[int, Any]) -> None:
        self._variable, self._used = variable, used

    def __float__(self) -> float:
        self._used[id(self._variable)] = self._variable
        return nan


def _through_float(operation: Callable[..., Any], reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        plain = [float(x) if isinstance(x, _Probe) else x for x in operands]
        return operation(*(plain[::-1] if reflected else plain))

    return method


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow"):
    setattr(_Probe, f"__{_name}__", _through_float(getattr(operator, _name)))
    setattr(_Probe, f"__r{_name}__", _through_float(getattr(operator, _name), reflected=True))
for _name in ("lt", "le", "eq", "ne", "ge", "gt", "neg", "pos", "abs"):
    setattr(_Probe, f"__{_name}__", _through_float(getattr(operator, _name)))
for _function in (bool, int, round, format, repr, hash):
    setattr(_Probe, f"__{_function.__name__}__", _through_float(_function))


def _cells(result: Any, name: str) -> dict[Any, Any]:
    """A function's result at one plan, by column."""
    if hasattr(result, "ctype") and result.is_indexed():
        result = {member.name: member for member in result.values()}
    elif isinstance(result, list | tuple | np.ndarray):
        result = dict(enumerate(result))
    elif not isinstance(result, Mapping | pd.Series):
        result = {name: result}
    return {
        key: number(cell) if isinstance(cell, _Probe) or _is_expression(cell) else cell
        for key, cell in result.items()
    }


def _is_expression(item: Any) -> bool:
    return hasattr(item, "is_expression_type") and not item.is_indexed()


def _as_list(what: Any) -> list[Any]:
    single = isinstance(what, str) or hasattr(what, "ctype") or not np.iterable(what)
    return [what] if single else list(what)


def _saved(variables: Variables, what: Any) -> list[int]:
    """The columns that `what` names, if it is nothing but the names of columns."""
    columns = []
    for item in what if isinstance(what, list | tuple) else [what]:
        if not isinstance(item, str):
            return []
        found = [j for j, n in enumerate(variables.names) if n == item or n.startswith(f"{item}[")]
        if not found:
            return []
        columns += found
    return columns


def _named(model: Any, what: Any) -> list[tuple[str, Any]]:
    pairs = what.items() if isinstance(what, Mapping) else [(None, x) for x in _as_list(what)]
    named = []
    for label, item in pairs:
        found = find_named(model, item) if isinstance(item, str) else item
        if getattr(found, "ctype", None) in (Expression, Var, Objective):
            members = list(found.values()) if found.is_indexed() else [found]
            for member in members:
                index = member.name[len(found.name) :]
                named.append((member.name if label is None else f"{label}{index}", member))
        elif label is not None and (isinstance(found, Real) or _is_expression(found)):
            named.append((str(label), found))
        elif isinstance(item, str):
            near = names_near(model, item, Expression, Var)
            raise InputError(f"The model has no Expression or Var '{item}'. {near}".rstrip())
        else:
            raise InputError(f"evaluate takes {_WANTED}; '{item}' is none of these.")
    for name, expression in named:
        if any(variable.model() is not model.model() for variable in variables_in(expression)):
            raise InputError(f"'{name}' belongs to another model; pass that one with model=.")
    return named
