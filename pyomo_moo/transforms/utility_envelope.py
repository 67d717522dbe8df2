"""The bounding problem of Nguyen's branch and bound, where all objectives are minimised."""

from math import inf
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.core import Constraint, Objective, Param, Set, Var

from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.transforms.base import Scalarisation


class UtilityEnvelope(Scalarisation):
    """`step[name, j]` is how far an objective improves on its `bound` within segment j.

    A rectangle is a choice of the steps' `least` and `most`, and its envelope a choice of their
    `slope`: only bounds and costs change. With the steps at 0, as built, `weight` and `bound`
    make this the epsilon-constraint block, so the same backend takes the efficiency step.
    """

    BLOCK = "moo_utility_envelope"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare("segments", ConfigValue(description="How many each objective has."))

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        counts = dict(zip(block.objectives, config.segments, strict=True))
        pairs = [(name, j) for name, count in counts.items() for j in range(count)]
        block.segments = Set(initialize=pairs, dimen=2)
        block.bound = Param(block.objectives, initialize=inf, mutable=True)
        block.weight = Param(block.objectives, initialize=0.0, mutable=True)
        for knob in ("least", "most", "slope"):
            block.add_component(knob, Param(block.segments, initialize=0.0, mutable=True))
        block.step = Var(block.segments, bounds=lambda b, n, j: (b.least[n, j], b.most[n, j]))
        block.limit = Constraint(
            block.objectives,
            rule=lambda b, n: (
                None,
                b.f[n] + sum(b.step[n, j] for j in range(counts[n])),
                b.bound[n],
            ),
        )
        block.objective = Objective(
            expr=sum(block.weight[n] * block.f[n] for n in block.objectives)
            - sum(block.slope[key] * block.step[key] for key in pairs)
        )
