"""What a user should know about a long run, or a lopsided front, of an LP."""

import logging
from collections.abc import Sequence

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.fronts.base import Point
from pyomo_moo.problem.problem import Problem

_LOGGER = logging.getLogger("pyomo_moo")
_LONG_SECONDS, _SMALL_GAP = 30.0, 1e-3
_MUCH_BYTES = 4e8  # the values are held twice while the front is put together
_MOST_OF_A_RANGE, _MUCH_OF_A_RANGE = 0.95, 0.5


class Advice:
    """Says each thing once, through `logging`, so that no warnings filter can end the run."""

    def __init__(self, run: Run, exact: bool) -> None:
        self._run = run
        self._may_stop_early, self._may_save_memory = exact and run.time_limit == np.inf, True

    def consider(self, points: Sequence[Point], gap: float) -> None:
        if self._may_stop_early and 0 < gap <= _SMALL_GAP and self._run.seconds > _LONG_SECONDS:
            self._may_stop_early = False
            _LOGGER.warning(
                f"The {len(points):,} points found so far are within {gap:.2g} of the whole front, "
                "as a share of each objective's range. The run goes on to find every vertex. "
                f"Ctrl-C returns the front as it is, and tolerance={_SMALL_GAP} stops by itself."
            )
        if self._may_save_memory and len(points) * points[0].values.nbytes > _MUCH_BYTES:
            self._may_save_memory, values = False, points[0].values
            _LOGGER.warning(
                f"The variables of {len(points):,} points take "
                f"{len(points) * values.nbytes / 1e6:,.0f} MB, at {len(values):,} a point, and "
                "twice that when the run ends. Keep fewer with variables=[...], or find fewer "
                "points with tolerance= or max_points=."
            )


def extreme_ends(problem: Problem, y: Floats) -> list[str]:
    """A note for each end whose one edge dwarfs the rest. `y` runs from left to right."""
    if len(y) < 3 or problem.mapping[0, 1] or problem.mapping[1, 0]:
        return []
    notes, ranges, names = [], np.ptp(y, axis=0), problem.user.names
    for k, end, inner in ((0, y[-1], y[-2]), (1, y[0], y[1])):
        shares = np.abs(end - inner) / ranges
        if shares[k] >= _MOST_OF_A_RANGE and shares[1 - k] <= 1 - _MUCH_OF_A_RANGE:
            notes.append(
                f"The last step towards the best '{names[1 - k]}' takes {shares[k]:.1%} of the "
                f"range of '{names[k]}', so the rest of the front has few points. To see the rest "
                f"in detail, pass worst={{{names[k]!r}: {problem.to_user(inner)[k]:.6g}}}."
            )
    return notes
