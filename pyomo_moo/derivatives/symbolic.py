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
from pyomo_moo.derivatives.checking import check
from pyomo_moo.derivatives.external import External
from pyomo_moo.derivatives.extremes import read_extreme
from pyomo_moo.derivatives.quadratic import Gatherer, Quadratic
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
    "root": casadi.power,  # a power that has no second derivative at 0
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
    (nodes.ExternalFunctionExpression, "_external"),
)
# A sum stays a matrix from so many summands, entries, and entries for each of its variables.
_LONG_SUM, _MANY_ENTRIES, _ENTRIES_A_VARIABLE, _MOST_FORMS = 20, 1000, 8, 50
_NODES_A_CHECK = 5000

# An int is a place in the pool of CasADi expressions; a float is a constant.
Term = int | float


class Compiled:
    """Calls a CasADi function on NumPy arrays, sparing CasADi's slow conversions."""

    def __init__(self, function: Any, callbacks: Any = ()) -> None:
        self.function, self._callbacks = function, callbacks  # CasADi does not keep them alive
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

    takes_externals = True
    reads_extremes = False  # whether an `Expr_if` that picks the larger term counts as a maximum

    def __init__(self, variables: Sequence[Any], knobs: Sequence[Any] = ()) -> None:
        self.externals: list[External] = []
        self.forms: list[tuple[SX, Quadratic]] = []  # each with the symbol that stands for it
        # While it is set, large quadratics become `forms`. It takes any knob for a constant.
        self.gatherer: Gatherer | None = None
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

    def elementwise(self, kind: str, *columns: SX) -> SX:
        return _ELEMENTWISE[kind](*columns)

    def _form(self, index: SX) -> SX:
        return self.forms[int(index)][0]

    def _external(self, index: SX, *arguments: SX) -> SX:
        return self.externals[int(index)].call(casadi.vertcat(*arguments))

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
        function = casadi.Function("expressions", [self.x], [self.translate(expressions)])
        return Compiled(function, self.externals)

    def _walk(self, root: Any) -> Term:
        terms, top = self._terms, list[Term]()
        stack = [(None, iter((root,)), top)]
        while True:
            parent, children, found = stack[-1]
            for child in children:
                if child.__class__ in native_types:
                    found.append(nan if child is None or child.__class__ is str else float(child))
                elif (term := terms.get(id(child))) is not None:
                    found.append(term)
                elif self.gatherer and self._gather(child):
                    found.append(terms[id(child)])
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
                if not len(self._seen) % _NODES_A_CHECK:
                    check()

    def _gather(self, node: Any) -> bool:
        """Translates the node if it is a sum with a large quadratic part."""
        if node.__class__ is not nodes.SumExpression or node.nargs() < _LONG_SUM:
            return False
        assert self.gatherer is not None
        form, rest = self.gatherer.split(node)
        if len(self.forms) == _MOST_FORMS or form.entries < _MANY_ENTRIES:
            return False
        if form.entries < _ENTRIES_A_VARIABLE * len(form.columns):
            return False
        if not all(np.isfinite(side.data).all() for side in form.sides):
            return False  # the ordinary walk says what is wrong
        self.forms.append((casadi.SX.sym("form"), form))
        parts = [self._note("_form", [len(self.forms) - 1.0])]
        parts += [self._note("times", [factor, self._walk(other)]) for factor, other in rest]
        self._terms[id(node)] = self._note("sum", parts)
        self._seen.append(node)
        return True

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
        if kind == "_external" and self.takes_externals:
            return self._call(node, arguments)
        if int not in map(type, arguments):
            try:
                return float(node._apply_operation(arguments))
            except (ArithmeticError, ValueError, TypeError):
                return nan  # an error only if it is used: it may be in a branch not taken
        if kind == "branch" and self.reads_extremes and (extreme := read_extreme(node)):
            return self._note("maximum" if extreme[0] else "minimum", arguments[1:])
        if kind == "power" and arguments[1] % 1 and 0 < arguments[1] < 2:
            return self._note("root", arguments)
        if kind and kind != "_external":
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

    def _call(self, node: Any, arguments: list[Term]) -> Term:
        live = [term for term in arguments if term.__class__ is int]
        constants = [
            None if term.__class__ is int else value(child)
            for term, child in zip(arguments, node.args, strict=True)
        ]
        if not live:
            return float(node._apply_operation(constants))
        self.externals.append(external := External(node._fcn, constants))
        external.try_at([value(child, exception=False) for child in node.args], node.getname())
        return self._note("_external", [len(self.externals) - 1.0, *live])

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
            check()
            places, arguments = zip(*group, strict=True)
            if kind == "sum":
                starts = [0, *accumulate(map(len, arguments))]
                pattern = casadi.Sparsity(starts[-1], len(places), starts, list(range(starts[-1])))
                summands = self._column(list(chain.from_iterable(arguments)))
                results = casadi.mtimes(casadi.SX.ones(pattern).T, summands)
            elif kind in _ELEMENTWISE:
                columns = (self._column(list(side)) for side in zip(*arguments, strict=True))
                results = self.elementwise(kind, *columns)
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
    return nan if number is None or isinstance(number, str) else float(number)
