"""Takes the kinks of `abs`, max and min out of Ipopt's way, where a new variable can.

Newton's method circles a kink for ever. But where a larger `|a|` only does harm, it can be a
variable `t` with `t >= a` and `t >= -a`, which is smooth and has the same optimum.
An `Expr_if` has no such form, but is smooth as long as its condition is held true or false.
"""

from collections.abc import Sequence
from math import inf
from typing import Any

import casadi

from pyomo_moo.derivatives.symbolic import SX, Translator


class KinkTranslator(Translator):
    """Each kink is its `epigraph` variable if its `switch` is 1, and itself if that is 0.

    A min counts as minus a max. Every entry of `rows` is at most 0 in the smooth form.
    A comparison in an `Expr_if` holds where its entry of `tests` is below 0. Its entry of
    `verdicts` forces it to be true (1) or false (-1), or leaves it alone (0).
    `softness` is added under every root, which makes its derivatives finite at 0.
    """

    def __init__(self, variables: Sequence[Any], knobs: Sequence[Any], convex: bool) -> None:
        super().__init__(variables, knobs)
        self.reads_extremes = convex  # there, each of them can be lifted
        self.softness, self.has_roots = casadi.SX.sym("softness"), False
        self.epigraphs: list[SX] = []
        self.switches: list[SX] = []
        self.values: list[SX] = []
        self.floors: list[float] = []  # the least that each can be
        self.rows: list[SX] = []
        self.owners: list[int] = []  # the kink of each row
        self.tests: list[SX] = []
        self.verdicts: list[SX] = []

    def elementwise(self, kind: str, *columns: SX) -> SX:
        if kind in ("sqrt", "root"):
            columns, self.has_roots = (columns[0] + self.softness, *columns[1:]), True
        return super().elementwise(kind, *columns)

    def branch(self, condition: SX, then: SX, otherwise: SX) -> SX:
        return super().branch(self._forcible(condition), then, otherwise)

    def _forcible(self, condition: SX) -> SX:
        if condition.is_op(casadi.OP_AND):
            return casadi.logic_and(*(self._forcible(condition.dep(i)) for i in (0, 1)))
        if not (condition.is_op(casadi.OP_LE) or condition.is_op(casadi.OP_LT)):
            return condition
        self.tests.append(condition.dep(0) - condition.dep(1))
        self.verdicts.append(verdict := casadi.SX.sym("verdict"))
        return casadi.if_else(verdict, verdict > 0, condition)

    def absolute(self, argument: SX) -> SX:
        return self._lift(super().absolute(argument), [argument, -argument], 0.0)

    def maximum(self, *arguments: SX) -> SX:
        return self._lift(super().maximum(*arguments), arguments)

    def minimum(self, *arguments: SX) -> SX:
        return -self.maximum(*(-argument for argument in arguments))

    def _lift(self, value: SX, branches: Sequence[SX], floor: float = -inf) -> SX:
        self.floors.append(floor)
        epigraph, switch = casadi.SX.sym("t"), casadi.SX.sym("switch")
        self.owners += [len(self.epigraphs)] * len(branches)
        self.rows += [branch - epigraph for branch in branches]
        self.epigraphs.append(epigraph)
        self.switches.append(switch)
        self.values.append(value)
        return casadi.if_else(switch, epigraph, value)
