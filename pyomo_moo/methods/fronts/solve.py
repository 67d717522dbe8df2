"""`moo.solve`: from a model to its front."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from pyomo_moo.arguments import check_number
from pyomo_moo.engine.journal import saved_method
from pyomo_moo.engine.resume import resume
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure, Interrupted, OutOfTime, Stop
from pyomo_moo.errors import InfeasibleError, InputError
from pyomo_moo.methods.extremes.seeds import sow
from pyomo_moo.methods.fronts.acceptable import unmet_worst
from pyomo_moo.methods.fronts.assemble import assemble
from pyomo_moo.methods.fronts.base import FrontMethod, Settings
from pyomo_moo.methods.fronts.choice import choose
from pyomo_moo.methods.fronts.empty import unstarted
from pyomo_moo.methods.fronts.rough.schedule import Schedule
from pyomo_moo.methods.fronts.verdict import judge
from pyomo_moo.methods.fronts.watch import Watch
from pyomo_moo.methods.opening import open_problem
from pyomo_moo.problem.fingerprint import fingerprint
from pyomo_moo.problem.objectives import read_objectives
from pyomo_moo.problem.problem import Problem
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
    worst: Any = None,
    log: bool | str = False,
) -> Front:
    """The Pareto front of a model with several objectives. The model is left as it was.

    Parameters
    ----------
    model : ConcreteModel
        Linear or nonlinear, with or without integer variables.
    method : str
        ``"auto"`` chooses by the kind of model. The others are ``"dichotomy"`` and
        ``"dual_benson"`` (LPs), ``"epsilon_constraint"``, ``"search_region"``, ``"segments"``
        and ``"boxes"`` (integer variables), ``"spline"``, ``"sections"`` and ``"adaptive"``
        (nonlinear), and ``"grid"`` (any model).
    objectives : list or mapping, optional
        Objectives or their names, or ``{name: (expression, pyo.minimize)}``. By default the
        active ones, and all that are declared where fewer than two are active.
    solver : str, solver object or Backend class
        ``"auto"`` chooses by the model. `pyomo-moo solvers` lists the names.
    solver_options : mapping, optional
        The solver's own options. A MIP gap or a time limit here holds for each single solve.
    tolerance : float, optional
        The `gap` to reach, as a share of each objective's range. By default the front is exact
        where it is finite; otherwise the gap is 1e-4 for two smooth objectives, 1e-2 for two
        mixed-integer ones, and 5e-2 for more.
    max_points : int, optional
        Stop at so many well-spread points, with a partial front.
    time_limit : float, optional
        Stop after so many seconds, with a partial front of the best plans found. Ctrl-C does
        the same at any moment.
    starts : int or points, optional
        For a nonconvex model: how many starting points to draw, or the points themselves.
    cone : Cone, optional
        The ordering cone. By default ``model.ordering_cone``, or else the Pareto order.
    workers : int
        The number of processes that solve at the same time.
    executor : concurrent.futures.Executor, optional
        Runs the solves in place of processes of our own, for example on a cluster.
    checkpoint : path, optional
        A file that keeps every solve, and from which the same call resumes.
    progress : bool or callable, optional
        Whether to show a progress bar, or a function of the number of points and the gap. By
        default a bar is shown on a terminal and in a notebook.
    variables : list, optional
        The Vars, Blocks or named Expressions to keep for each point. By default all variables.
    method_options : mapping, optional
        The method's own options, such as ``{"levels": {name: values}}`` for ``"grid"``.
    shortfall : float, optional
        Stop as soon as ``front.shortfall`` is at most this, with the status ``"approximate"``.
        Each solve is taken only as far as that needs.
    worst : mapping, optional
        The worst acceptable value of some objectives, by name. Only that part of the front is
        found, and gaps are measured on its ranges.
    log : bool or "solver"
        True logs a line for each solve on the logger ``"pyomo_moo"``, or to stderr if logging
        is not set up. ``"solver"`` adds the solver's own output.

    Returns
    -------
    Front
        The points, their variables, and how far they can be trusted.

    Raises
    ------
    InfeasibleError
        If no plan meets the constraints, or `worst`.
    UnboundedError
        If an objective can improve without limit.
    ModelError, InputError
        If the model cannot be taken, or an argument is bad.
    SolverError
        If the solver is missing, or fails before it has found a plan.

    Examples
    --------
    >>> model = moo.read_model("models/knapsack.py")
    >>> front = moo.solve(model, shortfall=0.1)
    >>> front.status, front.shortfall <= 0.1
    ('approximate', True)
    """
    if tolerance is not None:
        tolerance = check_number(tolerance, "tolerance", zero=True, below=1)
    if shortfall is not None:
        shortfall = check_number(shortfall, "shortfall", zero=True, below=1)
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
        starts=starts,
    )
    with run:
        try:
            problem = open_problem(run, model, objectives, cone, worst)
        except OutOfTime as late:
            return unstarted(read_objectives(model, objectives), run, method, late)
        name, algorithm = choose(method, problem, method_options or {}, saved_method(checkpoint))
        aim = shortfall if tolerance is None else tolerance
        selection = Selection(problem, variables)
        settings = Settings(selection, aim, starts, method_options or {}, shortfall)
        if checkpoint is not None:
            _keep_checkpoint(run, checkpoint, problem, name, tolerance, settings)
        try:
            search, stop = _explore(algorithm, problem, run, settings, method == "auto")
        except OutOfTime as late:
            return unstarted(problem.user.objectives, run, name, late)
        except InfeasibleError:
            if worst is None:
                raise
            raise unmet_worst(run, model, objectives, worst) from None
        if stop is not None:
            with suppress(Failure):  # a full disk must not cost the result
                search.enclosure.keep_plans()
        verdict = judge(search, stop)
        if isinstance(stop, Failure) and not verdict.points:
            raise stop
        run.progress.update(len(verdict.points), verdict.gap, verdict.shortfall)
    front = assemble(search, verdict, name)
    if problem.user.size == 2:
        from pyomo_moo.methods.fronts.solution_at import solution_at

        front._solve_at = partial(solution_at, search.problem, front, solver, solver_options)
    return front


def _keep_checkpoint(
    run: Run, path: Any, problem: Problem, method: str, tolerance: float | None, settings: Settings
) -> None:
    """Limits, workers and the solver may change between runs: the answers still hold."""
    cone = problem.mapping / abs(problem.mapping).max(axis=1, keepdims=True)
    options = {
        "method": method,
        "tolerance": tolerance,
        "starts": _plain(settings.starts),
        "method_options": _plain(settings.options),
        "solver_options": _plain(run.solver_options),
        "cone": np.round(cone, 12).tolist(),
    }
    run.keep_journal(path, fingerprint(problem), options)


def _explore(
    algorithm: type[FrontMethod], problem: Problem, run: Run, settings: Settings, automatic: bool
) -> tuple[FrontMethod, Stop | None]:
    """The method after its search, and what cut that short."""
    search = algorithm(problem, run, settings)
    run.watch = Watch(search)
    try:
        if run.journal:
            resume(search.enclosure, run.journal, run.check)
        sow(search.enclosure, run)
        if problem.is_discrete and not run.local:
            _plan_for_slow_solves(search, automatic)
        search.explore()
    except Stop as early:
        return search, early
    except KeyboardInterrupt:
        return search, Interrupted()
    return search, None


def _plan_for_slow_solves(search: FrontMethod, automatic: bool) -> None:
    schedule, settings = Schedule(search), search.settings
    search.run.fall_back_on(schedule)
    if automatic and settings.shortfall and settings.tolerance == settings.shortfall:
        schedule.reach(settings.shortfall)


def _plain(setting: Any) -> str:
    return json.dumps(setting, sort_keys=True, default=lambda x: np.asarray(x).tolist())
