"""What every solve of a run answers to: the time limit, Ctrl-C, the counts and the log."""

import time
from math import inf
from typing import Any

from pyomo_moo.arguments import check_count, check_number
from pyomo_moo.engine.log import Log
from pyomo_moo.engine.race import Answer
from pyomo_moo.engine.stop import Full, Interrupted, OutOfTime
from pyomo_moo.problem.auxiliary import Auxiliary

_CLOCK_SECONDS = 0.02


class Limits:
    def __init__(self, time_limit: float | None, max_points: int | None, log: Any) -> None:
        self.log = Log(log)
        unlimited = time_limit is None or time_limit == inf
        self.time_limit = inf if unlimited else check_number(time_limit, "time_limit")
        self.max_points = inf if max_points is None else check_count(max_points, "max_points")
        # Whether a limit, or `max_points`, may end the run, so that points should be spread.
        self.counted = self.max_points < inf
        self.limited = self.counted or self.time_limit < inf
        # If set, about so many solves are to come, and each must leave time for the others.
        self.stages = 0
        self.cut_short = False  # whether the time limit made one of them settle for less
        self.solves = self._integer_solves = 0
        self.solver_seconds = 0.0
        self._interrupted = False
        self._started = time.perf_counter()

    def count(self, answer: Answer, auxiliary: Auxiliary) -> None:
        self._integer_solves += bool(auxiliary.is_integer)
        self.solves += 1
        self.solver_seconds += answer.seconds
        self.log.solve(self.solves, self.seconds, answer, auxiliary.problem.user.names)

    @property
    def mean_seconds(self) -> float:
        """Of a solve. Where there are MILPs, the LPs that go with one count as part of it."""
        return self.solver_seconds / (self._integer_solves or self.solves or 1)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        return self.time_limit - self.seconds

    def take_stage(self) -> float:
        """The seconds for the next solve. Early ones matter most, and get twice an even share."""
        stages, self.stages = self.stages, max(self.stages - 1, 1)
        return self.remaining * min(2 / (stages + 1), 1)

    def interrupted(self) -> bool:
        return self._interrupted

    def check(self, early: bool = False) -> None:
        """Raises `Stop` after Ctrl-C or the time limit. Every solve calls it.

        A solver's clock is not ours, so one that has stopped may have done so a little `early`.
        """
        if self._interrupted:
            raise Interrupted
        if self.remaining <= early * _CLOCK_SECONDS:
            raise OutOfTime(f"time_limit of {self.time_limit:g} s reached")

    def make_room(self, points: int) -> None:
        """Raises `Stop` unless one more point may join the `points` held."""
        if points >= self.max_points:
            raise Full(f"max_points of {self.max_points} reached")
