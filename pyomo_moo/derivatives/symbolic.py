"""Translates Pyomo expressions to CasADi's, which have exact sparse derivatives.

A call into CasADi costs far more than the operation that it records. So the walk only notes
each operation, and all those of one kind and depth are then recorded in one call.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import accumulate, chain
from math import nan
from typing import Any

import casadi
import numpy as np
from pyomo.common.numeric_types import native_types
from pyomo.core import expr as nodes
from pyomo.core import value

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import ModelError

SX = Any

_FUNCTIONS = (
    *("exp", "log", "log10", "sqrt", "ceil", "floor"),
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
_ELEMENTWISE: dict[str, Callable[..., SX]] = {
    **{name: getattr(casadi, name) for name in _FUNCTIONS},
    "negate": lambda a: -a,
    "times": casadi.times,
    "divide": casadi.rdivide,
    "power": casadi.power,
    "<": casadi.lt,
    "<=": casadi.le,
    "==": casadi.eq,
    "!=": casadi.ne,
    "not": casadi.logic_not,
}
_KINDS = (
    (nodes.SumExpression, "sum"),
    (nodes.ProductExpression, "times"),
    (nodes.DivisionExpression, "divide"),
    (nodes.PowExpression, "power"),
    (nodes.NegationExpression, "negate"),
    (nodes.AbsExpression, "absolute"),
    (nodes.Expr_ifExpression, "branch"),
    (nodes.numeric_expr.MaxExpression, "maximum"),
    (nodes.numeric_expr.MinExpression, "minimum"),
    (nodes.EqualityExpression, "=="),
    (nodes.NotEqualExpression, "!="),
    (nodes.NotExpression, "not"),
    (nodes.AndExpression, "_all"),
    (nodes.OrExpression, "_any"),
)

# An int is a place in the pool of CasADi expressions; a float is a constant.
Term = int | float


class Compiled:
    """Calls a CasADi function on NumPy arrays, sparing CasADi's slow conversions."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self.buffer, self._evaluate = function.buffer()
        self._inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self._outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for i, array in enumerate(self._inputs):
            self.buffer.set_arg(i, array.data)
        for i, array in enumerate(self._outputs):
            self.buffer.set_res(i, array.data)

    def __call__(self, *arguments: Any) -> list[Floats]:
        """The nonzeros of each output."""
        for array, argument in zip(self._inputs, arguments, strict=True):
            array[:] = argument
        self._evaluate()
        return [array.copy() for array in self._outputs]


class Translator:
    """`x` has a symbol for each of `variables`, and `p` one for each of the Params `knobs`.

    Other Params and Vars count as constants. A subclass may override `absolute`, `branch`,
    `maximum` and `minimum`: each is called once for each such Pyomo node that is not
    constant, with scalar arguments, inner nodes first.
    """

    def __init__(self, variables: Sequence[Any], knobs: Sequence[Any] = ()) -> None:
        self.x = casadi.SX.sym("x", len(variables))
        self.p = casadi.SX.sym("p", len(knobs))
        self._pool = casadi.vertcat(self.x, self.p)
        self._seen = [*variables, *knobs]  # kept alive, since they are known by `id`
        self._terms: dict[int, Term] = {id(leaf): i for i, leaf in enumerate(self._seen)}
        self._depths = [0] * len(self._seen)
        self._constants: dict[float, int] = {}
        self._pending: dict[tuple[int, str], list[tuple[int, list[int]]]] = defaultdict(list)
        self._kinds: dict[type, str] = {}

    def absolute(self, argument: SX) -> SX:
        return casadi.fabs(argument)

    def branch(self, condition: SX, then: SX, otherwise: SX) -> SX:
        return casadi.if_else(condition, then, otherwise)

    def maximum(self, *arguments: SX) -> SX:
        return reduce(casadi.fmax, arguments)

    def minimum(self, *arguments: SX) -> SX:
        return reduce(casadi.fmin, arguments)

    def _all(self, *arguments: SX) -> SX:
        return reduce(casadi.logic_and, arguments)

    def _any(self, *arguments: SX) -> SX:
        return reduce(casadi.logic_or, arguments)

    def translate(self, expressions: Iterable[Any], owners: Sequence[Any] = ()) -> SX:
        """A column with an entry for each expression. Few long calls are faster than many.

        `owners` holds something with a `name` for each expression, for error messages.
        """
        places = []
        for i, expression in enumerate(expressions):
            try:
                places.append(self._place(self._walk(expression)))
            except ModelError as error:
                owner = f"'{owners[i].name}'" if owners else "An expression"
                raise ModelError(f"{owner} {error}") from None
        self._record()
        return self._column(places)

    def compile(self, expressions: Iterable[Any]) -> Compiled:
        """The expressions as a function of `x` alone."""
        return Compiled(casadi.Function("expressions", [self.x], [self.translate(expressions)]))

    def _walk(self, root: Any) -> Term:
        terms, top = self._terms, list[Term]()
        stack = [(None, iter((root,)), top)]
        while True:
            parent, children, found = stack[-1]
            for child in children:
                if child.__class__ in native_types:
                    found.append(nan if child is None else float(child))
                elif (term := terms.get(id(child))) is not None:
                    found.append(term)
                elif child.is_expression_type():
                    stack.append((child, iter(child.args), []))
                    break
                else:
                    found.append(_constant(child))
            else:
                if parent is None:
                    return top[0]
                stack.pop()
                terms[id(parent)] = term = self._combine(parent, found)
                self._seen.append(parent)
                stack[-1][2].append(term)

    def _combine(self, node: Any, arguments: list[Term]) -> Term:
        kind = self._kinds.get(node.__class__)
        if kind is None:
            known = (name for cls, name in _KINDS if isinstance(node, cls))
            kind = "named" if node.is_named_expression_type() else next(known, "")
            self._kinds[node.__class__] = kind
        if kind == "named":
            return arguments[0]
        if kind == "branch" and arguments[0].__class__ is float:
            return arguments[1 if arguments[0] else 2]
        if int not in map(type, arguments):
            try:
                return float(node._apply_operation(arguments))
            except (ArithmeticError, ValueError, TypeError):
                return nan  # an error only if it is used: it may be in a branch not taken
        if kind:
            return self._note(kind, arguments)
        if isinstance(node, nodes.InequalityExpression):
            return self._note("<" if node.strict else "<=", arguments)
        if isinstance(node, nodes.RangedExpression):
            sides = [
                self._note("<" if node.strict[i] else "<=", arguments[i : i + 2]) for i in (0, 1)
            ]
            return self._note("_all", sides)
        if isinstance(node, nodes.UnaryFunctionExpression) and node.getname() in _FUNCTIONS:
            return self._note(node.getname(), arguments)
        raise ModelError(
            f"uses '{node.getname()}' ({type(node).__name__}), which has no derivatives here. "
            "Write it with Pyomo's own functions, or pass a Pyomo solver that takes it as solver=."
        )

    def _note(self, kind: str, arguments: Sequence[Term]) -> int:
        depths = self._depths
        places = [term if term.__class__ is int else self._place(term) for term in arguments]
        depth = 1 + max(map(depths.__getitem__, places))  # type: ignore[arg-type]
        self._pending[depth, kind].append((len(depths), places))  # type: ignore[arg-type]
        depths.append(depth)
        return len(depths) - 1

    def _place(self, term: Term) -> int:
        if isinstance(term, int):
            return term
        if term != term:
            raise ModelError("has a constant part that is undefined. Check the data behind it.")
        if term not in self._constants:
            self._constants[term] = len(self._depths)
            self._depths.append(0)
        return self._constants[term]

    def _column(self, places: list[int]) -> SX:
        return casadi.vec(self._pool.nz[places]) if places else casadi.SX(0, 1)

    def _record(self) -> None:
        room = casadi.SX.zeros(len(self._depths) - self._pool.numel())
        pool = self._pool = casadi.vertcat(self._pool, room)
        if self._constants:
            pool.nz[list(self._constants.values())] = casadi.DM(list(self._constants))
        for (_, kind), group in sorted(self._pending.items()):
            places, arguments = zip(*group, strict=True)
            if kind == "sum":
                starts = [0, *accumulate(map(len, arguments))]
                pattern = casadi.Sparsity(starts[-1], len(places), starts, list(range(starts[-1])))
                summands = self._column(list(chain.from_iterable(arguments)))
                results = casadi.mtimes(casadi.SX.ones(pattern).T, summands)
            elif kind in _ELEMENTWISE:
                columns = (self._column(list(side)) for side in zip(*arguments, strict=True))
                results = _ELEMENTWISE[kind](*columns)
            else:
                hook = getattr(self, kind)
                results = casadi.vertcat(*(hook(*(pool.nz[i] for i in row)) for row in arguments))
            pool.nz[list(places)] = casadi.densify(results)
        self._pending.clear()
        self._constants.clear()


def _constant(leaf: Any) -> float:
    if leaf.is_variable_type() and not leaf.fixed and leaf.value is None:
        return 0.0  # a free variable is left out of a problem only if it has no effect
    number = value(leaf, exception=False)
    return nan if number is None else float(number)
