"""Takes the quadratic part out of an expression as matrices, in one walk."""

from collections.abc import Container, Sequence
from functools import cached_property
from math import nan
from typing import Any

import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.core import value
from scipy import sparse

from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.checking import check

ONE = -1  # the column that stands for the constant 1
_TERMS_A_CHECK = 20_000
_PRODUCT, _MONOMIAL = nodes.ProductExpression, nodes.MonomialTermExpression

# Coefficients by column.
Affine = dict[int, float]


class Quadratic:
    """A sum of `affine`, of products of two columns, and of products of two affine functions.

    The last stay apart, since multiplying out a sum of squares is slow and loses digits.
    """

    def __init__(self, width: int) -> None:
        self.width = width
        self.affine: Affine = {}
        self.firsts: list[int] = []
        self.seconds: list[int] = []
        self.factors: list[float] = []
        self.products: list[tuple[float, Affine, Affine]] = []

    @property
    def is_affine(self) -> bool:
        return not (self.factors or self.products)

    @property
    def entries(self) -> int:
        return len(self.factors) + sum(len(a) + len(b) for _, a, b in self.products)

    @property
    def columns(self) -> set[int]:
        """Those in a product."""
        return {*self.firsts, *self.seconds}.union(*(a.keys() | b for _, a, b in self.products))

    @cached_property
    def sides(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """`A` and `B`, for which the sum is `(A @ z) @ (B @ z)` at `z = (x, 1)`."""
        size = self.width + 1
        direct = sparse.csr_array((self.factors, (self.firsts, self.seconds)), shape=(size, size))
        used = np.flatnonzero(np.diff(direct.indptr))
        factors, left, right = zip((1.0, {ONE: 1.0}, self.affine), *self.products, strict=True)
        weights = sparse.diags_array(np.array(factors))
        return (
            sparse.vstack(
                [sparse.eye_array(size).tocsr()[used], weights @ self._rows(left)], "csr"
            ),
            sparse.vstack([direct[used], self._rows(right)], "csr"),
        )

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """The symmetric `M` for which the sum is `z @ M @ z / 2`. It holds the Hessian."""
        left, right = self.sides
        dense = left.nnz > 0.1 * np.prod(left.shape)
        half = sparse.csr_array(left.T.toarray() @ right.toarray() if dense else left.T @ right)
        return (half + half.T).tocsr()

    def _rows(self, rows: tuple[Affine, ...]) -> sparse.csr_array:
        columns = np.array([j for row in rows for j in row], int) % (self.width + 1)
        data: Floats = np.array([entry for row in rows for entry in row.values()], float)
        starts = np.cumsum([0, *map(len, rows)])
        return sparse.csr_array((data, columns, starts), shape=(len(rows), self.width + 1))


class Gatherer:
    """Leaves other than `variables` count as constants, unless their `id` is in `opaque`."""

    def __init__(self, variables: Sequence[Any], opaque: Container[int] = ()) -> None:
        self.column = {id(variable): j for j, variable in enumerate(variables)}
        self._width, self._opaque = len(variables), opaque

    def split(self, root: Any) -> tuple[Quadratic, list[tuple[float, Any]]]:
        """The quadratic part, and the other summands with their factors."""
        form = Quadratic(self._width)
        rest = []
        for count, (factor, node) in enumerate(self._summands(root, form.affine), start=1):
            if not self._add_product(form, factor, node):
                rest.append((factor, node))
            if not count % _TERMS_A_CHECK:
                check()
        return form, rest

    def affine(self, root: Any) -> Affine | None:
        found: Affine = {}
        return None if next(self._summands(root, found), None) else found

    def _summands(self, root: Any, affine: Affine) -> Any:
        """Adds the affine summands to `affine`, and yields the others with their factors."""
        column, stack = self.column, [(1.0, iter((root,)))]
        while stack:
            factor, children = stack[-1]
            for node in children:
                if (
                    node.__class__ is _PRODUCT
                    and (pair := node.args)[0].__class__ is _MONOMIAL
                    and id(pair[1]) in column
                    and id(pair[0].args[1]) in column
                ):
                    yield factor, node  # the commonest term of a large quadratic
                elif (j := column.get(id(node))) is not None:
                    affine[j] = affine.get(j, 0.0) + factor
                elif (number := self.constant(node)) is not None:
                    affine[ONE] = affine.get(ONE, 0.0) + factor * number
                elif (inner := self._scaled(node)) is None:
                    yield factor, node
                else:
                    stack.append((factor * inner[0], iter(inner[1])))
                    break
            else:
                stack.pop()

    def constant(self, node: Any) -> float | None:
        if node.__class__ in native_types:
            return nan if node is None or node.__class__ is str else float(node)
        if node.is_potentially_variable() and (
            node.is_expression_type() or id(node) in self.column or id(node) in self._opaque
        ):
            return None
        try:
            return float(value(node))
        except (ValueError, ArithmeticError, TypeError):
            return nan

    def _scaled(self, node: Any) -> tuple[float, Any] | None:
        """If the node is a constant times a sum: that constant, and the summands."""
        if isinstance(node, nodes.ProductExpression):
            left, right = node.args
            if (number := self.constant(left)) is not None:
                return number, (right,)
            return None if (number := self.constant(right)) is None else (number, (left,))
        if isinstance(node, nodes.SumExpression) or node.is_named_expression_type():
            return 1.0, node.args
        if isinstance(node, nodes.NegationExpression):
            return -1.0, node.args
        if isinstance(node, nodes.DivisionExpression) and (number := self.constant(node.args[1])):
            return 1 / number, node.args[:1]
        return None

    def _add_product(self, form: Quadratic, factor: float, node: Any) -> bool:
        if isinstance(node, nodes.ProductExpression):
            left, right = node.args
            if left.__class__ is _MONOMIAL:  # as in `S[i, j] * x[i] * x[j]`
                i, j = self.column.get(id(left.args[1])), self.column.get(id(right))
                if i is not None and j is not None:
                    number = self.constant(left.args[0])
                    return _add_pair(form, i, j, factor * (nan if number is None else number))
            first = self.affine(left)
            second = None if first is None else self.affine(right)
        elif isinstance(node, nodes.PowExpression) and self.constant(node.args[1]) == 2:
            first = second = self.affine(node.args[0])
        else:
            return False
        if first is None or second is None:
            return False
        if len(first) == len(second) == 1 and ONE not in first and ONE not in second:
            [(i, a)], [(j, b)] = first.items(), second.items()
            return _add_pair(form, i, j, factor * a * b)
        form.products.append((factor, first, second))
        return True


def _add_pair(form: Quadratic, i: int, j: int, factor: float) -> bool:
    form.firsts.append(i)
    form.seconds.append(j)
    form.factors.append(factor)
    return True
