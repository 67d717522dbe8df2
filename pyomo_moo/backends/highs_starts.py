"""How HiGHS starts on a large LP: from the last basis, from scratch, or by interior point.

Each can be a hundred times faster than the others, so they are timed on the model itself. A
way that falls far behind is interrupted, and the next one takes over.
"""

from collections.abc import Callable
from enum import Enum, auto
from math import inf
from time import thread_time
from typing import Any

from highspy import HighsModelStatus as Code

# A user who sets one of these has made the choice.
_PERTURBATION = "dual_simplex_cost_perturbation_multiplier"
CHOOSING_OPTIONS = frozenset({"solver", "simplex_strategy", "run_crossover", _PERTURBATION})

# Until it has been timed, an interior-point run is taken to last `factor * nonzeros ** power`.
_FACTOR, _POWER = 1.8e-7, 1.5
_SIMPLEX_SLOWDOWN = 4  # late pivots take this much longer than early ones
_SIMPLEX_HEAD_START = 0.25
_PIVOTS_A_READING = 400
_WARM_PATIENCE, _INTERIOR_PATIENCE, _LEAST_PATIENCE_SECONDS = 2, 4, 1.0
_PRIMAL_IF_FEASIBLE, _DUAL = 0, 1


class Way(Enum):
    WARM = auto()
    SIMPLEX = auto()
    INTERIOR = auto()


class Starts:
    """Times are the CPU seconds of the calling thread, which other work does not disturb."""

    def __init__(self, highs: Any, rows: int, nonzeros: int) -> None:
        self._highs, self._rows = highs, rows
        self._interior_seconds = _FACTOR * nonzeros**_POWER
        self._cold_seconds = 0.0  # of the slowest start from scratch
        self._warm_losses = self._cold_turns = 0
        self._is_behind: Callable[[Any], bool] = _never
        self._gave_up = False
        self._started = 0.0
        self._reading = (0, 0.0)  # of the pivots and the clock

    def gives_up(self, progress: Any) -> bool:
        """Polled by the solver's callback."""
        self._gave_up = self._gave_up or self._is_behind(progress)
        return self._gave_up

    def run(self) -> None:
        if not (self._highs.getBasis().valid and self._run_warm()):
            started = thread_time()
            self._run_cold()
            self._cold_seconds = max(self._cold_seconds, thread_time() - started)

    def _run_warm(self) -> bool:
        if self._cold_turns:
            self._cold_turns -= 1
            return False
        cold_seconds = self._cold_seconds or _WARM_PATIENCE * self._interior_seconds
        finished = self._try(Way.WARM, self._after(_WARM_PATIENCE * cold_seconds))
        rival_seconds = self._cold_seconds or self._interior_seconds
        if finished and self._seconds <= max(rival_seconds, _LEAST_PATIENCE_SECONDS):
            self._warm_losses = 0
            return True
        # One loss may be a long jump. With each further one, the next try waits longer.
        self._cold_turns = 2**self._warm_losses - 1
        self._warm_losses += 1
        return finished

    def _run_cold(self) -> None:
        if self._try(Way.SIMPLEX, self._pivots_are_too_slow):
            return
        finished = self._try(Way.INTERIOR, self._after(_INTERIOR_PATIENCE * self._interior_seconds))
        if finished and self._highs.getModelStatus() in (Code.kInterrupt, Code.kTimeLimit):
            return
        if finished and self._highs.getModelStatus() == Code.kOptimal:
            self._interior_seconds = self._seconds
            self._try(Way.WARM, _never)  # takes no pivots, but leaves the basis factored
            return
        self._interior_seconds = inf
        self._try(Way.SIMPLEX, _never)

    def _try(self, way: Way, is_behind: Callable[[Any], bool]) -> bool:
        """False if the way was given up."""
        highs = self._highs
        if way is not Way.WARM:
            highs.clearSolver()
        highs.setOptionValue("solver", "ipm" if way is Way.INTERIOR else "choose")
        # After a change of costs the old plan is still feasible, which the primal method keeps.
        highs.setOptionValue("simplex_strategy", _PRIMAL_IF_FEASIBLE if way is Way.WARM else _DUAL)
        # Perturbed costs make a warm start wander; should it stall without, it is given up.
        highs.setOptionValue(_PERTURBATION, float(way is not Way.WARM))
        self._is_behind, self._gave_up, self._started = is_behind, False, thread_time()
        self._reading = (0, self._started)
        highs.run()
        gave_up, self._is_behind, self._gave_up = self._gave_up, _never, False
        highs.setOptionValue("solver", "choose")
        highs.setOptionValue("simplex_strategy", _DUAL)
        highs.setOptionValue(_PERTURBATION, 1.0)
        return not (gave_up and highs.getModelStatus() == Code.kInterrupt)

    @property
    def _seconds(self) -> float:
        return thread_time() - self._started

    def _after(self, seconds: float) -> Callable[[Any], bool]:
        return lambda _: self._seconds > max(seconds, _LEAST_PATIENCE_SECONDS)

    def _pivots_are_too_slow(self, progress: Any) -> bool:
        """Whether the rest of the simplex run looks longer than an interior-point run."""
        pivots, (before, then) = progress.simplex_iteration_count, self._reading
        if pivots < before + _PIVOTS_A_READING:
            return False
        self._reading = (pivots, now := thread_time())
        # The first reading includes the presolve, and an easy solve ends early however slow.
        if not before or self._seconds < _SIMPLEX_HEAD_START * self._interior_seconds:
            return False
        to_come = max(self._rows - pivots, pivots / 2)
        seconds = _SIMPLEX_SLOWDOWN * to_come * (now - then) / (pivots - before)
        return bool(seconds > self._interior_seconds)


def _never(progress: Any) -> bool:
    return False
