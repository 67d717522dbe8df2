"""`moo.uta.fit`: section 2 of Nguyen (2012), and the choice among the LP's optima."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_choice, check_number
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.uta.centre import analytic_centre
from pyomo_moo.methods.uta.gather import gather
from pyomo_moo.methods.uta.polytope import Polytope
from pyomo_moo.methods.uta.withdrawal import DEFAULT_SECONDS, to_withdraw
from pyomo_moo.problem.uta.alternatives import DEFAULT_BREAKPOINTS
from pyomo_moo.problem.uta.statements import Statement, kendall_tau
from pyomo_moo.results.utility import Utility

FIT_METHODS = ("uta", "utastar", "acuta")
_USUAL_DELTA = 0.05


def fit(
    table: Any,
    ranking: Any = None,
    *,
    statements: Any = None,
    senses: Any = None,
    breakpoints: Any = DEFAULT_BREAKPOINTS,
    ranges: Any = None,
    delta: float | None = None,
    method: str = "uta",
    model: Any = None,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = DEFAULT_SECONDS,
) -> Utility:
    """The additive utility that best explains a ranking of the rows of `table`.

    `table` is a DataFrame or a Front. `ranking` maps row labels to ranks (1 is best), or lists
    them best first, with tuples for ties. `statements` are pairs `(a, ">", b)` or `(a, "~", b)`.

    `senses` are "min" or "max"; by default those of the Front, the sample or `model`, and else
    "max". `breakpoints` is a count, or for each criterion a count or positions. `ranges` are
    `{name: (low, high)}`; by default those of `model`, and else of the table.

    `delta` is the least margin of a strict preference. By default it is small enough that a
    ranking that can be fitted is. Where one cannot, the search for the fewest statements to
    withdraw stops after `time_limit` seconds.
    """
    check_choice(method, "method", FIT_METHODS)
    if time_limit not in (None, np.inf):
        check_number(time_limit, "time_limit")
    evidence, solving = gather(
        table,
        ranking,
        statements=statements,
        senses=senses,
        breakpoints=breakpoints,
        ranges=ranges,
        model=model,
        objectives=objectives,
        solver=solver,
        solver_options=solver_options,
    )
    delta = None if delta is None else evidence.check_delta(delta)
    with Run(*solving) as run:
        polytope = Polytope(run, evidence, method)
        polytope.settle(delta or _automatic_delta(polytope, method))
        weights = _weight_ranges(polytope)
        x = analytic_centre(polytope) if method == "acuta" else _average(polytope, weights, method)

    utility = Utility(evidence.marginals(x))
    values = utility(evidence.table).to_numpy()
    withdrawn: list[Statement] = []
    if polytope.error:
        withdrawn, utility.withdraw_proven = to_withdraw(
            evidence, polytope.delta, *solving, time_limit
        )
    utility.method, utility.delta, utility.error = method, polytope.delta, polytope.error
    utility.errors = pd.Series(polytope.errors(x), evidence.table.index[evidence.ranked])
    utility.tau = kendall_tau(evidence.statements, values)
    utility.weight_ranges.loc[:, :] = np.clip(weights, 0, 1) + 0.0
    utility.statements = [s.labelled(evidence.labels) for s in evidence.statements]
    utility.withdraw = [s.labelled(evidence.labels) for s in withdrawn]
    return utility


def _automatic_delta(polytope: Polytope, method: str) -> float:
    widest = polytope.widest_delta()
    if widest < tolerances.UTILITY_DELTA:
        return polytope.evidence.small_delta()
    # The centre keeps clear of every inequality by itself.
    wanted = 0.0 if method == "acuta" else min(_USUAL_DELTA, widest / 2)
    return max(wanted, tolerances.UTILITY_DELTA)


def _weight_ranges(polytope: Polytope) -> Floats:
    """The least and the greatest weight of each criterion, over the LP's optima."""
    units, tops = np.eye(polytope.width), polytope.evidence.tops
    return np.array([[polytope.lowest(s * units[top])[top] for s in (1, -1)] for top in tops])


def _average(polytope: Polytope, weights: Floats, method: str) -> Floats:
    """The mean of the optima that make a weight extreme; for UTASTAR, that make it greatest.

    Such optima are seldom unique either. Each is taken midway between the two that are extreme
    in one fixed, generic direction, so that the result does not depend on the solver's path.
    """
    points = polytope.evidence.points
    order = {point: place for place, point in enumerate(sorted(points))}
    direction = polytope.cost_on_u(np.sin([(order[point] + 1.0) ** 2 for point in points]))
    optima = [
        polytope.lowest(sign * direction, held=(i, weight))
        for i, ends in enumerate(weights[:, 1:] if method == "utastar" else weights)
        for weight in ends
        for sign in (1, -1)
    ]
    return np.mean(optima, axis=0)
