"""Algorithm W+RP of Metev and Vassilev, for linear programs.

Make the objective worst on the feasible set and on each of its walls, and project each such
point onto the front. The worst projection bounds the nadir from the optimistic side, and the
worst feasible value from the other.
"""

from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.methods.points.efficiency import EfficiencyTest
from pyomo_moo.methods.points.projection import Projection
from pyomo_moo.problem.problem import Problem
from pyomo_moo.transforms.wall import Wall, sides

_WHOLE_SET = "(feasible set)"
_LAST_WEIGHT = 1e-4


class Row(NamedTuple):
    objective: int
    wall: str
    note: str
    worst: Outcome | None = None
    efficient: bool | None = None
    projection: Outcome | None = None


class Walls:
    def __init__(
        self, problem: Problem, run: Run, epsilon: Oracle, weights: Any, rho: float
    ) -> None:
        self.problem = problem
        self._sides = list(sides([*problem.constraints, *problem.variables]))
        self._oracle = run.open(Wall.auxiliary(problem, loose=self._sides))
        self._off = np.array([side.off for side in self._sides])
        self._project = Projection(problem, run, weights, rho)
        self._test = EfficiencyTest(epsilon)
        self._rows: list[Row] = []
        self._judged: dict[bytes, tuple[bool, Outcome]] = {}
        self.bound = np.full(problem.size, inf)
        self.proven = np.zeros(problem.size, bool)

    def estimate(self, k: int, best: Outcome) -> Outcome:
        """The worst efficient point found for objective `k`, starting from `best`."""
        if not k:
            self._test.measure(best.y)
        overall = self._oracle.solve(self._query(k, None))
        best = self._consider(k, _WHOLE_SET, overall, best)
        tight = np.zeros(len(self._sides), bool)
        if overall.optimal:
            self.bound[k], tight = overall.y[k], self._tight_at(overall.x)
        outcomes = self._oracle.solve_all(
            self._query(k, i) for i in np.flatnonzero(~tight).tolist()
        )
        for side, repeats in zip(self._sides, tight, strict=True):
            if self._meets_bound(k, best):
                break
            note = "tight at the worst point; not solved" if repeats else ""
            best = self._consider(k, side.name, overall if repeats else next(outcomes), best, note)
        best = self._vertex(k, best)
        self.proven[k] = self._meets_bound(k, best)
        return best

    def _query(self, k: int, wall: int | None) -> Query:
        levels = self._off.copy()
        if wall is not None:
            levels[wall] = self._sides[wall].level
        return self._oracle.query(weight=np.eye(self.problem.size)[k], level=levels)

    def _tight_at(self, x: Floats) -> np.ndarray:
        program = self._oracle.auxiliary.program
        levels = np.array([side.level for side in self._sides])
        instance = program.at(self._oracle.auxiliary.knob_vector({"level": levels}))
        rows = slice(program.first_block_row, None)
        limits = np.where(self._off < 0, instance.row_lower[rows], instance.row_upper[rows])
        return np.abs((instance.matrix @ x)[rows] - limits) <= tolerances.VERTEX * (
            1 / program.row_factors[rows] + np.abs(limits)
        )

    def _meets_bound(self, k: int, point: Outcome) -> bool:
        return bool(
            self.bound[k] - point.y[k] <= 10 * tolerances.VERTEX * self._test.scale(point.y)[k]
        )

    def _consider(
        self, k: int, wall: str, worst: Outcome, best: Outcome, note: str = ""
    ) -> Outcome:
        if not worst.optimal:
            self._rows.append(
                Row(k, wall, "empty" if worst.status is Status.INFEASIBLE else "unbounded")
            )
            return best
        key = (np.round(worst.y / self._test.scale(worst.y), 10) + 0.0).tobytes()
        if key not in self._judged:
            efficient = self._test.dominator(worst.x, worst.y) is None
            self._judged[key] = efficient, worst if efficient else self._project(worst.y)
        efficient, projection = self._judged[key]
        self._rows.append(Row(k, wall, note, worst, efficient, projection))
        return max(best, projection, key=lambda outcome: outcome.y[k])

    def _vertex(self, k: int, point: Outcome) -> Outcome:
        """An efficient vertex that is at least as bad in objective `k`.

        The duals of the efficiency test give weights under which the point is optimal. With
        less weight on objective `k`, the optimum can only be worse in it.
        """
        tested, oracle = self._test.best_below(point.x, point.y), self._test.oracle
        if not tested.optimal or not np.isfinite(tested.duals).all():
            return point
        weight = self._test.weight(point.y) - tested.duals
        scale = self._test.scale(point.y)
        weight[k] = min(weight[k] / 2, _LAST_WEIGHT * (weight @ scale) / scale[k])
        vertex = oracle.solve(oracle.query(weight=weight / weight.max()))
        if not vertex.optimal or vertex.y[k] < point.y[k] - tolerances.RESOLUTION * scale[k]:
            return point
        self._rows.append(Row(k, "(efficient vertex)", "", vertex, True, vertex))
        return vertex

    def table(self) -> pd.DataFrame:
        names = self.problem.names

        def vector(title: str, outcome: Outcome | None) -> dict[str, float]:
            return {f"{title} {n}": outcome.f[k] if outcome else nan for k, n in enumerate(names)}

        return pd.DataFrame(
            {"objective": names[row.objective], "wall": row.wall}
            | vector("worst", row.worst)
            | {"efficient": row.efficient}
            | vector("projection", row.projection)
            | {"note": row.note}
            for row in self._rows
        ).astype({"efficient": "boolean"})
