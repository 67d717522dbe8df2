"""Reads the shortfall while a method runs: for the progress bar, and to stop at a target."""

import time
from math import nan

from pyomo_moo.engine.stop import Reached
from pyomo_moo.methods.fronts.base import FrontMethod
from pyomo_moo.methods.fronts.verdict import judge
from pyomo_moo.results.trust import leads_with_shortfall

# Readings take at most these shares of the run, beyond a first allowance.
_SHARE_FOR_A_TARGET, _SHARE_FOR_THE_BAR, _ALLOWANCE_SECONDS = 0.2, 0.02, 0.1


class Watch:
    def __init__(self, search: FrontMethod) -> None:
        self._search, self._target = search, search.settings.shortfall
        self._seconds, self._shortfall = 0.0, nan

    def __call__(self, gap: float) -> float:
        run, target = self._search.run, self._target
        if not target and not (run.progress.shown and leads_with_shortfall(gap, 0.0)):
            return nan
        share = _SHARE_FOR_A_TARGET if target else _SHARE_FOR_THE_BAR
        if self._seconds <= _ALLOWANCE_SECONDS + share * run.seconds:
            started = time.perf_counter()
            self._shortfall = judge(self._search, Reached()).shortfall
            self._seconds += time.perf_counter() - started
            if target and self._shortfall <= target:
                raise Reached
        return self._shortfall
