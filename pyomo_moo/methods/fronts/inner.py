"""A front as one step of another method, which needs its plans and not a `Front`."""

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Findings, FrontMethod, Settings
from pyomo_moo.methods.fronts.choice import choose
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.variables import Selection


class _Columns(Selection):
    """Keeps the problem's columns as they are, those that are not the model's own included."""

    def values(self, x: Floats) -> Floats:
        return x.copy()


def inner_method(problem: Problem, run: Run, tolerance: float | None) -> FrontMethod:
    name, method = choose("auto", problem, {})
    if name == "segments":  # every point of `boxes` is efficient, which its blends need not be
        method = choose("boxes", problem, {})[1]
    return method(problem, run, Settings(_Columns(problem, []), tolerance, run.starts))


def inner_front(problem: Problem, run: Run, tolerance: float | None) -> Findings:
    search = inner_method(problem, run, tolerance)
    search.explore()
    return search.findings()


def outcomes_of(problem: Problem, findings: Findings) -> list[Outcome]:
    """The points in the objectives of `problem`, which may have more than the front had."""
    outcomes, form = [], problem.linear
    for point in findings.points:
        y = (
            problem.from_user(point.f)
            if form is None
            else form.costs @ point.values + form.constants
        )
        outcomes.append(Outcome(Status.OPTIMAL, point.values, y=y, f=point.f))
    return outcomes
