"""`moo.nimbus`: the four subproblems of synchronous NIMBUS (Miettinen and Mäkelä, 2006)."""

from dataclasses import dataclass
from math import inf, isfinite
from numbers import Real
from typing import Any

import numpy as np
from pyomo.common.config import ConfigValue
from pyomo.core import Constraint, Objective, Param, Var

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_choice, check_number
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion, objective_index, read_point, read_vector
from pyomo_moo.transforms.base import Scalarisation

VARIANTS = ("nimbus", "stom", "achievement", "guess")
RHO = 1e-6

_UTOPIA = 1e-4  # how far the utopian point lies beyond the ideal, as a share of the ranges
_CLASSES = "'improve', 'keep', 'free' or a number"


@dataclass(frozen=True, eq=False)
class Classes:
    """A classification, with every objective minimised."""

    current: Floats
    target: Floats  # -inf for "improve", inf for "free", `current` for "keep", or the number

    @property
    def improving(self) -> Bools:
        return self.target < self.current

    def parameters(
        self, variant: str, ideal: Floats, nadir: Floats, rho: float, strict: bool
    ) -> dict[str, Floats]:
        """The block's Params for one of the `VARIANTS`."""
        ideal, nadir = np.minimum(ideal, self.current), np.maximum(nadir, self.current)
        varies = nadir - ideal > tolerances.NOISE * (1 + np.abs(ideal))
        nadir = np.where(varies, nadir, ideal + 1 + np.abs(ideal))
        utopia = ideal - _UTOPIA * (nadir - ideal)
        wished = np.where(self.target == inf, nadir, np.maximum(self.target, ideal))
        reference, span = wished, nadir - utopia
        if variant == "nimbus":
            reference = np.where(self.improving, wished, inf)
        elif variant == "stom":
            reference, span = utopia, wished - utopia
        elif variant == "guess":
            counts = self.improving | (wished < nadir - _UTOPIA * span)
            reference = np.where(counts, nadir, inf)
            span = np.where(counts, np.maximum(nadir - wished, _UTOPIA * span), span)
        bound = np.maximum(self.target, self.current)
        if not strict and variant != "nimbus":
            bound = np.full(len(bound), inf)
        return {"reference": reference, "span": span, "reward": rho / span, "bound": bound}


def read_classes(classes: Any, names: list[str], signs: Floats, current: Floats) -> Classes:
    """`current` and the numbers in `classes` are in the senses that `signs` gives."""
    if not hasattr(classes, "items"):
        raise InputError(f"classes must map each objective to {_CLASSES}, not {classes!r}.")
    now, target = signs * current, np.full(len(names), np.nan)
    for key, entry in classes.items():
        k = objective_index(key, names, "classes")
        words = {"improve": -inf, "keep": now[k], "free": inf}
        if isinstance(entry, str) and entry in words:
            target[k] = words[entry]
        elif isinstance(entry, Real) and not isinstance(entry, bool) and isfinite(entry):
            level = signs[k] * float(entry)
            target[k] = now[k] if abs(level - now[k]) <= tolerances.NOISE * abs(level) else level
        else:
            raise InputError(f"The class of '{names[k]}' is {entry!r}; use {_CLASSES}.")
    for k in np.flatnonzero(np.isnan(target))[:1]:
        raise InputError(f"classes has no entry for '{names[k]}'; give it {_CLASSES}.")
    if not (target < now).any():
        raise InputError(
            "In these classes nothing is to improve. Give an objective 'improve', or a number "
            "that is better than its current value."
        )
    if not (target > now).any():
        raise InputError(
            "In these classes nothing may worsen, so nothing can improve on an efficient plan. "
            "Give an objective 'free', or a number that is worse than its current value."
        )
    return Classes(now, target)


class Nimbus(Scalarisation):
    """Improve some objectives at the expense of others: a subproblem of synchronous NIMBUS.

    The block `moo_nimbus` makes `alpha` least: the largest miss of a `reference[name]`, in units
    of `span[name]`. An infinite reference leaves its objective out. `bound[name]` is the worst
    value allowed, and the small `reward[name]` prefers efficient plans among the optimal ones.

    Other Parameters
    ----------------
    current, classes, strict
        As for `moo.nimbus`.
    ideal, nadir : mapping or sequence
        The objectives' best and worst values, such as a front's.
    variant : str
        ``"nimbus"`` (the default), ``"stom"``, ``"achievement"`` or ``"guess"``.
    rho : float
        The weight of the objectives' sum.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> front = moo.solve(model)
    >>> classes = {"price": 3, "co2": "free", "protein": "improve"}
    >>> block = pyo.TransformationFactory("moo.nimbus").apply_to(
    ...     model, current=front[0], classes=classes, ideal=front.ideal, nadir=front.nadir
    ... )
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(model.price(), 2)
    3.0
    """

    BLOCK = "moo_nimbus"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare("current", ConfigValue(description="A Solution, or its objective values."))
    CONFIG.declare("classes", ConfigValue(description=f"By objective: {_CLASSES}."))
    CONFIG.declare("ideal", ConfigValue(description="Each objective's best value."))
    CONFIG.declare("nadir", ConfigValue(description="Each objective's worst efficient value."))
    CONFIG.declare("variant", ConfigValue("nimbus", description=f"One of {VARIANTS}."))
    CONFIG.declare("rho", ConfigValue(RHO, description="The weight of the objectives' sum."))
    CONFIG.declare("strict", ConfigValue(True, description="Whether all variants have bounds."))

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        names, sign = list(block.objectives), {c.name: c.sign for c in criteria}
        signs = np.array(list(sign.values()), float)
        current = read_point(config.current, names, "current")
        parameters = read_classes(config.classes, names, signs, current).parameters(
            check_choice(config.variant, "variant", VARIANTS),
            signs * read_vector(config.ideal, names, "ideal"),
            signs * read_vector(config.nadir, names, "nadir"),
            check_number(config.rho, "rho", zero=True),
            bool(config.strict),
        )
        for name, values in parameters.items():
            values = values * signs if name in ("reference", "bound") else values
            by_name = dict(zip(names, values.tolist(), strict=True))
            block.add_component(name, Param(block.objectives, initialize=by_name, mutable=True))
        block.alpha = Var()

        def no_worse(name: str, body: Any, level: Any) -> tuple[Any, Any, Any]:
            return (None, body, level) if sign[name] > 0 else (level, body, None)

        block.miss = Constraint(
            block.objectives,
            rule=lambda b, n: no_worse(n, b.f[n] - sign[n] * b.span[n] * b.alpha, b.reference[n]),
        )
        block.limit = Constraint(
            block.objectives, rule=lambda b, n: no_worse(n, b.f[n], b.bound[n])
        )
        block.objective = Objective(
            expr=block.alpha + sum(sign[n] * block.reward[n] * block.f[n] for n in names)
        )
