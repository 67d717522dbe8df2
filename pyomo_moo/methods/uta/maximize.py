"""`moo.uta.maximize`: the feasible solution with the highest utility."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_choice
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, Interrupted, Stop
from pyomo_moo.errors import UnboundedError
from pyomo_moo.methods.extremes.local import LocalSearch
from pyomo_moo.methods.extremes.payoff import best_alone, improve, require_optimum
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.methods.uta.cells import Cells
from pyomo_moo.methods.uta.search import Search
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.uta.marginals import Marginal, marginals_of
from pyomo_moo.results.maximum import Maximum
from pyomo_moo.transforms.utility import UtilityObjective, worst_values

SEARCH_METHODS = ("branch_and_bound", "milp")
_SEARCH_SHARE = 0.85  # of the time limit; the rest is for the efficiency step


def maximize(
    model: Any,
    utility: Any,
    *,
    method: str = "branch_and_bound",
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    log: bool | str = False,
) -> Maximum:
    """An efficient solution of `model` at which `utility` is greatest, and a bound on that.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    utility : Utility or mapping
        Its criteria are the objectives, by name. A mapping gives each one's breakpoints and
        their utilities.
    method : str
        ``"branch_and_bound"``, or ``"milp"`` for the model that `moo.utility` writes.
    objectives, solver, solver_options, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. It and Ctrl-C give the best solution so far, with a ``reason``.

    Returns
    -------
    Maximum
        A `Solution` with its ``utility``, the ``bound``, and whether that is ``proven``. It is
        not for a nonlinear model that is not known to be convex.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var(bounds=(0, 1))
    >>> model.a, model.b = pyo.Objective(expr=model.x), pyo.Objective(expr=1 - model.x)
    >>> utility = {"a": ([1, 0.25, 0], [0, 0.55, 0.6]), "b": ([1, 0], [0, 0.4])}
    >>> best = moo.uta.maximize(model, utility)
    >>> round(best.utility, 6), best.proven
    (0.65, True)
    """
    check_choice(method, "method", SEARCH_METHODS)
    with Run(solver, solver_options, time_limit=time_limit, log=log) as run:
        # The search relaxes and rounds integers, so it needs those of an SOS too.
        user = open_problem(run, model, objectives, sos_as_binaries=True).user
        marginals = marginals_of(utility, user.objectives)
        problem, shapes, scale = _working(user, marginals)
        search = Search(run, problem, Cells(shapes))
        limit, bound, reason = run.time_limit, inf, None
        run.time_limit *= _SEARCH_SHARE
        try:
            if search.oracle.local:
                search.survey()
            if method == "milp":
                if run.limited:
                    search.explore(briefly=True)
                bound = _solve_milp(search)
            else:
                search.explore()
        except Stop as stop:
            timed_out = not isinstance(stop, Failure | Interrupted)
            reason = f"time_limit of {limit:g} s reached" if timed_out else str(stop)
            if search.best is None:
                raise (Stop(reason) if timed_out else stop) from None
        run.time_limit = limit
        bound = min(bound, search.bound)
        assert search.best is not None
        outcome, efficient = search.best, False
        with suppress(Stop):
            outcome, efficient = _efficient(search, outcome), run.exact and not run.local

    best = Maximum._of(problem, outcome.x, outcome.f)
    best.utility = float(sum(m(value) for m, value in zip(marginals, outcome.f, strict=True)))
    best.bound = max(bound / scale, best.utility)
    best.reason = None
    if best.bound - best.utility > tolerances.RESOLUTION * sum(m.weight for m in marginals):
        allowed = "its tolerances" if run.exact else "the gap in solver_options"
        best.reason = reason or search.failure or f"the solver stopped within {allowed}"
    if run.local:  # its bounds only guided the search
        best.bound = max(
            float(sum(marginal.utilities.max() for marginal in marginals)), best.utility
        )
    best.proven = not (run.local or any(oracle.doubt for oracle in run.oracles))
    best.efficient, best.stats = efficient, run.stats(method)
    return best


def _working(user: Problem, marginals: Sequence[Marginal]) -> tuple[Problem, list[Marginal], float]:
    """The working problem, the marginals over its gains `-y`, and the factor on their values."""
    problem = user.minimised()
    spans = np.array([np.ptp(marginal.xs) for marginal in marginals])
    if problem.linear is None:
        problem = problem.mapped(np.diag(1 / spans))
    factors = np.abs(np.diag(problem.mapping))
    # With slopes near 1 on objectives whose costs are near 1, the solver's tolerances hold.
    weight = sum(marginal.weight for marginal in marginals) or 1.0
    scale = max(float(np.median(spans * factors)), 1.0) / weight
    shapes = []
    for marginal, sign, factor, shift in zip(
        marginals, user.signs, factors, problem.shift, strict=True
    ):
        gains, utilities = marginal.worst_first(int(sign))
        shapes.append(Marginal(factor * gains - shift, scale * utilities))
    return problem, shapes, scale


def _solve_milp(search: Search) -> float:
    """Offers the MILP's optimum to the search, and returns the bound.

    No MILP can say "or else as bad as you like". So where an objective has no worst value, it
    is held within its range in one solve, and left out in another.
    """
    problem, shapes = search.problem, search.cells.marginals
    worst = worst_values(problem, search.run.remaining)
    starts = np.array([-shape.xs[0] for shape in shapes])
    optional = [k for k, shape in enumerate(shapes) if worst[k] == inf and shape.weight]
    utility = {
        name: (-np.append(z, z[-1] + 1 + abs(z[-1])), np.append(u, u[-1]))
        for name, (z, u) in zip(problem.names, shapes, strict=True)
    }
    auxiliary = UtilityObjective.auxiliary(
        problem, utility=utility, worst=np.where(worst < inf, worst, starts)
    )
    oracle, bound = search.run.open(auxiliary), -inf
    for size in range(len(optional) + 1):
        for left_out in combinations(optional, size):
            counted = ~np.isin(np.arange(problem.size), left_out)
            if search.cells.utility(np.where(counted, inf, -inf)) <= search.value:
                continue
            origin = np.where(
                counted, auxiliary.initial_knobs[auxiliary.knob_slices["origin"]], inf
            )
            outcome = oracle.solve(oracle.query(origin=origin, counted=counted))
            if outcome.status is not Status.INFEASIBLE:
                search.offer(require_optimum(outcome, "utility"))
                bound = max(bound, np.fmax(outcome.bound, outcome.value))
    if search.best is None:
        require_optimum(outcome, "utility")
    return float(max(bound, search.value))


def _efficient(search: Search, known: Outcome) -> Outcome:
    """An efficient solution that is no worse in any objective, and so of no less utility."""
    spans = np.where(search.spans > 0, search.spans, search.spans.max() or 1.0)
    worth = search.prices * spans
    if worth.min() > np.sqrt(max(search.oracle.precision, tolerances.UTILITY_GAP)) * worth.max():
        return known  # it maximises a sum with positive weights
    problem, oracle = search.problem, search.oracle
    better = [plan for plan in search.front if (plan.y <= known.y).all()]
    known = min([known, *better], key=lambda plan: float(plan.y @ (1 / spans)))
    x = np.pad(known.x[: len(problem.variables)], (0, len(oracle.auxiliary.variables)))
    weight = np.clip(np.median(spans) / spans, 1e-3, 1e3)
    if oracle.local and not oracle.auxiliary.is_integer:  # a better one may lie in another valley
        far = LocalSearch(oracle).everywhere(weight, known.y, [x])
        if far.optimal and (far.y - known.y) @ (1 / spans) < -tolerances.DISTINCT_POINTS:
            known, x = far, np.pad(far.x, (0, len(x) - len(far.x)))
    try:
        return improve(oracle, replace(known, x=x), weight, known.y)
    except UnboundedError:
        list(best_alone(oracle))  # raises, and names the right objective
        raise
