"""Which integer variables a small MILP may change, and where the others are held.

Variables on which the LP relaxation and nearby plans agree are seldom wrong (RINS, by Danna,
Rothberg and Le Pape, 2005; RENS, by Berthold, 2014). Where the relaxation says little, as in
scheduling, those are freed that share tight rows with a few chosen at random. How many are freed
follows the time that the last MILP took.
"""

from collections.abc import Sequence

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Status
from pyomo_moo.methods.fronts.rough.relaxation import Relaxed
from pyomo_moo.problem.problem import Problem

_FIRST_SIZE, _LEAST_SIZE = 40, 10
_ROOM = 25  # freed beyond the fractional variables, so that a plan can be found at all
_STEPS, _LOOSE = 6, 0.02  # of the random walk; what a slack row passes on, beside a tight one
_GROWTH, _SHRINKAGE = 1.25, 0.85


class Neighbourhood:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._columns = np.flatnonzero(problem.integer & (problem.lower < problem.upper))
        self._size = float(max(_FIRST_SIZE, len(self._columns) / 10))
        self._random = np.random.default_rng(0)

    @property
    def is_small(self) -> bool:
        """False once it has grown to most of the model, which is then as easy to solve whole."""
        return self._size < 0.8 * len(self._columns)

    def fixings(
        self, relaxed: Relaxed | None, plans: Sequence[Floats]
    ) -> dict[int, tuple[float, float]]:
        """Column bounds around the relaxation if there is one, and else the first of `plans`."""
        centre = (plans[0] if relaxed is None else relaxed.x)[self._columns]
        held = np.rint(centre)
        fractional = np.abs(centre - held) > tolerances.INTEGRALITY
        urgency: Floats = self._random.random(len(held))
        if relaxed is not None:
            cheap = relaxed.reduced[self._columns] * self._random.uniform(0.5, 1.5, len(held))
            urgency = 1 - np.argsort(np.lexsort((urgency, cheap))) / len(held)
        elif self._problem.linear is not None:
            urgency = self._closeness(plans[0])
        for rank, plan in enumerate(plans):
            urgency += (plan[self._columns] != held) * 2 / (1 + rank)
        order = np.argsort(-np.where(fractional, np.inf, urgency), kind="stable")
        self._size = max(self._size, fractional.sum() + min(fractional.sum(), _ROOM))
        fixed = order[int(self._size) :]
        return {
            j: (v, v)
            for j, v in zip(self._columns[fixed].tolist(), held[fixed].tolist(), strict=True)
        }

    def _closeness(self, x: Floats) -> Floats:
        """From 0 to 1: how much of a random walk along the tight rows reaches each variable."""
        form, random = self._problem.form, self._random
        activity, links = form.matrix @ x, (form.matrix != 0).astype(float)
        slack = np.minimum(activity - form.row_lower, form.row_upper - activity)
        tight = slack <= tolerances.FEASIBILITY * (1 + abs(form.matrix) @ np.abs(x))
        passing = np.where(tight, 1.0, _LOOSE) / np.maximum(links.sum(axis=1), 1) ** 2
        reached = np.zeros(len(x))
        reached[random.choice(self._columns, random.integers(1, 4))] = 1.0
        for _ in range(_STEPS):
            reached = reached + (passing * (links @ reached)) @ links
        order = np.lexsort((random.random(len(self._columns)), reached[self._columns]))
        return np.argsort(order) / len(order)

    def adapt(self, share_of_time: float, outcome: Outcome) -> None:
        if share_of_time < 0.5 or outcome.status is Status.INFEASIBLE:
            self._size *= _GROWTH
        elif share_of_time > 0.95:
            self._size = max(self._size * _SHRINKAGE, _LEAST_SIZE)
