"""The edges of a polyhedral cone that a cut crosses: the core of the double description method.

Each extreme ray carries the constraints that it makes tight, as a row of 64-bit words. Two rays
span an edge if no third is tight wherever both are (Fukuda and Prodon, 1996). No coordinates
are needed, so this serves for whole numbers and for floats.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pyomo_moo.arrays import Bools, Ints

Bits = np.ndarray

_FEW_RAYS, _FEW_PAIRS = 24, 60_000  # below these, comparing all pairs beats splitting further
_FIRST_LARGEST, _FEW_SETS = 12, 64
_CALL_WORK = 10_000  # a pass costs at least as much as comparing so many words
_CHUNK = 250_000


def with_bit(tight: Bits, constraint: int) -> Bits:
    """A copy of `tight` in which every ray has that constraint too."""
    marked = tight.copy()
    marked[:, constraint // 64] |= np.uint64(1 << constraint % 64)
    return marked


def widened(tight: Bits, constraints: int) -> Bits:
    """With room for so many constraints."""
    missing = -(-constraints // 64) - tight.shape[1]
    return np.pad(tight, ((0, 0), (0, missing))) if missing > 0 else tight


def packed(table: Bools) -> Bits:
    """From a table with a row for each ray and a column for each constraint."""
    padded = np.pad(table, ((0, 0), (0, -table.shape[1] % 64)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(np.uint64)


def unpacked(tight: Bits) -> Bools:
    octets = np.ascontiguousarray(tight).view(np.uint8)
    return np.unpackbits(octets, axis=1, bitorder="little").view(bool)


def crossed_edges(
    tight: Bits, cut: Bools, kept: Bools, dimension: int, spend: Callable[[int], None]
) -> tuple[Ints, Ints]:
    """The ends of each edge from a `cut` ray to a `kept` one, in a cone of that `dimension`.

    `spend` is told the number of words about to be compared, and may raise an error.
    """
    words = np.ascontiguousarray(tight.T)
    # A ray with no more tight constraints than it needs has an edge to each of its candidates.
    plain = np.bitwise_count(words).sum(axis=0) < dimension
    found = [np.zeros((2, 0), int)]
    everyone = np.arange(len(tight))
    for first, second in _candidates(words, everyone[cut], everyone, dimension - 2, spend):
        edge = kept[second]
        starts = np.flatnonzero(np.diff(first, prepend=-1))
        ends = np.append(starts[1:], len(first))
        for i in np.flatnonzero(~plain[first[starts]]).tolist():
            pairs = slice(starts[i], ends[i])
            common = np.take(words, second[pairs], axis=1) & words[:, first[starts[i]], None]
            edge[pairs] &= _maximal(common, spend)
        found.append(np.array([first[edge], second[edge]]))
    first, second = np.hstack(found)
    return first, second


def _candidates(
    words: Bits, rays: Ints, others: Ints, least: int, spend: Callable[[int], None]
) -> Iterator[tuple[Ints, Ints]]:
    """Pairs that share `least` constraints. All those of one ray come together, in one batch.

    Similar rays are taken in groups, since few others share enough with any ray of a group.
    """
    groups = [(rays, others, words)]
    while groups:
        rays, others, theirs = groups.pop()
        spend(theirs.size)
        own = words[:, rays]
        near = _shared(np.bitwise_or.reduce(own, axis=1)[:, None], theirs)[0] >= least
        others, theirs = others[near], np.compress(near, theirs, axis=1)
        if len(rays) > _FEW_RAYS and len(rays) * len(others) > _FEW_PAIRS:
            table = unpacked(own.T)
            half = table[:, np.abs(2 * table.sum(axis=0) - len(rays)).argmin()]
            if half.any() and not half.all():
                groups += [(rays[half], others, theirs), (rays[~half], others, theirs)]
                continue
        step = _CHUNK // max(len(others), 1) + 1
        for start in range(0, len(rays), step):
            part = own[:, start : start + step]
            spend(part.shape[1] * theirs.size)
            i, j = np.divmod(np.flatnonzero(_shared(part, theirs) >= least), len(others))
            first, second = rays[start + i], others[j]
            yield first[first != second], second[first != second]


def _shared(left: Bits, right: Bits) -> np.ndarray:
    """How many constraints each column of `left` shares with each of `right`."""
    counts = np.zeros((left.shape[1], right.shape[1]), np.uint16)
    for word in np.flatnonzero(left.any(axis=1)):
        counts += np.bitwise_count(left[word, :, None] & right[word])
    return counts


def _maximal(sets: Bits, spend: Callable[[int], None]) -> Bools:
    """Marks the columns of `sets` that lie within no other. Of equal ones, one is marked.

    The largest few strike out most of the others, so they go first.
    """
    maximal = np.zeros(sets.shape[1], bool)
    rows = np.argsort(~np.bitwise_count(sets).sum(axis=0, dtype=np.uint16), kind="stable")
    sets = np.take(sets[sets.any(axis=1)], rows, axis=1)
    count = _FIRST_LARGEST
    while len(rows):
        count = min(max(count, _FEW_SETS**2 // len(rows)), len(rows), _CHUNK // len(rows) + 1)
        spend(count * sets.size + _CALL_WORK)
        within = np.ones((count, len(rows)), bool)
        for word in sets:
            within &= word & ~word[:count, None] == 0
        maximal[rows[:count]] = within[:, :count].argmax(axis=0) == np.arange(count)
        left = np.flatnonzero(~within.any(axis=0))
        rows, sets, count = rows[left], np.take(sets, left, axis=1), 2 * count
    return maximal
