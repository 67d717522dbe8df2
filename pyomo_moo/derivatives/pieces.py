"""Values and exact Jacobians of a piecewise smooth problem, by piece or for many points."""

from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import casadi
import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.derivatives.switches import SwitchTranslator
from pyomo_moo.derivatives.symbolic import SX
from pyomo_moo.errors import ModelError
from pyomo_moo.problem.linear import bound_value
from pyomo_moo.problem.problem import Problem

# Beyond these arguments the derivatives of exp and tanh round to nothing.
_EXP_UNDERFLOW, _TANH_SATURATION = -700, 18


class Piece(NamedTuple):
    """One smooth piece at one point. The objectives are minimised."""

    objectives: Floats
    jacobian: Floats
    bodies: Floats
    body_jacobian: Floats
    levels: Floats
    level_jacobian: Floats

    def is_defined(self) -> bool:
        return bool(np.isfinite(self.objectives).all() and np.isfinite(self.bodies).all())


class Batch(NamedTuple):
    """The last axis runs over the points."""

    jacobian: Floats
    defined: Bools  # the objectives are finite and the constraints met
    plain: Bools  # on no kink and no constraint


class Pieces:
    """Holds the model's data as they were when it was built."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.lower, self.upper = problem.lower, problem.upper
        self._widths = np.where(self.upper > self.lower, self.upper - self.lower, 1.0)
        constraints = problem.constraints
        bounded = [constraint.to_bounded_expression() for constraint in constraints]
        pairs = list(zip(bounded, constraints, strict=True))
        self.row_lower = np.array([bound_value(sides[0], -inf, owner) for sides, owner in pairs])
        self.row_upper = np.array([bound_value(sides[2], inf, owner) for sides, owner in pairs])

        translator = SwitchTranslator(problem.variables)
        column = translator.translate(
            [criterion.expression for criterion in problem.objectives] + [s[1] for s in bounded],
            [*problem.objectives, *constraints],
        )
        self._x, self._sides = translator.x, casadi.vertcat(casadi.SX(0, 1), *translator.sides)
        self._functions = [
            column[: problem.size] * problem.signs,
            casadi.vec(column[problem.size :]),
            casadi.vertcat(casadi.SX(0, 1), *translator.levels),
        ]
        self.switches = len(translator.sides)
        # Reverse mode would multiply an undefined branch that is not taken by zero.
        options = {"allow_reverse": not self.switches}
        self._jacobians = [casadi.jacobian(f, self._x, options) for f in self._functions]
        outputs = zip(self._functions, (jacobian.T for jacobian in self._jacobians), strict=True)
        self._piece = _function([self._x, self._sides], [part for pair in outputs for part in pair])
        self._refuse_steps(column, [*problem.objectives, *constraints])
        self._maps: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Pieces, (self.problem,)  # CasADi's symbols do not pickle

    def sizes(self, x: Floats) -> Floats:
        """What distances from `x` are fractions of: at least 1, but at most the range."""
        return np.minimum(self._widths, np.maximum(np.abs(x), 1.0))

    def at(self, x: Floats, sides: Floats | None = None) -> Piece:
        """The piece that `sides` selects; a switch whose side is 0 follows its level."""
        sides = np.zeros(self.switches) if sides is None else sides
        counts = (self.problem.size, len(self.row_lower), self.switches)
        piece = Piece(*(np.empty(shape) for k in counts for shape in (k, (k, len(x)))))
        _call(self._piece, [x, sides], piece)
        return piece

    def batch(self, points: Floats) -> Batch:
        """For a point in each row."""
        count, n = points.shape
        length = 1 << (count - 1).bit_length()  # few lengths, as each is a function of its own
        if length not in self._maps:
            self._maps[length] = self._screen.map(length)
        if length > count:
            points = np.concatenate([points, np.zeros((length - count, n))])
        jacobian, flags = np.empty((length, self.problem.size, n)), np.empty((length, 2))
        _call(self._maps[length], [points], [jacobian, flags])
        defined, plain = flags[:count].T != 0
        return Batch(np.ascontiguousarray(jacobian[:count].transpose(1, 2, 0)), defined, plain)

    @cached_property
    def _screen(self) -> Any:
        objectives, bodies, levels = self._functions
        sizes = casadi.fmin(self._widths, casadi.fmax(casadi.fabs(self._x), 1))
        defined, plain = casadi.logic_all(casadi.fabs(objectives) < inf), casadi.SX(1)
        # Twice the margins of the point-by-point test, which has the last word.
        if bodies.numel():
            slack = casadi.fmin(bodies - self.row_lower, self.row_upper - bodies)
            reach = casadi.mtimes(casadi.fabs(self._jacobians[1]), sizes)
            margin = 2 * (tolerances.FEASIBILITY * reach + tolerances.NOISE * casadi.fabs(bodies))
            defined *= casadi.logic_all(casadi.logic_not(slack < -margin))
            plain *= casadi.logic_all(slack > margin)
        if self.switches:
            reach = casadi.mtimes(casadi.fabs(self._jacobians[2]), sizes)
            near = casadi.fabs(levels) <= 2 * tolerances.NOISE * reach
            plain *= casadi.logic_all(casadi.logic_not(casadi.logic_or(near, levels == 0)))
        outputs = [self._jacobians[0].T, casadi.vertcat(defined, plain)]
        unforced = casadi.substitute(outputs, [self._sides], [casadi.SX.zeros(self.switches)])
        return _function([self._x], unforced)

    @cached_property
    def nesting(self) -> Bools:
        """Entry `[i, j]` says whether the level of switch `i` depends on switch `j`."""
        column = {self._sides[j].name(): j for j in range(self.switches)}
        nested = np.zeros((self.switches, self.switches), bool)
        for i in range(self.switches):
            names = (symbol.name() for symbol in casadi.symvar(self._functions[2][i]))
            nested[i, [column[name] for name in names if name in column]] = True
        return nested

    @cached_property
    def supports(self) -> Bools:
        """Entry `[i, j]` says whether the level of switch `i` depends on variable `j`."""
        return casadi.DM(self._jacobians[2].sparsity(), 1).full() != 0

    def saturated(self, x: Floats) -> Bools:
        """Which objectives have an exp or a tanh whose derivative is lost at `x`."""
        flags = np.empty(self.problem.size)
        _call(self._saturation, [x, np.zeros(self.switches)], [flags])
        return flags != 0

    @cached_property
    def _saturation(self) -> Any:
        flags = []
        for objective in casadi.vertsplit(self._functions[0]):
            flag = casadi.SX(0)
            for node in self._nodes(objective, (casadi.OP_EXP, casadi.OP_TANH)):
                if node.op() == casadi.OP_EXP:
                    flag += node.dep() < _EXP_UNDERFLOW
                else:
                    flag += casadi.fabs(node.dep()) > _TANH_SATURATION
            flags.append(flag)
        return _function([self._x, self._sides], [casadi.vertcat(*flags)])

    def _refuse_steps(self, column: SX, owners: Sequence[Any]) -> None:
        steps = (casadi.OP_FLOOR, casadi.OP_CEIL)
        if self._nodes(column, steps):
            name = next(
                owner.name for i, owner in enumerate(owners) if self._nodes(column[i], steps)
            )
            raise ModelError(
                f"'{name}' uses floor or ceil, and criticality needs continuous functions."
            )

    def _nodes(self, expression: SX, operations: Sequence[int]) -> list[SX]:
        function = casadi.Function("nodes", [self._x, self._sides], [expression])
        found = [
            k for k in range(function.n_instructions()) if function.instruction_id(k) in operations
        ]
        nodes = function.instructions_sx() if found else None
        return [nodes[k] for k in found] if nodes is not None else []


def _function(inputs: list[SX], outputs: Sequence[SX]) -> Any:
    return casadi.Function("pieces", inputs, list(map(casadi.densify, outputs)), {"cse": True})


def _call(function: Any, inputs: Sequence[Floats], outputs: Sequence[Floats]) -> None:
    """Evaluates straight into `outputs`; CasADi's own matrices cost more than the work."""
    arguments = [np.ascontiguousarray(array, float) for array in inputs]
    buffer, evaluate = function.buffer()
    for i, array in enumerate(arguments):
        if array.size:
            buffer.set_arg(i, array.data)
    for i, array in enumerate(outputs):
        if array.size:
            buffer.set_res(i, array.data)
    evaluate()
