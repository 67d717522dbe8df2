"""An auxiliary LP or MILP as matrices whose entries are functions of the block's knobs.

Pyomo's quadratic visitor does the work: with a stand-in variable for every knob and for
every objective, a block is small and at most quadratic, whatever the size of the model.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Var, minimize
from pyomo.core.expr.visitor import ExpressionReplacementVisitor
from pyomo.repn.quadratic import QuadraticRepnVisitor
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.problem.conditioning import Strain, row_scaling, strain_of
from pyomo_moo.problem.linear import Recorder
from pyomo_moo.problem.problem import Problem

_ONE = -1  # the position of the constant 1 that follows the knobs

Monomial = tuple[int, int]  # a product of two knobs
Polynomial = dict[Monomial, float]


class Instance(NamedTuple):
    """Minimise `cost @ x + offset` within the bounds on the columns and on `matrix @ x`."""

    cost: Floats
    offset: float
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats


class _Entries:
    """An array, some of whose entries are polynomials in the knobs."""

    def __init__(self, constant: Floats) -> None:
        self.constant = constant.astype(float)
        self._terms: list[tuple[Any, Monomial, Any]] = []

    def add(self, where: Any, polynomial: Polynomial, factors: Any = 1.0) -> None:
        for monomial, coefficient in polynomial.items():
            if monomial == (_ONE, _ONE):
                self.constant[where] += coefficient * factors
            else:
                self._terms.append((where, monomial, coefficient * factors))

    def freeze(self) -> None:
        self.varies = bool(self._terms)
        if self.varies:
            self._where = np.hstack([where for where, _, _ in self._terms])
            self._coefficients = np.hstack([factors for _, _, factors in self._terms])
            counts = [np.size(where) for where, _, _ in self._terms]
            monomials = np.array([monomial for _, monomial, _ in self._terms])
            self._first, self._second = np.repeat(monomials, counts, axis=0).T.copy()
        self._terms = []

    def at(self, knobs: Floats) -> Floats:
        if not self.varies:
            return self.constant
        terms = self._coefficients * knobs[self._first] * knobs[self._second]
        return self.constant + np.bincount(self._where, terms, len(self.constant))


@dataclass(frozen=True, eq=False)
class Program:
    """The user's rows come first, then the block's. A maximised objective is negated.

    Bounds and big-Ms may be tighter than the user's. The fields from `units` on are those of
    `Conditioning`, extended to the block.
    """

    entries: dict[str, _Entries]
    pattern: sparse.csr_array
    integer: Bools
    first_block_row: int
    sign: float
    objectives: tuple[Floats, Floats]  # costs and constants of the working problem
    user_objectives: tuple[Floats, Floats]
    units: Floats
    origins: Floats
    row_factors: Floats
    slack: Floats
    is_scaled: bool
    needs_scaling: bool
    strain: Strain  # as an LP
    integer_strain: Strain

    def at(self, knobs: Floats) -> Instance:
        """Arrays that do not depend on the knobs are the same objects at every call."""
        padded = np.append(knobs, 1.0)
        arrays = {name: entries.at(padded) for name, entries in self.entries.items()}
        matrix, values = self.pattern, arrays.pop("matrix")
        if self.entries["matrix"].varies:
            matrix = sparse.csr_array((values, matrix.indices, matrix.indptr), matrix.shape)
        return Instance(matrix=matrix, offset=float(arrays.pop("offset")[0]), **arrays)


class _Expander:
    """Splits a block's expression into a polynomial for each column, and a constant one."""

    def __init__(
        self, problem: Problem, block: Any, knobs: Sequence[Any], variables: Sequence[Any]
    ) -> None:
        replaced = [*knobs, *block.f.values()]
        self._stand_ins = Var(range(len(replaced)))
        self._stand_ins.construct()
        stand_ins = list(self._stand_ins.values())
        self._replacer = ExpressionReplacementVisitor(
            {id(old): new for old, new in zip(replaced, stand_ins, strict=True)}
        )
        self._visitor = QuadraticRepnVisitor({}, var_recorder=Recorder())
        self._knob = {id(stand_in): i for i, stand_in in enumerate(stand_ins[: len(knobs)])}
        self._objective = {id(stand_in): k for k, stand_in in enumerate(stand_ins[len(knobs) :])}
        self._column = {id(v): j for j, v in enumerate([*problem.variables, *variables])}
        self._form = problem.form

    def __call__(self, expression: Any) -> tuple[list[tuple[Ints, Floats, Polynomial]], Polynomial]:
        """Terms `polynomial * (factors @ x[columns])`, and the constant."""
        found = self._visitor.walk_expression(self._replacer.walk_expression(expression))
        if found.nonlinear is not None:
            raise ValueError(
                f"A block must be linear, with at most two Params a term: {expression}"
            )
        products = [((key,), c) for key, c in found.linear.items()]
        products += (found.quadratic or {}).items()
        constant: Polynomial = defaultdict(float, {(_ONE, _ONE): found.constant})
        terms: list[tuple[Ints, Floats, Polynomial]] = []
        for keys, coefficient in products:
            knobs = [self._knob[key] for key in keys if key in self._knob]
            others = [key for key in keys if key not in self._knob]
            first, second, *_ = *knobs, _ONE, _ONE
            if len(others) > 1:
                raise ValueError(f"A block must be linear in the variables: {expression}")
            if not others:
                constant[first, second] += coefficient
                continue
            if others[0] in self._objective:
                k = self._objective[others[0]]
                columns = np.flatnonzero(self._form.costs[k])
                factors = self._form.costs[k, columns]
                if self._form.constants[k]:
                    constant[first, second] += coefficient * self._form.constants[k]
            else:
                columns, factors = np.array([self._column[others[0]]]), np.ones(1)
            if len(columns):
                terms.append((columns, factors, {(first, second): coefficient}))
        return terms, constant


def compile_program(
    problem: Problem,
    block: Any,
    objective: Any,
    knobs: Sequence[Any],
    variables: Sequence[Any],
    rows: Sequence[Any],
) -> Program:
    conditioning, expand = problem.conditioning, _Expander(problem, block, knobs, variables)
    form = conditioning.form
    m, n = form.matrix.shape
    width, zeros = n + len(variables), np.zeros(len(rows))
    entries = {
        "cost": _Entries(np.zeros(width)),
        "offset": _Entries(np.zeros(1)),
        "row_lower": _Entries(np.append(form.row_lower, zeros)),
        "row_upper": _Entries(np.append(form.row_upper, zeros)),
        "lower": _Entries(np.append(conditioning.lower, np.zeros(len(variables)))),
        "upper": _Entries(np.append(conditioning.upper, np.zeros(len(variables)))),
    }

    def set_bound(name: str, where: int, bound: Any, less: Polynomial) -> None:
        if bound is None:
            entries[name].constant[where] = inf if name.endswith("upper") else -inf
        else:
            entries[name].add(where, expand(bound)[1])
            entries[name].add(where, less, -1.0)

    sign = 1.0 if objective.sense == minimize else -1.0
    terms, constant = expand(objective.expr)
    entries["offset"].add(0, constant, sign)
    for columns, factors, polynomial in terms:
        entries["cost"].add(columns, polynomial, sign * factors)
    for j, variable in enumerate(variables, start=n):
        lower, upper = (variable.value,) * 2 if variable.fixed else (variable.lower, variable.upper)
        set_bound("lower", j, lower, {})
        set_bound("upper", j, upper, {})

    indices, starts, placed = [form.matrix.indices], form.matrix.indptr.tolist(), []
    for i, row in enumerate(rows, start=m):
        lower, body, upper = row.to_bounded_expression()
        terms, constant = expand(body)
        set_bound("row_lower", i, lower, constant)
        set_bound("row_upper", i, upper, constant)
        used = np.unique(np.concatenate([np.zeros(0, int), *(term[0] for term in terms)]))
        placed += [(starts[-1] + np.searchsorted(used, c), p, f) for c, f, p in terms]
        indices.append(used)
        starts.append(starts[-1] + len(used))
    matrix = entries["matrix"] = _Entries(np.pad(form.matrix.data, (0, starts[-1] - starts[m])))
    for where, polynomial, factors in placed:
        matrix.add(where, polynomial, factors)
    for array in entries.values():
        array.freeze()
    structure = np.concatenate(indices).astype(np.int32), np.array(starts, np.int32)
    user = problem.user.form
    strain = strain_of(conditioning.spreads, tolerances.TRUSTED_SPREAD, problem.constraints)
    pattern = sparse.csr_array((matrix.constant, *structure), (m + len(rows), width))
    integer = np.append(problem.integer, [v.is_integer() for v in variables]).astype(bool)
    units = np.append(conditioning.units, np.ones(len(variables)))
    row_factors: Floats = zeros + 1
    slack: Floats = zeros + tolerances.FEASIBILITY
    if conditioning.is_scaled and not matrix.varies:  # a block may repeat the user's rows
        row_factors, slack = row_scaling(pattern[m:], units, integer)
    origins = np.pad(conditioning.origins * (not problem.sos), (0, len(variables)))
    return Program(
        entries=entries,
        pattern=pattern,
        integer=integer,
        first_block_row=m,
        sign=sign,
        objectives=(problem.form.costs, problem.form.constants),
        user_objectives=(user.costs, user.constants),
        units=units,
        origins=origins,
        row_factors=np.append(conditioning.row_factors, row_factors),
        slack=np.append(conditioning.slack, slack),
        is_scaled=conditioning.is_scaled,
        needs_scaling=conditioning.needs_scaling,
        strain=strain,
        integer_strain=max(strain, *_integer_strains(problem)),
    )


def _integer_strains(problem: Problem) -> list[Strain]:
    """An objective on a lattice has to be exact to one step, like a row of integers."""
    steps = np.abs(problem.form.costs).max(axis=1, initial=0) / np.where(
        problem.steps, problem.steps, inf
    )
    return [
        strain_of(
            problem.conditioning.integer_spreads, tolerances.TRUSTED_BIG_M, problem.constraints
        ),
        strain_of(steps, tolerances.TRUSTED_STEPS, problem.objectives),
    ]
