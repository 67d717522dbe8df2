"""Finds a Pyomo solver, and gives every kind the classic interface."""

from collections.abc import Callable
from copy import copy
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common import base as modern
from pyomo.solvers.plugins.solvers.direct_or_persistent_solver import DirectOrPersistentSolver

from pyomo_moo.arguments import did_you_mean
from pyomo_moo.errors import InputError, SolverError

_PERSISTENT = ("gurobi", "cplex", "xpress", "mosek")


def find_solver(solver: Any, is_quadratic: Callable[[], bool]) -> Any:
    """A solver of our own: a user's object that holds a model goes on holding it."""
    if not isinstance(solver, str):
        return _private(solver)
    names = [solver]
    if solver in _PERSISTENT and is_quadratic():
        names.insert(0, f"{solver}_persistent")
    elif solver == "gurobi" and "gurobi_direct_minlp" in pyo.SolverFactory:
        names.insert(0, "gurobi_direct_minlp")
    for name in names:
        with LoggingIntercept(module="pyomo"):
            found = pyo.SolverFactory(name)
            if found.available(exception_flag=False):
                return found
    if solver in pyo.SolverFactory:
        raise SolverError(
            f"Pyomo knows the solver '{solver}', but it is not installed or has no licence. "
            "`pyomo-moo solvers` lists the installed ones."
        )
    near = did_you_mean(solver, ["auto", *pyo.SolverFactory])
    raise InputError(
        f"solver='{solver}' is unknown. `pyomo-moo solvers` lists the solvers. {near}".rstrip()
    )


def _private(solver: Any) -> Any:
    if isinstance(solver, DirectOrPersistentSolver):
        solver.available(exception_flag=False)  # starts its environment, which the copy shares
        twin = copy(solver)
        twin._solver_model = twin._pyomo_model = None
        return twin
    # Pyomo's two newer interfaces each come with an adapter to the classic one.
    for native, adapter in (
        (modern.SolverBase, modern.LegacySolverWrapper),
        (appsi.Solver, appsi.LegacySolverInterface),
    ):
        if isinstance(solver, native) and not isinstance(solver, adapter):
            return _like(solver, type(type(solver).__name__, (adapter, type(solver)), {})())
        if isinstance(solver, native) and type(solver).__module__.startswith("pyomo."):
            return _like(solver, type(solver)())
    return solver


def _like(solver: Any, twin: Any) -> Any:
    for key, setting in solver.config.items():
        if setting is not None and key in twin.config:
            twin.config[key] = setting
    for attribute in dir(solver):
        if attribute.endswith("_options") and isinstance(getattr(solver, attribute), dict):
            setattr(twin, attribute, dict(getattr(solver, attribute)))
    return twin


def name_of(solver: Any) -> str:
    name = getattr(solver, "name", None)
    if isinstance(name, str):
        return name
    position = 2 if isinstance(solver, appsi.LegacySolverInterface) else 0
    return type(solver).__mro__[position].__name__.lower()
