"""The fitting LP as the methods solve it: with other objectives, or with statements withdrawn."""

from math import inf
from typing import Any

import numpy as np
from pyomo.core import (
    Binary,
    Block,
    ConcreteModel,
    Constraint,
    ConstraintList,
    Expression,
    NonNegativeReals,
    Objective,
    Param,
    Reals,
    Var,
)
from scipy import sparse

from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.linear import LinearForm
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.uta.alternatives import Evidence
from pyomo_moo.transforms.uta_fit import add_statements, add_utility, row_keys


def fitting_polytope(evidence: Evidence, method: str) -> Auxiliary:
    """The constraints of `moo.uta_fit`, with `delta` as a variable. The columns start with `u`.

    Knobs: the `cost` of every column, `delta_range`, `most_error` for the sum (12), and
    `least_weight` and `most_weight` for each criterion.
    """
    block = Block(concrete=True)
    # (15) and (16) imply u >= 0, and a redundant inequality would move the analytic centre.
    add_utility(block, evidence, Reals)
    block.delta_range = Param([0, 1], initialize={0: 0.0, 1: 1.0}, mutable=True)
    block.delta = Var(bounds=(block.delta_range[0], block.delta_range[1]))
    block.most_error = Param(initialize=inf, mutable=True)
    total = add_statements(block, evidence, method)
    block.error_limit = Constraint(expr=(None, total, block.most_error))
    names = list(evidence.grids)
    block.least_weight = Param(names, initialize=-inf, mutable=True)
    block.most_weight = Param(names, initialize=inf, mutable=True)
    for name, grid in evidence.grids.items():
        block.u[name, len(grid)].bounds = block.least_weight[name], block.most_weight[name]
    columns = list(block.component_data_objects(Var))
    block.cost = Param(range(len(columns)), initialize=0.0, mutable=True)
    block.objective = Objective(expr=sum(block.cost[j] * v for j, v in enumerate(columns)))
    return _alone(block)


def fewest_withdrawn(evidence: Evidence, delta: float, *, relaxed: bool = False) -> Auxiliary:
    """The MILP whose binaries `withdrawn` each switch one statement off, or its LP relaxation.

    Knob: the `cost` of withdrawing each statement.
    """
    block, keys = Block(concrete=True), row_keys(evidence)
    add_utility(block, evidence, NonNegativeReals)
    numbers = range(len(evidence.statements))
    block.cost = Param(numbers, initialize=1.0, mutable=True)
    block.withdrawn = Var(numbers, domain=Reals if relaxed else Binary, bounds=(0, 1))
    block.kept = ConstraintList()
    # A difference of utilities is extreme when one step of one marginal holds all the weight.
    passed = np.hstack(
        [
            np.cumsum(part[:, :0:-1], axis=1)
            for part in np.split(evidence.shares, np.add(evidence.tops[:-1], 1), axis=1)
        ]
    )
    for (first, second, strict), off in zip(
        evidence.statements, block.withdrawn.values(), strict=True
    ):
        extremes = passed[first] - passed[second]
        difference = block.U[keys[first]] - block.U[keys[second]]
        least = delta if strict else 0.0
        block.kept.add(difference + max(least - float(extremes.min()), 0.0) * off >= least)
        if not strict:
            block.kept.add(difference - max(float(extremes.max()), 0.0) * off <= 0)
    block.objective = Objective(expr=sum(block.cost[s] * block.withdrawn[s] for s in numbers))
    return _alone(block)


def _alone(block: Any) -> Auxiliary:
    """The block on a problem with no variables, constraints or objectives."""
    block.f = Expression([])
    none, square = np.zeros(0), np.zeros((0, 0))
    problem = Problem(
        model=ConcreteModel(),
        objectives=[],
        constraints=[],
        variables=[],
        declared=[],
        lower=none,
        upper=none,
        integer=none.astype(bool),
        initial=none,
        linear=LinearForm(square, none, sparse.csr_array(square), none, none),
        nonlinear_component="",
        mapping=square,
        shift=none,
    )
    return Auxiliary(problem, block)
