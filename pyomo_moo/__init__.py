"""Pareto fronts, nadir points and utilities for Pyomo models with several objectives."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyomo_moo import _plugins
from pyomo_moo.errors import (
    InfeasibleError,
    InputError,
    ModelError,
    MooError,
    SolverError,
    UnboundedError,
)

__version__ = "0.2.0"

if TYPE_CHECKING:
    from pyomo_moo import uta
    from pyomo_moo.formats import read_front, read_model, write_model
    from pyomo_moo.methods.bench import bench
    from pyomo_moo.methods.criticality import critical_points, criticality
    from pyomo_moo.methods.fronts.solve import solve
    from pyomo_moo.methods.nadir import nadir
    from pyomo_moo.methods.points.alternatives.solve import alternatives
    from pyomo_moo.methods.points.efficiency import is_efficient
    from pyomo_moo.methods.points.lexicographic import ideal, lexicographic, payoff_table
    from pyomo_moo.methods.points.nimbus import nimbus
    from pyomo_moo.methods.points.projection import Projector, project
    from pyomo_moo.methods.unimodal import unimodal
    from pyomo_moo.problem.cone import Cone
    from pyomo_moo.problem.piecewise import maximum, minimum
    from pyomo_moo.results.front import Front
    from pyomo_moo.results.solution import Solution

# Loaded on first use, so that importing the package costs no more than importing Pyomo.
_HOMES = {
    "Cone": "problem.cone",
    "Front": "results.front",
    "Projector": "methods.points.projection",
    "Solution": "results.solution",
    "alternatives": "methods.points.alternatives.solve",
    "bench": "methods.bench",
    "critical_points": "methods.criticality",
    "criticality": "methods.criticality",
    "ideal": "methods.points.lexicographic",
    "is_efficient": "methods.points.efficiency",
    "lexicographic": "methods.points.lexicographic",
    "maximum": "problem.piecewise",
    "minimum": "problem.piecewise",
    "nadir": "methods.nadir",
    "nimbus": "methods.points.nimbus",
    "payoff_table": "methods.points.lexicographic",
    "project": "methods.points.projection",
    "read_front": "formats",
    "read_model": "formats",
    "solve": "methods.fronts",
    "unimodal": "methods.unimodal",
    "write_model": "formats",
}

__all__ = [
    "Cone",
    "Front",
    "InfeasibleError",
    "InputError",
    "ModelError",
    "MooError",
    "Projector",
    "Solution",
    "SolverError",
    "UnboundedError",
    "alternatives",
    "bench",
    "critical_points",
    "criticality",
    "ideal",
    "is_efficient",
    "lexicographic",
    "maximum",
    "minimum",
    "nadir",
    "nimbus",
    "payoff_table",
    "project",
    "read_front",
    "read_model",
    "solve",
    "unimodal",
    "uta",
    "write_model",
]


def __getattr__(name: str) -> Any:
    if name == "uta":
        return import_module("pyomo_moo.uta")
    if name not in _HOMES:
        raise AttributeError(f"module 'pyomo_moo' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"pyomo_moo.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)


_plugins.register()
