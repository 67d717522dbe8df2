"""`moo.bench`: the same fronts from several solvers, side by side."""

from collections.abc import Mapping
from math import nan
from os import PathLike
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.registry import BACKENDS
from pyomo_moo.engine.stop import Interrupted
from pyomo_moo.errors import InputError, MooError
from pyomo_moo.methods.fronts import solve
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.results.details import details
from pyomo_moo.results.front import Front

_COLUMNS = [
    *("model", "solver", "status", "seconds", "solver_seconds", "solves", "points", "gap"),
    *("hypervolume", "agrees", "reason"),
]
_SAME = 1e-5  # of each objective's range
_REFERENCE = 1.1  # the hypervolume's corner, with the ideal at 0 and the nadir at 1
_EXACT_VOLUME_OBJECTIVES = 5
_SAMPLES, _SAMPLE_SPACING = 20_000, 1e-3


def bench(models: Any, solvers: Any = None, *, ax: Any = None, **arguments: Any) -> pd.DataFrame:
    """Solve each model with each solver, and compare times and fronts.

    Parameters
    ----------
    models : ConcreteModel, path, or a list or mapping of them
        A mapping's keys label the rows.
    solvers : solver, or a list or mapping of them, optional
        Each as for `moo.solve`. By default the installed in-process solvers that take the model.
    ax : Axes, optional
        Where to draw the performance profile, which counts only runs that agree.
    **arguments
        For `moo.solve`, all but `checkpoint`.

    Returns
    -------
    DataFrame
        A row for each `model` and `solver`, with the run's `status`, `reason`, `seconds`,
        `solver_seconds`, `solves`, `points` and `gap`. If a run raised an error, `status` names it.
        `hypervolume` has the best values over all solvers at 0, the worst at 1, and its corner at
        1.1; beyond five objectives it is estimated. `agrees` says whether the front lies within
        the stated gaps of the one with the largest volume.

    Examples
    --------
    >>> solvers = {"in process": "highs", "through Pyomo": "pyomo:highs"}
    >>> moo.bench("models/diet.py", solvers)[["solver", "status", "agrees"]]
              solver    status  agrees
    0     in process  complete    True
    1  through Pyomo  complete    True
    """
    if "checkpoint" in arguments:
        raise InputError("bench takes no checkpoint, since a resumed run would not be timed whole.")
    loaded = {label: _model(model) for label, model in _labelled(models, "models").items()}
    rows = []
    for label, model in loaded.items():
        chosen = _installed(model, arguments.get("objectives")) if solvers is None else solvers
        results, interrupted = {}, False
        for name, solver in _labelled(chosen, "solvers").items():
            result = results[name] = _attempt(model, solver, arguments)
            if interrupted := isinstance(result, Front) and result.reason == str(Interrupted()):
                break
        rows += [{"model": label} | row for row in _compare(results)]
        if interrupted:
            break
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table = table.astype({"solves": "Int64", "points": "Int64", "agrees": "boolean"})
    if ax is not None:
        from pyomo_moo.views.bench import plot_profile

        plot_profile(table, ax)
    return table


def _labelled(given: Any, argument: str) -> dict[str, Any]:
    if isinstance(given, Mapping):
        labelled = {str(label): item for label, item in given.items()}
    else:
        labelled = {}
        for item in given if isinstance(given, list | tuple) else [given]:
            label = (
                Path(item).name if isinstance(item, str | PathLike) else getattr(item, "name", "")
            )
            label = label if isinstance(label, str) and label else type(item).__name__
            labelled[f"{label} ({len(labelled) + 1})" if label in labelled else label] = item
    if not labelled:
        raise InputError(f"{argument} is empty; give at least one.")
    return labelled


def _model(model: Any) -> Any:
    if isinstance(model, str | PathLike):
        from pyomo_moo.formats import read_model

        return read_model(model)
    return model


def _installed(model: Any, objectives: Any) -> list[str]:
    problem = read_problem(model, objectives, takes_sos=True)
    kind = ("MI" if problem.is_discrete else "") + ("LP" if problem.linear else "NLP")
    names = [
        n
        for n, entry in BACKENDS.items()
        if entry.installed and not entry.commercial and kind in entry.takes.split(", ")
    ]
    return names or ["auto"]


def _attempt(model: Any, solver: Any, arguments: Mapping[str, Any]) -> Front | MooError:
    try:
        chosen: dict[str, Any] = {"variables": [], **arguments}
        return solve(model, solver=solver, **chosen)
    except InputError:
        raise
    except MooError as error:
        return error


def _compare(results: dict[str, Front | MooError]) -> list[dict[str, Any]]:
    fronts = {name: r for name, r in results.items() if isinstance(r, Front) and len(r)}
    points = {name: _points(front) * details(front).signs for name, front in fronts.items()}
    if points:
        everything = np.vstack(list(points.values()))
        ranges = np.ptp(everything, axis=0)
        ranges = np.where(ranges > _SAME**2 * np.abs(everything).max(axis=0), ranges, np.inf)
        points = {name: (y - everything.min(axis=0)) / ranges for name, y in points.items()}
    volumes = {name: _volume(y) for name, y in points.items()}
    finished = [name for name, front in fronts.items() if front.status != "partial"]
    best = max(finished, key=volumes.__getitem__, default=None)
    rows: list[dict[str, Any]] = []
    for name, result in results.items():
        if isinstance(result, MooError):
            rows.append({"solver": name, "status": type(result).__name__, "reason": str(result)})
            continue
        stats, agrees = result.stats, None
        if best is not None and name in finished:
            allowed = np.nan_to_num([result.gap, fronts[best].gap]).sum()
            allowed += _SAMPLE_SPACING if stats.method == "spline" else _SAME
            agrees = _distance(points[name], points[best], stats.method) <= allowed
        rows.append(
            {
                "solver": name,
                "status": result.status,
                "reason": result.reason or "",
                "seconds": stats.seconds,
                "solver_seconds": stats.solver_seconds,
                "solves": stats.solves,
                "points": len(result),
                "gap": result.gap,
                "hypervolume": volumes.get(name, nan),
                "agrees": agrees,
            }
        )
    return rows


def _points(front: Front) -> Floats:
    """A spline is judged by its curve, since its knots may lie far apart."""
    y = front.objectives.to_numpy()
    if front.stats.method != "spline":
        return y
    between = np.linspace(y[:-1, 0], y[1:, 0], _SAMPLES // len(y) + 2).ravel()
    curve = np.column_stack([between, front.curve(between)])
    return np.vstack([y, curve[np.isfinite(curve[:, 1])]])


def _volume(y: Floats) -> float:
    corner = np.full(y.shape[1], _REFERENCE)
    exact = y.shape[1] <= _EXACT_VOLUME_OBJECTIVES
    return float((moocore.hypervolume if exact else moocore.hv_approx)(y, ref=corner))


def _distance(a: Floats, b: Floats, method: str) -> float:
    if method in ("dichotomy", "dual_benson"):
        # Whether an almost flat corner counts as a vertex is no disagreement about the front.
        weights = np.random.default_rng(0).dirichlet(np.ones(a.shape[1]), 500).T
        return float(np.abs((a @ weights).min(axis=0) - (b @ weights).min(axis=0)).max())
    return max(float(KDTree(p).query(q, p=np.inf)[0].max()) for p, q in ((a, b), (b, a)))
