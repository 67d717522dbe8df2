"""The fewest statements to withdraw so that the others fit without error."""

from collections.abc import Mapping
from typing import Any

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.methods.shared.run import Run
from pyomo_moo.methods.shared.stop import Interrupted, Stop
from pyomo_moo.problem.uta.alternatives import Evidence
from pyomo_moo.problem.uta.statements import Statement
from pyomo_moo.transforms.uta_variants import fewest_withdrawn

DEFAULT_SECONDS = 10.0


def to_withdraw(
    evidence: Evidence,
    delta: float,
    utilities: Floats,
    solver: Any,
    solver_options: Mapping[str, Any] | None,
    time_limit: float | None,
) -> tuple[list[Statement], bool]:
    """The statements, and whether they are proven to be the fewest.

    If the MILP is not solved, they are those that the rows' `utilities` break.
    """
    auxiliary = fewest_withdrawn(evidence, delta)
    with Run(solver, solver_options, time_limit=time_limit) as run:
        try:
            oracle = run.open(auxiliary)
            outcome = oracle.solve(oracle.query())
            if outcome.optimal:
                off = outcome.x[auxiliary.column_slices["withdrawn"]] > 0.5
                return [
                    s for s, out in zip(evidence.statements, off, strict=True) if out
                ], run.exact
        except Interrupted:
            raise
        except Stop:
            pass
    return [s for s in evidence.statements if _broken(s, utilities, delta)], False


def _broken(statement: Statement, utilities: Floats, delta: float) -> bool:
    difference = utilities[statement.first] - utilities[statement.second]
    shortfall = delta - difference if statement.strict else abs(difference)
    return bool(shortfall > tolerances.UTILITY_GAP)
