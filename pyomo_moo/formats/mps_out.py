"""Writes a linear model as free MPS: `.mps` for Gurobi and CPLEX, and `.mop`."""

from collections.abc import Iterator
from math import inf
from typing import Any

import numpy as np
from scipy import sparse

from pyomo_moo.arrays import Floats
from pyomo_moo.formats.export import bounded_rows, number, one_sense, priorities, read_plain
from pyomo_moo.formats.mps_sense import NEGATED
from pyomo_moo.formats.names import mps_names
from pyomo_moo.problem.problem import Problem


def mps_text(model: Any, objectives: Any) -> str:
    """An objective against the file's sense has the weight -1."""
    problem = read_plain(model, objectives, ".mps", sos=True)
    # Gurobi takes the numbers for a part of the name unless two blanks come before them.
    rankings = [
        f"  {priority}  {number(weight)}  0  0"
        for priority, weight in zip(priorities(problem), one_sense(problem)[1], strict=True)
    ]
    return _text(problem, np.ones(problem.size), rankings)


def mop_text(model: Any, objectives: Any) -> str:
    """An objective against the file's sense is negated."""
    problem = read_plain(model, objectives, ".mop", sos=False)
    return _text(problem, one_sense(problem)[1], [""] * problem.size)


def _text(problem: Problem, factors: Floats, rankings: list[str]) -> str:
    form, kept = problem.form, bounded_rows(problem)
    rows = mps_names([*problem.names, *(problem.constraints[i].name for i in kept)])
    columns = mps_names(variable.name for variable in problem.variables)
    lines = [f"NAME {mps_names([problem.model.name])[0]}"]
    lines += [f"{NEGATED} {rows[k]}" for k in np.flatnonzero(factors < 0)]
    lines += ["OBJSENSE", "    MAX"] if one_sense(problem)[0] == "max" else []
    lines += ["ROWS", *(f" N  {row}{tail}" for row, tail in zip(rows, rankings, strict=False))]
    sides, ranges = list(-factors * form.constants), {}
    for row, i in zip(rows[problem.size :], kept, strict=True):
        lower, upper = form.row_lower[i], form.row_upper[i]
        lines.append(f" {'E' if lower == upper else 'L' if lower == -inf else 'G'}  {row}")
        sides.append(upper if lower == -inf else lower)
        if -inf < lower < upper < inf:
            ranges[row] = upper - lower
    matrix = sparse.vstack([sparse.csr_array(factors[:, None] * form.costs), form.matrix[kept]])
    lines += ["COLUMNS", *_mps_columns(matrix.tocsc(), rows, columns, problem.integer.tolist())]
    lines.append("RHS")
    lines += [f"    RHS  {r}  {number(side)}" for r, side in zip(rows, sides, strict=True) if side]
    if ranges:
        lines += ["RANGES", *(f"    RANGE  {r}  {number(width)}" for r, width in ranges.items())]
    lines.append("BOUNDS")
    for column, lower, upper, whole in zip(
        columns, problem.lower, problem.upper, problem.integer, strict=True
    ):
        for kind, value in _mps_bounds(lower, upper, whole):
            lines.append(f" {kind} BOUND  {column}  {value}".rstrip())
    lines += ["SOS"] if problem.sos else []
    for i, sos in enumerate(problem.sos, start=1):
        lines.append(f" S{sos.level} set{i}")
        lines += [f"    {columns[j]}  {weight}" for weight, j in enumerate(sos.columns, start=1)]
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
            yield f"    {column}  {rows[i]}  {number(value)}"
    if marked:
        yield "    MARKER  'MARKER'  'INTEND'"


def _mps_bounds(lower: float, upper: float, whole: bool) -> Iterator[tuple[str, str]]:
    if lower == upper:
        yield "FX", number(lower)
    elif (lower, upper) == (-inf, inf):
        yield "FR", ""
    else:
        if lower:
            yield ("MI", "") if lower == -inf else ("LO", number(lower))
        if upper < inf:
            yield "UP", number(upper)
        elif whole:  # or some solvers would take it for binary
            yield "PL", ""
