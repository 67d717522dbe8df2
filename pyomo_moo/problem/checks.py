"""Refuses what no backend can represent, so that nothing is dropped in silence."""

from typing import Any

from pyomo.core import Block
from pyomo.core.base.block import BlockData

from pyomo_moo.errors import InputError, ModelError

_ADVICE = {
    "SOSConstraint": "Model it with binary variables (for Piecewise, pass pw_repn='INC').",
    "Disjunct": "Apply TransformationFactory('gdp.bigm') or 'gdp.hull' first.",
    "Disjunction": "Apply TransformationFactory('gdp.bigm') or 'gdp.hull' first.",
    "LogicalConstraint": "Apply TransformationFactory('core.logical_to_linear') first.",
    "DerivativeVar": "Apply TransformationFactory('dae.finite_difference') first.",
    "Integral": "Apply TransformationFactory('dae.finite_difference') first.",
    "Complementarity": "Apply one of Pyomo's 'mpec' transformations first.",
    "Arc": "Apply TransformationFactory('network.expand_arcs') first.",
}

# Components that a backend represents, or that put no condition on the variables.
_HARMLESS = {
    *("Block", "Var", "Constraint", "Objective", "Expression", "Param", "Suffix"),
    *("Set", "SetOf", "RangeSet", "ContinuousSet", "BooleanVar", "Port", "Connector"),
    *("BuildAction", "BuildCheck", "ExternalFunction", "PiecewiseLinearFunction"),
}


def check_constructed(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise InputError(
            f"model must be a Pyomo ConcreteModel, not {type(model).__name__}. "
            "To read a file, use moo.read_model(path)."
        )
    if not model.parent_component().is_constructed():
        raise ModelError(
            f"'{model.name}' is an AbstractModel without data. Pass model.create_instance(data)."
        )


def check_components(model: Any, also: tuple[str, ...] = ()) -> None:
    for block in model.block_data_objects(active=True, descend_into=Block):
        ctypes = block.collect_ctypes(active=True, descend_into=False)
        for ctype in sorted(ctypes, key=lambda ctype: ctype.__name__):
            kind = ctype.__name__
            if kind in _HARMLESS or kind in also:
                continue
            for component in block.component_objects(ctype, active=True, descend_into=False):
                members = component.values() if component.is_indexed() else [component]
                if any(getattr(member, "active", True) for member in members):
                    advice = _ADVICE.get(kind, "Reformulate it with Constraints, or deactivate it.")
                    raise ModelError(
                        f"The {kind} '{component.name}' cannot be taken as it is. {advice}"
                    )
