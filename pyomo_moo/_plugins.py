"""Registers the transformations and the solver with Pyomo, without importing them yet."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

from pyomo.core.base.transformation import TransformationFactory
from pyomo.opt import SolverFactory

_TRANSFORMATIONS = {
    "weighted_sum": ("WeightedSum", "Minimise a weighted sum of the objectives."),
    "epsilon_constraint": ("EpsilonConstraint", "Optimise one objective, bound the others."),
    "reference_point": ("ReferencePoint", "Get as close as possible to a reference point."),
    "nimbus": ("Nimbus", "Improve some objectives at the expense of others."),
    "wall": ("Wall", "Make one inequality tight and one objective worst."),
    "uta_fit": ("UtaFit", "Build the LP that fits a UTA function to a ranking."),
    "utility": ("UtilityObjective", "Maximise a UTA function of the objectives."),
}


def _deferred(path: str) -> Callable[..., Any]:
    def create(**options: Any) -> Any:
        return resolve_name(path)(**options)

    return create


def register() -> None:
    for module, (cls, doc) in _TRANSFORMATIONS.items():
        create = _deferred(f"pyomo_moo.transforms.{module}:{cls}")
        TransformationFactory.register(f"moo.{module}", doc=doc)(create)
    SolverFactory.register("moo", doc="The Pareto front of a model with several objectives.")(
        _deferred("pyomo_moo.methods.pyomo_solver:MooSolver")
    )
