"""Which front algorithm takes which problem."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from pyomo_moo.arguments import check_choice
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.methods.fronts.base import FrontMethod
from pyomo_moo.methods.fronts.mixed.slices import has_slices
from pyomo_moo.problem.problem import Kind, Problem

METHODS = {
    "dichotomy": "linear.dichotomy:Dichotomy",
    "dual_benson": "linear.dual_benson:DualBenson",
    "epsilon_constraint": "integer.epsilon_constraint:EpsilonSweep",
    "search_region": "integer.search_region:SearchRegion",
    "segments": "mixed.segments:Segments",
    "boxes": "mixed.boxes:Boxes",
    "spline": "nonlinear.spline:Spline",
    "sections": "nonlinear.sections:Sections",
    "adaptive": "nonlinear.adaptive:Adaptive",
    "grid": "grid:Grid",
}

# For two, three, and more objectives.
_FIRST_RELEASE = {
    Kind.LINEAR: ("dichotomy", "dual_benson", "dual_benson"),
    Kind.LATTICE: ("epsilon_constraint", "search_region", "search_region"),
    Kind.MIXED: ("boxes", "search_region", "search_region"),
    Kind.NONLINEAR: ("spline", "sections", "adaptive"),
    Kind.NONLINEAR_INTEGER: ("boxes", "search_region", "search_region"),
}
_AUTOMATIC = _FIRST_RELEASE | {Kind.MIXED: ("segments", "search_region", "search_region")}


def choose(
    name: Any, problem: Problem, options: Mapping[str, Any], earlier: str | None = None
) -> tuple[str, type[FrontMethod]]:
    """`earlier` is the method of a checkpoint, which "auto" keeps if it was once its choice."""
    check_choice(name, "method", ["auto", *METHODS])
    column = min(problem.size, 4) - 2
    fitting = _AUTOMATIC[problem.kind][column]
    if fitting == "segments" and not has_slices(problem):
        fitting = "boxes"
    if name == "auto":
        name = earlier if earlier == _FIRST_RELEASE[problem.kind][column] and earlier else fitting
    method = resolve_name(f"pyomo_moo.methods.fronts.{METHODS[name]}")
    if problem.kind not in method.kinds or problem.size not in method.sizes:
        raise ModelError(
            f"method='{name}' cannot take this {problem.kind} model with {problem.size} "
            f"objectives. Use method='{fitting}', or leave the choice to 'auto'."
        )
    for option in options:
        if option not in method.defaults:
            raise InputError(
                f"method_options: '{name}' has no option '{option}'; it takes "
                f"{', '.join(method.defaults) or 'none'}."
            )
    return name, method
