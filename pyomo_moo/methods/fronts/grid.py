"""The augmented epsilon-constraint grid of AUGMECON (Mavrotas, 2009), for any model.

The first objective is optimised while each of the others is held to `grid_points` even levels
over its payoff-table range. A node is skipped when a looser one has already answered it.
Honours `tolerance` (as the spacing), `max_points` and `time_limit`.
"""

from collections.abc import Mapping
from itertools import pairwise
from math import ceil, inf, nan
from typing import Any, ClassVar

import numpy as np

from pyomo_moo.arguments import check_count, check_number
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.methods.fronts.base import Findings
from pyomo_moo.methods.fronts.integer.epsilon_search import EpsilonSearch
from pyomo_moo.methods.fronts.mixed.boxes import Box
from pyomo_moo.problem.problem import Kind
from pyomo_moo.results.curve import Curve

_DEFAULT_LEVELS = 11
_MOST_NODES = 5_000_000


class Grid(EpsilonSearch):
    kinds = tuple(Kind)
    defaults: ClassVar[Mapping[str, Any]] = {"grid_points": None, "augmentation": 1e-3}

    def explore(self) -> None:
        levels = self._levels()
        augmentation = check_number(self.options["augmentation"], "augmentation")
        self.find_extremes()
        weight = np.where(self.ranges > 0, augmentation * self.scale[0] / self.scale, augmentation)
        weight[0] = 1.0
        nodes = self._nodes(levels)
        while len(nodes):
            self.run.report(len(self.points), self._gap())
            self.oracle.expect(self.ask(weight, bound) for bound in nodes)
            outcome = self.solve(weight, nodes[0])
            answered = (nodes <= nodes[0]).all(axis=1)
            if outcome.optimal:
                self.record(outcome)
                answered[1:] &= (nodes[1:] >= outcome.y).all(axis=1)
            nodes = nodes[~answered]

    def _levels(self) -> int:
        axes = self.problem.size - 1
        if self.options["grid_points"] is not None:
            levels = check_count(self.options["grid_points"], "grid_points", 2)
        elif self.settings.tolerance:
            levels = ceil(1 / self.settings.tolerance) + 1
        elif self.run.max_points < inf:
            levels = max(int(self.run.max_points ** (1 / axes) + 1e-9), 2)
        else:
            levels = _DEFAULT_LEVELS
        if levels**axes > _MOST_NODES:
            raise InputError(
                f"A grid of {levels} levels on {axes} objectives has more than {_MOST_NODES:,} "
                "nodes. Pass fewer in method_options={'grid_points': ...}, or use method='auto'."
            )
        return levels

    def _nodes(self, levels: int) -> Floats:
        """Bounds on all objectives: loose to tight, and under a limit, coarse to fine."""
        assert self.ideal is not None
        steps = np.indices([levels] * (self.problem.size - 1)).reshape(self.problem.size - 1, -1).T
        if self.run.limited:
            coarseness = np.where(steps == 0, levels, steps & -steps).min(axis=1)
            steps = steps[np.argsort(-coarseness, kind="stable")]
        bounds = self.ideal[1:] + self.ranges[1:] * (1 - steps / (levels - 1))
        bounds = np.where(self.on_lattice[1:], np.floor(bounds + 1e-9), bounds)
        # The payoff table can miss the nadir, so the loosest level is no bound at all.
        bounds[steps == 0] = inf
        nodes = np.column_stack([np.full(len(bounds), inf), bounds])
        # With two objectives the outermost nodes are the payoff table's own points.
        return (
            nodes[(steps[:, 0] > 0) & (steps[:, 0] < levels - 1)]
            if self.problem.size == 2
            else nodes
        )

    def _gap(self) -> float:
        if self.ideal is None or self.problem.size > 2:
            return 0.0 if self.ideal is not None and len(self.y) == 1 else nan
        boxes = [
            Box(np.array([a, b]), np.minimum(a, b), np.maximum(a, b))
            for a, b in pairwise(self.y[np.argsort(self.y[:, 0])])
        ]
        return max((box.gap(self.scale) for box in boxes), default=0.0)

    def findings(self) -> Findings:
        gap, curve = self._gap(), None
        if self.problem.kind is Kind.LINEAR and self.problem.size == 2:
            curve = Curve.polyline(self.y[np.argsort(self.y[:, 0])])
        return Findings(
            self.points, gap, proven=True, complete=gap == 0, ideal=self.ideal, curve=curve
        )
