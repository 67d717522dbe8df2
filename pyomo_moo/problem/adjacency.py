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
        edge, doubtful = np.ones(len(first), bool), ~plain[first]
        if doubtful.any():
            common = words[:, first[doubtful]] & words[:, second[doubtful]]
            edge[doubtful] = _maximal(first[doubtful], common, spend)
        edge &= kept[second]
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


def _maximal(owner: Ints, common: Bits, spend: Callable[[int], None]) -> Bools:
    """Marks the columns of `common` that lie within no larger one of the same `owner`.

    Each pass takes every owner's largest column left, and strikes out those within it.
    """
    sizes = np.bitwise_count(common).sum(axis=0, dtype=np.int64)
    rows = np.argsort(owner * (sizes.max() + 1) - sizes)
    owner, common, sizes = owner[rows], np.take(common, rows, axis=1), sizes[rows]
    maximal = np.zeros(len(rows), bool)
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    lengths = np.diff(starts, append=len(rows))
    while len(rows):
        spend(common.size)
        level = np.repeat(sizes[starts] == sizes[starts + lengths - 1], lengths)
        maximal[rows[starts]] = maximal[rows[level]] = True
        outside = np.zeros(len(rows), bool)
        for word in common:
            outside |= word & np.repeat(~word[starts], lengths) != 0
        left = outside & ~level
        lengths = np.add.reduceat(left, starts, dtype=int)
        lengths, left = lengths[lengths > 0], np.flatnonzero(left)
        starts = np.cumsum(lengths) - lengths
        rows, common, sizes = rows[left], np.take(common, left, axis=1), sizes[left]
    return maximal
