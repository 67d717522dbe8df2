"""`moo.nadir`: the choice among the methods, and their result in the user's units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.arguments import check_choice
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.errors import ModelError
from pyomo_moo.methods.extremes.payoff import payoff_rows
from pyomo_moo.methods.nadir.exact import find_worst_points
from pyomo_moo.methods.nadir.level import check_level, read_bounds
from pyomo_moo.methods.nadir.walls import Walls
from pyomo_moo.methods.opening import opened
from pyomo_moo.methods.points.limited import Limited
from pyomo_moo.problem.problem import Kind
from pyomo_moo.results.nadir import Nadir


def nadir(
    model: Any,
    method: str = "exact",
    *,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    weights: Any = 1,
    rho: float = 0.01,
    workers: int = 1,
    executor: Any = None,
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
    bounds: Any = None,
) -> Nadir:
    """The worst value of each objective over the efficient plans.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    method : str
        ``"exact"`` is proven for linear and integer models, and for two objectives. ``"walls"``
        (linear programs only) and ``"payoff"`` are estimates.
    weights, rho
        Those of the walls' projections, as for `moo.project`.
    bounds : mapping, optional
        For a linear program: by name, values that the nadir may be no worse than. Each is tested.
        One that holds becomes the result's ``bound``; one that fails is reached by an efficient
        plan, and becomes the estimate.
    workers, executor
        As for `moo.solve`.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    Nadir
        The ``values``, whether each is ``proven``, and the method's working.

    Examples
    --------
    >>> nadir = moo.nadir(moo.read_model("models/nadir_example.py"))
    >>> bool(nadir.proven.all())
    True
    """
    check_choice(method, "method", ["exact", "walls", "payoff"])
    with opened(
        model,
        objectives,
        solver=solver,
        solver_options=solver_options,
        time_limit=time_limit,
        starts=starts,
        log=log,
        workers=workers,
        executor=executor,
    ) as (problem, run):
        if method == "walls" and problem.kind is not Kind.LINEAR:
            raise ModelError(
                f"method='walls' takes linear programs only, and this model is {problem.kind}. "
                "Use method='exact'."
            )
        names, size, guesses = problem.names, problem.size, read_bounds(bounds, problem)
        task = Limited(problem, run, size**2 * (1 if size == 2 or method == "payoff" else 3))
        payoff: list[Outcome] = []
        with task.in_time():
            payoff = list(payoff_rows(task.oracle))
        payoff, run.stages = task.payoff() if run.cut_short else payoff, 0
        worst = [max(payoff, key=lambda row: row.y[k]) for k in range(size)]
        proven, bound = np.full(size, size == 2), np.full(size, np.inf)
        table = pd.DataFrame([row.f for row in payoff], index=names, columns=names)
        if method == "walls":
            with task.in_time():
                walls = Walls(problem, run, task.oracle, weights, rho)
                for k in range(size):
                    worst[k] = walls.estimate(k, worst[k])
                proven, bound, table = proven | walls.proven, walls.bound, walls.table()
        elif method == "exact":
            if size > 2:
                with task.in_time():
                    proven = find_worst_points(problem, run, task.oracle, worst)
            table = pd.DataFrame([row.f for row in worst], index=names, columns=names)
        for k, value in guesses.items():
            level = problem.from_user(np.full(size, value))[k]
            if worst[k].y[k] < level < bound[k] and not proven[k]:
                with task.in_time():
                    holds, witness = check_level(run, task.oracle, objectives, k, value)
                    bound[k] = level if holds and task.proven else bound[k]
                    worst[k] = witness or worst[k]
    proven &= task.proven
    values = np.array([row.f[k] for k, row in enumerate(worst)])
    return Nadir(
        values=pd.Series(values, names),
        proven=pd.Series(proven, names),
        bound=pd.Series(np.where(proven, values, problem.to_user(bound)), names),
        ideal=pd.Series([row.f[k] for k, row in enumerate(payoff)], names),
        table=table,
        stats=run.stats(method),
    )
