"""`moo.lexicographic`, `moo.payoff_table` and `moo.ideal`."""

import warnings
from collections.abc import Callable, Mapping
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
from pyomo_moo.problem.objectives import by_priority, objective_index, read_slack
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.solution import Solution


def lexicographic(
    model: Any,
    order: Any = None,
    *,
    slack: Any = 0,
    absolute_slack: Any = 0,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> Solution:
    """Optimises the objectives one after another, the most important first.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    order : list of str or Objective, optional
        The most important first. Those left out follow by the priorities of an .lp or .mps file,
        or else as they were declared.
    slack : float, mapping or sequence
        The share of its optimal value that an objective may give up for the later ones. One
        number, or one for each objective; a mapping gives 0 to those that it leaves out.
    absolute_slack : float, mapping or sequence
        The same in the objective's own units. With both, the larger allowance counts.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    Solution
        An efficient plan. Its ``proven`` says whether that is certain.

    Examples
    --------
    >>> model = moo.read_model("models/knapsack.py")
    >>> best = moo.lexicographic(model, ["profit", "jobs"]).objectives
    >>> fair = moo.lexicographic(model, ["profit", "jobs"], absolute_slack={"profit": 50})
    >>> bool(best["profit"] - 50 <= fair.objectives["profit"] < best["profit"])
    True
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
        ranked = _ranked(order, problem)
        room = _allowance(problem, slack, absolute_slack)
        task, outcome = Limited(problem, run, problem.size + bool(room)), None
        with task.in_time():
            outcome = lexicographic_optimum(task.oracle, ranked, slack=room)
            if room:
                # The last stage may have used up slack that bought it nothing.
                outcome = improve(task.oracle, outcome, np.ones(problem.size), outcome.y)
        outcome = outcome or task.lexicographic(ranked, room)
    return Solution._of(problem, outcome.x, outcome.f, task.proven)


def _ranked(order: Any, problem: Problem) -> list[int]:
    single = isinstance(order, str) or hasattr(order, "ctype") or not hasattr(order, "__iter__")
    listed = [] if order is None else [order] if single else order
    ranked = [objective_index(key, problem.names, "order") for key in listed]
    if len(set(ranked)) < len(ranked):
        raise InputError("order names an objective more than once.")
    return ranked + [k for k in by_priority(problem.user.objectives) if k not in ranked]


def _allowance(
    problem: Problem, relative: Any, absolute: Any
) -> Callable[[int, float], float] | None:
    """What objective `k` may give up of its `optimum`, in the working problem's units."""
    shares = read_slack(relative, problem.names, "slack")
    amounts = read_slack(absolute, problem.names, "absolute_slack") * abs(np.diag(problem.mapping))
    if not (shares.any() or amounts.any()):
        return None
    return lambda k, optimum: max(shares[k] * abs(optimum - problem.shift[k]), amounts[k])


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

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    DataFrame
        With the objectives as rows and as columns. ``attrs["proven"]`` says whether it is certain.

    Examples
    --------
    >>> moo.payoff_table(moo.read_model("models/knapsack.py")).shape
    (2, 2)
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
    """The best value of each objective on its own.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    Series
        By objective. ``attrs["proven"]`` says whether it is certain.

    Examples
    --------
    >>> list(moo.ideal(moo.read_model("models/knapsack.py")).index)
    ['profit', 'jobs']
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
