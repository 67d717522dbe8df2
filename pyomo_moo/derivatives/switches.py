"""Translates piecewise smooth expressions so that any one of their pieces can be selected."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import casadi

from pyomo_moo.derivatives.symbolic import SX, Translator
from pyomo_moo.errors import ModelError


class SwitchTranslator(Translator):
    """Turns each `abs`, max, min and comparison into a switch on the sign of a function.

    Switch `k` is on where `levels[k] >= 0`, unless the symbol `sides[k]` forces it: on if
    positive, off if negative. A level depends on earlier switches only.
    """

    takes_externals = False

    def __init__(self, variables: Sequence[Any]) -> None:
        super().__init__(variables)
        self.levels: list[SX] = []
        self.sides: list[SX] = []
        self._switches: dict[str, SX] = {}

    def absolute(self, argument: SX) -> SX:
        return casadi.if_else(self._switch(argument), argument, -argument)

    def branch(self, condition: SX, then: SX, otherwise: SX) -> SX:
        return casadi.if_else(self._condition(condition), then, otherwise)

    def maximum(self, *arguments: SX) -> SX:
        return reduce(lambda a, b: casadi.if_else(self._switch(a - b), a, b), arguments)

    def minimum(self, *arguments: SX) -> SX:
        return reduce(lambda a, b: casadi.if_else(self._switch(b - a), a, b), arguments)

    def _condition(self, condition: SX) -> SX:
        if condition.is_constant():
            return condition
        operation = condition.op()
        parts = [condition.dep(i) for i in range(condition.n_dep())]
        if operation == casadi.OP_LE:
            return self._switch(parts[1] - parts[0])
        if operation == casadi.OP_LT:
            return casadi.logic_not(self._switch(parts[0] - parts[1]))
        logic = {
            casadi.OP_NOT: casadi.logic_not,
            casadi.OP_AND: casadi.logic_and,
            casadi.OP_OR: casadi.logic_or,
        }
        if operation not in logic:
            raise ModelError(
                "An Expr_if tests variables for equality, so its pieces cannot be told apart. "
                "Write its condition with inequalities."
            )
        return logic[operation](*map(self._condition, parts))

    def _switch(self, level: SX) -> SX:
        if level.is_constant():
            return level >= 0
        key = level.serialize()  # one switch serves a kink that is written twice
        if key not in self._switches:
            side = casadi.SX.sym(f"side{len(self.sides)}")
            self.levels.append(level)
            self.sides.append(side)
            self._switches[key] = casadi.if_else(side == 0, level >= 0, side > 0)
        return self._switches[key]
