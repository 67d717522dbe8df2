"""Tests a front of three or more objectives with fresh samples, and mends it where one wins."""

from math import inf

import numpy as np
from scipy.spatial import KDTree

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.methods.extremes.local import NEARLY_OPTIMAL
from pyomo_moo.methods.extremes.sampler import Plans, joined
from pyomo_moo.methods.fronts.nonlinear.rays import Rays
from pyomo_moo.results.indicators import nondominated

# A plan this far from a point, and only this much worse in any objective, may lead to a better one.
_DISTANT, _NEARLY = 0.12, 0.015
# In radii: how far from the points a dropped one is still at their rim, and the step back from it.
_RIM_REACH, _INWARDS = 3.0, 0.5
_CHUNK = 2_000_000  # entries of a table of points by plans


class SurfaceAttack:
    def __init__(self, rays: Rays) -> None:
        self._rays, self._search = rays, rays.search
        self._cleared: set[Outcome] = set()
        self._tried: list[Floats] = []

    def _found(self) -> Plans:
        found, width = self._rays.found, self._rays.width
        return Plans(np.array([o.x[:width] for o in found]), np.array([o.y for o in found]))

    def attack(self, radius: float) -> float:
        """How far from all points a plan was found that none of them dominates."""
        assert self._search.sampler is not None
        self._search.sampler.search(self._found())
        return self.take_up(radius)

    def take_up(self, radius: float) -> float:
        """Polishes and adds the samples that are beyond `radius`, and gives the farthest."""
        assert self._search.sampler is not None
        rays, plans = self._rays, self._search.sampler.plans
        rays.found = [
            outcome for outcome in rays.found if not rays.is_beaten(outcome)
        ] or rays.found
        points, scale = rays.prune(), self._search.scale
        plans = plans.at(nondominated(np.vstack([points, plans.y / scale]))[len(points) :])
        if self._tried:
            distances = KDTree(np.array(self._tried) / scale).query(plans.y / scale, p=inf)[0]
            plans = plans.at(distances > radius / 4)
        tree, targets = KDTree(points), plans.y / scale
        distances = tree.query(targets, p=inf)[0]
        rows, floor = _apart(targets, distances, radius), points.min(axis=0)
        queries = [rays.aimed(targets[i], floor, radius, plans.x[i], NEARLY_OPTIMAL) for i in rows]
        farthest, fresh = float(distances[distances <= radius].max(initial=0)), targets[:0]
        for i, outcome in zip(rows, rays.solve_all(queries), strict=True):
            if not outcome.optimal or rays.is_beaten(outcome):
                outcome = self._search.unpolished(plans.x[i], plans.y[i])
            point = outcome.y / scale
            if np.abs(point - targets[i]).max() > radius / 2:
                self._tried.append(plans.y[i])  # it was far from efficient
            distance = float(tree.query(point, p=inf)[0])
            farthest = max(farthest, distance)
            if np.abs(fresh - point).max(axis=1).min(initial=distance) > radius / 2:
                fresh = np.vstack([fresh, point])
                rays.add(outcome)
        return farthest

    def purge(self) -> None:
        """Replaces the points that are efficient only within their own piece of the front."""
        rays, sampler = self._rays, self._search.sampler
        points, scale = rays.prune(), self._search.scale
        plans = joined([self._found(), sampler.plans]) if sampler else self._found()
        rows = np.flatnonzero([outcome not in self._cleared for outcome in rays.found])
        self._cleared.update(rays.found)
        rivals = _rivals(points[rows], plans.y / scale)
        rows, rivals = rows[rivals >= 0], rivals[rivals >= 0]
        queries = [rays.query(points[i], plans.x[j]) for i, j in zip(rows, rivals, strict=True)]
        for i, outcome in zip(rows, rays.solve_all(queries), strict=True):
            change = outcome.y / scale - points[i] if outcome.optimal else np.zeros(1)
            if change.max() <= tolerances.FINEST_GAP and change.min() < -_DISTANT / 2:
                rays.found[i] = outcome
        rays.prune()

    def mend_rims(self, earlier: list[Outcome], radius: float) -> None:
        """A point that was dropped just beyond the rim of a piece may have covered that rim."""
        rays, points = self._rays, self._rays.prune()
        targets = np.array([outcome.y for outcome in earlier]) / self._search.scale
        distances, nearest = KDTree(points).query(targets, p=inf)
        distances[distances > _RIM_REACH * radius] = 0
        queries = [
            rays.query(
                targets[i] + (points[nearest[i]] - targets[i]) * _INWARDS * radius / distances[i],
                rays.found[nearest[i]].x,
            )
            for i in _apart(targets, distances, radius)
        ]
        rays.take(queries, points, radius / 3)


def _apart(targets: Floats, distances: Floats, radius: float) -> Ints:
    """Rows beyond `radius`, the farthest first, of which no two are within it of each other."""
    tree, free, chosen = KDTree(targets), distances > radius, []
    for i in np.argsort(-distances)[: free.sum()]:
        if free[i]:
            chosen.append(i)
            free[tree.query_ball_point(targets[i], radius, p=inf)] = False
    return np.array(chosen, int)


def _rivals(points: Floats, plans: Floats) -> Ints:
    """For each point, the distant plan that comes nearest to dominating it; -1 if none is near."""
    rivals = []
    for part in np.array_split(points, len(points) * len(plans) // _CHUNK + 1):
        worse, better = np.full((2, len(part), len(plans)), -inf, np.float32)
        for mine, theirs in zip(part.T.astype(np.float32), plans.T.astype(np.float32), strict=True):
            change = theirs - mine[:, None]
            np.maximum(worse, change, out=worse)
            np.maximum(better, -change, out=better)
        worse[better < _DISTANT] = inf
        rivals.append(np.where(worse.min(axis=1) < _NEARLY, worse.argmin(axis=1), -1))
    return np.concatenate(rivals)
