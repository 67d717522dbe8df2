"""Finds a Pyomo solver, gives every kind the classic interface, and knows their gap options."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as modern

from pyomo_moo.errors import InputError, SolverError

# For each family of solvers, the options that make it close the gap.
_EXACT: dict[str, dict[str, float]] = {
    "glpk": {},
    "cbc": {"ratioGap": 0, "allowableGap": 0},
    "highs": {"mip_rel_gap": 0, "mip_abs_gap": 0},
    "scip": {"limits/gap": 0},
    "gurobi": {"MIPGap": 0},
    "cplex": {"mip_tolerances_mipgap": 0},
    "xpress": {"miprelstop": 0},
    "mosek": {"dparam.mio_tol_rel_gap": 0},
    "baron": {"EpsR": 0},
}
_GAP_WORDS = ("gap", "ratio", "allow", "relstop", "absstop", "epsr", "epsa", "optcr", "optca")
_PERSISTENT = ("gurobi", "cplex", "xpress", "mosek")


def find_solver(solver: Any, linear: bool) -> Any:
    if not isinstance(solver, str):
        return _classic(solver)
    names = [f"{solver}_persistent"] if linear and solver in _PERSISTENT else []
    for name in [*names, solver]:
        with LoggingIntercept(module="pyomo"):
            found = pyo.SolverFactory(name)
            if found.available(exception_flag=False):
                return found
    if solver in pyo.SolverFactory:
        raise SolverError(
            f"Pyomo knows the solver '{solver}', but it is not installed. "
            "`pyomo-moo solvers` lists those that are."
        )
    raise InputError(f"solver='{solver}' is unknown. `pyomo-moo solvers` lists the solvers.")


def _classic(solver: Any) -> Any:
    """Pyomo's two newer solver interfaces each come with an adapter to the classic one."""
    for native, adapter in (
        (modern.SolverBase, modern.LegacySolverWrapper),
        (appsi.Solver, appsi.LegacySolverInterface),
    ):
        if isinstance(solver, native) and not isinstance(solver, adapter):
            adapted = type(type(solver).__name__, (adapter, type(solver)), {})()
            for key, setting in solver.config.items():
                if setting is not None:
                    adapted.config[key] = setting
            for attribute in dir(solver):
                if attribute.endswith("_options") and isinstance(getattr(solver, attribute), dict):
                    setattr(adapted, attribute, dict(getattr(solver, attribute)))
            return adapted
    return solver


def name_of(solver: Any) -> str:
    name = getattr(solver, "name", None)
    return (
        name
        if isinstance(name, str)
        else type(solver)
        .__mro__[2 if isinstance(solver, appsi.LegacySolverInterface) else 0]
        .__name__.lower()
    )


def exact_options(name: str) -> dict[str, float] | None:
    """None for a solver whose default gap we cannot switch off."""
    return next((options for family, options in _EXACT.items() if family in name.lower()), None)


def own_gaps(solver: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """The gap options that the user has set, in the call or on the solver object."""
    config = getattr(solver, "config", None)
    settings = {key: getattr(config, key, None) for key in ("rel_gap", "abs_gap", "mip_gap")}
    return {
        key: setting
        for key, setting in (settings | dict(options)).items()
        if setting is not None
        and any(word in key.lower().replace("iteration", "") for word in _GAP_WORDS)
    }
