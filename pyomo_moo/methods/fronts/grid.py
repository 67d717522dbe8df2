"""The augmented epsilon-constraint grid of AUGMECON (Mavrotas, 2009), for any model.

The first objective is optimised while each of the others is held to `grid_points` even levels
over its payoff-table range, or to the user's own `levels`. A node is skipped when a looser one
has already answered it. Honours `tolerance` (as the spacing), `max_points` and `time_limit`.
"""

from collections.abc import Mapping
from itertools import pairwise
from math import ceil, inf, nan, prod
from typing import Any, ClassVar

import numpy as np

from pyomo_moo.arguments import check_count, check_number
from pyomo_moo.arrays import Floats
from pyomo_moo.engine.run import Run
from pyomo_moo.errors import InfeasibleError, InputError
from pyomo_moo.methods.fronts.base import Findings, Settings
from pyomo_moo.methods.fronts.integer.epsilon_search import EpsilonSearch
from pyomo_moo.methods.fronts.levels import read_levels
from pyomo_moo.methods.fronts.mixed.boxes import Box
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.curve import Curve

_DEFAULT_LEVELS = 11
_MOST_NODES = 5_000_000


class Grid(EpsilonSearch):
    kinds = tuple(Kind)
    defaults: ClassVar[Mapping[str, Any]] = {
        "grid_points": None,
        "augmentation": 1e-3,
        "levels": None,
    }

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        super().__init__(problem, run, settings)
        self._own = read_levels(self.options["levels"], problem)
        free = [k for k in range(problem.size) if k not in self._own]
        if not free:
            raise InputError("levels must leave one objective out, to be optimised.")
        self._primary, *self._even = free
        self._unmet = 0
        self.oracle.settles = True

    def explore(self) -> None:
        levels = self._levels()
        augmentation = check_number(self.options["augmentation"], "augmentation")
        if self.run.time_limit == inf:
            self.oracle.fallback = None  # a grid that will be finished has no use for other plans
        self.find_extremes()
        if self._own:  # the user asked for the points at these levels, and no others
            self.points, self.y = [], self.y[:0]
        scale = self.scale[self._primary]
        weight = np.where(self.ranges > 0, augmentation * scale / self.scale, augmentation)
        weight[self._primary] = 1.0
        self._solve_nodes(weight, self._nodes(levels))
        if not self.points:
            raise InfeasibleError(f"No plan meets any of the levels. {self._best_values()}")

    def _solve_nodes(self, weight: Floats, nodes: Floats) -> None:
        while len(nodes):
            self.run.report(len(self.points), self._gap())
            self.oracle.expect(self.ask(weight, bound) for bound in nodes)
            outcome = self.solve(weight, nodes[0])
            answered = (nodes <= nodes[0]).all(axis=1)
            if outcome.optimal:
                self.record(outcome)
                answered[1:] &= (nodes[1:] >= outcome.y).all(axis=1)
            else:
                self._unmet += int(answered.sum())
            nodes = nodes[~answered]

    def _levels(self) -> int:
        axes = max(len(self._even), 1)
        if self.options["grid_points"] is not None:
            levels = check_count(self.options["grid_points"], "grid_points", 2)
        elif self.settings.tolerance:
            levels = ceil(1 / self.settings.tolerance) + 1
        elif self.run.max_points < inf:
            levels = max(int(self.run.max_points ** (1 / axes) + 1e-9), 2)
        else:
            levels = _DEFAULT_LEVELS
        if levels ** len(self._even) * prod(map(len, self._own.values())) > _MOST_NODES:
            raise InputError(
                f"A grid of {levels} levels on {axes} objectives has more than {_MOST_NODES:,} "
                "nodes. Pass fewer in method_options={'grid_points': ...}, or use method='auto'."
            )
        return levels

    def _nodes(self, levels: int) -> Floats:
        """Bounds on all objectives: loose to tight, and under a limit, coarse to fine."""
        assert self.ideal is not None
        caps = {self._primary: np.array([inf]), **self._own}
        for k in self._even:
            caps[k] = self.ideal[k] + self.ranges[k] * (1 - np.arange(levels) / (levels - 1))
            caps[k][0] = inf  # the payoff table can miss the nadir, so the loosest is no bound
        axes = [caps[k] for k in range(self.problem.size)]
        steps = np.indices([len(axis) for axis in axes]).reshape(len(axes), -1).T
        if self.problem.size == 2 and not self._own:
            steps = steps[1:-1]  # the outermost nodes are the payoff table's own points
        if self.run.limited:
            coarseness = np.where(steps == 0, steps.max(initial=0) + 1, steps & -steps).min(axis=1)
            steps = steps[np.argsort(-coarseness, kind="stable")]
        nodes = np.column_stack([axis[step] for axis, step in zip(axes, steps.T, strict=True)])
        return np.where(self.on_lattice, np.floor(nodes + 1e-9), nodes)

    def _best_values(self) -> str:
        assert self.ideal is not None
        best, names = self.problem.to_user(self.ideal), self.problem.user.names
        return " ".join(f"The best value of '{names[k]}' is {best[k]:.10g}." for k in self._own)

    def _gap(self) -> float:
        if self._own:
            return nan
        if self.ideal is None or self.problem.size > 2:
            return 0.0 if self.ideal is not None and len(self.y) == 1 else nan
        boxes = [
            Box(np.array([a, b]), np.minimum(a, b), np.maximum(a, b))
            for a, b in pairwise(self.y[np.argsort(self.y[:, 0])])
        ]
        return max((box.gap(self.scale) for box in boxes), default=0.0)

    def findings(self) -> Findings:
        gap, curve = self._gap(), None
        notes = []
        if self._own and self._unmet:
            notes.append(f"No plan meets {self._unmet} of the levels. {self._best_values()}")
        if self.problem.kind is Kind.LINEAR and self.problem.size == 2:
            curve = Curve.polyline(self.y[np.argsort(self.y[:, 0])])
        return Findings(
            self.points,
            gap,
            proven=True,
            complete=gap == 0,
            ideal=self.ideal,
            curve=curve,
            notes=notes,
            final=bool(self._own and self.points),
        )
