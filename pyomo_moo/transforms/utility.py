"""`moo.utility`: a UTA function of the objectives as the one objective, with binary variables."""

from math import inf, isnan, nan
from typing import Any

import numpy as np
from pyomo.common.config import ConfigValue
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Binary, Constraint, Expression, Objective, Param, Set, Var, maximize

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InfeasibleError, ModelError
from pyomo_moo.problem.objectives import Criterion, read_vector
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.problem.uta.marginals import Marginal, marginals_of
from pyomo_moo.transforms.base import Scalarisation


class UtilityObjective(Scalarisation):
    """Maximise a UTA utility of the objectives, with a binary for each convex kink.

    In the block `moo_utility`, `fill[name, j]` is the part reached of a marginal's segment j,
    counted from the worst; segment 0 is the flat stretch from `worst` to the first breakpoint.
    The mutable Params are `origin[name]`, where the segments begin, and `counted[name]`, which is
    0 to keep them empty.

    Other Parameters
    ----------------
    utility : Utility or mapping
        The utility, or its marginals as `{name: (xs, utilities)}`.
    worst : mapping, optional
        By name, a value that the objective is never worse than. Needed only where none follows
        from the model.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Examples
    --------
    >>> model = moo.read_model("models/diet.py")
    >>> taste = {"price": ([1, 6], [0.5, 0]), "protein": ([60, 120, 180], [0, 0.1, 0.5])}
    >>> utility = pyo.TransformationFactory("moo.utility")
    >>> block = utility.apply_to(model, utility=taste, objectives=["price", "protein"])
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(model.protein())
    180
    """

    BLOCK = "moo_utility"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare("utility", ConfigValue(description="A Utility, or {name: (xs, utilities)}."))
    CONFIG.declare(
        "worst",
        ConfigValue(description="By name, a value that the objective is never worse than."),
    )

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        marginals, sign = marginals_of(config.utility, criteria), {c.name: c.sign for c in criteria}
        shapes = {
            c.name: _extended(marginal.worst_first(c.sign), -c.sign * worst, c.name)
            for c, marginal, worst in zip(
                criteria, marginals, _read_worst(config.worst, model, criteria), strict=True
            )
        }
        width, rise = {}, {}
        for name, (first, (gains, utilities)) in shapes.items():
            for j, (a, b) in enumerate(zip(np.diff(gains), np.diff(utilities), strict=True), first):
                width[name, j], rise[name, j] = float(a), float(b)
        slope = {key: rise[key] / width[key] for key in width}
        kinks = [(n, j) for n, j in slope if slope.get((n, j + 1), -inf) > slope[n, j]]
        valued = [name for name in shapes if any(n == name for n, _ in width)]

        block.segments = Set(initialize=list(width), dimen=2)
        block.kinks = Set(initialize=kinks, dimen=2)
        starts = {name: -sign[name] * float(shape.xs[0]) for name, (_, shape) in shapes.items()}
        block.origin = Param(block.objectives, initialize=starts, mutable=True)
        block.counted = Param(block.objectives, initialize=1.0, mutable=True)
        block.fill = Var(block.segments, bounds=lambda b, n, j: (0, b.counted[n]))
        block.passed = Var(block.kinks, domain=Binary)

        def filled(name: str, per_segment: dict[tuple[str, int], float]) -> Any:
            return sum(
                size * block.fill[key] for key, size in per_segment.items() if key[0] == name
            )

        def reach(b: Any, n: str) -> Any:
            if sign[n] > 0:
                return None, b.f[n] + filled(n, width), b.origin[n]
            return b.origin[n], b.f[n] - filled(n, width), None

        block.reach = Constraint(valued, rule=reach)
        # Each segment is tied to the nearest kink on either side, and that orders the kinks too.
        before, after = {}, {}
        for n, j in width:
            if earlier := [i for name, i in kinks if name == n and i < j]:
                before[n, j] = block.passed[n, max(earlier)]
            if later := [i for name, i in kinks if name == n and i >= j]:
                after[n, j] = block.passed[n, min(later)]
        block.full = Constraint(
            Set(initialize=list(after), dimen=2), rule=lambda b, n, j: b.fill[n, j] >= after[n, j]
        )
        block.empty = Constraint(
            Set(initialize=list(before), dimen=2), rule=lambda b, n, j: b.fill[n, j] <= before[n, j]
        )
        block.marginal = Expression(
            block.objectives, rule=lambda _, n: float(shapes[n][1].utilities[0]) + filled(n, rise)
        )
        block.objective = Objective(expr=sum(block.marginal.values()), sense=maximize)


def _extended(shape: Marginal, worst: float, name: str) -> tuple[int, Marginal]:
    """The number of the first segment, and the marginal from the `worst` gain on."""
    gains, utilities = shape
    if len(gains) == 1 or abs(worst - gains[0]) <= tolerances.NOISE * np.ptp(gains):
        return 1, shape
    if worst == -inf:
        raise ModelError(
            f"No limit is known to how bad '{name}' can get, and the MILP needs one. Pass "
            f"worst={{'{name}': value}}, or use moo.uta.maximize, which needs none."
        )
    if worst > gains[0]:
        return 1, shape
    return 0, Marginal(np.append(worst, gains), np.append(utilities[0], utilities))


def _read_worst(given: Any, model: Any, criteria: list[Criterion]) -> list[float]:
    names = [criterion.name for criterion in criteria]
    worst = read_vector({} if given is None else given, names, "worst", missing=nan).tolist()
    if any(map(isnan, worst)):
        try:
            found = worst_values(
                read_problem(model, {c.name: (c.expression, c.sign) for c in criteria})
            )
        except ModelError:  # components that only the user's own solver takes
            found = np.array([interval_worst(criterion) for criterion in criteria])
        worst = np.where(np.isnan(worst), found, worst).tolist()
    return worst


def worst_values(problem: Problem, seconds: float = inf) -> Floats:
    """For each objective, a value that no feasible point is worse than; it may be infinite."""
    if problem.linear is None:
        return np.array([interval_worst(criterion) for criterion in problem.objectives])
    from scipy.optimize import milp

    form, worst = problem.linear, problem.signs * inf
    for k, sign in enumerate(problem.signs):
        if size := np.abs(form.costs[k]).max(initial=0):
            relaxed = milp(
                -sign * form.costs[k] / size,
                bounds=(problem.lower, problem.upper),
                constraints=(form.matrix, form.row_lower, form.row_upper),
                options={"time_limit": max(seconds, 0) / problem.size},
            )
            if relaxed.status == 2:
                raise InfeasibleError("The model is infeasible: its linear relaxation is.")
            if relaxed.success:
                worst[k] = form.costs[k] @ relaxed.x + form.constants[k]
        else:
            worst[k] = form.constants[k]
    return worst


def interval_worst(criterion: Criterion) -> float:
    low, high = compute_bounds_on_expr(criterion.expression)
    bound = high if criterion.sign > 0 else low
    return criterion.sign * inf if bound is None else float(bound)
