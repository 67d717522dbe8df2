"""Finds the unit in which each continuous variable takes values of an ordinary size.

Solvers' tolerances are absolute, so a variable of size 1e-9 is noise to them, and one of size
1e12 is beyond their digits. The rows give the sizes of connected variables relative to each
other (Curtis and Reid, 1972). The right-hand sides and bounds then give their common level.
All sizes here are binary logarithms.
"""

from math import inf

import numpy as np
from scipy import sparse

from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.problem.linear import LinearForm

_ORDINARY, _ENOUGH = (-5, 20), 10  # sizes that are left alone, and what larger ones are cut to
_ROOM = 10  # how much larger than what is demanded of it a variable is taken to be, at most
_NOISE = 43  # an entry this far below both its row's and its column's largest says nothing
_MOST_PASSES = 20


def column_units(form: LinearForm, lower: Floats, upper: Floats, integer: Bools) -> Floats:
    """Powers of two, so that dividing by them loses nothing; 1 wherever that will do."""
    continuous = ~integer & (lower < upper)
    sides = np.concatenate([form.row_lower, form.row_upper, lower[continuous], upper[continuous]])
    if not continuous.any() or _is_plain(form.matrix.data, sides):
        return np.ones(len(lower))
    entries = _telling_entries(form.matrix, continuous)
    relative, group = _relative_sizes(entries)
    least, typical = _levels(form, (lower, upper), integer, entries, relative, group)
    with np.errstate(divide="ignore"):
        large = np.minimum(least[group] + relative, np.log2(upper - lower))
    small = typical[group] + relative
    powers = np.where(small < _ORDINARY[0], small, 0.0)
    powers = np.where(large > _ORDINARY[1], large - _ENOUGH, powers)
    return np.where(continuous, 2 ** np.rint(np.clip(powers, -200, 200)), 1.0)


def _is_plain(coefficients: Floats, sides: Floats) -> bool:
    """Whether no side over any coefficient is of an odd size, which spares the search."""
    (least, largest), (low, high) = (
        (sizes.min(initial=1), sizes.max(initial=1))
        for sizes in (np.abs(a[(a != 0) & np.isfinite(a)]) for a in (coefficients, sides))
    )
    return bool(low >= largest * 2.0 ** _ORDINARY[0] and high <= least * 2.0 ** _ORDINARY[1])


def largest_by(groups: Ints, values: Floats, count: int, absent: float = -inf) -> Floats:
    largest = np.full(count, absent)
    np.maximum.at(largest, groups, values)
    return largest


def _telling_entries(matrix: sparse.csr_array, continuous: Bools) -> sparse.coo_array:
    """The sizes of the continuous variables' coefficients."""
    entries = matrix.tocoo()
    kept = continuous[entries.col] & (entries.data != 0)
    rows, columns, sizes = entries.row[kept], entries.col[kept], np.log2(abs(entries.data[kept]))
    of_row = largest_by(rows, sizes, matrix.shape[0])[rows]
    of_column = largest_by(columns, sizes, matrix.shape[1])[columns]
    kept = sizes > np.minimum(of_row, of_column) - _NOISE
    return sparse.coo_array((sizes[kept], (rows[kept], columns[kept])), matrix.shape)


def _relative_sizes(entries: sparse.coo_array) -> tuple[Floats, Ints]:
    """Sizes at which the terms of each row are alike, and the group to which each belongs."""
    from scipy.sparse.csgraph import connected_components

    m, n = entries.shape
    links = np.bincount(entries.row, minlength=m)[entries.row] > 1
    rows, columns, sizes = entries.row[links], entries.col[links], entries.data[links]
    in_row, in_column = np.bincount(rows, minlength=m), np.bincount(columns, minlength=n)
    relative = np.zeros(n)
    for _ in range(_MOST_PASSES):
        terms = np.bincount(rows, sizes + relative[columns], m) / np.maximum(in_row, 1)
        earlier = relative
        relative = np.bincount(columns, terms[rows] - sizes, n) / np.maximum(in_column, 1)
        if np.abs(relative - earlier).max() < 0.25:
            break
    graph = sparse.coo_array((np.ones(len(rows)), (columns, n + rows)), (n + m, n + m))
    return relative, connected_components(graph, directed=False)[1][:n]


def _levels(
    form: LinearForm,
    bounds: tuple[Floats, Floats],
    integer: Bools,
    entries: sparse.coo_array,
    relative: Floats,
    group: Ints,
) -> tuple[Floats, Floats]:
    """For each group, a size that it surely reaches, and a typical one. NaN if nothing tells.

    A demand, which zero does not meet, shows a size. A limit may be a mere stand-in for
    infinity, so one small limit outweighs any number of large ones.
    """
    m, count = entries.shape[0], group.max() + 1
    terms = largest_by(entries.row, entries.data + relative[entries.col], m)
    of_row = largest_by(entries.row, group[entries.col], m, -1).astype(int)
    whole = form.matrix.multiply(integer).tocoo()
    rise, fall = (sign * largest_by(whole.row, sign * whole.data, m, 0.0) for sign in (1, -1))

    def sized(values: list[Floats], groups: Ints, less: Floats) -> tuple[Ints, Floats]:
        rows, at = np.nonzero((np.array(values) > 0) & np.isfinite(values) & (groups >= 0))
        return groups[at], np.log2(np.array(values)[rows, at]) - less[at]

    low, high, free = form.row_lower, form.row_upper, np.where(integer, -1, group)
    demands = [
        sized([low, -high], of_row, terms),
        sized([bounds[0], -bounds[1]], free, relative),
    ]
    sides = sized([-low, high], of_row, terms)
    # In a row such as `s + M y <= M - p`, the size that matters is that of p.
    switched = [np.where(rise, high - rise, 0), np.where(fall, low - fall, 0), rise, fall]
    limits = [
        sides,
        sized(list(np.abs(switched)), of_row, terms),
        sized([-bounds[0], bounds[1]], free, relative),
    ]
    demanded = _quantiles(demands, count, 0.5) + _ROOM
    least = np.fmin(demanded, _quantiles(limits, count, 0.0))
    least[np.isnan(demanded) & np.isnan(_quantiles([sides], count, 0.0))] = np.nan
    typical = _quantiles(limits, count, 0.25)
    return least, np.fmin(np.where(np.isnan(typical), demanded - _ROOM, demanded), typical)


def _quantiles(parts: list[tuple[Ints, Floats]], count: int, share: float) -> Floats:
    groups, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    sizes = np.bincount(groups, minlength=count)
    places = np.cumsum(sizes) - sizes + (share * (sizes - 1) + 0.5).astype(int)
    return ordered[np.where(sizes > 0, places, -1)]
