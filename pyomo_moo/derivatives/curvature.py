"""The rules by which a function of convex and concave arguments is convex or concave.

They are those of disciplined convex programming (Grant, Boyd and Ye, 2006), with the signs of
the arguments taken from intervals. A function counts as convex if it is so on its domain.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pyomo_moo import tolerances

_DENSE = 1500  # columns


class Shape(NamedTuple):
    """What is known of an expression. An affine one is both convex and concave."""

    convex: bool = False
    concave: bool = False
    low: float = -inf
    high: float = inf
    square: bool = False  # its square root is convex
    exponential: bool = False  # its logarithm is convex
    monomial: bool = False  # a product of powers of positive concave terms

    @property
    def affine(self) -> bool:
        return self.convex and self.concave

    @property
    def log_concave(self) -> bool:
        return self.monomial or (self.concave and self.low >= 0)

    def times(self, factor: float) -> Shape:
        if factor > 0:
            return self._replace(low=factor * self.low, high=factor * self.high)
        if factor < 0:
            return Shape(self.concave, self.convex, factor * self.high, factor * self.low)
        return constant(0.0) if factor == 0 else Shape()


def constant(number: float) -> Shape:
    return Shape(True, True, number, number, number >= 0, number >= 0)


def total(parts: Sequence[Shape]) -> Shape:
    parts = [part for part in parts if part != constant(0.0)] or parts
    if len(parts) == 1:
        return parts[0]
    convex, concave, low, high, square, exponential, _ = zip(*parts, strict=True)
    return Shape(all(convex), all(concave), sum(low), sum(high), all(square), all(exponential))


def largest(parts: Sequence[Shape]) -> Shape:
    convex, _, low, high, square, exponential, _ = zip(*parts, strict=True)
    return Shape(all(convex), False, max(low), max(high), all(square), all(exponential))


def smallest(parts: Sequence[Shape]) -> Shape:
    return largest([part.times(-1) for part in parts]).times(-1)


def absolute(a: Shape) -> Shape:
    if a.low >= 0 or a.high <= 0:
        return a if a.low >= 0 else a.times(-1)
    return Shape(a.affine, False, 0.0, max(-a.low, a.high))


def power(a: Shape, p: float) -> Shape:
    if p in (0, 1):
        return a if p else constant(1.0)
    if p % 2 == 0 and (p > 0 or a.high <= 0):
        a = absolute(a)
    elif p % 2 == 1 and a.high <= 0 and a.low < 0:
        return power(a.times(-1), p).times(-1)
    if a.low < 0 and (p % 1 == 0 or not a.concave):  # otherwise the domain is convex
        return Shape()
    low, high = sorted(_ends(lambda t: np.power(max(t, 0.0), p), a))
    if p < 0:
        convex = a.concave or a.log_concave
        return Shape(convex, False, low, high, convex, convex)
    if p < 1:
        return Shape(a.square and p >= 0.5, a.concave, low, high, monomial=a.log_concave)
    square = a.square or (a.convex and p >= 2)
    return Shape(a.convex, False, low, high, square, monomial=a.log_concave)


def exponential(a: Shape) -> Shape:
    return Shape(a.convex, False, *_ends(np.exp, a), a.convex, a.convex)


def logarithm(a: Shape) -> Shape:
    return Shape(a.exponential, a.concave, *_ends(lambda t: np.log(max(t, 0.0)), a))


def product(a: Shape, b: Shape) -> Shape:
    for one, other in (a, b), (b, a):
        if one.affine and one.low == one.high:
            return other.times(one.low)
    ends = [s * t if s and t else 0.0 for s in (a.low, a.high) for t in (b.low, b.high)]
    convex = a.exponential and b.exponential
    return Shape(
        convex, False, min(ends), max(ends), convex, convex, a.log_concave and b.log_concave
    )


def quotient(a: Shape, b: Shape) -> Shape:
    shape = product(a, power(b, -1))
    return shape._replace(convex=shape.convex or (a.square and b.concave and b.low >= 0))


def _ends(function: Callable[[float], float], a: Shape) -> tuple[float, float]:
    with np.errstate(all="ignore"):
        return float(function(a.low)), float(function(a.high))


FUNCTIONS: dict[str, Callable[[Shape], Shape]] = {
    "abs": absolute,
    "exp": exponential,
    "log": logarithm,
    "log10": lambda a: logarithm(a).times(1 / np.log(10)),
    "sqrt": lambda a: power(a, 0.5),
    "cosh": lambda a: Shape(absolute(a).convex, False, 1.0),
    "sin": lambda a: Shape(low=-1.0, high=1.0),
    "cos": lambda a: Shape(low=-1.0, high=1.0),
}


def is_semidefinite(matrix: sparse.csr_array) -> bool:
    """To within rounding, in whatever units the columns are."""
    matrix = matrix.copy()
    matrix.eliminate_zeros()
    used = np.flatnonzero(np.diff(matrix.indptr))
    diagonal = matrix.diagonal()[used]
    if not ((diagonal > 0).all() and np.isfinite(matrix.data).all()):
        return False
    if matrix.nnz == len(used):
        return True
    unit = sparse.diags_array(diagonal**-0.5)
    shifted = unit @ matrix[used][:, used] @ unit
    shifted += 100 * tolerances.NOISE * sparse.eye_array(len(used))
    try:
        if len(used) <= _DENSE or shifted.nnz > 0.1 * len(used) ** 2:
            np.linalg.cholesky(shifted.toarray())
            return True
        factors = splu(shifted.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    except (np.linalg.LinAlgError, RuntimeError):
        return False
    return np.array_equal(factors.perm_r, factors.perm_c) and bool(factors.U.diagonal().min() > 0)
