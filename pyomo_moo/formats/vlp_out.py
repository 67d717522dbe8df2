"""Writes a linear program as `.vlp`."""

import warnings
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_moo.errors import ModelError
from pyomo_moo.formats.export import number, one_sense
from pyomo_moo.problem.cone import read_cone
from pyomo_moo.problem.reader import read_problem


def vlp_text(model: Any, objectives: Any) -> str:
    problem = read_problem(model, objectives)
    form = problem.form
    for j in np.flatnonzero(problem.integer)[:1]:
        raise ModelError(
            f"'{problem.variables[j].name}' is integer, which .vlp cannot say. Write .mps or .lp."
        )
    sense, factors = one_sense(problem)
    costs, names = form.costs, [variable.name for variable in problem.variables]
    bounds = list(zip(problem.lower.tolist(), problem.upper.tolist(), strict=True))
    if form.constants.any():
        costs = np.column_stack([costs, form.constants])
        names, bounds = [*names, "the constant 1"], [*bounds, (1.0, 1.0)]
    entries = {"a": list(_entries(form.matrix)), "o": list(_entries(factors[:, None] * costs))}
    header = (
        f"p vlp {sense} {form.matrix.shape[0]} {len(names)} {len(entries['a'])} "
        f"{problem.size} {len(entries['o'])}"
    )
    if cone := read_cone(None, problem.size, model=model):
        entries["k"] = list(_entries(cone.generators.T))
        header += f" cone {len(cone.generators)} {len(entries['k'])}"

    lines = [header]
    for k, (name, factor) in enumerate(zip(problem.names, factors, strict=True), start=1):
        lines.append(f"c objective {k} is {'minus ' if factor < 0 else ''}{name!a}")
    lines += [f"c column {j} is {name!a}" for j, name in enumerate(names, start=1)]
    for kind, triples in entries.items():
        lines += [f"{kind} {i + 1} {j + 1} {number(value)}" for i, j, value in triples]
    sides = zip(form.row_lower.tolist(), form.row_upper.tolist(), strict=True)
    lines += [f"i {i} {_vlp_bounds(*pair)}" for i, pair in enumerate(sides, start=1)]
    lines += [f"j {j} {_vlp_bounds(*pair)}" for j, pair in enumerate(bounds, start=1)]
    if negated := [name for name, sign in zip(problem.names, factors, strict=True) if sign < 0]:
        warnings.warn(
            f"A .vlp file has one sense, so {', '.join(negated)} is written negated.", stacklevel=3
        )
    return "\n".join([*lines, "e", ""])


def _entries(matrix: Any) -> Iterator[tuple[int, int, float]]:
    table = sparse.coo_array(matrix)
    return zip(table.row.tolist(), table.col.tolist(), table.data.tolist(), strict=True)


def _vlp_bounds(lower: float, upper: float) -> str:
    if lower == upper:
        return f"s {number(lower)}"
    if lower == -inf:
        return "f" if upper == inf else f"u {number(upper)}"
    return f"l {number(lower)}" if upper == inf else f"d {number(lower)} {number(upper)}"
