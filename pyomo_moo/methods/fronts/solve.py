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
from pyomo_moo.methods.fronts.base import Settings
from pyomo_moo.methods.fronts.choice import choose
from pyomo_moo.problem.fingerprint import fingerprint
from pyomo_moo.problem.ordering import working_problem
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
) -> Front:
    """The Pareto front of `model`, which is left as it was.

    `tolerance` is the gap asked for; None is exact where the front is finite. `max_points`,
    `time_limit` and Ctrl-C give a partial front. `variables` lists the Vars to keep for each
    point (default: all). The manual's reference page describes the other arguments.
    """
    if tolerance is not None:
        tolerance = check_number(tolerance, "tolerance", zero=True, below=1)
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
    )
    problem = working_problem(model, objectives, cone)
    name, algorithm = choose(method, problem, method_options or {})
    settings = Settings(Selection(problem, variables), tolerance, starts, method_options or {})
    with run:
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
        stop: Stop | None = None
        try:
            search.explore()
        except Stop as early:
            stop = early
        except KeyboardInterrupt:
            stop = Interrupted()
        findings = search.findings()
        if isinstance(stop, Failure) and not findings.points:
            raise stop
        run.report(len(findings.points), findings.gap)
    reason = str(stop) if stop else findings.failure
    front = assemble(search.problem, findings, settings.selection, run, name, reason)
    if problem.user.size == 2:
        from pyomo_moo.methods.fronts.solution_at import solution_at

        front._solve_at = partial(solution_at, search.problem, front, solver, solver_options)
    return front


def _plain(setting: Any) -> str:
    return json.dumps(setting, sort_keys=True, default=lambda x: np.asarray(x).tolist())
