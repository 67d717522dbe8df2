"""Writes a linear model as `.vlp` or `.mop`, for other solvers."""

import warnings
from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_moo.errors import ModelError
from pyomo_moo.formats.mop import NEGATED
from pyomo_moo.formats.names import mps_names
from pyomo_moo.problem.cone import read_cone
from pyomo_moo.problem.problem import Problem, read_problem


def _one_sense(problem: Problem) -> tuple[str, Any]:
    """Both formats have one sense for all objectives. Returns it, and each one's factor."""
    if all(problem.signs < 0):
        return "max", np.ones(problem.size)
    return "min", problem.signs


def vlp_text(model: Any, objectives: Any) -> str:
    problem = read_problem(model, objectives)
    form = problem.form
    for j in np.flatnonzero(problem.integer)[:1]:
        raise ModelError(
            f"'{problem.variables[j].name}' is integer, which .vlp cannot say. Write a .mop file."
        )
    sense, factors = _one_sense(problem)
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
        lines += [f"{kind} {i + 1} {j + 1} {_number(value)}" for i, j, value in triples]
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


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _vlp_bounds(lower: float, upper: float) -> str:
    if lower == upper:
        return f"s {_number(lower)}"
    if lower == -inf:
        return "f" if upper == inf else f"u {_number(upper)}"
    return f"l {_number(lower)}" if upper == inf else f"d {_number(lower)} {_number(upper)}"


def mop_text(model: Any, objectives: Any) -> str:
    problem = read_problem(model, objectives)
    form = problem.form
    if getattr(model, "ordering_cone", None) is not None:
        raise ModelError("The model has an ordering_cone, which .mop cannot say. Write a .vlp.")
    sense, factors = _one_sense(problem)
    # A row without bounds would be an N row, and so an objective.
    kept = np.flatnonzero((form.row_lower > -inf) | (form.row_upper < inf))
    rows = mps_names([*problem.names, *(problem.constraints[i].name for i in kept)])
    columns = mps_names(variable.name for variable in problem.variables)

    kinds, sides, ranges = ["N"] * problem.size, list(-factors * form.constants), {}
    for row, i in zip(rows[problem.size :], kept, strict=True):
        lower, upper = form.row_lower[i], form.row_upper[i]
        if lower > upper:
            raise ModelError(f"The lower bound of '{problem.constraints[i].name}' is too high.")
        kinds.append("E" if lower == upper else "L" if lower == -inf else "G")
        sides.append(upper if lower == -inf else lower)
        if -inf < lower < upper < inf:
            ranges[row] = upper - lower

    lines = [f"NAME {mps_names([model.name])[0]}"]
    lines += [f"{NEGATED} {rows[k]}" for k in np.flatnonzero(factors < 0)]
    lines += ["OBJSENSE", "    MAX"] if sense == "max" else []
    lines += ["ROWS", *(f" {kind}  {row}" for kind, row in zip(kinds, rows, strict=True))]
    matrix = sparse.vstack([sparse.csr_array(factors[:, None] * form.costs), form.matrix[kept]])
    lines += ["COLUMNS", *_mps_columns(matrix.tocsc(), rows, columns, problem.integer.tolist())]
    lines.append("RHS")
    lines += [f"    RHS  {r}  {_number(side)}" for r, side in zip(rows, sides, strict=True) if side]
    if ranges:
        lines += ["RANGES", *(f"    RANGE  {r}  {_number(width)}" for r, width in ranges.items())]
    lines.append("BOUNDS")
    for column, lower, upper, whole in zip(
        columns, problem.lower, problem.upper, problem.integer, strict=True
    ):
        for kind, value in _mps_bounds(lower, upper, whole):
            lines.append(f" {kind} BOUND  {column}  {value}".rstrip())
    return "\n".join([*lines, "ENDATA", ""])


def _mps_columns(
    matrix: Any, rows: list[str], columns: list[str], integer: list[bool]
) -> Iterator[str]:
    indices, values, starts = matrix.indices.tolist(), matrix.data.tolist(), matrix.indptr.tolist()
    marked = False
    for j, column in enumerate(columns):
        if integer[j] != marked:
            marked = integer[j]
            yield f"    MARKER  'MARKER'  '{'INTORG' if marked else 'INTEND'}'"
        entries = [(indices[n], values[n]) for n in range(starts[j], starts[j + 1])]
        for i, value in entries or [(0, 0.0)]:  # a column exists only through its entries
            yield f"    {column}  {rows[i]}  {_number(value)}"
    if marked:
        yield "    MARKER  'MARKER'  'INTEND'"


def _mps_bounds(lower: float, upper: float, whole: bool) -> Iterator[tuple[str, str]]:
    if lower == upper:
        yield "FX", _number(lower)
    elif (lower, upper) == (-inf, inf):
        yield "FR", ""
    else:
        if lower:
            yield ("MI", "") if lower == -inf else ("LO", _number(lower))
        if upper < inf:
            yield "UP", _number(upper)
        elif whole:  # or some solvers would take it for binary
            yield "PL", ""
