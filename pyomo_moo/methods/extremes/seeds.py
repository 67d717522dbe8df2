"""Good plans for a nonconvex integer model before its first solve, found by sampling."""

from pyomo_moo.derivatives.convexity import convexity
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.inside import Plan
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.extremes.sampler import Sampler
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.problem.problem import Kind


def sow(enclosure: Enclosure, run: Run) -> None:
    """Each solve starts from the enclosure's best plan, so none can end behind the samples."""
    problem = enclosure.problem
    if problem.kind is not Kind.NONLINEAR_INTEGER or convexity(problem):
        return
    starts = Starts(problem, run.starts)
    if starts.alone or not (sampler := Sampler.open(problem, starts, run.check)):
        return
    try:
        sampler.search()
    finally:
        for x, y in zip(*sampler.plans, strict=True):
            enclosure.inside.add(Plan(x, y, problem.to_user(y)))
