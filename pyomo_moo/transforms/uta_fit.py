"""`moo.uta_fit`: the LP (12) to (17) of Nguyen (2012), which fits a utility to a ranking."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.core import Constraint, Expression, NonNegativeReals, Objective, Param, Set, Var

from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.problem.uta.alternatives import Evidence, read_evidence
from pyomo_moo.transforms.base import Scalarisation

_EVIDENCE = ("table", "ranking", "statements", "senses", "breakpoints", "ranges")


class UtaFit(Scalarisation):
    """Write the LP that fits a utility to a ranking, on an empty model.

    The block `moo_uta_fit` has the mutable Param `delta`. Its Var `u[name, j]` is a marginal's
    value at breakpoint j, counted from the worst, and its objective is the sum of the errors.

    Other Parameters
    ----------------
    table, ranking, statements, senses, breakpoints, ranges
        As for `moo.uta.fit`.
    delta : float, optional
        The least margin of a strict preference. By default a small one.
    method : {"uta", "utastar"}
        One error for each row, which is the default, or one of each sign.

    Examples
    --------
    >>> table = pd.DataFrame({"size": [1, 2], "speed": [1, 2]}, ["poor", "good"])
    >>> model, fit = pyo.ConcreteModel(), pyo.TransformationFactory("moo.uta_fit")
    >>> block = fit.apply_to(model, table=table, ranking=["poor", "good"], delta=0.05)
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(block.objective(), 2)  # the error: "poor" has utility 0, and "good" 1
    1.05
    """

    BLOCK = "moo_uta_fit"
    CONFIG = ConfigDict()
    for _option in (*_EVIDENCE, "delta"):
        CONFIG.declare(_option, ConfigValue(description="As for moo.uta.fit."))
    CONFIG.declare("method", ConfigValue("uta", description="'uta', or 'utastar' for two errors."))

    def criteria(self, model: Any, config: Any) -> list[Criterion]:
        return []

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        if config.method not in ("uta", "utastar"):
            raise InputError(f"method must be 'uta' or 'utastar' for an LP, not {config.method!r}.")
        evidence = read_evidence(**{option: config[option] for option in _EVIDENCE})
        delta = evidence.small_delta() if config.delta is None else config.delta
        block.del_component("f")
        block.del_component("objectives")
        block.delta = Param(initialize=evidence.check_delta(delta), mutable=True)
        add_utility(block, evidence, NonNegativeReals)
        block.objective = Objective(expr=add_statements(block, evidence, config.method))


def row_keys(evidence: Evidence) -> dict[int, Any]:
    """An index for each ranked row: its label, where Pyomo can take that as it is."""
    labels = {row: evidence.labels[row] for row in evidence.ranked}
    plain = all(isinstance(label, str | int) for label in labels.values())
    return labels if plain else {row: repr(label) for row, label in labels.items()}


def add_utility(block: Any, evidence: Evidence, domain: Any) -> None:
    """The unknowns `u` with (15) and (16), and by (8) the utility `U` of each ranked row."""
    keys = row_keys(evidence)
    block.u = Var(evidence.points, domain=domain)
    u = list(block.u.values())
    block.alternatives = Set(initialize=list(keys.values()))
    block.U = Expression(block.alternatives)
    for row, key in keys.items():
        shares = evidence.shares[row]
        block.U[key] = sum(float(shares[j]) * u[j] for j in np.flatnonzero(shares))
    block.monotone = Constraint(
        [(i, j - 1) for i, j in evidence.points if j > 1],
        rule=lambda b, i, j: b.u[i, j + 1] - b.u[i, j] >= 0,
    )
    block.worst = Constraint(list(evidence.grids), rule=lambda b, i: b.u[i, 1] == 0)
    block.best = Constraint(expr=sum(u[top] for top in evidence.tops) == 1)


def add_statements(block: Any, evidence: Evidence, method: str) -> Any:
    """The errors with (13) and (14), for the block's `delta`. Returns their sum (12)."""
    block.error = Var(block.alternatives, domain=NonNegativeReals)
    errors = list(block.error.values())
    if method == "utastar":
        block.overestimate = Var(block.alternatives, domain=NonNegativeReals)
        errors += block.overestimate.values()

    def estimate(a: Any) -> Any:
        value = block.U[a] + block.error[a]
        return value - block.overestimate[a] if method == "utastar" else value

    def rows(strict: bool, rule: Callable[[Any], Any]) -> Any:
        keys = row_keys(evidence)
        pairs = [(keys[s.first], keys[s.second]) for s in evidence.statements if s.strict == strict]
        return Constraint(
            Set(initialize=pairs, dimen=2), rule=lambda _, a, b: rule(estimate(a) - estimate(b))
        )

    block.preferred = rows(True, lambda difference: difference >= block.delta)
    block.indifferent = rows(False, lambda difference: difference == 0)
    return sum(errors)
