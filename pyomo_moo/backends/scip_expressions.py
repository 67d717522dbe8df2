"""Translates Pyomo expressions to SCIP's."""

from collections.abc import Callable, Mapping
from functools import reduce
from math import log
from typing import Any

import pyscipopt as scip
from pyomo.common.errors import InfeasibleConstraintException, IntervalException
from pyomo.common.numeric_types import native_types
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import expr as nodes
from pyomo.core import value
from pyscipopt.scip import Expr, buildGenExprObj

from pyomo_moo.derivatives.checking import check
from pyomo_moo.derivatives.extremes import read_extreme
from pyomo_moo.errors import ModelError

_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    **{name: getattr(scip, name) for name in ("exp", "log", "sqrt", "sin", "cos")},
    "abs": abs,
    "log10": lambda a: scip.log(a) / log(10),
    "sinh": lambda a: (scip.exp(a) - scip.exp(-a)) / 2,
    "cosh": lambda a: (scip.exp(a) + scip.exp(-a)) / 2,
    "tanh": lambda a: 1 - 2 / (scip.exp(2 * a) + 1),
}
_STRICT = 1e-5  # by this much a strict inequality must hold, to be clear of SCIP's tolerance
_NODES_A_CHECK = 5000


class Unsupported(ModelError):
    """SCIP cannot take an operation."""


class ScipTranslator:
    """`known` has the terms of leaves, and of nodes already translated, by their `id`."""

    def __init__(self, model: Any, known: Mapping[int, Any]) -> None:
        self._model, self.known = model, dict(known)
        self._seen: list[Any] = []  # kept alive, since they are known by `id`
        self._in_branch = False

    def __call__(self, node: Any) -> Any:
        if node.__class__ in native_types:
            return float(node)
        if id(node) not in self.known:
            is_leaf = not node.is_expression_type()
            term = float(value(node, exception=False) or 0) if is_leaf else self._operation(node)
            self.known[id(node)] = term
            self._seen.append(node)
            if not len(self._seen) % _NODES_A_CHECK:
                check()
        return self.known[id(node)]

    def _operation(self, node: Any) -> Any:
        if node.is_named_expression_type():
            return self(node.args[0])
        if extreme := read_extreme(node):
            sign = 1 if extreme[0] else -1
            return reduce(lambda a, b: (a + b + sign * abs(a - b)) / 2, map(self, extreme[1]))
        if isinstance(node, nodes.Expr_ifExpression):
            return self._branch(*node.args)
        terms = (
            [] if isinstance(node, nodes.ExternalFunctionExpression) else [*map(self, node.args)]
        )
        if terms and all(term.__class__ is float for term in terms):
            return float(node._apply_operation(terms))
        if self._in_branch:
            self._check_domain(node)
        if isinstance(node, nodes.SumExpression):
            polynomial = scip.quicksum(term for term in terms if _degree(term) <= 2)
            return sum((term for term in terms if _degree(term) > 2), polynomial)
        if isinstance(node, nodes.NegationExpression):
            return -terms[0]
        if isinstance(node, nodes.ProductExpression):
            return _times(*terms)
        if isinstance(node, nodes.DivisionExpression):
            return terms[0] / terms[1]
        if isinstance(node, nodes.PowExpression) and (found := _power(*terms)) is not None:
            return found
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in _FUNCTIONS:
            return _FUNCTIONS[node.getname()](terms[0])
        if (verdict := self._condition(node, terms)) is not None:
            return verdict
        raise Unsupported(f"uses '{node.getname()}', which SCIP cannot take")

    def _branch(self, condition: Any, then: Any, otherwise: Any) -> Any:
        holds = self(condition)
        if holds.__class__ is float:
            return self(then if holds else otherwise)
        outer, self._in_branch = self._in_branch, True
        result = _times(holds, self(then)) + _times(1 - holds, self(otherwise))
        self._in_branch = outer
        return result

    def _check_domain(self, node: Any) -> None:
        """SCIP evaluates both branches, and would cut off the plans at which one is undefined."""
        name = node.getname()
        exponent = self(node.args[1]) if name == "pow" else 0.5
        whole = exponent.__class__ is float and exponent % 1 == 0
        if name not in ("log", "log10", "sqrt", "div", "pow") or (whole and exponent >= 0):
            return
        try:
            low, high = compute_bounds_on_expr(node.args[name == "div"])
        except (InfeasibleConstraintException, IntervalException):
            low = high = None
        closed = name == "sqrt" or (name == "pow" and exponent.__class__ is float and exponent > 0)
        negative = (whole or name == "div") and high is not None and high < 0
        if not (negative or (low is not None and (low > 0 or (closed and low == 0)))):
            raise Unsupported("has a branch that is not defined everywhere, which SCIP cannot take")

    def _condition(self, node: Any, terms: list[Any]) -> Any:
        """A term that is 1 where `node` holds, and 0 elsewhere."""
        if isinstance(node, nodes.InequalityExpression):
            return self._compare(terms[0], terms[1], node.strict)
        if isinstance(node, nodes.RangedExpression):
            return _times(*(self._compare(terms[i], terms[i + 1], node.strict[i]) for i in (0, 1)))
        if isinstance(node, nodes.EqualityExpression):
            return self._compare(terms[0], terms[1], False) - self._compare(
                terms[0], terms[1], True
            )
        return None

    def _compare(self, lesser: Any, greater: Any, strict: bool) -> Any:
        if strict:
            return 1 - self._compare(greater, lesser, False)
        if (excess := lesser - greater).__class__ is float:
            return float(excess <= 0)
        holds = self._model.addVar(vtype="B")
        self._model.addCons(_times(holds, excess) <= 0)
        self._model.addCons(_times(1 - holds, excess - _STRICT) >= 0)
        return holds


def _degree(term: Any) -> float:
    return 0 if term.__class__ is float else term.degree() if isinstance(term, Expr) else 3


def _times(a: Any, b: Any) -> Any:
    """pyscipopt multiplies polynomials out, which helps SCIP only up to quadratics."""
    if a.__class__ is float or b.__class__ is float or _degree(a) + _degree(b) <= 2:
        return a * b
    return buildGenExprObj(a) * buildGenExprObj(b)


def _power(base: Any, exponent: Any) -> Any:
    if exponent.__class__ is float:
        return base if exponent == 1 else buildGenExprObj(base) ** exponent if exponent else 1.0
    if base.__class__ is float and base > 0:
        return scip.exp(log(base) * exponent)
    return None
