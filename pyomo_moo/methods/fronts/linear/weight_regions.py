"""The polytopes {w : region @ w >= 0, sum(w) = 1} on which bases are optimal.

The last rows of a region are `w >= 0`. A corner is known by its `len(w) - 1` tight rows.
"""

import numpy as np

from pyomo_moo.arrays import Floats, Ints

_TIE = 2e-12  # a further row this close to a corner leaves its edges in doubt


class Degenerate(Exception):
    """The weights are not in general position."""


def first_corner(region: Floats, weight: Floats) -> Ints:
    """Slides from a weight in the region to one of its corners."""
    tight: list[int] = []
    for _ in range(len(weight) - 1):
        direction = np.linalg.svd(np.vstack([region[tight], np.ones(len(weight))]))[2][-1]
        rates = region @ direction
        rates[tight] = 0.0
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.where(rates < -_TIE, region @ weight / -rates, np.inf)
        tight.append(int(steps.argmin()))
        weight = weight + steps[tight[-1]] * direction
    return np.array(tight)


def facets(regions: Floats, tight: Ints) -> tuple[Ints, Ints, Ints]:
    """The facets inside the simplex, found by following edges from one corner of each region.

    Gives each facet's region (ascending), its row, and one of its corners.
    """
    count, rows, size = regions.shape
    codes = np.random.default_rng(0).integers(2**62, size=rows + count)
    transposed = np.ascontiguousarray(regions.transpose(0, 2, 1))
    owner = np.arange(count)
    seen = codes[rows + owner] ^ np.bitwise_xor.reduce(codes[tight], axis=1)
    owners, corners = [], []
    while len(owner):
        owners.append(owner)
        corners.append(tight)
        entering = _blocking_rows(regions, transposed, owner, tight)
        owner, tight = np.repeat(owner, size - 1), np.repeat(tight, size - 1, axis=0)
        tight[np.arange(len(tight)), np.tile(np.arange(size - 1), len(entering))] = entering.ravel()
        keys = codes[rows + owner] ^ np.bitwise_xor.reduce(codes[tight], axis=1)
        known = len(seen)
        seen, first = np.unique(np.append(seen, keys), return_index=True)
        new = first[first >= known] - known
        owner, tight = owner[new], tight[new]
    owner, tight = np.concatenate(owners), np.concatenate(corners)
    pairs, first = np.unique(owner[:, None] * rows + tight, return_index=True)
    inner = pairs % rows < rows - size
    return pairs[inner] // rows, pairs[inner] % rows, tight[first[inner] // (size - 1)]


def _blocking_rows(regions: Floats, transposed: Floats, owner: Ints, tight: Ints) -> Ints:
    """For each corner and each edge that leaves it, the row at the edge's other end."""
    size = regions.shape[2]
    system = np.ones((len(owner), size, size))
    system[:, :, :-1] = regions[owner[:, None], tight].transpose(0, 2, 1)
    try:
        # Rows of the inverse: the edges' directions, then the corner itself.
        values = np.linalg.inv(system) @ transposed[owner]
    except np.linalg.LinAlgError:
        raise Degenerate from None
    slack = values[:, -1]
    slack[np.arange(len(owner))[:, None], tight] = np.inf
    if not slack.min() > _TIE:
        raise Degenerate
    return (values[:, :-1] / slack[:, None]).argmin(axis=2)
