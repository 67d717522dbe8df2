"""Checks on the plain arguments that the public functions share."""

from collections.abc import Iterable
from difflib import get_close_matches
from heapq import nlargest
from math import inf
from numbers import Integral, Real
from operator import eq
from typing import Any

from pyomo_moo.errors import InputError

_LISTED = 8
_COMPARED = 2000  # comparing names is slow, and a model can have millions


def check_count(given: Any, argument: str, least: int = 1) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < least:
        raise InputError(f"{argument} must be a whole number of at least {least}, not {given!r}.")
    return int(given)


def check_number(given: Any, argument: str, *, zero: bool = False, below: float = inf) -> float:
    """A finite number above 0, or from 0 on with `zero`."""
    if isinstance(given, Real) and not isinstance(given, bool):
        number = float(given)
        if (number > 0 or (zero and number == 0)) and number < below:
            return number
    wanted = ("0 or more" if zero else "above 0") + (f" and below {below:g}" if below < inf else "")
    raise InputError(f"{argument} must be a number that is {wanted}, not {given!r}.")


def check_choice(given: Any, argument: str, choices: Any) -> str:
    if not isinstance(given, str) or given not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        hint = did_you_mean(given, choices)
        raise InputError(f"{argument} must be one of {listed}, not {given!r}. {hint}".rstrip())
    return given


def did_you_mean(given: Any, known: Iterable[Any]) -> str:
    """A sentence with the names nearest to a wrong one, or "" if none is near."""
    names = {str(name).casefold(): str(name) for name in known}
    wrong = str(given).casefold()[:200]
    parts = [part.strip() for part in wrong.replace(";", ",").split(",")]
    if len(parts) > 1 and all(part in names for part in parts):
        return f"Give each name on its own: {', '.join(repr(names[part]) for part in parts)}."
    likely = nlargest(_COMPARED, names, key=lambda name: sum(map(eq, name, wrong)))
    near = get_close_matches(wrong, likely) or [n for n in likely if wrong and wrong in n][:3]
    return f"Did you mean {' or '.join(repr(names[name]) for name in near)}?" if near else ""


def right_names(given: Any, known: Iterable[Any]) -> str:
    """A sentence for any wrong name: the nearest right ones, or else the first few."""
    names = [str(name) for name in known]
    listed = ", ".join(map(repr, names[:_LISTED])) + (", ..." if len(names) > _LISTED else "")
    return did_you_mean(given, names) or (f"Choose from {listed}." if names else "There are none.")
