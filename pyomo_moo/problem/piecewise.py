"""The largest and the smallest of Pyomo expressions, which Python's `max` and `min` refuse.

Both are written with `Expr_if`, which Pyomo's writers take; they refuse `MaxExpression`.
"""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from pyomo.core.expr import Expr_if

from pyomo_moo.errors import InputError


def maximum(*terms: Any) -> Any:
    """The largest of several expressions, or of one iterable or indexed component of them."""
    return _extreme(_read_terms(terms, "maximum"), largest=True)


def minimum(*terms: Any) -> Any:
    """The smallest of several expressions, or of one iterable or indexed component of them."""
    return _extreme(_read_terms(terms, "minimum"), largest=False)


def _extreme(terms: Sequence[Any], largest: bool) -> Any:
    if len(terms) == 1:
        return terms[0]
    # Each half appears twice, so a chain would grow exponentially where a tree is quadratic.
    half = len(terms) // 2
    a, b = _extreme(terms[:half], largest), _extreme(terms[half:], largest)
    if isinstance(a, Real) and isinstance(b, Real):
        return max(a, b) if largest else min(a, b)
    return Expr_if(a >= b, a, b) if largest else Expr_if(a <= b, a, b)


def _read_terms(terms: tuple[Any, ...], function: str) -> list[Any]:
    if len(terms) == 1 and not _is_term(terms[0]) and hasattr(terms[0], "__iter__"):
        # Iterating over an indexed component or a mapping would give its indices.
        values = getattr(terms[0], "values", None)
        terms = tuple(values() if callable(values) else terms[0])
    if not terms:
        raise InputError(f"moo.{function} needs at least one term.")
    for term in terms:
        if not _is_term(term):
            raise InputError(
                f"moo.{function} takes numbers and numeric Pyomo expressions, not '{term}'."
            )
    # NumPy's scalars would turn a comparison into an array operation.
    return [
        term.item() if isinstance(term, Real) and hasattr(term, "item") else term for term in terms
    ]


def _is_term(term: Any) -> bool:
    if isinstance(term, Real):
        return True
    return hasattr(term, "is_numeric_type") and term.is_numeric_type() and not term.is_indexed()
