"""Between the names in an MPS file and the names of Pyomo components."""

import re
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import Any

from pyomo.core import Set

_INDEXED = re.compile(r"([^\W\d]\w*)\[([^\[\]'\"]+)\]")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_UNFIT = re.compile(r"[\s;\x00-\x1f\x7f]|^[*$]")
_LONGEST = 240  # solvers take 255 characters


def declare(model: Any, names: list[str], build: Callable[..., Any]) -> dict[str, Any]:
    """Adds a component for each name, in order. A run such as x[1], x[2] becomes one."""
    found = {}
    for stem, run in groupby(names, _stem):
        members = list(run)
        if stem is None:
            for name in members:
                found[name] = build()
                model.add_component(free_name(model, name), found[name])
        else:
            keys = [_key(name[len(stem) + 1 : -1]) for name in members]
            component = build(Set(initialize=keys, dimen=None))
            model.add_component(free_name(model, stem), component)
            found.update((name, component[key]) for name, key in zip(members, keys, strict=True))
    return found


def _stem(name: str) -> str | None:
    return match[1] if (match := _INDEXED.fullmatch(name)) else None


def _key(index: str) -> Any:
    parts = tuple(int(part) if _INTEGER.fullmatch(part) else part for part in index.split(","))
    return parts if len(parts) > 1 else parts[0]


def free_name(model: Any, name: str) -> str:
    """`name`, or with a suffix where the model has it already, as it has `name` and `load`."""
    candidate, count = name, 1
    while hasattr(model, candidate) or candidate == "ordering_cone":
        count += 1
        candidate = f"{name}_{count}"
    return candidate


def mps_names(names: Iterable[str]) -> list[str]:
    """Distinct names without blanks, and otherwise unchanged."""
    taken: dict[str, None] = {}
    for position, name in enumerate(names, start=1):
        word = _UNFIT.sub("_", name.replace("'", ""))[:_LONGEST] or "_"
        while word in taken:
            word = f"{word}_{position}"
        taken[word] = None
    return list(taken)
