"""Single points under a time limit: the best plans seen stand in for the optima."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import OutOfTime
from pyomo_moo.methods.extremes.payoff import rotation
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint


class Limited:
    """An epsilon-constraint oracle whose plans are kept, for a task of about `stages` solves."""

    def __init__(self, problem: Problem, run: Run, stages: int) -> None:
        self.problem, self._run, run.stages = problem, run, stages
        enclosure = Enclosure(problem)
        self._inside = enclosure.inside
        self.oracle = run.open(EpsilonConstraint.auxiliary(problem), enclosure=enclosure)
        self.oracle.settles = True

    @contextmanager
    def in_time(self) -> Iterator[None]:
        """Leaves the block quietly at the time limit, provided that there is a plan."""
        try:
            yield
        except OutOfTime:
            if not self._inside.plans:
                raise
            self._run.cut_short = True

    @property
    def proven(self) -> bool:
        return self._run.exact and not (self._run.local or self._run.cut_short)

    def plans(self) -> list[Outcome]:
        return [Outcome(Status.OPTIMAL, x, y=y, f=f) for x, y, f in self._inside.plans]

    def lexicographic(
        self, order: Sequence[int], slack: Callable[[int, float], float] | None = None
    ) -> Outcome:
        """The best of the plans seen. `slack` is as for `lexicographic_optimum`."""
        y, rows = self._inside.y, np.arange(len(self._inside.y))
        for k in order:
            least = y[rows, k].min()
            given = 0 if slack is None or k == order[-1] else slack(k, least)
            rows = rows[y[rows, k] <= least + given]
        return self.plans()[rows[0]]

    def payoff(self) -> list[Outcome]:
        size = self.problem.size
        return [self.lexicographic(rotation(k, size)) for k in range(size)]
