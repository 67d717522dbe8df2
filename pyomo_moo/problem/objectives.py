"""Finds a model's objectives, and reads vectors over them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import Objective, Suffix, maximize, minimize

from pyomo_moo.arguments import did_you_mean
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.problem.lookup import find_named, names_near

# The Suffix in which a model read from a solver's file keeps its objectives' priorities.
PRIORITIES = "objective_priority"


@dataclass(frozen=True, eq=False)
class Criterion:
    """One objective. `sign * expression` is minimised."""

    name: str
    expression: Any
    sign: int
    priority: float = 0.0  # the highest comes first


def read_sign(sense: Any, name: str) -> int:
    """1 for `minimize` or "min", -1 for `maximize` or "max"."""
    if isinstance(sense, str):
        word = sense.strip().lower()
        if word in ("min", "minimize", "minimise"):
            return 1
        if word in ("max", "maximize", "maximise"):
            return -1
    elif isinstance(sense, Real) and sense in (minimize, maximize):
        return 1 if sense == minimize else -1
    raise InputError(f"The sense of '{name}' is {sense!r}; use pyo.minimize or pyo.maximize.")


def read_objectives(model: Any, objectives: Any = None, single: bool = False) -> list[Criterion]:
    """Two or more of them, unless a `single` one will do."""
    if objectives is None:
        criteria = [_from_component(data) for data in _declared(model)]
    elif isinstance(objectives, Mapping):
        criteria = [_from_pair(str(name), pair) for name, pair in objectives.items()]
    else:
        criteria = [_from_component(data) for data in _listed(model, objectives)]
    names = [criterion.name for criterion in criteria]
    if single and not names:
        if objectives is None:
            raise ModelError("The model has no Objective. Declare one, or pass objectives=.")
        raise InputError("objectives= must hold at least one objective, and holds none.")
    if len(names) < 2 and not single:
        found = f"only '{names[0]}'" if names else "none"
        if objectives is None:
            raise ModelError(
                f"At least two objectives are needed, and the model has {found}. "
                "Declare another Objective, or pass objectives=."
            )
        raise InputError(f"objectives= must hold at least two objectives, and holds {found}.")
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"objectives= holds '{name}' more than once.")
    return criteria


def _declared(model: Any) -> list[Any]:
    active = list(model.component_data_objects(Objective, active=True))
    if len(active) >= 2:
        return active
    return [
        data
        for block in model.block_data_objects(active=True)
        for data in block.component_data_objects(Objective, descend_into=False)
    ]


def _listed(model: Any, objectives: Any) -> list[Any]:
    if isinstance(objectives, str) or hasattr(objectives, "ctype"):
        objectives = [objectives]
    if not hasattr(objectives, "__iter__"):
        raise InputError(f"objectives= must be a list or a mapping, not {objectives!r}.")
    found: list[Any] = []
    for item in objectives:
        component = find_named(model, item) if isinstance(item, str) else item
        if getattr(component, "ctype", None) is not Objective:
            advice = "For an expression, pass a mapping {name: (expression, pyo.minimize)}."
            raise InputError(
                f"objectives= holds '{item}', which is not an Objective of the model. "
                + (names_near(model, item, Objective) if isinstance(item, str) else advice)
            )
        if component.model() is not model.model():
            raise InputError(f"objectives= holds '{item}', which is not part of this model.")
        found.extend(component.values() if component.is_indexed() else [component])
    return found


def _from_component(data: Any) -> Criterion:
    if data.expr is None:
        raise ModelError(f"Objective '{data.name}' has no expression.")
    priorities = data.model().component(PRIORITIES)
    priority = priorities.get(data, 0.0) if isinstance(priorities, Suffix) else 0.0
    if not isinstance(priority, Real) or priority != priority:
        raise ModelError(f"The {PRIORITIES} of '{data.name}' is {priority!r}, not a number.")
    return Criterion(data.name, data.expr, 1 if data.sense == minimize else -1, float(priority))


def by_priority(criteria: Sequence[Criterion]) -> list[int]:
    """The objectives' positions, the most important first. Ties stay as they were declared."""
    return sorted(range(len(criteria)), key=lambda k: -criteria[k].priority)


def _from_pair(name: str, pair: Any) -> Criterion:
    if getattr(pair, "ctype", None) is Objective and not pair.is_indexed():
        pair = (pair.expr, pair.sense)
    if not (isinstance(pair, tuple | list) and len(pair) == 2):
        raise InputError(f"objectives['{name}'] must be a pair (expression, pyo.minimize).")
    expression, sense = pair
    numeric = hasattr(expression, "is_numeric_type") and expression.is_numeric_type()
    if not isinstance(expression, Real) and (not numeric or expression.is_indexed()):
        raise InputError(f"objectives['{name}'] must start with one numeric Pyomo expression.")
    return Criterion(name, expression, read_sign(sense, name))


def objective_index(key: Any, names: Sequence[str], argument: str) -> int:
    """The position of an objective given by name, by component or by position."""
    name = key.name if hasattr(key, "ctype") else key
    if isinstance(name, int | np.integer) and str(name) not in names and 0 <= name < len(names):
        return int(name)
    if str(name) not in names:
        raise InputError(
            f"{argument} names '{name}', but the objectives are {', '.join(names)}. "
            f"{did_you_mean(name, names)}".rstrip()
        )
    return names.index(str(name))


def read_vector(
    given: Any,
    names: Sequence[str],
    argument: str,
    *,
    missing: float | None = None,
    scalar: bool = False,
    infinite: bool = False,
) -> Floats:
    """A vector over the objectives, from a sequence in their order or a mapping by name.

    `missing` fills in what a mapping leaves out, `scalar` lets one number stand for all, and
    `infinite` admits infinite entries.
    """
    entries: list[Any]
    if scalar and isinstance(given, Real):
        entries = [given] * len(names)
    elif hasattr(given, "items"):
        entries = [None] * len(names)
        for key, entry in given.items():
            entries[objective_index(key, names, argument)] = entry
    elif hasattr(given, "__iter__") and not isinstance(given, str):
        entries = list(given)
        if len(entries) != len(names):
            raise InputError(
                f"{argument} has {len(entries)} entries, but there are {len(names)} objectives: "
                f"{', '.join(names)}."
            )
    else:
        raise InputError(
            f"{argument} must be a sequence or a mapping over {', '.join(names)}, not {given!r}."
        )
    vector = np.empty(len(names))
    for k, (name, entry) in enumerate(zip(names, entries, strict=True)):
        if entry is None:
            if missing is None:
                raise InputError(f"{argument} has no entry for '{name}'.")
            vector[k] = missing
        elif not isinstance(entry, Real) or entry != entry:
            raise InputError(f"{argument} for '{name}' is {entry!r}, which is not a number.")
        elif np.isinf(float(entry)) and not infinite:
            raise InputError(f"{argument} for '{name}' is infinite; give a finite number.")
        else:
            vector[k] = entry
    return vector


def read_point(given: Any, names: Sequence[str], argument: str) -> Floats:
    """Objective values: a Solution's, or a vector as for `read_vector`."""
    if hasattr(given, "objectives") and hasattr(given, "load"):
        if given.objectives.ndim > 1:
            raise InputError(f"{argument} must be one plan, such as front[front.knee()].")
        given = {name: value for name, value in given.objectives.items() if name in names}
    return read_vector(given, names, argument)


def read_slack(given: Any, names: Sequence[str], argument: str) -> Floats:
    """One amount for all objectives, or one for each; 0 where a mapping has none."""
    amounts = read_vector(given, names, argument, missing=0.0, scalar=True)
    if amounts.min() < 0:
        raise InputError(f"{argument} must not be negative.")
    return amounts
