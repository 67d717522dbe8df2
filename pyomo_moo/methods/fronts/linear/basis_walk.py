"""All vertices of a small LP's front, by pivoting from basis to neighbouring basis.

The parametric simplex method (Rudloff, Ulus and Vanderbei, 2017), run on many bases at once.
A basis is optimal on a polytope of weights, which its reduced costs describe. One pivot
crosses each facet of that polytope, so once every facet is crossed the polytopes cover all
weights and the front is complete. The argument needs weights in general position: at a tie
the walk gives up, and the vertices that it has found still stand.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger
from scipy.spatial import KDTree

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.methods.fronts.linear.weight_regions import Degenerate, facets, first_corner
from pyomo_moo.problem.problem import Problem

__all__ = ["BasisWalk", "Degenerate", "distinct", "is_walkable"]

_MOST_ROWS, _MOST_ENTRIES, _MOST_OBJECTIVES = 400, 1_000_000, 7
_BATCH_BYTES, _QUEUE_BYTES = 1.6e7, 3e8
_PIVOT = 1e-9  # smaller entries of a tableau column are rounding noise
_REFRESH, _TRUSTED = 1e-12, 1e-9  # residuals at which an inverse is renewed, and given up


def is_walkable(problem: Problem) -> bool:
    """Whether dense inverses are cheaper than a solver's sparse ones."""
    rows, columns = problem.form.matrix.shape
    small = 0 < rows <= _MOST_ROWS and rows * columns <= _MOST_ENTRIES
    return small and problem.size <= _MOST_OBJECTIVES


def distinct(z: Floats) -> Ints:
    """The rows that no earlier row all but repeats."""
    pairs = KDTree(z).query_pairs(tolerances.VERTEX, p=np.inf, output_type="ndarray")
    return np.setdiff1d(np.arange(len(z)), pairs[:, 1])


class Bases(NamedTuple):
    """A batch: each array has one entry a basis along its first axis."""

    basic: Ints
    nonbasic: Ints
    at_upper: Bools  # for each entry of `nonbasic`
    tight: Ints  # a corner of the basis's weights, as the positions of its tight constraints
    key: Ints
    inverse: Floats | None


class BasisWalk:
    """Works on `[A, -I] @ (x, s) = 0`, with the rows' bounds on their activities `s`."""

    def __init__(self, problem: Problem, scale: Floats) -> None:
        form = problem.form
        matrix = form.matrix.toarray()
        self.m, self.n = matrix.shape
        norms = np.abs(matrix).max(axis=1)
        norms[norms == 0] = 1.0
        self.matrix = np.hstack([matrix / norms[:, None], -np.eye(self.m)])
        self.columns = self.matrix.T.copy()
        self.lower = np.append(problem.lower, form.row_lower / norms)
        self.upper = np.append(problem.upper, form.row_upper / norms)
        costs = form.costs / scale[:, None]
        self.costs = np.pad(costs / np.abs(costs).max(), ((0, 0), (0, self.m)))
        # A basis is known by the XOR of a random code for each basic or raised column.
        codes = np.random.default_rng(0).integers(2**63, size=(2, self.n + self.m))
        self.basic_code, self.upper_code = codes
        self._seen: set[int] = set()
        self._grid = costs / (tolerances.VERTEX / 10)
        self._outcomes: set[bytes] = set()
        self._repeats = 0

    def vertices(self, seeds: Sequence[tuple[Floats, Outcome]]) -> Iterator[Floats]:
        """Batches of solutions `x`, from optimal outcomes and their weights."""
        queue = deque([self._from_seeds(seeds)])
        batch = int(np.clip(_BATCH_BYTES / (8 * (self.m**2 + 8 * self.n)), 8, 1024))
        waiting = len(queue[0].key)
        while queue:
            bases = _take(queue, batch)
            bases, x, region = self._evaluate(bases)
            yield self._unseen(np.clip(x, self.lower, self.upper)[:, : self.n])
            keep_inverses = 8 * self.m**2 * waiting < _QUEUE_BYTES
            children = self._pivot(bases, x, *facets(region, bases.tight), keep_inverses)
            waiting += len(children.key) - len(bases.key)
            if len(children.key):
                queue.append(children)
            if self._repeats > len(self._outcomes) + 100:
                raise Degenerate  # many bases for each vertex: a solver steps over them faster

    def _unseen(self, x: Floats) -> Floats:
        """The solutions whose objective values no earlier one had."""
        cells = np.rint(x @ self._grid.T) + 0.0
        rows = {cell.tobytes(): i for i, cell in enumerate(cells)}
        new = [i for cell, i in rows.items() if cell not in self._outcomes]
        self._outcomes.update(rows)
        self._repeats += len(x) - len(new)
        return x[new]

    def _from_seeds(self, seeds: Sequence[tuple[Floats, Outcome]]) -> Bases:
        weights = np.array([weight for weight, _ in seeds])
        basic = np.array([outcome.basis for _, outcome in seeds])
        x = np.array([outcome.x for _, outcome in seeds])
        x = np.hstack([x, x @ self.matrix[:, : self.n].T])
        nonbasic = np.array([np.setdiff1d(np.arange(self.n + self.m), row) for row in basic])
        raised = np.abs(x - self.upper) < np.abs(x - self.lower)
        at_upper = np.take_along_axis(raised, nonbasic, axis=1)
        key = np.bitwise_xor.reduce(self.basic_code[basic], axis=1)
        key ^= np.bitwise_xor.reduce(self.upper_code[nonbasic] * at_upper, axis=1)
        self._seen.update(key.tolist())
        bases, _, region = self._evaluate(Bases(basic, nonbasic, at_upper, key, key, None))
        return bases._replace(tight=np.array(list(map(first_corner, region, weights))))

    def _invert(self, basic: Ints) -> Floats:
        try:
            return np.linalg.inv(self.columns[basic].transpose(0, 2, 1))
        except np.linalg.LinAlgError:
            raise Degenerate from None

    def _evaluate(self, bases: Bases) -> tuple[Bases, Floats, Floats]:
        """Each basis's solution, and the rows `g` with `g @ w >= 0` where it is optimal."""
        inverse = self._invert(bases.basic) if bases.inverse is None else bases.inverse
        x, reduced, residual = self._solve(bases.basic, bases.nonbasic, bases.at_upper, inverse)
        if (stale := residual > _REFRESH).any():
            inverse[stale] = self._invert(bases.basic[stale])
            x[stale], reduced[stale], residual[stale] = self._solve(
                bases.basic[stale], bases.nonbasic[stale], bases.at_upper[stale], inverse[stale]
            )
        violation = np.maximum(self.lower - x, x - self.upper).max(axis=1)
        if residual.max() > _TRUSTED or (violation > _TRUSTED * (1 + np.abs(x).max(axis=1))).any():
            raise Degenerate
        size = np.abs(reduced).max(axis=2, keepdims=True)
        idle = (size == 0) | (self.lower == self.upper)[bases.nonbasic][..., None]
        if ((size < 1e3 * _REFRESH) & ~idle).any():
            raise Degenerate
        size += idle
        region = np.where(idle, 1.0, reduced / np.where(bases.at_upper[..., None], -size, size))
        k = len(self.costs)
        region = np.concatenate([region, np.broadcast_to(np.eye(k), (len(x), k, k))], axis=1)
        return bases._replace(inverse=inverse), x, region

    def _solve(
        self, basic: Ints, nonbasic: Ints, at_upper: Bools, inverse: Floats
    ) -> tuple[Floats, Floats, Floats]:
        rows = np.arange(len(basic))[:, None]
        x = np.zeros((len(basic), self.n + self.m))
        x[rows, nonbasic] = np.where(at_upper, self.upper[nonbasic], self.lower[nonbasic])
        if not np.isfinite(x).all():
            raise Degenerate  # a free column outside the basis
        x[rows, basic] = -(inverse @ (x @ self.columns)[..., None])[..., 0]
        prices = self.costs.T[basic].transpose(0, 2, 1) @ inverse
        priced = (prices.reshape(-1, self.m) @ self.matrix).reshape(len(x), len(self.costs), -1)
        reduced = (self.costs - priced).transpose(0, 2, 1)
        primal = np.abs(x @ self.columns).max(axis=1) / (1 + np.abs(x).max(axis=1))
        dual = np.abs(reduced[rows, basic]).max(axis=(1, 2))
        return x, reduced[rows, nonbasic], np.maximum(primal, dual)

    def _pivot(
        self, bases: Bases, x: Floats, owner: Ints, slot: Ints, tight: Ints, keep_inverses: bool
    ) -> Bases:
        """The unseen bases across each facet, where column `slot` of basis `owner` enters."""
        assert bases.inverse is not None
        each = np.arange(len(owner))
        entering, falling = bases.nonbasic[owner, slot], bases.at_upper[owner, slot]
        rank = each - np.searchsorted(owner, owner)
        padded = np.zeros((len(x), self.m, rank.max(initial=0) + 1))
        padded[owner, :, rank] = self.columns[entering]
        column = (bases.inverse @ padded)[owner, :, rank]

        basic = bases.basic[owner]
        rate = np.where(falling[:, None], column, -column)
        values = x[owner[:, None], basic]
        room = np.where(rate > 0, self.upper[basic] - values, values - self.lower[basic])
        speed = np.abs(rate)
        # The tiny extra room makes the largest pivot win among ties.
        steps = np.where(speed > _PIVOT, (np.maximum(room, 0) + 1e-13) / (speed + 1e-300), np.inf)
        row = steps.argmin(axis=1)
        step, span = steps[each, row], (self.upper - self.lower)[entering]
        if np.isinf(np.minimum(step, span)).any():
            raise Degenerate
        flips, leaving, raised = span <= step, basic[each, row], rate[each, row] > 0
        exchange = self.basic_code[entering] ^ self.basic_code[leaving]
        exchange ^= (self.upper_code[entering] * falling) ^ (self.upper_code[leaving] * raised)
        key = bases.key[owner] ^ np.where(flips, self.upper_code[entering], exchange)

        first = dict(zip(key.tolist(), each.tolist(), strict=True))
        new = np.array([i for code, i in first.items() if code not in self._seen], int)
        self._seen.update(first)
        owner, slot, row, flips, basic = owner[new], slot[new], row[new], flips[new], basic[new]
        each = np.arange(len(new))
        nonbasic, at_upper = bases.nonbasic[owner], bases.at_upper[owner]
        at_upper[each, slot] = np.where(flips, ~falling[new], raised[new])
        nonbasic[each, slot] = np.where(flips, entering[new], leaving[new])
        basic[each, row] = np.where(flips, leaving[new], entering[new])
        inverse = None
        if keep_inverses:
            inverse, eta = np.ascontiguousarray(bases.inverse[owner]), column[new]
            pivot = np.where(flips, np.inf, eta[each, row])
            eta[each, row] -= 1.0
            for table, left, right in zip(
                inverse, eta / pivot[:, None], inverse[each, row], strict=True
            ):
                dger(-1.0, right, left, 1, 1, table.T, 0, 0, 1)  # table -= outer(left, right)
        return Bases(basic, nonbasic, at_upper, tight[new], key[new], inverse)


def _take(queue: deque[Bases], most: int) -> Bases:
    """Up to `most` bases from the head of the queue."""
    head = queue.popleft()
    if len(head.key) > most:
        queue.appendleft(Bases(*(None if a is None else a[most:] for a in head)))  # type: ignore[arg-type]
        return Bases(*(None if a is None else a[:most] for a in head))  # type: ignore[arg-type]
    return head
