"""`moo.lexicographic`, `moo.payoff_table` and `moo.ideal`."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InputError
from pyomo_moo.methods.extremes.payoff import (
    best_alone,
    improve,
    lexicographic_optimum,
    payoff_rows,
)
from pyomo_moo.methods.opening import opened
from pyomo_moo.methods.points.limited import Limited
from pyomo_moo.problem.objectives import objective_index, read_vector
from pyomo_moo.results.solution import Solution


def lexicographic(
    model: Any,
    order: Any = None,
    *,
    slack: Any = 0,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> Solution:
    """Optimises the objectives one after another, the most important first.

    `order` lists names or Objectives; those left out follow in their own order. `slack` is
    the fraction of its optimal value that an objective may give up for the later ones: one
    number, or one for each objective.
    """
    with opened(
        model,
        objectives,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
        starts=starts,
        log=log,
    ) as (problem, run):
        ranked = _ranked(order, problem.names)
        fractions = read_vector(slack, problem.names, "slack", missing=0.0, scalar=True)
        if fractions.min() < 0:
            raise InputError("slack must not be negative.")
        task, outcome = Limited(problem, run, problem.size + int(fractions.any())), None
        with task.in_time():
            outcome = lexicographic_optimum(task.oracle, ranked, slack=fractions)
            if fractions.any():
                # The last stage may have used up slack that bought it nothing.
                outcome = improve(task.oracle, outcome, np.ones(problem.size), outcome.y)
        outcome = outcome or task.lexicographic(ranked, fractions)
    return Solution._of(problem, outcome.x, outcome.f, task.proven)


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
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> pd.DataFrame:
    """A row for each objective: an efficient point at which that objective is best.

    Ties are broken by the objectives after it, and then by those before it.
    """
    with opened(
        model,
        objectives,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
        starts=starts,
        log=log,
    ) as (problem, run):
        task, rows = Limited(problem, run, problem.size**2), []
        with task.in_time():
            rows = list(payoff_rows(task.oracle))
        values = [row.f for row in (task.payoff() if run.cut_short else rows)]
    return _marked(pd.DataFrame(values, index=problem.names, columns=problem.names), task, run)


def ideal(
    model: Any,
    objectives: Any = None,
    *,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> pd.Series:
    """The best value of each objective on its own."""
    with opened(
        model,
        objectives,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
        starts=starts,
        log=log,
    ) as (problem, run):
        task, optima = Limited(problem, run, problem.size), []
        with task.in_time():
            optima = list(best_alone(task.oracle))
        values = [o.f[k] for k, o in enumerate(task.payoff() if run.cut_short else optima)]
    return _marked(pd.Series(values, problem.names), task, run)


def _marked(table: Any, task: Limited, run: Run) -> Any:
    """A table has no room to say that it is unfinished, so a warning does."""
    table.attrs["proven"] = task.proven
    if run.cut_short:
        warnings.warn(
            f"time_limit of {run.time_limit:g} s reached: these are the best values found, and "
            "are not proven optimal.",
            stacklevel=3,
        )
    return table
