"""Between the names in a solver's file and the names of Pyomo components."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain, groupby
from typing import Any

from pyomo.core import Set

from pyomo_moo.problem.objectives import PRIORITIES

_INDEXED = re.compile(r"([^\W\d]\w*)\[([^\[\]'\"]+)\]")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_UNFIT = re.compile(r"[\s;\x00-\x1f\x7f]|^[*$]")
_ROUND = re.compile(r"([^\W\d]\w*)\(([^()]+)\)")
_UNFIT_IN_LP = re.compile(r"[^\w!#$%&(),.?@{|}~]")
# A name that would be taken for a number, an exponent or a keyword.
_MISREAD_IN_LP = re.compile(
    r"[\d.,]|e(?![a-df-z_])|(?:(?:max|min)(?:imi[sz]e|imum)?|st\.?|s\.t\.?|subject|such|bounds?"
    r"|bin(?:ary|aries)?|gen(?:erals?)?|int(?:egers?)?|semis?|sos|s[12]|end|free|inf(?:inity)?|nan"
    r"|lazy|user|pwl(?:obj)?|scenario)$",
    re.IGNORECASE,
)
_LONGEST = 240  # solvers take 255 bytes


def declare(model: Any, names: list[str], build: Callable[..., Any]) -> dict[str, Any]:
    """Adds a component for each name, in order. A run such as x[1], x[2] becomes one."""
    found = {}
    runs: Counter[str] = Counter()  # so that the search for a free name does not start anew
    for stem, run in groupby(names, _stem):
        members = list(run)
        if stem is None:
            for name in members:
                found[name] = build()
                model.add_component(free_name(model, name), found[name])
        else:
            keys = [_key(name[len(stem) + 1 : -1]) for name in members]
            component = build(Set(initialize=keys, dimen=None))
            runs[stem] += 1
            model.add_component(free_name(model, stem, runs[stem]), component)
            found.update((name, component[key]) for name, key in zip(members, keys, strict=True))
    return found


def by_stem(names: Iterable[str]) -> list[str]:
    """x[1], y, x[2] as x[1], x[2], y, so that `declare` makes one component of the x."""
    groups: dict[tuple[str | None, str], list[str]] = {}
    for name in names:
        stem = _stem(name)
        groups.setdefault((stem, "" if stem else name), []).append(name)
    return list(chain.from_iterable(groups.values()))


def with_brackets(names: Iterable[str]) -> list[str]:
    """x(1) as x[1], since an LP file has to spell an index with parentheses."""
    given = list(names)
    spelled = [f"{m[1]}[{m[2]}]" if (m := _ROUND.fullmatch(name)) else name for name in given]
    return spelled if len(set(spelled)) == len(given) else given


def _stem(name: str) -> str | None:
    return match[1] if (match := _INDEXED.fullmatch(name)) else None


def _key(index: str) -> Any:
    parts = tuple(int(part) if _INTEGER.fullmatch(part) else part for part in index.split(","))
    return parts if len(parts) > 1 else parts[0]


def free_name(model: Any, name: str, count: int = 1) -> str:
    """`name`, or with a suffix where the model has it already, as it has `name` and `load`."""
    candidate = name if count == 1 else f"{name}_{count}"
    while hasattr(model, candidate) or candidate in ("ordering_cone", PRIORITIES):
        count += 1
        candidate = f"{name}_{count}"
    return candidate


def mps_names(names: Iterable[str]) -> list[str]:
    """Distinct names without blanks, and otherwise unchanged."""
    return _distinct(_UNFIT.sub("_", name.replace("'", "")) for name in names)


def lp_names(names: Iterable[str]) -> list[str]:
    """Distinct names that both Gurobi and CPLEX take in an LP file."""
    rounded = (name.replace("'", "").replace("[", "(").replace("]", ")") for name in names)
    words = (_UNFIT_IN_LP.sub("_", name) for name in rounded)
    return _distinct(f"_{word}" if _MISREAD_IN_LP.match(word) else word for word in words)


def _distinct(words: Iterable[str]) -> list[str]:
    taken: dict[str, None] = {}
    for position, given in enumerate(words, start=1):
        word = given.encode(errors="replace")[:_LONGEST].decode(errors="ignore") or "_"
        while word in taken:
            word = f"{word}_{position}"
        taken[word] = None
    return list(taken)
