"""An auxiliary model as compiled functions, with exact sparse first and second derivatives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import casadi
import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats, Ints
from pyomo_moo.derivatives.graph import Graph
from pyomo_moo.derivatives.kinks import KinkTranslator
from pyomo_moo.derivatives.nearby import points_near, scales_of_rows
from pyomo_moo.derivatives.quadratic import Gatherer
from pyomo_moo.derivatives.symbolic import SX, Compiled
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.linear import bound_value


@dataclass(frozen=True, eq=False)
class Case:
    """The numbers of one solve, in the order in which CasADi's solvers take them."""

    start: Floats
    parameters: Floats
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


class Nlp:
    """Minimise `f(x, p)` within bounds on `x` and `g(x, p)`. A maximised objective is negated.

    Columns are the auxiliary model's, then the kinks'. Rows are the user's, the block's, the
    kinks', then the tests of `Expr_if`. Parameters are the knobs, the softness, verdicts, then
    switches. The user's rows are scaled.
    """

    def __init__(self, auxiliary: Auxiliary, convex: bool = False) -> None:
        problem = self._problem = auxiliary.problem
        columns = [*problem.variables, *auxiliary.variables]
        kinks = KinkTranslator(columns, auxiliary.knobs, convex)
        kinks.gatherer = Gatherer(columns)
        self.width, self.sign = len(columns), float(auxiliary.objective.sense)
        y = kinks.translate([c.expression for c in problem.objectives], problem.objectives)
        user_rows = self._user_rows(kinks)
        kinks.gatherer, self._knobs = None, len(auxiliary.knobs)
        own = [row.to_bounded_expression() for row in auxiliary.rows]
        block_rows = kinks.translate([body for _, body, _ in own], auxiliary.rows)
        self.block_rows = slice(user_rows.numel(), user_rows.numel() + len(own))
        sides = [(lower, upper) for lower, _, upper in own] + [
            (v.value, v.value) if v.fixed else (v.lower, v.upper) for v in auxiliary.variables
        ]
        bounds = [
            kinks.translate([absent if side[i] is None else side[i] for side in sides])
            for i, absent in enumerate((-inf, inf))
        ]
        if own:  # Ipopt would take steps to meet even a row without bounds, and so go astray
            low, high = (side[: len(own)] for side in bounds)
            block_rows = casadi.if_else(casadi.logic_or(low > -inf, high < inf), block_rows, 0)
        f = self.sign * kinks.translate([auxiliary.objective.expr], [auxiliary.objective])
        g = casadi.vertcat(user_rows, block_rows, *kinks.rows, *kinks.tests)
        self.kinks, self._owners = len(kinks.epigraphs), np.array(kinks.owners, int)
        self.tests, self.has_roots = len(kinks.tests), kinks.has_roots
        # A root of a kink's variable would be undefined below its floor.
        self._floors = np.array(kinks.floors) if kinks.has_roots else -inf
        self.shape = g.numel(), self.width + self.kinks
        self._initial = np.append(
            problem.initial, np.array([v.value for v in auxiliary.variables], float)
        )
        self.graph = graph = _graph(kinks)
        self._bounds = Compiled(casadi.Function("bounds", [kinks.p], bounds))
        self._kinks = graph.values("kinks", [casadi.vertcat(casadi.SX(0, 1), *kinks.values)])
        self.objectives = graph.values("objectives", [y])
        self.values = graph.values("values", [f, g])
        self.gradient, self.jacobian = graph.gradient(f), graph.jacobian(g)
        self.hessian = graph.hessian(f, g)
        self.jacobian_places = _places(self.jacobian, 1)

    @cached_property
    def hessian_places(self) -> Ints:
        return _places(self.hessian, 0)

    def _user_rows(self, translator: KinkTranslator) -> SX:
        rows = self._problem.constraints
        parts = [row.to_bounded_expression() for row in rows]
        g = translator.translate([body for _, body, _ in parts], rows)
        sides = [
            (bound_value(lower, -inf, row), bound_value(upper, inf, row))
            for row, (lower, _, upper) in zip(rows, parts, strict=True)
        ]
        lower, upper = np.reshape(sides, (-1, 2)).T
        # A row of fixed variables would count against Ipopt's degrees of freedom.
        varying = casadi.vertcat(translator.x, *(symbol for symbol, _ in translator.forms))
        live = np.array(casadi.which_depends(g, varying, 1, True) if rows else [], bool)
        self.row_scales = self._row_scales(translator, g, lower, upper) if rows else lower
        self.contradictory = False
        if not live.all():
            constants = casadi.evalf(g.nz[np.flatnonzero(~live).tolist()]).full().ravel()
            self.contradictory = not _within(constants, lower[~live], upper[~live])
            g = casadi.vec(g.nz[np.flatnonzero(live).tolist()]) if live.any() else casadi.SX(0, 1)
        scales = self.row_scales[live]
        self._row_lower, self._row_upper = scales * lower[live], scales * upper[live]
        return g if (scales == 1).all() else casadi.DM(scales) * g

    def _row_scales(
        self, translator: KinkTranslator, g: SX, lower: Floats, upper: Floats
    ) -> Floats:
        """Powers of two, by the rows' values near the start. Ipopt's tolerances are absolute."""
        rows, points = _graph(translator).values("rows", [g]), points_near(self._problem)
        points = np.pad(points, [(0, 0), (0, rows.function.nnz_in(0) - points.shape[1])])
        values = np.array([rows(point, 0.0)[0] for point in points])
        return scales_of_rows(values, lower, upper)

    def case(
        self,
        knobs: Floats,
        leading: Floats | None,
        column_bounds: Mapping[int, tuple[float, float]],
    ) -> Case:
        """One subproblem's numbers, with every kink left as it is."""
        (low, high), own = self._bounds(knobs), self.block_rows.stop - self.block_rows.start
        lower = np.concatenate([self._problem.lower, low[own:], np.zeros(self.kinks)])
        upper = np.concatenate([self._problem.upper, high[own:], np.zeros(self.kinks)])
        for j, sides in column_bounds.items():
            lower[j], upper[j] = sides
        start = np.append(self._initial, np.zeros(self.kinks))
        if leading is not None:
            given = leading[: self.width]
            start[: len(given)] = given
        free = np.full(len(self._owners) + self.tests, inf)
        return Case(
            np.clip(np.nan_to_num(start), lower, upper),
            np.append(knobs, np.zeros(1 + self.tests + self.kinks)),
            lower,
            upper,
            np.concatenate([self._row_lower, low[:own], -free]),
            np.concatenate([self._row_upper, high[:own], free]),
        )

    def smoothed(self, case: Case, at: Floats) -> Case | None:
        """`case` with those kinks lifted whose growth only does harm at the point `at`, if any."""
        if not self.kinks:
            return None
        every = self._lifted(replace(case, start=at), np.ones(self.kinks, bool))
        slopes = self.jacobian(every.start, every.parameters)[1]
        costs = self.gradient(every.start, every.parameters)[1]
        rows, columns = self.jacobian_places
        owners = np.pad(
            self.width + self._owners, (self.block_rows.stop, self.tests), constant_values=-1
        )
        eases = np.where(
            slopes < 0, every.row_upper[rows] < inf, (slopes > 0) & (every.row_lower[rows] > -inf)
        )
        useful = costs < 0
        useful[columns[eases & (owners[rows] != columns)]] = True
        # Nothing would hold down the variable of a kink that does not matter in this solve.
        matters = costs > 0
        bounded = (every.row_upper < inf) | (every.row_lower > -inf)
        matters[columns[(slopes != 0) & bounded[rows] & (owners[rows] != columns)]] = True
        chosen = (matters & ~useful)[self.width :]
        return self._lifted(case, chosen) if chosen.any() else None

    def _lifted(self, case: Case, chosen: Bools) -> Case:
        lifted = Case(*(array.copy() for array in vars(case).values()))
        lifted.start[self.width :] = chosen * self._kinks(case.start, case.parameters)[0]
        lifted.parameters[-self.kinks :] = chosen
        lifted.lower[self.width :] = np.where(chosen, self._floors, 0)
        lifted.upper[self.width :] = np.where(chosen, inf, 0)
        lifted.row_upper[self.block_rows.stop + np.flatnonzero(chosen[self._owners])] = 0
        return lifted

    def softened(self, case: Case, softness: float) -> Case:
        parameters = case.parameters.copy()
        parameters[self._knobs] = softness
        return replace(case, parameters=parameters)

    def lagrangian_slopes(self, case: Case, x: Floats, of_rows: Floats) -> Floats:
        rows, columns = self.jacobian_places
        terms = self.jacobian(x, case.parameters)[1] * of_rows[rows]
        terms[of_rows[rows] == 0] = 0.0
        return self.gradient(x, case.parameters)[1] + np.bincount(columns, terms, len(x))

    def tested(self, case: Case, x: Floats) -> Floats:
        """For each comparison in an `Expr_if`, a value that is below 0 where it holds."""
        return self.values(x, case.parameters)[1][-self.tests :]

    def confined(self, case: Case, holds: Bools) -> Case:
        """`case` within the region where just those comparisons hold, and it is smooth."""
        confined = Case(*(array.copy() for array in vars(case).values()))
        confined.parameters[-self.tests - self.kinks :][: self.tests] = np.where(holds, 1, -1)
        # The margin keeps the solution off the border, beyond which the function may jump.
        confined.row_lower[-self.tests :] = np.where(holds, -inf, tolerances.NLP / 100)
        confined.row_upper[-self.tests :] = np.where(holds, -tolerances.NLP / 100, inf)
        return confined

    def value(self, case: Case, x: Floats) -> tuple[float, bool]:
        """The objective at `x`, and whether `x` meets the rows."""
        f, g = self.values(x, case.parameters)
        if _within(g, case.row_lower, case.row_upper):
            return float(f[0]), True
        rows, columns = self.jacobian_places
        with np.errstate(all="ignore"):
            terms = np.abs(self.jacobian(x, case.parameters)[1] * x[columns])
        sizes = np.bincount(rows, np.nan_to_num(terms, posinf=0), len(g))
        return float(f[0]), _within(g, case.row_lower, case.row_upper, sizes)


def _within(values: Floats, lower: Floats, upper: Floats, sizes: Any = 0.0) -> bool:
    with np.errstate(invalid="ignore"):
        slack = tolerances.FEASIBILITY * (1 + np.abs(values) + sizes)
        return bool(np.all((values + slack >= lower) & (values - slack <= upper)))


def _graph(kinks: KinkTranslator) -> Graph:
    p = casadi.vertcat(kinks.p, kinks.softness, *kinks.verdicts, *kinks.switches)
    return Graph(kinks, casadi.vertcat(kinks.x, *kinks.epigraphs), p)


def _places(compiled: Compiled, output: int) -> Ints:
    """The rows and the columns of its nonzeros."""
    return np.array(compiled.function.sparsity_out(output).get_triplet(), int)
