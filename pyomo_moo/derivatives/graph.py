"""Compiles a translator's expressions and their derivatives, with its quadratics as matrices.

A large quadratic is one symbol in the scalar graph. The chain rule joins its matrices on.
"""

from typing import Any

import casadi
import numpy as np
from scipy import sparse

from pyomo_moo.derivatives.checking import check
from pyomo_moo.derivatives.symbolic import SX, Compiled, Translator

_DENSE_ROW = 50  # entries


class Graph:
    """`x` starts with the translator's own. Functions take `x`, `p` and then any `more`."""

    def __init__(self, translator: Translator, x: SX, p: SX) -> None:
        self._x, self._p = x, p
        self._externals = translator.externals
        self._q = casadi.vertcat(casadi.SX(0, 1), *(symbol for symbol, _ in translator.forms))
        self.z = casadi.vertcat(x, self._q)  # all that varies in a solve
        self.x, self.p = x, p
        if not translator.forms:
            return
        self.x, self.p = casadi.MX.sym("x", x.numel()), casadi.MX.sym("p", p.numel())
        width, size = translator.x.numel(), x.numel()
        ones = casadi.vertcat(self.x[:width], 1)
        values, slopes, self._curvatures = [], [], []
        for _, form in translator.forms:
            check()
            left, right = (casadi.mtimes(_matrix(side), ones) for side in form.sides)
            values.append(casadi.dot(left, right))
            slopes.append(casadi.mtimes(_matrix(form.matrix[:width], (size, width + 1)), ones).T)
            self._curvatures.append(_matrix(sparse.triu(form.matrix[:-1, :-1]), (size, size)))
        self._values, self._slopes = casadi.vertcat(*values), casadi.vertcat(*slopes)

    def values(self, name: str, outputs: list[SX]) -> Compiled:
        return self._compiled(name, self._outer(outputs))

    def gradient(self, f: SX) -> Compiled:
        value, row = self._chained(f, casadi.gradient(f, self.z).T)
        return self._compiled("gradient", [value, casadi.densify(row.T)])

    def jacobian(self, g: SX) -> Compiled:
        return self._compiled("jacobian", self._chained(g, _jacobian(g, self.z)))

    def hessian(self, f: SX, g: SX) -> Compiled:
        """Its upper triangle, for a weight on `f` and multipliers on `g`."""
        more = [casadi.SX.sym("weight"), casadi.SX.sym("multipliers", g.numel())]
        second, first = casadi.hessian(more[0] * f + casadi.dot(more[1], g), self.z)
        if not self._q.numel():
            return self._compiled("hessian", [casadi.triu(second)], more)
        n, outer = self._x.numel(), [casadi.MX.sym("more", symbol.numel()) for symbol in more]
        parts = [casadi.triu(second[:n, :n]), second[:n, n:], second[n:, n:], first[n:]]
        upper, mixed, of_forms, prices = self._outer(parts, more, outer)
        if mixed.nnz() or of_forms.nnz():
            half = casadi.mtimes(mixed + casadi.mtimes(self._slopes.T, of_forms) / 2, self._slopes)
            upper += casadi.triu(half + half.T)
        for k, curvature in enumerate(self._curvatures):
            upper += prices[k] * curvature
        return self._compiled("hessian", [upper], outer)

    def _chained(self, values: SX, slopes: SX) -> list[Any]:
        if not self._q.numel():
            return [values, slopes]
        n = self._x.numel()
        values, direct, of_forms = self._outer([values, slopes[:, :n], slopes[:, n:]])
        return [values, direct + casadi.mtimes(of_forms, self._slopes)]

    def _outer(self, outputs: list[SX], more: Any = (), outer: Any = ()) -> list[Any]:
        if not self._q.numel():
            return outputs
        inner = casadi.Function("inner", [self._x, self._q, self._p, *more], outputs)
        return inner.call([self.x, self._values, self.p, *outer])

    def _compiled(self, name: str, outputs: list[Any], more: Any = ()) -> Compiled:
        check()
        return Compiled(casadi.Function(name, [self.x, self.p, *more], outputs), self._externals)


def _matrix(matrix: Any, shape: tuple[int, int] | None = None) -> Any:
    columns = sparse.csc_array(matrix, copy=True)
    columns.resize(shape or columns.shape)
    columns.sum_duplicates()
    pattern = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.MX(casadi.DM(pattern, columns.data.tolist()))


def _jacobian(g: SX, x: SX) -> SX:
    """Dense rows are taken apart: together with a dense column they cost a sweep each column."""
    counts = np.diff(casadi.jacobian_sparsity(g, x).T.colind())
    parts = [np.flatnonzero(counts <= _DENSE_ROW), np.flatnonzero(counts > _DENSE_ROW)]
    if not all(map(len, parts)):
        return casadi.jacobian(g, x)
    stacked = casadi.vertcat(*(casadi.jacobian(g[part.tolist()], x) for part in parts))
    order = np.argsort(np.concatenate(parts)).tolist()
    return stacked.T[:, order].T
