"""UTA-GMS: what all the utilities that fit the statements agree on, and what some allow."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InputError
from pyomo_moo.methods.uta.gather import gather
from pyomo_moo.methods.uta.polytope import Polytope
from pyomo_moo.methods.uta.withdrawal import DEFAULT_SECONDS, to_withdraw
from pyomo_moo.results.relations import Relations
from pyomo_moo.results.utility import spell


def relations(
    table: Any,
    ranking: Any = None,
    *,
    statements: Any = None,
    senses: Any = None,
    breakpoints: Any = "all",
    ranges: Any = None,
    delta: float | None = None,
    model: Any = None,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    log: bool | str = False,
) -> Relations:
    """Find which preferences follow from a ranking, whichever fitting utility is the true one.

    Parameters
    ----------
    table : DataFrame or Front
        A row for each alternative and a column for each criterion. All rows are compared,
        ranked or not.
    ranking, statements, senses, ranges, model, objectives, solver, solver_options, log
        As for `moo.uta.fit`.
    breakpoints : str, int, sequence or mapping
        As for `moo.uta.fit`. "all" makes every value in the table a breakpoint, which admits all
        monotone marginals.
    delta : float, optional
        The least margin of a strict preference. By default it is barely above zero.

    Returns
    -------
    Relations
        The necessary and the possible preferences.

    Raises
    ------
    InputError
        If no utility fits. The message says which statements to withdraw.

    Examples
    --------
    >>> table = pd.DataFrame(
    ...     {"price": [3, 4, 6, 30], "time": [10, 20, 40, 30]}, ["rail", "metro", "bus", "taxi"]
    ... )
    >>> known = moo.uta.relations(table, ["rail", "metro"], senses=["min", "min"])
    >>> known.necessary.loc["metro"].to_dict()
    {'rail': False, 'metro': True, 'bus': True, 'taxi': True}
    >>> known.possible.loc["bus", "taxi"].item(), known.possible.loc["taxi", "bus"].item()
    (True, True)
    """
    evidence, solving = gather(
        table,
        ranking,
        statements=statements,
        senses=senses,
        breakpoints=breakpoints,
        ranges=ranges,
        model=model,
        objectives=objectives,
        solver=solver,
        solver_options=solver_options,
        log=log,
    )
    delta = None if delta is None else evidence.check_delta(delta)
    with Run(*solving) as run:
        polytope = Polytope(run, evidence, "uta")
        least = tolerances.UTILITY_DELTA
        polytope.settle(delta or float(np.clip(polytope.widest_delta() / 2, least, 10 * least)))
        if polytope.error:
            found, _ = to_withdraw(evidence, polytope.delta, *solving, DEFAULT_SECONDS)
            listed = ", ".join(spell(s.labelled(evidence.labels)) for s in found)
            raise InputError(f"No utility fits all of the statements. Withdraw {listed}.")
        lead = _greatest_leads(polytope)
    tie, labels = tolerances.UTILITY_TIE, evidence.table.index
    return Relations(
        necessary=pd.DataFrame(tie >= lead.T, labels, labels),
        possible=pd.DataFrame(lead >= -tie, labels, labels),
    )


def _utilities(polytope: Polytope, gain: Floats) -> Floats:
    """The utility of every row, under the compatible `u` that maximises `gain @ u`."""
    return polytope.evidence.shares @ polytope.lowest(polytope.cost_on_u(-gain))[: len(gain)]


def _greatest_leads(polytope: Polytope) -> Floats:
    """For rows a and b, a number with the sign of the greatest U(a) - U(b).

    Most pairs need no LP: a utility met earlier puts a ahead, or transitivity puts it behind.
    """
    shares, tie = polytope.evidence.shares, tolerances.UTILITY_TIE
    some = _utilities(polytope, np.zeros(shares.shape[1]))
    reached = some[:, None] - some
    limit = np.where(np.eye(len(some)), 0.0, np.inf)
    # Close pairs first, since they settle the distant ones.
    for a, b in zip(*np.unravel_index(np.argsort(-reached, axis=None), reached.shape), strict=True):
        if a != b and reached[a, b] <= tie:
            limit[a, b] = np.min(limit[a] + limit[:, b])
            if limit[a, b] >= -tie:
                utilities = _utilities(polytope, shares[a] - shares[b])
                np.maximum(reached, utilities[:, None] - utilities, out=reached)
                limit[a, b] = reached[a, b]
    return reached
