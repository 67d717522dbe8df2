"""Random linear models with non-concave utilities, and their maxima without the package."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import milp


@dataclass
class Case:
    """Objectives `costs @ x + constants`, for `matrix @ x <= limits` and `0 <= x <= upper`."""

    costs: np.ndarray
    constants: np.ndarray
    signs: np.ndarray  # 1 where maximised
    matrix: np.ndarray
    limits: np.ndarray
    upper: float
    integer: np.ndarray
    utility: dict

    def model(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(len(self.integer)), bounds=(0, self.upper))
        for j in np.flatnonzero(self.integer):
            m.x[j].domain = pyo.Integers

        def dot(row):
            return sum(float(a) * m.x[j] for j, a in enumerate(row))

        m.rows = pyo.ConstraintList()
        for row, limit in zip(self.matrix, self.limits, strict=True):
            m.rows.add(dot(row) <= float(limit))
        for k, name in enumerate(self.utility):
            sense = pyo.maximize if self.signs[k] > 0 else pyo.minimize
            expression = dot(self.costs[k]) + float(self.constants[k])
            m.add_component(name, pyo.Objective(expr=expression, sense=sense))
        return m

    def highest(self, gain, low=None, high=None):
        """The `x` that maximises `gain @ x` with the objectives in a box; None if there is none."""
        rows = [(self.matrix, -np.inf, self.limits)]
        if low is not None:
            rows.append((self.costs, low - self.constants, high - self.constants))
        return milp(
            -gain / (np.abs(gain).max() or 1),
            constraints=rows,
            bounds=(0, self.upper),
            integrality=self.integer,
            options={"mip_rel_gap": 0},
        ).x

    def value(self, x):
        f = self.costs @ x + self.constants
        return sum(np.interp(v, *pair) for v, pair in zip(f, self.utility.values(), strict=True))

    def by_enumeration(self):
        """The utility is linear on each cell, the outer ones included: solve them all."""
        axes = []
        for xs, utilities in self.utility.values():
            slopes = [0, *(np.diff(utilities) / np.diff(xs)), 0]
            axes.append(list(zip([-np.inf, *xs], [*xs, np.inf], slopes, strict=True)))
        best = -np.inf
        for cell in product(*axes):
            low, high, slopes = np.array(cell).T
            x = self.highest(slopes @ self.costs, low, high)
            best = best if x is None else max(best, self.value(x))
        return best

    def room_to_improve(self, f):
        """The most that the objectives can gain together over `f`, with none losing."""
        low = np.where(self.signs > 0, f - 1e-10, -np.inf)
        high = np.where(self.signs > 0, np.inf, f + 1e-10)
        x = self.highest(self.signs @ self.costs, low, high)
        return 0.0 if x is None else self.signs @ (self.costs @ x + self.constants - f)


def random_case(seed, objectives=3, breakpoints=4, variables=8, integers=0):
    """Senses are mixed, some segments are flat, and a marginal may miss part of its range."""
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(0.1, 1, (4, variables))
    case = Case(
        costs=rng.integers(-9, 10, (objectives, variables)).astype(float),
        constants=rng.integers(-50, 50, objectives).astype(float),
        signs=rng.choice([-1, 1], objectives),
        matrix=matrix,
        limits=matrix.sum(axis=1),
        upper=3.0 if seed % 2 else np.inf,
        integer=np.arange(variables) < integers,
        utility={},
    )
    for k, costs in enumerate(case.costs):
        low, high = (costs @ case.highest(s * costs) + case.constants[k] for s in (-1, 1))
        ends = rng.choice([-0.2, 0, 0.3, 0.5]), rng.choice([0.8, 1, 1.2])
        spacing = np.append(0, rng.uniform(0.2, 1, breakpoints - 1).cumsum())
        shares = np.interp(spacing, spacing[[0, -1]], ends)
        rises = rng.exponential(size=breakpoints - 1) ** 2 * (rng.random(breakpoints - 1) > 0.2)
        utilities = np.append(0, rises.cumsum()) / (rises.sum() or 1) / objectives
        if case.signs[k] < 0:
            shares, utilities = 1 - shares[::-1], utilities[::-1]
        case.utility[f"f{k}"] = low + (high - low) * shares, utilities
    return case
