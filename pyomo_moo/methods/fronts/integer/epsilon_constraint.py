"""Two objectives on a lattice: the complete front, at about one solve a point.

The epsilon-constraint method of Haimes, Lasdon and Wismer (1971): bound one objective a step
below the last point, and make the other least. A few solves halve a box instead, which
spreads the early points and gives each worker a sweep of its own. Honours `tolerance`,
`max_points` and `time_limit`, under which it halves far more.
"""

from dataclasses import replace

import numpy as np

from pyomo_moo.methods.fronts.mixed.boxes import Box, Boxes
from pyomo_moo.problem.problem import Kind

# Each halving costs one solve more in the end, so there is one for this many points.
_POINTS_A_HALVING = 24
_POINTS_A_HALVING_IN_A_HURRY = 4
_SPREAD_FIRST = 32


class EpsilonSweep(Boxes):
    kinds = (Kind.LATTICE,)  # type: ignore[assignment]
    _halvings = 0

    def plan(self, box: Box, gap: float) -> tuple[float, Box]:
        found = len(self.points)
        if self.tolerance or self.run.counted:
            return super().plan(box, gap)
        if self.run.limited:
            affordable = self._halvings < _SPREAD_FIRST + found / _POINTS_A_HALVING_IN_A_HURRY
        else:
            affordable = self._halvings < found / _POINTS_A_HALVING
        largest = all(gap >= entry[2] / 2 for entry in self.open)
        idle = len(self.open) < 2 * (self.run.width - 1) + 1 and gap * found > 2
        if not box.at_edge and ((affordable and largest) or (idle and self.run.width > 1)):
            self._halvings += 1
            box = super().plan(box, gap)[1]
        else:
            box = replace(box, bounded=int(np.argmin(self.ranges)), at_edge=True)
        # Without a limit the sweeps take turns, so that they can run side by side.
        return -gap if self.run.limited else 0.0, box
