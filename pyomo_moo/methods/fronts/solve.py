"""`moo.solve`: from a model to its front."""

import json
from collections.abc import Mapping
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from pyomo_moo.arguments import check_number
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, Interrupted, Stop
from pyomo_moo.errors import InputError
from pyomo_moo.methods.fronts.assemble import assemble
from pyomo_moo.methods.fronts.base import FrontMethod, Settings
from pyomo_moo.methods.fronts.choice import choose
from pyomo_moo.methods.fronts.verdict import judge
from pyomo_moo.methods.fronts.watch import Watch
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.problem.fingerprint import fingerprint
from pyomo_moo.results.front import Front
from pyomo_moo.results.variables import Selection


def solve(
    model: Any,
    method: str = "auto",
    *,
    objectives: Any = None,
    solver: Any = "auto",
    solver_options: Mapping[str, Any] | None = None,
    tolerance: float | None = None,
    max_points: int | None = None,
    time_limit: float | None = None,
    starts: Any = None,
    cone: Any = None,
    workers: int = 1,
    executor: Any = None,
    checkpoint: str | PathLike[str] | None = None,
    progress: Any = None,
    variables: Any = None,
    method_options: Mapping[str, Any] | None = None,
    shortfall: float | None = None,
    log: bool | str = False,
) -> Front:
    """The Pareto front of `model`, which is left as it was.

    `tolerance` is the gap asked for; None is exact where the front is finite. `max_points`,
    `time_limit` and Ctrl-C give a partial front. `variables` lists the Vars to keep for each
    point (default: all). The manual's reference page describes the other arguments.
    """
    if tolerance is not None:
        tolerance = check_number(tolerance, "tolerance", zero=True, below=1)
    if shortfall is not None:
        shortfall = check_number(shortfall, "shortfall", zero=True, below=1)
        tolerance = shortfall if tolerance is None else tolerance
    if not isinstance(method_options, Mapping | None):
        raise InputError(f"method_options must be a mapping, not {method_options!r}.")
    run = Run(
        solver,
        solver_options,
        time_limit=time_limit,
        max_points=max_points,
        workers=workers,
        executor=executor,
        progress=progress,
        log=log,
    )
    with run:
        problem = open_problem(run, model, objectives, cone)
        name, algorithm = choose(method, problem, method_options or {})
        selection = Selection(problem, variables)
        settings = Settings(selection, tolerance, starts, method_options or {}, shortfall)
        if checkpoint is not None:
            # Limits, workers and the solver may change between runs: the answers still hold.
            options = {"method": name, "tolerance": tolerance, "starts": _plain(starts)}
            options["method_options"] = _plain(settings.options)
            options["solver_options"] = _plain(run.solver_options)
            options["cone"] = np.round(
                problem.mapping / abs(problem.mapping).max(axis=1, keepdims=True), 12
            ).tolist()
            run.keep_journal(checkpoint, fingerprint(problem), options)
        search = algorithm(problem, run, settings)
        run.watch = Watch(search)
        stop = _explore(search)
        verdict = judge(search, stop)
        if isinstance(stop, Failure) and not verdict.points:
            raise stop
        run.progress.update(len(verdict.points), verdict.gap, verdict.shortfall)
    front = assemble(search, verdict, name)
    if problem.user.size == 2:
        from pyomo_moo.methods.fronts.solution_at import solution_at

        front._solve_at = partial(solution_at, search.problem, front, solver, solver_options)
    return front


def _explore(search: FrontMethod) -> Stop | None:
    try:
        search.explore()
    except Stop as early:
        return early
    except KeyboardInterrupt:
        return Interrupted()
    return None


def _plain(setting: Any) -> str:
    return json.dumps(setting, sort_keys=True, default=lambda x: np.asarray(x).tolist())
