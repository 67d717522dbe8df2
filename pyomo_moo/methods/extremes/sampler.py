"""Looks widely for good plans of a nonconvex model, by evolving a population.

An elitist search in the manner of NSGA-II (Deb and others, 2002), thinned on a grid. It is
written on arrays, since a library's generation takes longer than thousands of our evaluations.
Its effort is counted in evaluations and not in seconds, so a seed decides its result.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple, Self

import moocore
import numpy as np

from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.errors import ModelError
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.methods.extremes.variation import Variation
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.indicators import nondominated

_MOST_VARIABLES, _MOST_ROWS = 300, 2000
_OPERATIONS = 4e8  # for one search
_FEWEST_EVALUATIONS, _CHILDREN, _MOST_GENERATIONS = 2000, 1000, 400
_SURVIVORS, _KEPT = 100, 4000  # for each objective but one
_FEWEST_SURVIVORS = 30
_PROGRESS = 0.02  # of the ranges; a search that gains less in a while has settled


class Plans(NamedTuple):
    x: Floats
    y: Floats

    def at(self, rows: np.ndarray) -> "Plans":
        return Plans(self.x[rows], self.y[rows])

    def best(self, weight: Floats, bound: Floats) -> int | None:
        within = np.flatnonzero((self.y <= bound).all(axis=1))
        return int(within[np.argmin(self.y[within] @ weight)]) if len(within) else None


def joined(parts: list[Plans]) -> Plans:
    return Plans(*map(np.vstack, zip(*parts, strict=True)))


class Sampler:
    """`plans` are the feasible samples that no other dominates, over all searches so far."""

    def __init__(self, problem: Problem, starts: Starts, check: Callable[[], None]) -> None:
        from pyomo_moo.derivatives.completion import Completion

        self._complete, self._check = Completion(problem), check
        self._free, self._size = self._complete.free, problem.size
        self._integer = problem.integer[self._free]
        box = starts.lower[self._free], starts.upper[self._free]
        self._variation = Variation(*box, starts.random.spawn(1)[0])
        self._evaluations = _OPERATIONS / self._complete.cost
        self._starts = np.array(starts.points)
        self._row_sizes: Floats | None = None
        self._found: list[Plans] = [Plans(self._starts[:0], np.zeros((0, problem.size)))]

    @classmethod
    def open(cls, problem: Problem, starts: Starts, check: Callable[[], None]) -> Self | None:
        """None where sampling cannot help."""
        if len(problem.variables) > _MOST_VARIABLES or len(problem.constraints) > _MOST_ROWS:
            return None
        try:
            sampler = cls(problem, starts, check)
        except ModelError:
            return None
        return sampler if sampler._evaluations >= _FEWEST_EVALUATIONS else None

    @property
    def plans(self) -> Plans:
        self._sift()
        return self._found[0]

    def _sift(self) -> None:
        if len(self._found) > 1:
            plans = joined(self._found)
            plans = plans.at(nondominated(plans.y))
            self._found = [plans.at(_thinned(plans.y, _KEPT * (self._size - 1)))]

    def search(self, known: Plans | None = None) -> None:
        """Evolves fresh samples, together with the `known` plans, until they settle."""
        variation, width = self._variation, len(self._free)
        children = int(np.clip(self._evaluations / 40, 100, _CHILDREN)) // 100 * 100
        seeds = joined([self.plans, known]) if known else self.plans
        x, y = seeds
        excess: Floats = np.zeros(len(y))
        variation.lower = np.vstack([variation.lower, x[:, self._free]]).min(axis=0)
        variation.upper = np.vstack([variation.upper, x[:, self._free]]).max(axis=0)
        fresh = np.vstack([self._starts[:, self._free], variation.uniform(2 * children)])
        patience, mark, marked = int(np.clip(4 * width, 15, 50)), y[:0], 0
        for generation in range(int(min(self._evaluations / children, _MOST_GENERATIONS))):
            self._check()
            old = len(x)
            x, y, excess = map(
                np.concatenate, zip((x, y, excess), self._evaluate(fresh), strict=True)
            )
            leaders, survivors = self._select(y, excess)
            self._found.append(Plans(x, y).at(leaders[leaders >= old]))
            best = y[np.intersect1d(leaders, survivors)]
            x, y, excess = x[survivors], y[survivors], excess[survivors]
            if not generation % 5 and len(best):
                if _gain(mark, best) > _PROGRESS:
                    mark, marked = best, generation
                elif generation - marked >= patience:
                    break
            if not generation % 20:
                self._sift()
            fresh = variation.children(x[:, self._free], children)

    def _evaluate(self, free: Floats) -> tuple[Floats, Floats, Floats]:
        """All variables, the objectives, and by how much the rows are broken."""
        x, y, rows = self._complete(np.where(self._integer, np.rint(free), free))
        if self._row_sizes is None:
            sizes = np.ma.median(np.abs(np.ma.masked_invalid(rows)), axis=0) if rows.size else 1.0
            self._row_sizes = np.where(np.ma.filled(sizes, 0) > 0, np.ma.filled(sizes, 1), 1.0)
        with np.errstate(all="ignore"):
            excess = (np.maximum(rows, 0) / self._row_sizes).sum(axis=1)
            return x, y, np.where(np.isfinite(excess + y.sum(axis=1)), excess, inf)

    def _select(self, y: Floats, excess: Floats) -> tuple[Ints, Ints]:
        """The rows that are feasible and not dominated, and those that go on."""
        feasible = np.flatnonzero(excess == 0)
        leaders = feasible[nondominated(y[feasible])]
        survivors = leaders[_thinned(y[leaders], _SURVIVORS * (self._size - 1))]
        if len(leaders) < _FEWEST_SURVIVORS:
            # Second-best and infeasible points keep the search from closing in too early.
            ranks = np.zeros(len(y))
            if len(feasible) > 1:
                distinct = np.unique(y[feasible], axis=0, return_index=True)[1]
                ranks[feasible] = len(y)
                ranks[feasible[distinct]] = moocore.pareto_rank(y[feasible[distinct]])
            survivors = np.lexsort((ranks, excess))[:_FEWEST_SURVIVORS]
        if len(leaders) > 1:
            scouts = _nearest_by_direction(_normalised(y[feasible], y[leaders]), _SURVIVORS // 2)
            survivors = np.union1d(survivors, feasible[scouts])
        return leaders, survivors


def _normalised(y: Floats, by: Floats) -> Floats:
    """A few points are often far out in one objective, for a trifle in another."""
    low, high = np.quantile(by, [0, 0.9], axis=0)
    return (y - low) / np.where(high > low, high - low, np.ptp(by, axis=0) + 1e-300)


def _thinned(y: Floats, most: int) -> Ints:
    """At most about `most` rows: the best in each objective, and the best of each grid cell."""
    if len(y) <= most:
        return np.arange(len(y))
    places = np.log1p(_normalised(y, y))
    order, size = np.argsort(places.sum(axis=1)), y.shape[1]
    cells = 4 * most ** (1 / (size - 1))
    while len(first := _firsts(np.floor(places[order] * cells))) > most:
        cells *= 0.9 * (most / len(first)) ** (1 / (size - 1))
    return np.union1d(order[first], y.argmin(axis=0))


def _nearest_by_direction(places: Floats, count: int) -> Ints:
    """In each of about `count` directions from the best values, the nearest point.

    It may be dominated, and still lead down a narrow way to a piece of the front.
    """
    size, lengths = places.shape[1], places.sum(axis=1) + 1e-300
    order = np.argsort(lengths)
    cells = np.floor(places[order] / lengths[order, None] * count ** (1 / (size - 1)))
    return order[_firsts(cells)]


def _firsts(cells: Floats) -> Ints:
    """Of the rows that are equal, the first."""
    return np.unique(cells @ np.sqrt(np.arange(cells.shape[1]) + 2.1), return_index=True)[1]


def _gain(old: Floats, new: Floats) -> float:
    """By how much the `new` points are better, leaving out what thinning alone would explain."""
    if not len(old):
        return inf
    old, new = _normalised(old, new), _normalised(new, new)
    with np.errstate(all="ignore"):
        leads = (old[:, None] - new).min(axis=2)  # positive where the new one dominates the old
    return float(np.quantile(leads.max(axis=1), 0.9))
