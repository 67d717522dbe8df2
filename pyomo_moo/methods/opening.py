"""The one way in which a public function reads its model and starts its run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pyomo_moo.backends.registry import takes_sos
from pyomo_moo.derivatives.checking import checked_by
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.extremes.starts import conditioned
from pyomo_moo.problem.ordering import ordered
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.reader import read_problem

# As a `cone`: the Pareto order, even if the model has an `ordering_cone`.
PARETO: Any = object()


def open_problem(
    run: Run,
    model: Any,
    objectives: Any,
    cone: Any = PARETO,
    worst: Any = None,
    figures: Sequence[Any] = (),
    sos_as_binaries: bool = False,
) -> Problem:
    """The working problem: every objective minimised and scaled, in the order of `cone`."""
    native = takes_sos(run.solver) and not sos_as_binaries
    user = read_problem(
        model, objectives, worst=worst, takes_sos=native, check=run.check, figures=figures
    )
    with checked_by(run.check):
        return conditioned(user.minimised() if cone is PARETO else ordered(user, cone))


@contextmanager
def opened(
    model: Any, objectives: Any, cone: Any = PARETO, **running: Any
) -> Iterator[tuple[Problem, Run]]:
    """`running` holds the arguments of `Run`, whose limits cover the reading too."""
    with Run(**running) as run:
        yield open_problem(run, model, objectives, cone), run
