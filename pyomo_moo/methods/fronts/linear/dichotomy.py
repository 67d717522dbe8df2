"""Linear programs with two objectives: all nondominated vertices.

The dichotomic search of Aneja and Nair (1979): the line through two neighbouring points gives
a weighted sum, whose optimum is a new vertex or confirms the edge. It is dual Benson in the
plane, where the facets come from sorting. Honours `tolerance`, `max_points` and `time_limit`.
"""

import numpy as np

from pyomo_moo.arrays import Floats
from pyomo_moo.methods.fronts.linear.dual_benson import DualBenson
from pyomo_moo.results.indicators import nondominated


class Dichotomy(DualBenson):
    sizes = range(2, 3)

    def _corners(self, z: Floats) -> Floats:
        ends = super()._corners(np.zeros((1, 2))) if len(self.rays) else np.eye(2)
        z = z[nondominated(z)]
        edges = np.diff(z[np.argsort(z[:, 0])], axis=0)
        normals = np.abs(edges[:, ::-1])
        return np.vstack([ends, normals / normals.sum(axis=1, keepdims=True)])
