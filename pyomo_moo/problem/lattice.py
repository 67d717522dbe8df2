"""Finds out whether an objective only takes values on an evenly spaced lattice."""

from fractions import Fraction
from math import gcd, lcm

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.problem.linear import LinearForm

_ROUNDING = 2e-15


def common_step(coefficients: Floats) -> float:
    """The largest number of which all are whole multiples; 0 if there is none of use."""
    sizes = np.unique(np.abs(coefficients[coefficients != 0]))
    if not len(sizes):
        return 1.0
    for decimals in range(10):
        shifted = sizes * 10.0**decimals
        if shifted[-1] < 2.0**47 and _whole(shifted):
            whole = np.rint(shifted).astype(np.int64)
            divisor = int(np.gcd.reduce(whole))
            if whole[-1] <= divisor * tolerances.LATTICE_COEFFICIENT:
                return divisor / 10.0**decimals
    # A change of units, such as dividing by 3 or by pi, keeps the ratios rational.
    denominator = 1
    for ratio in sizes / sizes[0]:
        fraction = Fraction(float(ratio)).limit_denominator(10**6)
        denominator = lcm(denominator, fraction.denominator)
        if denominator * sizes[-1] / sizes[0] > 1e7:
            return 0.0
    multiples = sizes / sizes[0] * denominator
    if not _whole(multiples):
        return 0.0
    return float(sizes[0] / denominator * gcd(*np.rint(multiples).astype(np.int64).tolist()))


def _whole(numbers: Floats) -> bool:
    return bool(np.all(np.abs(numbers - np.rint(numbers)) <= _ROUNDING * numbers))


def on_integers(form: LinearForm, integer: Bools, k: int) -> tuple[Floats, float] | None:
    """Objective `k` as costs on integer variables alone and a constant, if it can be.

    Modellers often optimise a continuous `total` that an equality defines, so such
    variables are substituted out.
    """
    costs, constant = form.costs[k].copy(), float(form.constants[k])
    if not costs[~integer].any():
        return costs, constant
    rows = np.flatnonzero(form.row_lower == form.row_upper)
    equalities = form.matrix[rows]
    pattern = (equalities != 0).astype(float)
    known = integer.copy()
    definitions = []
    for _depth in range(4):
        for row in np.flatnonzero(pattern @ (~known).astype(float) == 1):
            entries = slice(*equalities.indptr[row : row + 2])
            columns, values = equalities.indices[entries], equalities.data[entries]
            for position in np.flatnonzero(~known[columns]):
                known[columns[position]] = True
                definitions.append((columns, values, position, form.row_lower[rows[row]]))
    if costs[~known].any():
        return None
    for columns, values, position, level in reversed(definitions):
        factor = costs[columns[position]] / values[position]
        costs[columns] -= factor * values
        costs[columns[position]] = 0.0
        constant += factor * level
    return costs, constant
