"""`moo.alternatives`: from a model to its near-optimal plans."""

from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from pyomo.core import Expression

from pyomo_moo.arguments import check_count
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, Stop
from pyomo_moo.errors import InputError
from pyomo_moo.methods.extremes.payoff import best_alone
from pyomo_moo.methods.fronts.solve import solve
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.methods.points.alternatives.search import Search
from pyomo_moo.methods.points.given import start_of
from pyomo_moo.problem.checks import check_constructed
from pyomo_moo.problem.objectives import read_point, read_slack
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.alternatives import Alternatives
from pyomo_moo.results.solution import Solution
from pyomo_moo.results.variables import Selection, chosen
from pyomo_moo.transforms.near_optimal import NearOptimal

_KNEE_SHARE = 0.5  # of a time limit, for the front whose knee is the default `at`


def alternatives(
    model: Any,
    variables: Any,
    *,
    slack: Any = 0.05,
    at: Any = None,
    count: int | None = None,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    workers: int = 1,
    executor: Any = None,
    log: bool | str = False,
) -> Alternatives:
    """Plans that are nearly as good as a given one, and that differ most in `variables`.

    This is known as modelling to generate alternatives. It shows which decisions the objectives
    force, and which they leave open. The model may have a single objective.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    variables : Var, Expression, Block or name, or a list of them
        What should differ. Each member costs up to two solves.
    slack : float, mapping or sequence
        How much worse than `at` each objective may be, as a share of its value there. One number,
        or one for each objective; a mapping gives 0 to those that it leaves out.
    at : Solution, mapping or sequence, optional
        The plan to stay close to, or its objective values. By default the optimum of a single
        objective, or else the knee of the front, which is then solved for first.
    count : int, optional
        The most plans to return. By default there is one for each end of each range.
    objectives, solver, solver_options, starts, workers, executor, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, or after Ctrl-C, the result holds what has been found.

    Returns
    -------
    Alternatives
        Its ``ranges`` say how low and how high each of `variables` can go.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> near = moo.alternatives(model, model.eat, slack=0.1, objectives=[model.price], count=3)
    >>> len(near)
    3
    >>> near.ranges.loc["eat[lentils]"].round(2).tolist()
    [0.0, 1.5]
    """
    count = None if count is None else check_count(count, "count")
    check_constructed(model)
    if not (figures := chosen(model, [] if variables is None else variables)):
        raise InputError("variables must name at least one Var or Expression of the model.")
    running = {"workers": workers, "executor": executor, "starts": starts, "log": log}
    with Run(solver, solver_options, time_limit=time_limit, **running) as run:
        problem = open_problem(run, model, objectives, figures=figures)
        shares = read_slack(slack, problem.names, "slack")
        notes: list[str] = []
        if at is None and problem.size > 1:
            at = _knee(problem, run, objectives, running, notes)
        oracle = run.open(NearOptimal.auxiliary(problem, figures=figures))
        run.stages = 3  # a first plan is worth up to half of the time
        f, start = _optimum(oracle, run, notes) if at is None else _given(problem, at)
        limits = f + problem.user.signs * shares * np.abs(f)
        search = Search(run, oracle, figures, problem.from_user(limits))
        if at is None and start is not None:
            search.add(Outcome(Status.OPTIMAL, start, f=f))
        reason = _explore(search, start, count)
    return _assemble(search, figures, count, limits, reason, notes)


def _knee(
    problem: Problem, run: Run, objectives: Any, running: dict[str, Any], notes: list[str]
) -> Solution:
    front = solve(
        problem.model,
        objectives=objectives,
        solver=run.solver,
        solver_options=run.solver_options,
        time_limit=max(_KNEE_SHARE * run.remaining, 1e-6),
        variables=[] if problem.kind is Kind.LINEAR else None,  # an LP needs no start
        progress=False,
        **running,
    )
    run.solves += front.stats.solves
    run.solver_seconds += front.stats.solver_seconds
    if front.reason and front.reason.startswith("interrupted"):
        raise KeyboardInterrupt
    if not len(front):
        raise Failure(f"the front has no point, and so no knee ({front.reason}); pass at=")
    if front.status == "partial":
        notes.append(f"The limits are set at the knee of a partial front of {len(front)} points.")
    return front[front.knee()]


def _optimum(oracle: Oracle, run: Run, notes: list[str]) -> tuple[Floats, Floats | None]:
    [best] = best_alone(oracle)
    if not run.exact:
        notes.append("The limit is set at the best plan found, which is not proven optimal.")
    return best.f, best.x


def _given(problem: Problem, at: Any) -> tuple[Floats, Floats | None]:
    if problem.size == 1 and isinstance(at, int | float | np.number):
        at = [at]
    return read_point(at, problem.names, "at"), start_of(at, problem)


def _explore(search: Search, start: Floats | None, count: int | None) -> str | None:
    """Gives the reason if it ends early."""
    try:
        if not search.plans:
            search.begin(start)
        search.find_ranges(later=count or 0)
        if count is not None:
            search.spread_out(count)
    except Stop as stop:
        if not search.plans:
            raise
        return str(stop)
    if search.solved.all():
        return None
    limited = search.run.cut_short and search.run.time_limit < inf
    return "time_limit reached" if limited else "a subproblem was not solved"


def _assemble(
    search: Search,
    figures: list[Any],
    count: int | None,
    limits: Floats,
    reason: str | None,
    notes: list[str],
) -> Alternatives:
    problem, run, rows = search.problem, search.run, search.choose(count)
    names, shown = problem.names, search.selection.variables.names
    whole = Selection(problem, problem.declared + [f for f in figures if f.ctype is Expression])
    plans = [search.plans[i] for i in rows]
    return Alternatives(
        objectives=pd.DataFrame([plan.f + 0.0 for plan in plans], columns=names),
        variables=pd.DataFrame(search.values[rows] + 0.0, columns=shown),
        ranges=pd.DataFrame(search.ranges(), index=shown, columns=["min", "max"]),
        limits=pd.Series(limits, names),
        proven=bool(search.solved.all()) and search.exact and not run.local,
        reason=reason,
        stats=run.stats("alternatives"),
        _signs=problem.user.signs,
        _notes=notes + _doubts(search),
        _variables=whole.variables,
        _values=whole.values(np.array([plan.x for plan in plans])),
    )


def _doubts(search: Search) -> list[str]:
    if unsolved := int((~search.solved).sum()):
        return [f"{unsolved} of the {search.solved.size} ends are only the farthest found."]
    if search.run.local:
        return ["The ends are local optima, and hold only if the model is convex."]
    return [] if search.exact else ["The solver was allowed a gap of its own."]
