"""The scalarisation of Pascoletti and Serafini: from a target, along the diagonal, to the front."""

from typing import Any

from pyomo.core import Constraint, Objective, Param, Var

from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.transforms.base import Scalarisation


class Ray(Scalarisation):
    """Knobs: `target[name]`, `weight[name]` and `rho`; the target is in weighted units.

    It is feasible for every target. Unlike the reference-point LP, it has no pairs of
    variables that can grow together, which an interior-point method would let them do.
    """

    BLOCK = "moo_ray"

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        block.target = Param(block.objectives, initialize=0.0, mutable=True)
        block.weight = Param(block.objectives, initialize=1.0, mutable=True)
        block.rho = Param(initialize=0.0, mutable=True)
        block.step = Var()
        loss = {c.name: c.sign * block.weight[c.name] * block.f[c.name] for c in criteria}
        block.limit = Constraint(
            block.objectives, rule=lambda b, n: (None, loss[n] - b.step, b.target[n])
        )
        block.objective = Objective(expr=block.step + block.rho * sum(loss.values()))
