"""Evaluates an expression of one variable in long decimals, leaving the variable alone.

The search compares neighbours. In floats their difference drowns near a minimum, on a fine
grid or beside a large constant, and a unimodal objective would look flat or ragged.
"""

from collections.abc import Callable
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from math import isfinite
from typing import Any

from pyomo.core import value
from pyomo.core.expr import (
    Expr_ifExpression,
    ExternalFunctionExpression,
    PowExpression,
    UnaryFunctionExpression,
)
from pyomo.core.expr.numvalue import is_fixed
from pyomo.core.expr.visitor import StreamBasedExpressionVisitor

Function = Callable[[Decimal], Any]

# No traps, so that a pole is infinite. The spare digits absorb rounding, so ties stay ties.
_WORKING = Context(prec=70, traps=[])
_COMPARED = Context(prec=55, traps=[])
_EXACT: dict[str, Function] = {
    "abs": abs,
    "exp": Decimal.exp,
    "log": Decimal.ln,
    "log10": Decimal.log10,
    "sqrt": Decimal.sqrt,
    "floor": lambda x: x.to_integral_value("ROUND_FLOOR"),
    "ceil": lambda x: x.to_integral_value("ROUND_CEILING"),
}


def meant(number: Any) -> Fraction:
    """The fraction that a float stands for: a tenth for 0.1, a third for 1/3."""
    if isinstance(number, int):
        return Fraction(number)
    simple = Fraction(float(number)).limit_denominator(10**4)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def compile_precisely(expression: Any, variable: Any) -> Callable[[Any], Decimal]:
    def leaf(_parent: Any, child: Any, _index: int) -> tuple[bool, Function | None]:
        if child is variable:
            return False, lambda x: x
        if hasattr(child, "is_expression_type") and child.is_expression_type():
            return True, None
        constant = _constant(value(child)) if is_fixed(child) else Decimal(0)  # times zero
        return False, lambda _: constant

    def start(root: Any) -> tuple[bool, Function | None]:
        return leaf(None, root, 0)

    visitor = StreamBasedExpressionVisitor(initializeWalker=start, beforeChild=leaf, exitNode=_node)
    function = visitor.walk_expression(expression)

    def evaluate(x: Any) -> Decimal:
        with localcontext(_WORKING):
            return _COMPARED.plus(function(Decimal(repr(x))))

    return evaluate


def _constant(number: Any) -> Any:
    if isinstance(number, str):  # an argument of an external function
        return number
    if not isfinite(number):
        return Decimal(float(number))
    fraction = meant(number)
    return _WORKING.divide(fraction.numerator, fraction.denominator)


def _node(node: Any, parts: list[Function]) -> Function:
    if isinstance(node, Expr_ifExpression):
        condition, then, otherwise = parts
        return lambda x: then(x) if condition(x) else otherwise(x)
    if isinstance(node, UnaryFunctionExpression) and node.getname() in _EXACT:
        operation, (argument,) = _EXACT[node.getname()], parts
        return lambda x: operation(argument(x))
    apply = node._apply_operation
    if isinstance(node, UnaryFunctionExpression | ExternalFunctionExpression):
        return lambda x: Decimal(apply([_plain(part(x)) for part in parts]))
    if isinstance(node, PowExpression):
        base, exponent = parts
        return lambda x: base(x) ** power if (power := exponent(x)) else Decimal(1)  # 0 ** 0
    return lambda x: apply([part(x) for part in parts])


def _plain(argument: Any) -> Any:
    return float(argument) if isinstance(argument, Decimal) else argument
