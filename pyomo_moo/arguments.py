"""Checks on the plain arguments that the public functions share."""

from math import inf
from numbers import Integral, Real
from typing import Any

from pyomo_moo.errors import InputError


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
        raise InputError(f"{argument} must be one of {listed}, not {given!r}.")
    return given
