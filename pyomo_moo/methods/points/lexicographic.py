"""`moo.lexicographic`, `moo.payoff_table` and `moo.ideal`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.errors import InputError
from pyomo_moo.methods.extremes.payoff import (
    best_alone,
    improve,
    lexicographic_optimum,
    payoff_rows,
)
from pyomo_moo.methods.opening import opened
from pyomo_moo.problem.objectives import objective_index, read_vector
from pyomo_moo.results.solution import Solution
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


def lexicographic(
    model: Any,
    order: Any = None,
    *,
    slack: Any = 0,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
) -> Solution:
    """Optimises the objectives one after another, the most important first.

    `order` lists names or Objectives; those left out follow in their own order. `slack` is
    the fraction of its optimal value that an objective may give up for the later ones: one
    number, or one for each objective.
    """
    with opened(model, objectives, solver=solver, solver_options=solver_options) as (problem, run):
        ranked = _ranked(order, problem.names)
        fractions = read_vector(slack, problem.names, "slack", missing=0.0, scalar=True)
        if fractions.min() < 0:
            raise InputError("slack must not be negative.")
        oracle = run.open(EpsilonConstraint.auxiliary(problem))
        outcome = lexicographic_optimum(oracle, ranked, slack=fractions)
        if fractions.any():
            # The last stage may have used up slack that bought it nothing.
            outcome = improve(oracle, outcome, np.ones(problem.size), outcome.y)
    return Solution._of(problem, outcome.x, outcome.f)


def _ranked(order: Any, names: list[str]) -> list[int]:
    single = isinstance(order, str) or hasattr(order, "ctype") or not hasattr(order, "__iter__")
    listed = [] if order is None else [order] if single else order
    ranked = [objective_index(key, names, "order") for key in listed]
    if len(set(ranked)) < len(ranked):
        raise InputError("order names an objective more than once.")
    return ranked + [k for k in range(len(names)) if k not in ranked]


def payoff_table(
    model: Any,
    objectives: Any = None,
    *,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """A row for each objective: an efficient point at which that objective is best.

    Ties are broken by the objectives after it, and then by those before it.
    """
    with opened(model, objectives, solver=solver, solver_options=solver_options) as (problem, run):
        rows = [row.f for row in payoff_rows(run.open(EpsilonConstraint.auxiliary(problem)))]
    return pd.DataFrame(rows, index=problem.names, columns=problem.names)


def ideal(
    model: Any,
    objectives: Any = None,
    *,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
) -> pd.Series:
    """The best value of each objective on its own."""
    with opened(model, objectives, solver=solver, solver_options=solver_options) as (problem, run):
        optima = best_alone(run.open(EpsilonConstraint.auxiliary(problem)))
        return pd.Series([outcome.f[k] for k, outcome in enumerate(optima)], problem.names)
