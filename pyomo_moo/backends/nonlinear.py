"""Which of our backends takes a nonlinear model."""

from collections.abc import Callable, Mapping
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

from pyomo_moo.backends.protocol import Backend
from pyomo_moo.problem.auxiliary import Auxiliary


def nonlinear_factory(solver: str) -> Callable[..., Backend] | None:
    """For "auto", and for the linear solvers' names. None if it is for the registry to decide."""
    if solver == "auto":
        return _automatic
    if solver == "highs":
        return resolve_name("pyomo_moo.backends.convex:HighsQp")
    if solver == "scip" and find_spec("pyscipopt"):
        return resolve_name("pyomo_moo.backends.scip_nonlinear:ScipNonlinear")
    return None


def _automatic(auxiliary: Auxiliary, options: Mapping[str, Any]) -> Backend:
    from pyomo_moo.backends.branching import Branching
    from pyomo_moo.backends.convex import Daqp

    if not auxiliary.is_integer:
        return Daqp(auxiliary, options)
    if find_spec("pyscipopt"):
        from pyomo_moo.backends.scip_expressions import Unsupported
        from pyomo_moo.backends.scip_nonlinear import ScipNonlinear

        try:
            return ScipNonlinear(auxiliary, options, gives_up=True)
        except Unsupported:
            if options:  # they are written for SCIP
                raise
    return Branching(auxiliary, options)
