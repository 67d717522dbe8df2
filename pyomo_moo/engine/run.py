"""One call of a method: its solver, limits, interruption, progress and counts."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import replace
from math import nan
from typing import Any, Self

from pyomo_moo.arguments import check_count
from pyomo_moo.backends.registry import Recipe, recipes
from pyomo_moo.derivatives.checking import checked_by
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.journal import Journal
from pyomo_moo.engine.limits import Limits
from pyomo_moo.engine.oracle import Fallback, Oracle
from pyomo_moo.engine.pool import Pool
from pyomo_moo.engine.progress import Progress
from pyomo_moo.engine.stop import Stop
from pyomo_moo.errors import InputError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.results.stats import Stats


class Run(Limits):
    """Use as `with Run(...) as run:`, and reach the solver through `run.open`.

    Inside the block, the first Ctrl-C makes the next solve raise `Stop`, so that a method is
    never cut off between two of its own statements. A `Stop` that no method catches leaves
    the block as the error that the user should see.
    """

    def __init__(
        self,
        solver: Any = "auto",
        solver_options: Mapping[str, Any] | None = None,
        *,
        time_limit: float | None = None,
        max_points: int | None = None,
        workers: int = 1,
        executor: Any = None,
        progress: Any = False,
        log: Any = False,
        starts: Any = None,
    ) -> None:
        if not isinstance(solver_options, Mapping | None):
            raise InputError(f"solver_options must be a mapping, not {solver_options!r}.")
        self.solver, self.starts = solver, starts
        self.solver_options = dict(solver_options or {})
        super().__init__(time_limit, max_points, log)
        self.parallel = check_count(workers, "workers") > 1 or executor is not None
        self.pool = Pool(workers, executor) if self.parallel else None
        # How many workers a method plans for, and how many queries it names in advance.
        self.width = self.pool.size if self.pool else 1
        self.lookahead = self.pool.lookahead if self.pool else 1
        self.journal: Journal | None = None
        self.oracles: list[Oracle] = []
        self._on_users_solver: list[Oracle] = []
        self.progress = Progress(progress)
        # Called with each report. It gives the shortfall, and may stop the run.
        self.watch: Callable[[float], float] | None = None
        self._fallback: Fallback | None = None
        self.closed = False
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._on_interrupt)
            self._cleanup.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        self._cleanup.callback(self.progress.close)
        if self.pool:
            self._cleanup.callback(self.pool.close)
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        self.close()
        if isinstance(error, Stop):
            raise error.for_user() from error.__cause__

    def close(self) -> None:
        self.closed = True
        self._cleanup.close()

    def _on_interrupt(self, number: int, frame: Any) -> None:
        if self._interrupted:
            raise KeyboardInterrupt
        self._interrupted = True

    def open(
        self, auxiliary: Auxiliary, solver: str | None = None, enclosure: Enclosure | None = None
    ) -> Oracle:
        """`solver` overrides the user's, for a model that exists only as matrices.

        Every solve of a weighted sum or an epsilon constraint is added to the `enclosure`.
        """
        ways = self._recipes(auxiliary, solver)
        with checked_by(self.check):
            oracle = Oracle(auxiliary, ways, self, self.pool, self.journal, len(self.oracles))
        oracle.enclosure, oracle.starts = enclosure, self.starts
        self._cleanup.callback(oracle.close)
        self.oracles.append(oracle)
        if solver is None:
            self._on_users_solver.append(oracle)
        self.fall_back_on(self._fallback)
        return oracle

    def fall_back_on(self, fallback: Fallback | None) -> None:
        """For the slow solves of every oracle, open or yet to be, that bounds a discrete front."""
        self._fallback = fallback
        for oracle in self.oracles:
            if oracle.enclosure and oracle.auxiliary.is_integer:
                oracle.fallback = fallback

    def open_aside(
        self, auxiliary: Auxiliary, solver: str | None = None, enclosure: Enclosure | None = None
    ) -> Oracle:
        """As `open`, but only for `attempt`, and with the settings that suit a hard model.

        It takes no number, since when it is opened depends on the clock.
        """
        ways = self._recipes(auxiliary, solver)
        way = next((way for way in ways if way.safe), ways[0])
        with checked_by(self.check):
            oracle = Oracle(auxiliary, [way], self, None, None, -1)
        oracle.enclosure = enclosure
        self._cleanup.callback(oracle.close)
        return oracle

    def _recipes(self, auxiliary: Auxiliary, solver: str | None) -> list[Recipe]:
        options = {} if solver else self.solver_options
        return [
            replace(recipe, verbose=self.log.solver_output)
            for recipe in recipes(solver or self.solver, options, auxiliary)
        ]

    def keep_journal(self, path: Any, model: str, options: Mapping[str, Any]) -> None:
        """Saves every answer to the checkpoint at `path`, and reuses those already there."""
        self.journal = Journal(path, model, options, [self.width, self.counted, self.limited])
        self._cleanup.callback(self.journal.close)
        # Keeping to the first run's plan, a method asks the questions that the file answers.
        self.width, self.counted, self.limited = self.journal.plan

    @property
    def exact(self) -> bool:
        """False if a solver was allowed to stop short of an optimum."""
        return all(oracle.exact for oracle in self.oracles)

    @property
    def local(self) -> bool:
        return any(oracle.local for oracle in self.oracles)

    def report(self, points: int, gap: float) -> None:
        """A method calls it between its steps, when its `findings` would hold."""
        self.progress.update(points, gap, self.watch(gap) if self.watch else nan)

    def stats(self, method: str) -> Stats:
        named = self._on_users_solver or self.oracles
        solvers = ", ".join(dict.fromkeys(oracle.name for oracle in named))
        profile = named[0].profile if named else ""
        return Stats(self.solves, self.seconds, self.solver_seconds, method, solvers, profile)
