"""The auxiliary model of `moo.alternatives`: push some figures while the objectives keep close."""

from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.core import Param

from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


class NearOptimal(EpsilonConstraint):
    """The epsilon-constraint block, whose objective also weighs figure `j` by `push[j]`."""

    BLOCK = "moo_near_optimal"
    CONFIG = EpsilonConstraint.CONFIG()
    CONFIG.declare("figures", ConfigValue((), description="Vars and Expressions."))

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        super().build(block, model, criteria, config)
        block.push = Param(range(len(config.figures)), initialize=0.0, mutable=True)
        pushed = sum(block.push[j] * figure for j, figure in enumerate(config.figures))
        block.objective.expr = block.objective.expr + pushed
