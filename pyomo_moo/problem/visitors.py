"""Pyomo's expression visitors, made to pause for a run's limits within one huge expression."""

from collections.abc import Callable
from typing import Any

from pyomo.core.expr.visitor import IdentifyVariableVisitor
from pyomo.repn.linear import LinearRepnVisitor

_NODES_A_CHECK = 5000


class _Checking:
    """`check` is called now and then, and ends the walk by raising."""

    def __init__(self, check: Callable[[], Any], *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._check, self._nodes = check, 0

    def exitNode(self, node: Any, data: Any) -> Any:
        self._nodes += 1
        if not self._nodes % _NODES_A_CHECK:
            self._check()
        return super().exitNode(node, data)  # type: ignore[misc]


class LinearVisitor(_Checking, LinearRepnVisitor):
    pass


class VariableVisitor(_Checking, IdentifyVariableVisitor):
    pass
