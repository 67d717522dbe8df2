"""A linear model's rows and bounds as solvers should get them, and how far they can be trusted.

The plans are the same as the user's, in the user's variables. Only a backend applies `units`,
`origins` and `row_factors`, and undoes them before it answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.problem.linear import LinearForm
from pyomo_moo.problem.tighten import propagated, reduced
from pyomo_moo.problem.units import column_units, largest_by

# A row is left alone while its unit is above the first, and some coefficient below the second.
_SMALL, _LARGE, _LARGEST = 2.0**-2, 2.0**10, 2.0**45
_FAINT, _LIFT = 2.0**-20, 2.0**10  # solvers drop fainter entries, so the row is lifted a little
_MILD_FACTORS = 2.0**-20, 2.0**6
_FAR_ORIGIN = 1e4
_WORTH_REDUCING = 1e5
_NOISE = 1e-14  # of a row's largest continuous coefficient


@dataclass(frozen=True, eq=False)
class Conditioning:
    form: LinearForm
    lower: Floats
    upper: Floats
    units: Floats  # a solver's column is the user's divided by this
    origins: Floats  # or, for an integer whose range lies far from zero, less this
    row_factors: Floats  # a solver's row is the user's times this
    slack: Floats  # by how much each row may be violated, in the user's units
    spreads: Floats  # each row's largest coefficient over its smallest
    integer_spreads: Floats  # its largest integer's coefficient, over the row's unit
    is_tightened: bool

    @property
    def is_scaled(self) -> bool:
        return bool(self.needs_scaling or (self.row_factors != 1).any())

    @property
    def needs_scaling(self) -> bool:
        """Whether a solver that gets the rows as they are may go wrong."""
        mild = np.clip(self.row_factors, *_MILD_FACTORS) == self.row_factors
        return bool((self.units != 1).any() or self.origins.any() or not mild.all())


class _Sizes(NamedTuple):
    """Of each row's coefficients. Zero stands for no such coefficient."""

    least: Floats
    largest: Floats
    continuous: Floats  # the largest
    least_integer: Floats
    largest_integer: Floats

    @property
    def unit(self) -> Floats:
        """What a row's violations are measured in: integers add up exactly, the others not."""
        return np.where(self.continuous, self.continuous, np.where(self.least, self.least, 1.0))

    @property
    def integer_spreads(self) -> Floats:
        return self.largest_integer / np.minimum(
            self.unit, np.where(self.least_integer, self.least_integer, inf)
        )


def condition(form: LinearForm, lower: Floats, upper: Floats, integer: Bools) -> Conditioning:
    lower, upper = finite_or_infinite(lower), finite_or_infinite(upper)
    form = without_fixed(with_infinite_sides(form), lower, upper)
    units = column_units(form, lower, upper, integer)
    sizes = _sizes(form.matrix, units, integer)
    wide = sizes.integer_spreads > _WORTH_REDUCING
    far = integer & (is_far(lower) | is_far(upper))
    if is_tightened := bool(wide.any() or far.any()):
        needed = integer.copy()
        needed[form.matrix[np.flatnonzero(wide)].indices] = True
        bounds = propagated(form, lower, upper, integer)
        lower, upper = np.where(needed, bounds, [lower, upper])
        form = reduced(without_fixed(form, lower, upper), wide, lower, upper, integer)
        sizes = _sizes(form.matrix, units, integer)
    factors = _row_factors(sizes)
    nearest = np.clip(0, lower, upper) * (lower < upper)
    return Conditioning(
        form,
        lower,
        upper,
        units,
        np.where(integer & (np.abs(nearest) > _FAR_ORIGIN), nearest, 0.0),
        factors,
        slack=_slack(sizes, factors, finest_unit(sizes.unit, form.row_lower, form.row_upper)),
        spreads=sizes.largest / np.where(sizes.least, sizes.least, 1.0),
        integer_spreads=sizes.integer_spreads,
        is_tightened=is_tightened,
    )


def row_scaling(matrix: sparse.csr_array, units: Floats, integer: Bools) -> tuple[Floats, Floats]:
    """The `row_factors` and the `slack` of further rows, which may be caps on a lattice."""
    sizes = _sizes(matrix, units, integer)
    factors = np.maximum(_row_factors(sizes), sizes.continuous == 0)
    return factors, _slack(sizes, factors, sizes.unit)


def finest_unit(unit: Floats, lower: Floats, upper: Floats) -> Floats:
    """A side counts too, unless it is noise: `1 <= 1e10 * y` does not hold at y = 0."""
    sides = np.abs([lower, upper])
    return np.minimum(unit, np.where(sides > _NOISE * unit, sides, inf).min(axis=0))


def _slack(sizes: _Sizes, factors: Floats, unit: Floats) -> Floats:
    exact = np.minimum(unit, 1.0)
    return tolerances.FEASIBILITY * np.where(sizes.continuous, 1 / factors, exact)


def is_far(bounds: Floats) -> Bools:
    return (np.abs(bounds) > tolerances.FAR_BOUND) & np.isfinite(bounds)


def finite_or_infinite(bounds: Floats) -> Floats:
    huge = (np.abs(bounds) >= tolerances.INFINITE) & np.isfinite(bounds)
    return np.where(huge, np.copysign(inf, bounds), bounds) if huge.any() else bounds


def with_infinite_sides(form: LinearForm) -> LinearForm:
    """A side of 1e20 stands for none, unless the row's own coefficients are of that order."""
    sides = np.array([-form.row_lower, form.row_upper])
    huge = (sides >= tolerances.INFINITE) & np.isfinite(sides)
    if not huge.any():
        return form
    largest = abs(form.matrix).max(axis=1).toarray() if form.matrix.nnz else 0.0
    sides[huge & (sides >= tolerances.LATTICE_COEFFICIENT * largest)] = inf
    return replace(form, row_lower=-sides[0], row_upper=sides[1])


def without_fixed(form: LinearForm, lower: Floats, upper: Floats) -> LinearForm:
    """Variables with equal bounds become constants. Their columns stay, and are empty."""
    fixed = lower == upper
    if not fixed.any():
        return form
    values, matrix = np.where(fixed, lower, 0.0), form.matrix.copy()
    matrix.data[fixed[matrix.indices]] = 0.0
    matrix.eliminate_zeros()
    sides = np.array([form.row_lower, form.row_upper]) - form.matrix @ values
    # A row that has nothing left is judged here, against the terms that it had.
    allowed = tolerances.VERTEX * (abs(form.matrix) @ np.abs(values))
    emptied = (np.diff(matrix.indptr) == 0) & (np.diff(form.matrix.indptr) > 0) & np.isfinite(sides)
    sides = np.where(emptied, np.sign(sides) * (np.abs(sides) > allowed), sides)
    return LinearForm(form.costs * ~fixed, form.constants + form.costs @ values, matrix, *sides)


def _sizes(matrix: sparse.csr_array, units: Floats, integer: Bools) -> _Sizes:
    count = matrix.shape[0]
    rows = np.repeat(np.arange(count), np.diff(matrix.indptr))
    sizes, whole = np.abs(matrix.data) * units[matrix.indices], integer[matrix.indices]

    def largest(chosen: Bools) -> Floats:
        return largest_by(rows[chosen], sizes[chosen], count, 0.0)

    def least(chosen: Bools) -> Floats:
        return np.nan_to_num(-largest_by(rows[chosen], -sizes[chosen], count), posinf=0.0)

    continuous, of_integers = largest(~whole), largest(whole)
    telling = sizes > np.where(whole, 0.0, _NOISE * continuous[rows])
    both = np.maximum(continuous, of_integers)
    return _Sizes(least(telling), both, continuous, least(whole & telling), of_integers)


def _row_factors(sizes: _Sizes) -> Floats:
    unit, least = sizes.unit, np.where(sizes.least, sizes.least, 1.0)
    factors = np.where(unit < _SMALL, 1 / unit, 1.0)
    factors = np.where(least > _LARGE, 1 / least, factors)
    lift = np.clip(_FAINT / (least * factors), 1.0, np.maximum(_LIFT / (unit * factors), 1.0))
    factors = np.minimum(factors * lift, _LARGEST / np.where(sizes.largest, sizes.largest, 1.0))
    # Solvers look for whole ratios in a row of integers, so its least coefficient becomes just 1.
    return np.where(sizes.continuous, 2 ** np.rint(np.log2(factors)), factors)


class Strain(NamedTuple):
    """How many times beyond what a solver is trusted with a model is, and a sentence on where."""

    excess: float = 0.0
    cause: str = ""


def strain_of(spreads: Floats, trusted: float, parts: Sequence[Any]) -> Strain:
    if spreads.max(initial=0) <= trusted:
        return Strain()
    worst = int(spreads.argmax())
    name = f"'{parts[worst].name}'" if len(parts) == len(spreads) else f"row {worst}"
    return Strain(
        float(spreads[worst] / trusted),
        f"The coefficients of {name} span a factor of {spreads[worst]:.0e}, more than a solver "
        "can be trusted with. Bound its variables, or use a smaller big-M or fewer digits.",
    )
