"""Ctrl-C, with solvers that take it for themselves while they run."""

import ctypes
import signal
from collections.abc import Callable

_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


def hand_back_interrupt() -> None:
    """Passes on a Ctrl-C that a solver has caught, so that the run ends too."""
    signal.raise_signal(signal.SIGINT)


def handler_restorer() -> Callable[[], object]:
    """A function that puts the present handler of Ctrl-C back, from any thread."""
    handler = _get_handler(signal.SIGINT)
    return lambda: _set_handler(signal.SIGINT, handler)
