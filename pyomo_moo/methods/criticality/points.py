"""`moo.critical_points`: zeros of `s` from many starts, each one verified."""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_choice, check_count
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.derivatives.pieces import Pieces
from pyomo_moo.errors import InfeasibleError, InputError
from pyomo_moo.methods.criticality.function import criticality, read_points
from pyomo_moo.methods.criticality.minimise import GLOBAL_OPTIMISERS
from pyomo_moo.methods.criticality.search import Search
from pyomo_moo.problem.cone import Cone
from pyomo_moo.results.criticality import CriticalPoints
from pyomo_moo.results.variables import Selection

_STARTS = 40
_REDRAWS = 20  # of a start at which a function has no value
# Where a bound is missing, starts reach this many times the initial value's size from it.
_OPEN_REACH = 5.0


def critical_points(
    model: Any,
    cone: Cone | None = None,
    *,
    starts: Any = None,
    seed: int = 0,
    solver: str = "auto",
    solver_options: Mapping[str, Any] | None = None,
    ybar: Any = None,
    objectives: Any = None,
) -> CriticalPoints:
    """Search for critical points from many starts, and verify each.

    Parameters
    ----------
    model : ConcreteModel
        With continuous variables, and smooth or piecewise smooth functions.
    cone : Cone, optional
        As for `moo.criticality`.
    starts : int or points, optional
        How many starts to draw (default 40), or the points themselves, one a row. Drawn starts
        fill the bounds, and reach five times the initial value's size where one is missing.
    seed : int
        Of the starts and the optimiser; the same seed gives the same points.
    solver : {"auto", "descent", "least_squares", "differential_evolution", "dual_annealing"}
        "descent" improves all objectives at once, and so ends at local optima. "least_squares"
        minimises `s` itself, and also finds saddles and maxima. "auto" takes these two in turn.
        The last two are SciPy's global optimisers, run once for each start, and are slower.
    solver_options : mapping, optional
        For the SciPy optimiser, which for "descent" is SLSQP.
    ybar : sequence or mapping, optional
        As for `moo.criticality`.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Returns
    -------
    CriticalPoints
        Distinct points, at most one for each start. Whole parts of the critical set may be missing.

    Raises
    ------
    InfeasibleError
        If no start leads to a feasible point.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x, model.y = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(-3, 3))
    >>> model.west = pyo.Objective(expr=(model.x + 1) ** 2 + model.y**2)
    >>> model.east = pyo.Objective(expr=(model.x - 1) ** 2 + model.y**2)
    >>> found = moo.critical_points(model, starts=4)
    >>> bool(found.variables["y"].abs().max() < 1e-5)  # all lie between the two towns
    True
    """
    check_choice(solver, "solver", ("auto", "descent", "least_squares", *GLOBAL_OPTIMISERS))
    rng = np.random.default_rng(None if seed is None else check_count(seed, "seed", least=0))
    if not isinstance(solver_options, Mapping | None):
        raise InputError(f"solver_options must be a mapping, not {solver_options!r}.")
    if solver_options and solver == "least_squares":
        raise InputError("solver='least_squares' takes no solver_options.")
    s = criticality(model, cone, ybar=ybar, objectives=objectives)
    pieces, base = s._pieces, s._base
    box = _box(pieces)
    origins = _read_starts(starts, s.variables, box, rng).clip(pieces.lower, pieces.upper)
    search = Search(pieces, base, box, rng, solver_options or {})
    # Starts that the user chose are followed where they lead.
    drawn = starts is None or isinstance(starts, Number)
    descent = "aimed descent" if drawn else "descent"
    turns = {"auto": [descent, "least_squares"], "descent": [descent]}.get(solver, [solver])
    found, tried = search.found, 0
    with np.errstate(all="ignore"), suppress(KeyboardInterrupt):
        for origin in origins:
            for _ in range(_REDRAWS if drawn else 0):
                if not pieces.at(origin).is_defined():
                    origin = rng.uniform(*box)
            search.run(origin, turns[:: -1 if tried % 2 else 1])
            tried += 1
    if search.violation and not search.feasible and tried == len(origins):
        raise InfeasibleError(
            f"No feasible point was found from {tried} starts; the model may have none. "
            f"{search.violation}"
        )

    problem = pieces.problem
    f = np.reshape([pieces.at(x).objectives for x in found], (-1, problem.size))
    order = np.lexsort(f.T[::-1])
    points, f = np.reshape(found, (-1, len(s.variables)))[order], f[order]
    selection = Selection(problem)
    return CriticalPoints(
        objectives=pd.DataFrame(f * problem.signs + 0.0, columns=problem.names),
        dominated=pd.Series(_dominated(f @ base.T), name="dominated"),
        criticality=pd.Series(s(points), name="criticality"),
        starts=tried,
        interrupted=tried < len(origins),
        _variables=selection.variables,
        _values=selection.values(points),
    )


def _box(pieces: Pieces) -> tuple[Floats, Floats]:
    centre = np.clip(np.nan_to_num(pieces.problem.initial), pieces.lower, pieces.upper)
    reach = _OPEN_REACH * np.maximum(np.abs(centre), 1.0)
    return (
        np.where(np.isfinite(pieces.lower), pieces.lower, centre - reach),
        np.where(np.isfinite(pieces.upper), pieces.upper, centre + reach),
    )


def _read_starts(
    starts: Any, names: list[str], box: tuple[Floats, Floats], rng: np.random.Generator
) -> Floats:
    if starts is None or isinstance(starts, Number):
        count = check_count(_STARTS if starts is None else starts, "starts")
        strata = rng.permuted(np.tile(np.arange(count), (len(names), 1)), axis=1).T
        return box[0] + (box[1] - box[0]) * (strata + rng.random(strata.shape)) / count
    if isinstance(starts, list | tuple) and starts and hasattr(starts[0], "keys"):
        starts = [read_points(start, names, "starts") for start in starts]
    points = read_points(starts, names, "starts").reshape(-1, len(names)).astype(float)
    if not len(points) or not np.isfinite(points).all():
        raise InputError("starts must be a count, or one or more points with finite coordinates.")
    return points


def _dominated(y: Floats) -> Bools:
    """Which rows another beats by more than the error in either."""
    if not len(y):
        return np.zeros(0, bool)
    noise = tolerances.NOISE * np.abs(y).max(0)
    margin = noise + tolerances.RESOLUTION * np.ptp(y, axis=0)
    return np.array([((y <= row + noise).all(1) & (y < row - margin).any(1)).any() for row in y])
