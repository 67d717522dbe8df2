"""The piecewise linear terms of an additive utility."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion


class Marginal(NamedTuple):
    """Linear between ascending breakpoints, and constant outside them."""

    xs: Floats
    utilities: Floats

    def __call__(self, values: Any) -> Floats:
        return np.interp(values, self.xs, self.utilities)

    @property
    def weight(self) -> float:
        return float(np.ptp(self.utilities))

    def worst_first(self, sign: int) -> "Marginal":
        """The marginal over the gain `-sign * x`, without breakpoints that change nothing."""
        gains, utilities = -sign * self.xs[::-sign], self.utilities[::-sign]
        end = int(np.argmax(utilities)) + 1
        gains, utilities = gains[:end], utilities[:end]
        kept = [0]
        for j in range(1, end - 1):
            ends = [kept[-1], j + 1]
            straight = np.interp(gains[j], gains[ends], utilities[ends])
            if abs(utilities[j] - straight) > tolerances.NOISE * self.weight:
                kept.append(j)
        kept += [end - 1] * (end > 1)
        return Marginal(gains[kept], utilities[kept])


def read_numbers(given: Any, what: str) -> Floats:
    """At least two finite numbers."""
    try:
        numbers = np.array(list(given) if not isinstance(given, str) else [], float)
    except (TypeError, ValueError):
        numbers = np.zeros(0)
    if numbers.ndim != 1 or len(numbers) < 2 or not np.isfinite(numbers).all():
        raise InputError(f"{what} must be two or more finite numbers, not {given!r}.")
    return numbers


def read_positions(given: Any, name: str) -> Floats:
    xs = read_numbers(given, f"The breakpoints of '{name}'")
    if not ((np.diff(xs) > 0).all() or (np.diff(xs) < 0).all()):
        raise InputError(f"The breakpoints of '{name}' must be distinct and in order: {given!r}.")
    return xs


def read_marginals(given: Any) -> dict[str, Marginal]:
    """From a `Utility`, or a mapping `{name: (xs, utilities)}`."""
    given = getattr(given, "marginals", given)
    if not isinstance(given, Mapping) or not given:
        raise InputError(
            f"A utility is a moo.uta.Utility or a mapping {{name: (xs, utilities)}}, not {given!r}."
        )
    marginals = {str(name): _read_marginal(pair, str(name)) for name, pair in given.items()}
    if len(marginals) < len(given):
        raise InputError(f"The utility names a criterion more than once: {list(given)}.")
    return marginals


def _read_marginal(pair: Any, name: str) -> Marginal:
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise InputError(f"The marginal of '{name}' must be a pair (xs, utilities).")
    xs, utilities = read_positions(pair[0], name), read_numbers(pair[1], f"Utilities of '{name}'")
    if len(xs) != len(utilities):
        raise InputError(f"'{name}' has {len(xs)} breakpoints but {len(utilities)} utilities.")
    if xs[0] > xs[-1]:
        xs, utilities = xs[::-1], utilities[::-1]
    direction = 1 if utilities[-1] >= utilities[0] else -1
    steps = direction * np.diff(utilities)
    for j in np.flatnonzero(steps < -tolerances.NOISE * np.abs(utilities).max())[:1]:
        raise InputError(
            f"The marginal of '{name}' both increases and decreases: it turns back between "
            f"{xs[j]:g} and {xs[j + 1]:g}. Utility must never fall as a criterion improves."
        )
    return Marginal(xs + 0.0, direction * np.maximum.accumulate(direction * utilities) + 0.0)


def marginals_of(utility: Any, criteria: Sequence[Criterion]) -> list[Marginal]:
    """The marginal of each objective, which must agree with the objective's sense."""
    marginals, names = read_marginals(utility), [criterion.name for criterion in criteria]
    for name in marginals:
        if name not in names:
            raise InputError(
                f"The utility has the criterion '{name}', but the objectives are "
                f"{', '.join(names)}."
            )
    for criterion in criteria:
        if criterion.name not in marginals:
            raise InputError(
                f"The utility has no marginal for the objective '{criterion.name}'. Give it a "
                "flat one, or leave it out with objectives=."
            )
        utilities = marginals[criterion.name].utilities
        if criterion.sign * (utilities[-1] - utilities[0]) > 0:
            sense = "minimises" if criterion.sign > 0 else "maximises"
            raise InputError(
                f"The marginal of '{criterion.name}' decreases as the objective improves: the "
                f"model {sense} it. Check the utility's values, or the senses= it was fitted with."
            )
    return [marginals[name] for name in names]
