"""Lets a run's time limit and Ctrl-C end a long translation, wherever that was started from."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_check: ContextVar[Callable[[], Any]] = ContextVar("check", default=bool)


@contextmanager
def checked_by(function: Callable[[], Any]) -> Iterator[None]:
    earlier = _check.get()
    _check.set(function)
    try:
        yield
    finally:
        _check.set(earlier)


def check() -> None:
    """Raises whatever the current run raises at its limits."""
    _check.get()()
