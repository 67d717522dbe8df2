"""The progress bar: on a terminal or in a notebook, and otherwise nothing."""

import sys
import time
from math import isnan
from typing import Any

from pyomo_moo.errors import InputError
from pyomo_moo.results.trust import leads_with_shortfall

_QUIET_SECONDS = 0.5  # a quick run shows no bar at all
_REFRESH_SECONDS = 0.1


class Progress:
    """`setting` is None (automatic), a bool, or a function of the points and the gap."""

    def __init__(self, setting: Any) -> None:
        if not (setting is None or isinstance(setting, bool) or callable(setting)):
            raise InputError(f"progress must be True, False or a function, not {setting!r}.")
        self._callback = setting if callable(setting) else None
        self._notebook = _in_notebook()
        terminal = sys.stderr is not None and sys.stderr.isatty()
        self.shown = setting is True or (setting is None and (terminal or self._notebook))
        self._due = time.perf_counter() + (0 if setting is True else _QUIET_SECONDS)
        self._display: Any = None
        self._text = ""

    def update(self, points: int, gap: float, shortfall: float) -> None:
        if self._callback:
            self._callback(points, gap)
        if not self.shown:
            return
        self._text, self._done = f"{points} points", 0.0
        if leads_with_shortfall(gap, shortfall):
            self._text += f", no plan is more than {shortfall:.2%} better"
            self._done = 1 - shortfall
        elif not isnan(gap):
            self._text, self._done = f"{self._text}, gap {gap:.2%}", 1 - min(gap, 1)
        if time.perf_counter() >= self._due:
            self._draw()

    def _draw(self) -> None:
        self._due = time.perf_counter() + _REFRESH_SECONDS
        if self._notebook:
            # rich needs ipywidgets for a live display in a notebook; plain HTML does not.
            display = sys.modules["IPython.display"]
            bar = display.HTML(f'<progress value="{self._done}"></progress> {self._text}')
            if self._display is None:
                self._display = display.display(bar, display_id=True)
            else:
                self._display.update(bar)
            return
        if self._display is None:
            from rich import console, progress

            self._display = progress.Progress(
                progress.BarColumn(),
                progress.TextColumn("{task.description}"),
                progress.TimeElapsedColumn(),
                console=console.Console(stderr=True),
                redirect_stdout=False,
            )
            self._task = self._display.add_task(self._text, total=1.0)
            self._display.start()
        self._display.update(self._task, description=self._text, completed=self._done)

    def close(self) -> None:
        if self._display is not None:
            self._draw()
            if not self._notebook:
                self._display.stop()


def _in_notebook() -> bool:
    if "IPython.display" not in sys.modules:
        return False
    return hasattr(sys.modules["IPython"].get_ipython(), "kernel")
