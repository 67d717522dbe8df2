"""`moo.reference_point`: the auxiliary LP (a1) to (a4) of Metev and Vassilev."""

from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.core import Constraint, NonNegativeReals, Objective, Param, Var

from pyomo_moo.arguments import check_number
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion, read_vector
from pyomo_moo.transforms.base import Scalarisation


class ReferencePoint(Scalarisation):
    """Get as close as possible to wished-for objective values, or as far beyond them.

    The block `moo_reference_point` has the mutable Params `reference[name]`, `weight[name]` and
    `rho`. Its rows `a1`, `a3` and `a4` are named as by Metev and Vassilev. They maximise
    everything, so a minimised objective enters `a3` and `a4` negated.

    Other Parameters
    ----------------
    reference : sequence or mapping
        The wished-for value of each objective.
    weights : number, sequence or mapping
        Positive, in the objectives' own units. The default is 1.
    rho : float
        The weight of the objectives' sum, which keeps the optimum efficient. The default is 0.01.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Examples
    --------
    >>> model = moo.read_model("models/nadir_example.py")
    >>> approach = pyo.TransformationFactory("moo.reference_point")
    >>> block = approach.apply_to(model, reference=[3, 0, 0, -1])
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(model.f1(), 4), round(model.f4(), 4)
    (3.2353, -0.7647)
    """

    BLOCK = "moo_reference_point"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare("reference", ConfigValue(description="The wished-for objective values."))
    CONFIG.declare("weights", ConfigValue(1, description="Positive, in the user's units."))
    CONFIG.declare("rho", ConfigValue(0.01, description="The weight of the objectives' sum."))

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        names, gain = list(block.objectives), {c.name: -c.sign for c in criteria}
        reference = read_vector(config.reference, names, "reference").tolist()
        weights = read_weights(config.weights, names)
        block.reference = Param(
            block.objectives, initialize=dict(zip(names, reference, strict=True)), mutable=True
        )
        block.weight = Param(
            block.objectives, initialize=dict(zip(names, weights, strict=True)), mutable=True
        )
        block.rho = Param(initialize=check_number(config.rho, "rho", zero=True), mutable=True)
        for name in ("FA", "FB"):
            block.add_component(name, Var(block.objectives, domain=NonNegativeReals))
        for name in ("FAs", "FBs", "D1", "D2"):
            block.add_component(name, Var(domain=NonNegativeReals))

        def merit(name: str) -> Any:
            return gain[name] * block.weight[name] * (block.FA[name] - block.FB[name])

        block.a1 = Constraint(block.objectives, rule=lambda b, n: b.f[n] - b.FA[n] + b.FB[n] == 0)
        block.a3 = Constraint(expr=sum(map(merit, names)) - block.FAs + block.FBs == 0)
        block.a4 = Constraint(block.objectives)
        for n in names:
            body = merit(n) + block.rho * (block.FAs - block.FBs) + block.D1 - block.D2
            block.a4[n] = body >= gain[n] * block.weight[n] * block.reference[n]
        block.objective = Objective(expr=block.D1 - block.D2)


def read_weights(given: Any, names: list[str]) -> list[float]:
    weights = read_vector(given, names, "weights", scalar=True)
    if weights.min() <= 0:
        raise InputError(
            f"weights must be positive, but '{names[weights.argmin()]}' has {weights.min():g}."
        )
    return weights.tolist()
