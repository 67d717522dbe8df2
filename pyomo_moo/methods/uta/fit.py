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
    log: bool | str = False,
) -> Utility:
    """Learn the additive utility that best explains a ranking of the rows of a table.

    Parameters
    ----------
    table : DataFrame or Front
        A row for each alternative and a column for each criterion. Rows may stay unranked.
    ranking : list, mapping or Series, optional
        The row labels, best first, with a tuple for a tie. Or a rank for each label: 1 is best,
        and equal ranks tie.
    statements : list of tuple, optional
        `(a, ">", b)` if row `a` is better than `b`, and `(a, "~", b)` if they tie. They may be
        given with or without a ranking.
    senses : sequence or mapping, optional
        "min" or "max" for each criterion. By default those of the front, of its sample or of
        `model`, and else "max".
    breakpoints : int, sequence or mapping
        How many breakpoints each marginal has, both ends included. Or for each criterion a count
        or the positions, which override its range.
    ranges : mapping, optional
        `{name: (low, high)}`. By default those of `model`, and else of the table.
    delta : float, optional
        The least margin of a strict preference. By default half the largest that fits, up to
        0.05 (1e-6 for "acuta"), and 0.001 if none fits.
    method : {"uta", "utastar", "acuta"}
        Many utilities usually fit equally well. "uta" has one error for each row, and takes the
        mean of the fits that make a weight least or greatest. "utastar" has errors of both signs,
        and takes the mean of those that make a weight greatest. "acuta" takes the analytic centre.
    model : ConcreteModel, optional
        Gives the senses, and as ranges each objective's best and worst feasible value. Where the
        worst is unbounded or the model is nonlinear, the payoff table stands in.
    objectives : list or mapping, optional
        The objectives of `model`, as for `moo.solve`.
    solver : str or solver object
        As for `moo.solve`.
    solver_options : mapping, optional
        As for `moo.solve`.
    time_limit : float or None
        Where no utility fits, the seconds to spend on finding the fewest statements to withdraw.
    log : bool or "solver"
        As for `moo.solve`, for the solves of `model`.

    Returns
    -------
    Utility
        Its `error` is 0 if it explains every statement.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"price": [3, 4, 6, 30], "time": [10, 20, 40, 30]}, ["rail", "metro", "bus", "taxi"]
    ... )
    >>> u = moo.uta.fit(table, ["rail", "metro", "bus", "taxi"], senses=["min", "min"])
    >>> u.error, u(table).idxmax()
    (0.0, 'rail')

    The bus is dearer and slower than the train, so no utility puts it first:

    >>> moo.uta.fit(table, ["bus", "rail", "taxi"], senses=["min", "min"]).withdraw
    [('bus', '>', 'rail')]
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
        log=log,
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
