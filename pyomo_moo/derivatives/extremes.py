"""Recognises the largest or the smallest of some terms, which `moo.maximum` writes as a branch."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from pyomo.core.expr import Expr_ifExpression, InequalityExpression
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression


def read_extreme(node: Any) -> tuple[bool, Sequence[Any]] | None:
    """If `node` is the largest (True) or the smallest (False) of some terms: which, and those."""
    if isinstance(node, MaxExpression | MinExpression):
        return isinstance(node, MaxExpression), node.args
    if isinstance(node, Expr_ifExpression) and isinstance(node.args[0], InequalityExpression):
        (lesser, greater), branches = node.args[0].args, node.args[1:]
        for largest, order in (True, (greater, lesser)), (False, (lesser, greater)):
            if all(map(_is_same, branches, order)):
                return largest, branches
    return None


def _is_same(a: Any, b: Any) -> bool:
    return a is b or (isinstance(a, Real) and isinstance(b, Real) and a == b)
