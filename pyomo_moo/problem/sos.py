"""Special ordered sets: kept for a solver that takes them, or else written with binaries."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Binary, Block, Constraint, Var
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.errors import ModelError
from pyomo_moo.problem import tighten


class Sos(NamedTuple):
    """At most `level` of the `columns` are nonzero, and those are neighbours."""

    name: str
    level: int
    columns: Ints

    def is_broken(self, x: Floats) -> bool:
        sizes = np.abs(x[self.columns])
        used = np.flatnonzero(sizes > 10 * tolerances.FEASIBILITY * max(sizes.max(), 1))
        return bool(len(used) and used[-1] - used[0] >= self.level)


def members_of(constraint: Any) -> list[Any]:
    return [variable for variable, _ in sorted(constraint.get_items(), key=lambda item: item[1])]


def is_plain(constraint: Any) -> bool:
    """Whether it is of the kind that solvers take."""
    return constraint.level <= 2 and not any(v.fixed for v in constraint.get_variables())


def with_binaries(constraint: Any, bounds_of: Callable[[Any], tuple[float, float]]) -> Any:
    """A block in which one binary opens each run of neighbours, and all other members are zero."""
    members, level = members_of(constraint), constraint.level
    runs = range(len(members) - level + 1)
    first = next((i for i, v in enumerate(members) if abs(v.value or 0) > 1e-9), 0)
    block = Block(concrete=True)
    block.opens = Var(runs, domain=Binary, initialize=lambda _, i: int(i == min(first, runs[-1])))
    block.one_run = Constraint(expr=sum(block.opens.values()) == 1)
    block.below, block.above = Constraint(range(len(members))), Constraint(range(len(members)))
    for i, variable in enumerate(members):
        lower, upper = bounds_of(variable)
        if lower == -inf or upper == inf:
            raise ModelError(
                f"'{variable.name}' is in the SOS constraint '{constraint.name}', and has no "
                f"{'upper' if upper == inf else 'lower'} bound. Give it one, or name a solver "
                "that takes SOS constraints as they are, such as 'scip' or 'cbc'."
            )
        is_open = sum(block.opens[run] for run in range(i - level + 1, i + 1) if run in runs)
        if upper > 0:
            block.below[i] = variable <= upper * is_open
        if lower < 0:
            block.above[i] = variable >= lower * is_open
    return block


def implied_bounds(
    matrix: sparse.csr_array, sides: Sequence[Floats], lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Fills in missing bounds from single rows, as for weights that add up to one."""
    found = tighten.implied_bounds(matrix, (sides[0], sides[1]), lower, upper)
    return np.where(lower > -inf, lower, found[0]), np.where(upper < inf, upper, found[1])
