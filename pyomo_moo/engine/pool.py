"""The workers of a run: local processes of our own, or the user's executor."""

import signal
import sys
import threading
import time
from concurrent.futures import BrokenExecutor, Future
from importlib import import_module
from os import _exit, getppid
from typing import Any

from pyomo_moo.errors import InputError

_MOST_RESTARTS = 3
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


class Pool:
    def __init__(self, workers: int, executor: Any) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures Executor, not {executor!r}.")
        if hasattr(executor, "get_executor"):  # a Dask client's own futures are of another kind
            executor = executor.get_executor()
        self.own = executor is None
        self.size = workers if workers > 1 else max(getattr(executor, "_max_workers", 4), 2)
        self.lookahead = 4 * self.size - 3  # how many queries a method names in advance
        self._executor = executor
        self._greetings: list[Future] = []
        self._restarts = 0
        self.generation = 0  # changes when the workers are replaced

    @property
    def started(self) -> bool:
        return self._executor is not None

    def ready(self) -> bool:
        """Starts our processes if need be. Until one is up, the caller had better solve alone."""
        if self._executor is None and self.own and self._restarts <= _MOST_RESTARTS:
            # loky's workers do not import the user's script, and run from a notebook too.
            from loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(self.size, initializer=_prepare, env=_ONE_THREAD)
            self._greetings = [self._executor.submit(int)]
        return self.started and all(greeting.done() for greeting in self._greetings)

    def submit(self, *call: Any) -> Future:
        try:
            return self._executor.submit(*call)
        except (RuntimeError, AttributeError) as error:  # broken or shut down
            failed: Future = Future()
            failed.set_exception(BrokenExecutor(str(error)))
            return failed

    def broke(self, generation: int) -> None:
        """A worker died and took the executor along. Ours is replaced, the user's given up."""
        if generation == self.generation:
            self.close()
            self._restarts += 1
            self.generation += 1

    def close(self) -> None:
        executor, self._executor = self._executor, None
        if executor is not None and self.own:
            executor.shutdown(wait=True, kill_workers=True)


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the main process answers Ctrl-C
    threading.Thread(target=_follow_parent, args=(getppid(),), daemon=True).start()
    # Pyomo's import hook would load all of scipy.stats along with SciPy, doubling the start-up.
    import_module("numpy")
    finders = sys.meta_path[:]
    sys.meta_path[:] = [f for f in finders if not type(f).__module__.startswith("pyomo.")]
    import_module("scipy.sparse")
    sys.meta_path[:] = finders
    import_module("pyomo_moo.engine.worker")


def _follow_parent(parent: int) -> None:
    while getppid() == parent:
        time.sleep(1)
    _exit(1)
