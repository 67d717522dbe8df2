"""`moo.nadir`: the choice among the methods, and their result in the user's units."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.arguments import check_choice
from pyomo_moo.errors import ModelError
from pyomo_moo.methods.extremes.payoff import payoff_rows
from pyomo_moo.methods.nadir.exact import worst_efficient_points
from pyomo_moo.methods.nadir.walls import Walls
from pyomo_moo.methods.opening import opened
from pyomo_moo.problem.problem import Kind
from pyomo_moo.results.nadir import Nadir
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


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
) -> Nadir:
    """The worst value of each objective over the efficient set.

    "exact" is proven for linear and integer models, and for two objectives; "walls" (linear
    models) and "payoff" are estimates. `weights` and `rho` are those of the walls'
    projections, as in `moo.project`.
    """
    check_choice(method, "method", ["exact", "walls", "payoff"])
    with opened(
        model,
        objectives,
        solver=solver,
        solver_options=solver_options,
        workers=workers,
        executor=executor,
    ) as (problem, run):
        if method == "walls" and problem.kind is not Kind.LINEAR:
            raise ModelError(
                f"method='walls' takes linear programs only, and this model is {problem.kind}. "
                "Use method='exact'."
            )
        names, size = problem.names, problem.size
        oracle = run.open(EpsilonConstraint.auxiliary(problem))
        payoff = list(payoff_rows(oracle))
        worst = [max(payoff, key=lambda row: row.y[k]) for k in range(size)]
        proven, bound = np.full(size, size == 2), np.full(size, np.inf)
        table = pd.DataFrame([row.f for row in payoff], index=names, columns=names)
        if method == "walls":
            walls = Walls(problem, run, oracle, weights, rho)
            worst = [walls.estimate(k, worst[k]) for k in range(size)]
            proven, bound, table = proven | walls.proven, walls.bound, walls.table()
        elif method == "exact":
            if size > 2:
                worst, proven = worst_efficient_points(problem, run, oracle, worst)
            table = pd.DataFrame([row.f for row in worst], index=names, columns=names)
    proven &= run.exact and not run.local
    values = np.array([row.f[k] for k, row in enumerate(worst)])
    return Nadir(
        values=pd.Series(values, names),
        proven=pd.Series(proven, names),
        bound=pd.Series(np.where(proven, values, problem.to_user(bound)), names),
        ideal=pd.Series([row.f[k] for k, row in enumerate(payoff)], names),
        table=table,
        stats=run.stats(method),
    )
