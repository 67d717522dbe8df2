"""The one thread in which GLPK runs, so that it can be stopped and cannot abort the process.

Depending on its build, GLPK's memory belongs to a thread or is shared without locks. On an
internal error it calls a hook and then `abort`, so our hook reports the error and never
returns, which costs only that thread.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

import swiglpk as glp

_POINTER = ctypes.c_void_p
_ErrorHook = ctypes.CFUNCTYPE(None, _POINTER)
_OutputHook = ctypes.CFUNCTYPE(ctypes.c_int, _POINTER, ctypes.c_char_p)
Callback = ctypes.CFUNCTYPE(None, _POINTER, _POINTER)


class _Search(ctypes.Structure):
    """The start of `glp_iocp`, as far as the callback, which swiglpk cannot set."""

    _fields_ = (
        ("choices", ctypes.c_int * 3),
        ("tolerances", ctypes.c_double * 2),
        ("times", ctypes.c_int * 3),
        ("callback", _POINTER),
    )


def _library() -> Any:
    """GLPK's own functions, whose calls release the GIL. None where swiglpk hides them."""
    found = ctypes.CDLL(glp._swiglpk.__file__)
    if not hasattr(found, "glp_intopt"):
        return None
    for name in ("glp_simplex", "glp_intopt", "glp_error_hook", "glp_term_hook"):
        getattr(found, name).argtypes = _POINTER, _POINTER
    for name in ("glp_ios_reason", "glp_ios_best_node", "glp_ios_terminate"):
        getattr(found, name).argtypes = (_POINTER,)
    found.glp_ios_node_bound.argtypes = _POINTER, ctypes.c_int
    found.glp_ios_node_bound.restype = ctypes.c_double
    return found


library = _library()
_current_core = (
    getattr(ctypes.PyDLL(None), "sched_getcpu", None) if sys.platform == "linux" else None
)


def optimise(routine: str, problem: Any, parameters: Any) -> int:
    """Calls `glp_simplex` or `glp_intopt`."""
    if library is None:
        return getattr(glp, routine)(problem, parameters)
    return getattr(library, routine)(int(problem), int(parameters.this))


def set_callback(parameters: Any, callback: Any) -> None:
    """A running search takes it up at its next step."""
    if library is not None:
        address = ctypes.cast(callback, _POINTER) if callback else None
        _Search.from_address(int(parameters.this)).callback = address


class GlpkError(RuntimeError):
    """GLPK would have aborted. All that the thread held is lost."""


class GlpkThread(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="glpk", daemon=True)
        self.verbose = self.lost = False
        self._tasks: SimpleQueue[tuple[Callable[[], Any], Future]] = SimpleQueue()
        self._last_lines = ["", ""]
        self._hooks = _ErrorHook(self._on_error), _OutputHook(self._on_output)

    def submit(self, task: Callable[[], Any]) -> Future:
        future: Future = Future()
        self._tasks.put((task, future))
        return future

    @contextmanager
    def on_callers_core(self) -> Iterator[None]:
        """Waking another core, and then the first again, takes longer than a small solve."""
        with ExitStack() as undo:
            if _current_core is not None:
                with suppress(OSError):  # a sandbox may forbid it
                    allowed, core = os.sched_getaffinity(0), _current_core()
                    for thread in (0, self.native_id or 0) if core >= 0 else ():
                        os.sched_setaffinity(thread, {core})
                        undo.callback(os.sched_setaffinity, thread, allowed)
            yield

    def run(self) -> None:
        while True:
            self._serve(*self._tasks.get())

    def _serve(self, task: Callable[[], Any], future: Future) -> None:
        self._future = future
        _set_hooks(*self._hooks)
        try:
            finish = partial(future.set_result, task())
        except Exception as error:
            finish = partial(future.set_exception, error)
        _set_hooks(None, None)  # the user's own calls of GLPK go as they would without us
        finish()

    def _on_output(self, _: int, text: bytes) -> int:
        self._last_lines = [self._last_lines[1], text.decode(errors="replace")]
        if self.verbose:
            sys.stdout.write(self._last_lines[1])
        return 1

    def _on_error(self, _: int) -> None:
        self.lost = True
        _set_hooks(None, None)
        self._future.set_exception(GlpkError(self._last_lines[0].strip()))
        threading.Event().wait()


def _set_hooks(on_error: Any, on_output: Any) -> None:
    if library is not None:
        library.glp_error_hook(on_error, None)
        library.glp_term_hook(on_output, None)


_turn, _thread = threading.Lock(), GlpkThread()


@contextmanager
def glpk_turn() -> Iterator[GlpkThread]:
    """The thread, for one caller at a time. After an error or a fork it is a new one."""
    global _thread
    with _turn:
        if _thread.lost or not _thread.is_alive():
            _thread = GlpkThread()
            _thread.start()
        yield _thread
