"""Writes a linear model in the part of the LP format that Gurobi and CPLEX read alike."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any

import numpy as np

from pyomo_moo.formats.export import bounded_rows, number, one_sense, priorities, read_plain
from pyomo_moo.formats.names import lp_names
from pyomo_moo.problem.problem import Problem

_WIDTH = 100


def lp_text(model: Any, objectives: Any) -> str:
    problem = read_plain(model, objectives, ".lp", sos=True)
    # Gurobi would take a bare number for a variable, so constants multiply a column fixed at 1.
    *columns, one = lp_names([*(variable.name for variable in problem.variables), "Constant"])
    rows = list(_one_sided(problem))
    names = lp_names([*problem.names, *(name for name, _, _ in rows)])
    needs_one = problem.form.constants.any() or not columns
    filler = [f"+ 0 {one if needs_one else columns[0]}"]

    lines = [f"{one_sense(problem)[0].capitalize()}imize multi-objectives"]
    for name, (ranking, terms) in zip(names, _objectives(problem, columns, one), strict=False):
        lines += [f" {name}: {ranking}", *_wrapped(terms or filler)]
    lines.append("Subject To")
    for name, (_, i, side) in zip(names[problem.size :], rows, strict=True):
        lines += _wrapped([f"{name}:", *(_row_terms(problem, i, columns) or filler), side])
    lines += ["Bounds", *_bounds(problem, columns), *([f" {one} = 1"] if needs_one else [])]
    if problem.integer.any():
        lines += ["Generals", *_wrapped(columns[j] for j in np.flatnonzero(problem.integer))]
    lines += ["SOS"] if problem.sos else []
    for i, sos in enumerate(problem.sos, start=1):
        members = (f"{columns[j]}:{weight}" for weight, j in enumerate(sos.columns, start=1))
        lines += _wrapped([f"set{i}: S{sos.level} ::", *members])
    return "\n".join([*lines, "End", ""])


def _objectives(problem: Problem, columns: list[str], one: str) -> Iterator[tuple[str, list[str]]]:
    form, weights = problem.form, one_sense(problem)[1]
    # Gurobi knows a column only from an objective or a row.
    idle = np.count_nonzero(form.costs, axis=0) == 0
    idle[form.matrix[bounded_rows(problem)].indices] = False
    for k, priority in enumerate(priorities(problem)):
        written = np.flatnonzero((form.costs[k] != 0) | (idle & (k == 0)))
        terms = [_term(form.costs[k, j], columns[j]) for j in written]
        terms += [_term(form.constants[k], one)] if form.constants[k] else []
        yield f"Priority={priority} Weight={number(weights[k])} AbsTol=0 RelTol=0", terms


def _one_sided(problem: Problem) -> Iterator[tuple[str, int, str]]:
    """The name, the row and the right-hand side. Neither solver reads a row with two sides."""
    for i in bounded_rows(problem).tolist():
        name = problem.constraints[i].name
        lower, upper = problem.form.row_lower[i], problem.form.row_upper[i]
        if lower == upper:
            yield name, i, f"= {number(lower)}"
            continue
        if lower > -inf:
            yield f"{name}_lower" if upper < inf else name, i, f">= {number(lower)}"
        if upper < inf:
            yield f"{name}_upper" if lower > -inf else name, i, f"<= {number(upper)}"


def _row_terms(problem: Problem, i: int, columns: list[str]) -> list[str]:
    matrix = problem.form.matrix
    span = slice(*matrix.indptr[i : i + 2])
    entries = zip(matrix.data[span].tolist(), matrix.indices[span].tolist(), strict=True)
    return [_term(value, columns[j]) for value, j in entries]


def _term(value: float, column: str) -> str:
    return f"{'-' if value < 0 else '+'} {number(abs(value))} {column}"


def _bounds(problem: Problem, columns: list[str]) -> Iterator[str]:
    for column, lower, upper in zip(columns, problem.lower, problem.upper, strict=True):
        if (lower, upper) == (-inf, inf):
            yield f" {column} free"
        elif upper < inf:
            yield f" {number(lower)} <= {column} <= {number(upper)}"
        elif lower:
            yield f" {column} >= {number(lower)}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) > _WIDTH:
            yield line
            line = "  "
        line += f" {piece}"
    yield line
