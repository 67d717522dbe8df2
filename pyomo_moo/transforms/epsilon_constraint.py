"""`moo.epsilon_constraint`: optimise one objective while the others keep to bounds."""

from math import inf, isnan, nan
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.core import Constraint, Objective, Param, Set, Suffix, Var

from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion, objective_index, read_vector
from pyomo_moo.transforms.base import Scalarisation


class EpsilonConstraint(Scalarisation):
    """Optimise one objective while the others keep to bounds.

    The block `moo_epsilon_constraint` has the mutable Params `bound[name]` and `weight[name]`.
    The weight is 1 for the primary objective; small ones on the others give the augmented form.
    A continuous model also gets the suffix `dual`, and `model.dual[block.limit[name]]` is the
    front's slope in the objectives' own units.

    Other Parameters
    ----------------
    primary : str or int
        The objective to optimise. By default the first.
    bounds : mapping or sequence, optional
        The worst value allowed. By default every objective has a bound, which is infinite.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> epsilon = pyo.TransformationFactory("moo.epsilon_constraint")
    >>> block = epsilon.apply_to(model, primary="price", bounds={"protein": 100})
    >>> block.bound["protein"] = 150
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(model.protein())
    150
    >>> epsilon.revert(model)
    """

    BLOCK = "moo_epsilon_constraint"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare("primary", ConfigValue(0, description="The objective to optimise."))
    CONFIG.declare(
        "bounds",
        ConfigValue(description="The worst value allowed, by name. Default: all, infinite."),
    )

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        names, sign = list(block.objectives), {c.name: c.sign for c in criteria}
        primary = names[objective_index(config.primary, names, "primary")]
        bounds = {name: sign[name] * inf for name in names}
        if config.bounds is not None:
            given = read_vector(config.bounds, names, "bounds", missing=nan, infinite=True)
            bounds = {n: b for n, b in zip(names, given.tolist(), strict=True) if not isnan(b)}
        for name, bound in bounds.items():
            if bound == -sign[name] * inf:
                raise InputError(f"bounds for '{name}' is {bound}, which no point can meet.")

        block.bounded = Set(initialize=list(bounds))
        block.bound = Param(block.bounded, initialize=bounds, mutable=True)
        block.weight = Param(
            block.objectives, initialize={n: float(n == primary) for n in names}, mutable=True
        )
        block.limit = Constraint(
            block.bounded,
            rule=lambda b, n: (
                (None, b.f[n], b.bound[n]) if sign[n] > 0 else (b.bound[n], b.f[n], None)
            ),
        )
        block.objective = Objective(
            expr=sum(sign[primary] * sign[n] * block.weight[n] * block.f[n] for n in names),
            sense=sign[primary],
        )

    def extras(self, model: Any) -> dict[str, Any]:
        # Several of Pyomo's solvers raise an error when asked for the duals of a MILP.
        discrete = any(
            not (v.fixed or v.is_continuous()) for v in model.component_data_objects(Var)
        )
        if discrete or hasattr(model, "dual"):
            return {}
        return {"dual": Suffix(direction=Suffix.IMPORT)}
