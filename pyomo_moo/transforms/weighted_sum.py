"""`moo.weighted_sum`: minimise the weighted sum, with maximised objectives negated."""

from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.core import Objective, Param

from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion, read_vector
from pyomo_moo.transforms.base import Scalarisation


class WeightedSum(Scalarisation):
    """Minimise a weighted sum of the objectives, in which the maximised ones are negated.

    The block `moo_weighted_sum` has the mutable Param `weight[name]`.

    Other Parameters
    ----------------
    weights : number, sequence or mapping
        Non-negative, in the objectives' own units. The default is 1, and 0 for an objective that a
        mapping leaves out.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> block = pyo.TransformationFactory("moo.weighted_sum").apply_to(model, weights={"price": 1})
    >>> block.weight["co2"] = 0.5
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(model.price(), 2)
    1.78
    """

    BLOCK = "moo_weighted_sum"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare("weights", ConfigValue(1, description="Non-negative, in the user's units."))

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        names = list(block.objectives)
        weights = read_vector(config.weights, names, "weights", missing=0.0, scalar=True)
        if weights.min() < 0 or not weights.any():
            raise InputError(
                "weights must be non-negative and not all zero; each objective's own sense "
                "gives its sign."
            )
        add_weighted_objective(block, criteria, weights.tolist())


def add_weighted_objective(block: Any, criteria: list[Criterion], weights: list[float]) -> None:
    initial = dict(zip(block.objectives, weights, strict=True))
    block.weight = Param(block.objectives, initialize=initial, mutable=True)
    block.objective = Objective(
        expr=sum(c.sign * block.weight[c.name] * block.f[c.name] for c in criteria)
    )
