"""The largest and the smallest of Pyomo expressions, which Python's `max` and `min` refuse.

Both are written with `Expr_if`, which Pyomo's writers take; they refuse `MaxExpression`.
"""

from collections.abc import Sequence
from numbers import Real
from typing import Any

from pyomo.core.expr import Expr_if, NumericValue

from pyomo_moo.errors import InputError


def maximum(*terms: Any) -> NumericValue | float:
    """The largest of several Pyomo expressions, which Python's `max` refuses.

    Parameters
    ----------
    *terms : expressions or numbers
        Or a single iterable, mapping or indexed component that holds them.

    Returns
    -------
    expression or float
        A tree of `Expr_if`, whose size is quadratic in the number of terms. It makes a model
        nonlinear. If all terms are numbers, so is the result.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var([1, 2], initialize={1: 3, 2: -1})
    >>> pyo.value(moo.maximum(model.x[1], model.x[2], 0)), pyo.value(moo.maximum(model.x))
    (3, 3)
    """
    return _extreme(_read_terms(terms, "maximum"), largest=True)


def minimum(*terms: Any) -> NumericValue | float:
    """The smallest of several Pyomo expressions, which Python's `min` refuses.

    Parameters
    ----------
    *terms : expressions or numbers
        Or a single iterable, mapping or indexed component that holds them.

    Returns
    -------
    expression or float
        A tree of `Expr_if`, whose size is quadratic in the number of terms. It makes a model
        nonlinear. If all terms are numbers, so is the result.

    Examples
    --------
    >>> model = pyo.ConcreteModel()
    >>> model.x = pyo.Var([1, 2], initialize={1: 3, 2: -1})
    >>> pyo.value(moo.minimum(model.x[1], model.x[2], 0)), pyo.value(moo.minimum(model.x))
    (-1, -1)
    """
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
