"""`moo.nimbus`: one step of synchronous NIMBUS (Miettinen and Mäkelä, 2006).

Takes every class of model. Each of the four subproblems is one solve on the same open block,
and a second solve makes sure that its plan is efficient.
"""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.stop import Failure, OutOfTime
from pyomo_moo.errors import InfeasibleError, InputError, UnboundedError
from pyomo_moo.methods.extremes.payoff import improve, payoff_rows
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.methods.opening import opened
from pyomo_moo.methods.points.given import solve_within, start_of
from pyomo_moo.methods.points.limited import Limited
from pyomo_moo.problem.objectives import read_point, read_vector
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.solution import Solution
from pyomo_moo.transforms.nimbus import RHO, VARIANTS, Classes, Nimbus, read_classes


def nimbus(
    model: Any,
    current: Any,
    classes: Mapping[Any, str | float],
    *,
    strict: bool = True,
    ideal: Any = None,
    nadir: Any = None,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    log: bool | str = False,
) -> list[Solution]:
    """From one plan to better-liked ones: say what should improve, and what may give way.

    This is one step of Miettinen and Mäkelä's synchronous NIMBUS, which reads the same wishes in
    four ways. Pick one of the plans, and call it again from there.

    Parameters
    ----------
    model : ConcreteModel
        It is left as it was.
    current : Solution, mapping or sequence
        The plan to move from, or its objective values.
    classes : mapping
        For each objective ``"improve"``, ``"keep"``, ``"free"``, or a number. A number that is
        better than the current value is a wish, and one that is worse is a bound. Something must
        be to improve, and something allowed to worsen.
    strict : bool
        Whether every plan keeps to the bounds, and is no worse in what is to improve or be kept.
        With False only the first does, as in the paper; the others take the classes as wishes.
    ideal, nadir : mapping or sequence, optional
        The objectives' best and worst values, such as a front's. By default they come from the
        payoff table.
    objectives, solver, solver_options, starts, log
        As for `moo.solve`.
    time_limit : float, optional
        Seconds. After that, the best that has been found is returned, and is not proven.

    Returns
    -------
    list of Solution
        One to four different efficient plans, from the subproblems NIMBUS, STOM, achievement and
        GUESS, in that order. Each one's ``proven`` says whether it is certainly efficient.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> cheapest = moo.lexicographic(model)
    >>> plans = moo.nimbus(model, cheapest, {"price": 3, "co2": "keep", "protein": "improve"})
    >>> bool(plans[0].objectives["protein"] > cheapest.objectives["protein"])
    True
    """
    if (ideal is None) != (nadir is None):
        raise InputError("Give both ideal= and nadir=, or neither.")
    running = {"time_limit": time_limit, "starts": starts, "log": log}
    with opened(model, objectives, solver=solver, solver_options=solver_options, **running) as (
        problem,
        run,
    ):
        wishes = _working_classes(problem, current, classes)
        stages = 2 * len(VARIANTS) + (problem.size**2 if ideal is None else 0)
        task = Limited(problem, run, stages)
        step = _Step(task, wishes, bool(strict), start_of(current, problem))
        with task.in_time():
            step.measure(ideal, nadir)
            step.solve(run.open(step.auxiliary()))
        plans = step.distinct() or step.best_seen()
    return [Solution._of(problem, plan.x, plan.f, task.proven) for plan in plans]


def _working_classes(problem: Problem, current: Any, classes: Any) -> Classes:
    names, signs = problem.user.names, problem.user.signs
    read = read_classes(classes, names, signs, read_point(current, names, "current"))
    factors = np.abs(np.diag(problem.mapping))
    return Classes(read.current * factors + problem.shift, read.target * factors + problem.shift)


class _Step:
    def __init__(self, task: Limited, classes: Classes, strict: bool, x: Floats | None) -> None:
        self._task, self._problem, self._classes, self._strict = task, task.problem, classes, strict
        self._starts = [] if x is None else [x]
        self._plans: list[Outcome] = []

    def measure(self, ideal: Any, nadir: Any) -> None:
        """Takes the objectives' best and worst values from the user, or else the payoff table."""
        problem, oracle = self._problem, self._task.oracle
        if ideal is None:
            rows = list(payoff_rows(oracle))
            y = np.array([row.y for row in rows])
            self._ends = y.min(axis=0), y.max(axis=0)
            more = [row.x for row in rows]
        else:
            self._ends = (
                problem.from_user(read_vector(ideal, problem.names, "ideal")),
                problem.from_user(read_vector(nadir, problem.names, "nadir")),
            )
            for k in np.flatnonzero(self._ends[0] > self._ends[1])[:1]:
                raise InputError(f"For '{problem.names[k]}', ideal is worse than nadir.")
            more = []
        if oracle.local:
            self._starts += more + Starts(problem, oracle.starts).points
        self._ranges = self._parameters("nimbus")["span"]

    def auxiliary(self) -> Any:
        # Any classes give the same block, whose Params `solve` then sets.
        first, *others = self._problem.names
        return Nimbus.auxiliary(
            self._problem,
            current=self._classes.current,
            classes={first: "improve"} | dict.fromkeys(others, "free"),
            ideal=self._ends[0],
            nadir=self._ends[1],
        )

    def solve(self, oracle: Oracle) -> None:
        for variant in VARIANTS:
            outcome = self._subproblem(oracle, variant)
            if not outcome.optimal:
                if not self._plans:
                    raise _reason(outcome)
                continue
            self._plans.append(replace(outcome, x=outcome.x[: len(self._problem.variables)]))
            weight = self._ranges.max() / self._ranges
            self._plans[-1] = improve(self._task.oracle, self._plans[-1], weight, outcome.y)

    def _parameters(self, variant: str) -> dict[str, Floats]:
        return self._classes.parameters(variant, *self._ends, RHO, self._strict)

    def _subproblem(self, oracle: Oracle, variant: str) -> Outcome:
        knobs = self._parameters(variant)
        # Centred on 1, where the solvers' absolute tolerances are meant to work.
        unit = np.sqrt(knobs["span"].min() * knobs["span"].max())
        knobs |= {"span": knobs["span"] / unit, "reward": knobs["reward"] * unit}

        def best(caps: Floats) -> Outcome:
            settings: dict[str, Any] = knobs | {"bound": caps}
            starts: list[Any] = [*self._starts] or [None]
            queries = [oracle.query(start=start, **settings) for start in starts]
            outcomes = oracle.solve_all(queries, may_fail=True)
            return min(outcomes, key=lambda outcome: outcome.value if outcome.optimal else inf)

        return solve_within(self._problem, knobs["bound"], best)

    def distinct(self) -> list[Outcome]:
        if not self._plans:
            return []
        noise = tolerances.DISTINCT_POINTS if self._task.oracle.local else tolerances.RESOLUTION
        apart = np.where(self._problem.steps > 0, 0.5, noise * self._ranges)
        kept: list[Outcome] = []
        for plan in self._plans:
            # After a solve that was cut short, a later plan may beat an earlier one.
            if not any((other.y <= plan.y + apart).all() for other in kept):
                kept = [other for other in kept if (plan.y > other.y).any()] + [plan]
        return kept

    def best_seen(self) -> list[Outcome]:
        """Out of time before the first subproblem ended: a plan met on the way may do."""
        classes = self._classes
        caps = np.maximum(classes.target, classes.current)
        plans = [plan for plan in self._task.plans() if (plan.y <= caps).all()]
        if not plans:
            raise OutOfTime("time_limit reached before a plan within the classes was found")
        return [min(plans, key=lambda plan: (*plan.y[classes.improving], *plan.y))]


def _reason(outcome: Outcome) -> Exception:
    if outcome.status is Status.INFEASIBLE:
        return InfeasibleError(
            "No plan is as good as `current` in what is to improve or be kept, and within the "
            "bounds. Check that `current` is a plan of this model."
        )
    if outcome.status is Status.UNBOUNDED:
        return UnboundedError("The objectives that are to improve can do so without limit.")
    return Failure(f"the NIMBUS subproblem was not solved ({outcome.message})")
