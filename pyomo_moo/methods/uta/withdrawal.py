"""The fewest statements to withdraw so that the others fit without error."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, Interrupted, Stop
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.uta.alternatives import Evidence
from pyomo_moo.problem.uta.statements import Statement
from pyomo_moo.transforms.uta_variants import fewest_withdrawn

DEFAULT_SECONDS = 10.0
_REWEIGHTINGS = 3


def to_withdraw(
    evidence: Evidence,
    delta: float,
    solver: Any,
    solver_options: Mapping[str, Any] | None,
    time_limit: float | None,
) -> tuple[list[Statement], bool]:
    """The statements, and whether they are proven to be the fewest.

    The problem is NP-hard. If its MILP is not solved in time, none of them can be spared.
    """
    with Run(solver, solver_options) as run:
        off = _irreducible(run.open(fewest_withdrawn(evidence, delta, relaxed=True)), delta)
    proven = bool(off.sum() <= 1)
    if not proven:
        with Run(solver, solver_options, time_limit=time_limit) as run:
            try:
                oracle = run.open(fewest_withdrawn(evidence, delta))
                outcome = oracle.solve(oracle.query())
            except Interrupted:
                raise
            except (Stop, ModelError):  # no time, or a solver that takes no MILP
                pass
            else:
                if outcome.optimal:
                    fewest = outcome.x[oracle.auxiliary.column_slices["withdrawn"]] > 0.5
                    off, proven = min(off, fewest, key=np.sum), run.exact
    return [s for s, out in zip(evidence.statements, off, strict=True) if out], proven


def _irreducible(relaxation: Oracle, delta: float) -> Bools:
    """Reweighted LPs gather the violation in few statements, and then each is tried back."""
    columns = relaxation.auxiliary.column_slices["withdrawn"]

    def violations(cost: Floats) -> Floats:
        outcome = relaxation.solve(relaxation.query(cost=cost))
        if not outcome.optimal:
            raise Failure(f"{relaxation.name} found no statements to withdraw")
        return outcome.x[columns]

    shares = violations(np.ones(columns.stop - columns.start))
    for _ in range(_REWEIGHTINGS):
        shares = violations(1 / (shares + max(delta, 0.01)))
    off = shares > tolerances.UTILITY_GAP
    for statement in np.argsort(shares, kind="stable")[np.count_nonzero(~off) :]:
        off[statement] = False
        off[statement] = violations(1.0 - off)[~off].sum() > tolerances.UTILITY_GAP
    return off
