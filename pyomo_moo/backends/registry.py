"""Which backends exist, which are installed, and which suit a model."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

from pyomo_moo.backends.nonlinear import nonlinear_factory
from pyomo_moo.backends.protocol import Backend
from pyomo_moo.errors import InputError, ModelError, SolverError
from pyomo_moo.problem.auxiliary import Auxiliary


@dataclass(frozen=True)
class Entry:
    path: str
    package: str
    takes: str
    install: str
    commercial: bool = False  # then it runs only when it is named

    @property
    def installed(self) -> bool:
        return find_spec(self.package) is not None

    def load(self) -> type[Backend]:
        if not self.installed:
            raise SolverError(f"The solver needs the package {self.package}: {self.install}")
        return resolve_name(f"pyomo_moo.backends.{self.path}")


BACKENDS = {
    "highs": Entry("highs:Highs", "highspy", "LP, MILP, convex QP", "pip install highspy"),
    "glpk": Entry("glpk:Glpk", "swiglpk", "LP, MILP", "pip install swiglpk"),
    "scip": Entry("scip:Scip", "pyscipopt", "LP, MILP, MINLP", "pip install pyscipopt"),
    "gurobi": Entry(
        "gurobi:Gurobi", "gurobipy", "LP, MILP", "pip install gurobipy, and a licence", True
    ),
    "ipopt": Entry("ipopt:Ipopt", "casadi", "NLP", "pip install casadi"),
    "cyipopt": Entry("cyipopt:Cyipopt", "cyipopt", "NLP", "pip install cyipopt"),
}
_LINEAR = ("highs", "glpk", "scip")
_PYOMO_PREFIX = "pyomo:"
_SOS_FAMILIES = ("scip", "cbc", "gurobi", "cplex", "xpress")
_GLPK_SPREAD = 1e5


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to open a backend, here or in a worker."""

    factory: Callable[[Auxiliary, Mapping[str, Any]], Backend]
    options: Mapping[str, Any] = field(default_factory=dict)
    profile: str = ""
    verbose: bool = False

    def open(self, auxiliary: Auxiliary) -> Backend:
        backend = self.factory(auxiliary, self.options)
        if auxiliary.sos and not backend.takes_sos:
            raise ModelError(f"{backend.name} cannot take the SOS '{auxiliary.sos[0].name}'.")
        if self.verbose:
            backend.show_output()
        return backend

    @property
    def needs_model(self) -> bool:
        return getattr(self.factory, "needs_model", True)

    @property
    def safe(self) -> bool:
        """Whether these are a strong solver's own settings, which are tuned for hard models."""
        return self.profile == "default"


def takes_sos(solver: Any) -> bool:
    """Whether SOS constraints can be left to the solver. Pyomo's newer interfaces may drop them."""
    if isinstance(solver, type):
        return bool(getattr(solver, "takes_sos", False))
    name = solver if isinstance(solver, str) else getattr(solver, "name", "")
    return str(name).removeprefix(_PYOMO_PREFIX).removesuffix("_persistent") in _SOS_FAMILIES


def recipes(solver: Any, options: Mapping[str, Any], auxiliary: Auxiliary) -> list[Recipe]:
    """The ways to solve `auxiliary` that the user allows, the likeliest winner first."""
    if isinstance(solver, str) and not auxiliary.is_linear and (own := nonlinear_factory(solver)):
        return [Recipe(own, options)]
    if isinstance(solver, str) and solver == "auto":
        names = _automatic(auxiliary, bool(options))
        ranked = [pair for name in names for pair in enumerate(recipes(name, options, auxiliary))]
        return [recipe for _, recipe in sorted(ranked, key=lambda pair: pair[0])]
    recipe = Recipe(_factory(solver, auxiliary), options)
    profiles = getattr(recipe.factory, "profiles", None)
    if not (profiles and auxiliary.is_integer):
        return [recipe]
    return [
        replace(recipe, options={**settings, **options}, profile=name)
        for name, settings in profiles.items()
    ]


def _automatic(auxiliary: Auxiliary, has_options: bool) -> list[str]:
    # Options are written for one solver, which is then the default one.
    if has_options or not auxiliary.is_integer:
        return ["highs"]
    names = [name for name in _LINEAR if BACKENDS[name].installed]
    sizes = abs(auxiliary.program.pattern.data[auxiliary.program.pattern.data != 0])
    # GLPK's tolerances lose points on badly scaled rows, so it must be asked for there.
    if len(sizes) and max(sizes.max(), 1) > _GLPK_SPREAD * min(sizes.min(), 1):
        return [name for name in names if name != "glpk"]
    return names


def _factory(solver: Any, auxiliary: Auxiliary) -> Callable[..., Backend]:
    if isinstance(solver, type) and issubclass(solver, Backend):
        return solver
    if isinstance(solver, str):
        if solver == "gurobi" and not (auxiliary.is_linear and BACKENDS[solver].installed):
            solver = _PYOMO_PREFIX + solver
        if solver in BACKENDS and (BACKENDS[solver].installed or solver not in _LINEAR):
            if solver in _LINEAR and not auxiliary.is_linear:
                raise ModelError(
                    f"'{auxiliary.problem.nonlinear_component}' is nonlinear, which {solver} "
                    "cannot take. Leave solver= out, or name a nonlinear solver such as 'ipopt'."
                )
            return BACKENDS[solver].load()
        solver = solver.removeprefix(_PYOMO_PREFIX)
    elif not hasattr(solver, "solve"):
        raise InputError(
            f"solver must be a name, a Pyomo solver object or a Backend class, not {solver!r}."
        )
    path = "pyomo_linear:PyomoLinear" if auxiliary.is_linear else "pyomo_solver:PyomoSolver"
    return partial(resolve_name(f"pyomo_moo.backends.{path}"), solver=solver)
