"""Says which of the user's worst values no plan can meet."""

from math import inf
from typing import Any

import numpy as np

from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Stop
from pyomo_moo.errors import InfeasibleError, UnboundedError
from pyomo_moo.methods.extremes.payoff import lexicographic_optimum
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.problem.worst import read_worst
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


def unmet_worst(run: Run, model: Any, objectives: Any, worst: Any) -> InfeasibleError:
    """Adds the values one at a time until one fails. Raises if the model itself is infeasible."""
    asked = ""
    try:
        problem = open_problem(run, model, objectives)
        names, values = problem.user.names, read_worst(worst, problem.user.objectives)
        asked = " " + ", ".join(f"'{names[k]}' at {value:.10g}" for k, value in values.items())
        caps = problem.from_user(np.array([values.get(k, 0.0) for k in range(problem.size)]))
        oracle, run.stages = run.open(EpsilonConstraint.auxiliary(problem)), len(values)
        held = np.full(problem.size, inf)
        for k, value in values.items():
            try:
                best = lexicographic_optimum(oracle, [k], bound=held)
            except UnboundedError:
                best = None
            if best and best.y[k] > caps[k]:
                others = " and ".join(f"'{names[j]}'" for j in np.flatnonzero(held < inf))
                within = f" within the worst for {others}" if others else ""
                return InfeasibleError(
                    f"No plan meets worst for '{names[k]}', which is {value:.10g}. The best "
                    f"value found{within} is {best.f[k]:.10g}."
                )
            held[k] = caps[k]
    except Stop:
        pass
    return InfeasibleError(f"No plan meets the model's constraints and worst{asked}.")
