"""A quick integer solution, for a run with a time limit: a MILP that is cut off gives none."""

from dataclasses import replace

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.backends.protocol import Outcome, Query
from pyomo_moo.engine.oracle import Oracle


def dive(relaxation: Oracle, integer: Oracle, query: Query) -> Outcome | None:
    """Rounds the relaxation's most nearly whole variable and solves again, until all are whole."""
    columns = np.flatnonzero(integer.auxiliary.problem.integer)
    fixed: dict[int, tuple[float, float]] = {}
    outcome = relaxation.solve(query, may_fail=True)
    while outcome.optimal:
        x = outcome.x[columns]
        whole = np.rint(x)
        off = np.abs(x - whole)
        if off.max() <= tolerances.INTEGRALITY:
            fixed = {int(j): (value, value) for j, value in zip(columns, whole, strict=True)}
            outcome = integer.solve(replace(query, column_bounds=fixed), may_fail=True)
            return outcome if outcome.optimal else None
        i = int(np.argmin(np.where(off > tolerances.INTEGRALITY, off, 1)))
        for value in (whole[i], whole[i] + np.sign(x[i] - whole[i])):
            fixed = fixed | {int(columns[i]): (value, value)}
            outcome = relaxation.solve(replace(query, column_bounds=fixed), may_fail=True)
            if outcome.optimal:
                break
    return None
