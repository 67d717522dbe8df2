"""Proves a problem convex: quadratics by their matrices, and the rest by composition rules."""

from collections.abc import Iterator
from enum import IntEnum
from math import inf, isnan, log
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from pyomo.core import expr as nodes

from pyomo_moo.derivatives import curvature
from pyomo_moo.derivatives.checking import check
from pyomo_moo.derivatives.curvature import Shape, is_semidefinite
from pyomo_moo.derivatives.extremes import read_extreme
from pyomo_moo.derivatives.quadratic import ONE, Affine, Gatherer, Quadratic
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.linear import bound_value
from pyomo_moo.problem.problem import Problem


class Convexity(IntEnum):
    """Of the problem with any integers relaxed."""

    UNKNOWN = 0
    CONVEX = 1
    QUADRATIC = 2  # convex, with quadratic objectives, and with linear rows in the user's model


_known: WeakKeyDictionary[Problem, Convexity] = WeakKeyDictionary()


def convexity(problem: Problem) -> Convexity:
    if problem not in _known:
        try:
            _known[problem] = _Prover(problem).prove()
        except RecursionError:  # nested too deeply, or definitions in a circle
            _known[problem] = Convexity.UNKNOWN
    return _known[problem]


def convexity_with_block(auxiliary: Auxiliary) -> Convexity:
    """Our blocks only ever press an objective down, but some have terms of the user's too."""
    problem = auxiliary.problem
    if not convexity(problem):
        return Convexity.UNKNOWN
    gatherer = Gatherer([*problem.variables, *auxiliary.variables, *auxiliary.block.f.values()])
    parts = [auxiliary.objective.expr, *(row.to_bounded_expression()[1] for row in auxiliary.rows)]
    plain = all(gatherer.affine(part) is not None for part in parts)
    return convexity(problem) if plain else Convexity.UNKNOWN


def is_affine(problem: Problem) -> list[bool]:
    """For each objective."""
    gatherer = Gatherer(problem.variables)
    return [gatherer.affine(criterion.expression) is not None for criterion in problem.objectives]


class _Prover:
    """A variable that a nonlinear equality defines, as in `risk == ...`, stands for that side."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._lower, self._upper = problem.lower.tolist(), problem.upper.tolist()
        self._definitions: dict[int, Any] = {}
        self._gatherer = Gatherer(problem.variables, self._definitions)
        self._column = self._gatherer.column
        self._shapes: dict[int, tuple[Any, Shape]] = {}
        self._quadratic = True

    def prove(self) -> Convexity:
        problem = self._problem
        conditions = list(self._conditions())
        if not all(self._shape(c.expression).times(c.sign).convex for c in problem.objectives):
            return Convexity.UNKNOWN
        quadratic = self._quadratic
        for lower, body, upper, own in conditions:
            check()
            shape = self._shape(body)
            above = shape.convex or shape.high <= upper
            below = shape.concave or shape.low >= lower
            if not (above and below):
                return Convexity.UNKNOWN
            quadratic &= shape.affine or not own
        return Convexity.QUADRATIC if quadratic else Convexity.CONVEX

    def _conditions(self) -> Iterator[tuple[float, Any, float, bool]]:
        """The rows, and the bounds of defined variables; each with whether it is the user's."""
        problem, gatherer = self._problem, self._gatherer
        defined = []
        for row in problem.constraints:
            sides = row.expr.args if isinstance(row.expr, nodes.EqualityExpression) else ()
            for variable, other in zip(sides, sides[::-1], strict=True):
                free = id(variable) in self._column and id(variable) not in self._definitions
                if free and gatherer.affine(other) is None:
                    self._definitions[id(variable)] = other
                    defined.append(variable)
                    break
            else:
                lower, body, upper = row.to_bounded_expression()
                own = problem.additions is None or row.parent_block() is not problem.additions
                yield bound_value(lower, -inf, row), body, bound_value(upper, inf, row), own
        for variable in defined:
            j = self._column.pop(id(variable))
            yield self._lower[j], variable, self._upper[j], True

    def _shape(self, node: Any) -> Shape:
        if id(node) not in self._shapes:
            form, rest = self._gatherer.split(node)
            self._quadratic &= not rest
            parts = [self._operation(inner).times(factor) for factor, inner in rest]
            shape = curvature.total([self._of_form(form), *parts])
            if shape.low == shape.high:  # such as a function of fixed variables
                shape = curvature.constant(shape.low)
            self._shapes[id(node)] = node, Shape() if isnan(shape.low) else shape
        return self._shapes[id(node)][1]

    def _of_affine(self, affine: Affine) -> Shape:
        low = high = affine.get(ONE, 0.0)
        varies = False
        for j, factor in affine.items():
            if j != ONE and factor:
                ends = factor * self._lower[j], factor * self._upper[j]
                low, high, varies = low + min(ends), high + max(ends), True
        return Shape(True, True, low, high) if varies else curvature.constant(low)

    def _of_form(self, form: Quadratic) -> Shape:
        affine = self._of_affine(form.affine)
        if form.is_affine:
            return affine
        if len(form.factors) == 1 and not (form.products or any(form.affine.values())):
            pair = (self._of_affine({side[0]: 1.0}) for side in (form.firsts, form.seconds))
            if form.firsts != form.seconds:
                return curvature.product(*pair).times(form.factors[0])
        if form.firsts == form.seconds and all(a is b for _, a, b in form.products):
            bases = [({j: 1.0}, f) for j, f in zip(form.firsts, form.factors, strict=True)]
            bases += [(a, factor) for factor, a, _ in form.products]
            squares = [curvature.power(self._of_affine(a), 2).times(factor) for a, factor in bases]
            if (shape := curvature.total([affine, *squares])).convex or shape.concave:
                return shape
        for sign in 1, -1:
            if is_semidefinite(sign * form.matrix[:-1, :-1]):
                if is_semidefinite(sign * form.matrix):
                    return Shape(convex=True, low=0.0, square=True).times(sign)
                return Shape(convex=True).times(sign)
        return Shape()

    def _operation(self, node: Any) -> Shape:
        if not node.is_expression_type():
            return self._shape(self._definitions[id(node)])
        if extreme := read_extreme(node):
            parts = [self._shape(term) for term in extreme[1]]
            return curvature.largest(parts) if extreme[0] else curvature.smallest(parts)
        if isinstance(node, nodes.UnaryFunctionExpression):
            rule = curvature.FUNCTIONS.get(node.getname())
            return rule(self._shape(node.args[0])) if rule else Shape()
        if isinstance(node, nodes.ProductExpression):
            return self._entropy(*node.args) or curvature.product(*map(self._shape, node.args))
        if isinstance(node, nodes.DivisionExpression):
            return curvature.quotient(*map(self._shape, node.args))
        if isinstance(node, nodes.PowExpression):
            base, exponent = map(self._gatherer.constant, node.args)
            if exponent is not None and np.isfinite(exponent):
                return curvature.power(self._shape(node.args[0]), exponent)
            if base is not None and base > 0:
                return curvature.exponential(self._shape(node.args[1]).times(log(base)))
        return Shape()

    def _entropy(self, left: Any, right: Any) -> Shape | None:
        """For `a * log(b)`, where `a` is a multiple of the affine `b`."""
        for outer, inner in (left, right), (right, left):
            if isinstance(inner, nodes.UnaryFunctionExpression) and inner.getname() == "log":
                a, b = self._gatherer.affine(outer), self._gatherer.affine(inner.args[0])
                if a and b and a.keys() == b.keys() and all(b.values()):
                    ratios = {a[j] / b[j] for j in a}
                    if len(ratios) == 1:
                        return Shape(convex=True).times(ratios.pop())
        return None
