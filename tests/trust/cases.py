"""Tiny random models whose plans can be listed, written in awkward units."""

from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo

# The numbers of integer and continuous variables, besides one binary in a discrete model.
SHAPES = {"linear": (0, 3), "integer": (3, 0), "mixed": (1, 2), "nonlinear integer": (2, 0)}
SHAPES["quadratic"] = (0, 2)
REACH = 2  # every variable is within this of zero
ENOUGH = 100  # a big-M that does the job


@dataclass
class Case:
    """`rows @ x <= sides` and `values(x)` are in plain units; `model` is the disguised one."""

    kind: str
    rows: np.ndarray
    sides: np.ndarray
    integer: np.ndarray
    costs: np.ndarray
    squares: np.ndarray
    model: object = None
    units: np.ndarray = None  # of the model's variables
    origin: np.ndarray = None  # what they add to the plain ones, before those units
    factors: np.ndarray = None  # of its objectives, negative if maximised

    def values(self, x):
        return x @ self.costs.T + x**2 @ self.squares.T

    def violation(self, x):
        """In units of each row's least coefficient."""
        least = np.where(self.rows != 0, np.abs(self.rows), np.inf).min(axis=1, initial=9)
        return (x @ self.rows.T - self.sides) / least

    def plans(self):
        """Every setting of the integers with every vertex of what remains; a grid if curved."""
        if self.kind == "quadratic":
            x = np.array(list(product(np.linspace(-REACH, REACH, 41), repeat=2)))
            return x[(self.violation(x) <= 0).all(axis=1)]
        whole, free = self.rows[:, self.integer], self.rows[:, ~self.integer]
        x = np.array(list(product(range(-REACH, REACH + 1), repeat=whole.shape[1])), float)
        if count := free.shape[1]:
            tight = np.array(list(combinations(np.flatnonzero(free.any(axis=1)), count)))
            tight = tight[np.abs(np.linalg.det(free[tight])) > 0.5]
            room = (self.sides - x @ whole.T)[:, tight, None]
            rest = np.linalg.solve(free[tight], room).reshape(-1, count)
            x = np.hstack([np.repeat(x, len(tight), axis=0), rest])
        return x[(self.violation(x) <= 1e-9).all(axis=1)]


def make_case(seed, kind):
    rng = np.random.default_rng(seed)
    whole, free = SHAPES[kind]
    switch = int(whole > 0)
    n, k = switch + whole + free, 3 if kind in ("linear", "integer") and rng.random() < 0.2 else 2
    integer, eye = np.arange(n) < switch + whole, np.eye(n)
    costs = rng.integers(-9, 10, (k, n)).astype(float)
    costs[1] -= costs[0] // 2  # so that the objectives conflict
    if kind == "integer" and rng.random() < 0.15:
        costs += rng.integers(-2, 3, (k, n)) * 10.0 ** rng.integers(4, 9)
    squares = rng.integers(1, 4, (k, n)) * (kind in ("nonlinear integer", "quadratic"))

    # Each entry: a row, its side, and what a modeller's big-M adds to both.
    rows = [(rng.integers(-5, 8, n), rng.integers(-4, 9), 0, 0) for _ in range(2)]
    if kind == "integer" and rng.random() < 0.25:
        wide = rng.integers(-9, 10, n) * 10 ** rng.integers(0, 9, n) + rng.integers(-3, 4, n)
        rows[0] = (wide, wide @ rng.integers(0, 2, n) + rng.integers(-2, 3), 0, 0)
    if kind != "quadratic" and rng.random() < 0.2:
        rows.append((-rows[1][0], -rows[1][1], 0, 0))
    if switch and rng.random() < 0.5:
        more = 10.0 ** rng.integers(3, 13) - ENOUGH
        for sign in (1, -1):  # one row holds if the switch is on, and another if it is off
            row, on = rng.integers(-3, 4, n), sign > 0
            row[0] = sign * ENOUGH
            rows.append((row, rng.integers(-2, 3) + on * ENOUGH, sign * more * eye[0], on * more))

    # Bounds are declared, or else are huge beside rows that imply them singly or only together.
    style = rng.choice(["declared", "rows", "hidden"], p=[0.5, 0.25, 0.25])
    style = "declared" if kind == "quadratic" else style
    box = [(sign * eye[j], REACH, 0, 0) for j in range(switch, n) for sign in (1, -1)]
    if style == "hidden":
        corners = product((1, -1), repeat=2)
        box[-4:] = [(a * eye[-2] + b * eye[-1], REACH, 0, 0) for a, b in corners]
    binary = [(eye[0], 1, 0, 0), (-eye[0], 0, 0, 0)] * switch
    plain = [np.array(part, float) for part in list(zip(*rows, *box, *binary, strict=True))[:2]]
    case = Case(kind, *plain, integer, costs, squares)
    far = REACH if style == "declared" else rng.choice([1e6, 1e9, 1e12, 1e15, 1e20, np.inf])
    _disguise(case, rng, rows + box * (style != "declared"), far, switch)
    return case


def _disguise(case, rng, rows, far, switch):
    def magnitudes(count, chance):
        return 10.0 ** (rng.integers(-9, 10, count) * (rng.random() < chance))

    n, k = len(case.integer), len(case.costs)
    case.units = np.where(case.integer | case.squares.any(), 1.0, magnitudes(n, 0.4))
    case.factors = magnitudes(k, 0.7) * rng.choice([1, -1], k)
    case.origin = np.zeros(n)
    if not case.squares.any() and np.abs(case.rows).max() <= ENOUGH and rng.random() < 0.15:
        case.origin[switch:] = 10.0 ** rng.integers(2, np.where(case.integer, 9, 6)[switch:])
    case.model = m = pyo.ConcreteModel()
    m.x = pyo.Var(range(n), domain=lambda _, j: pyo.Integers if case.integer[j] else pyo.Reals)
    for j, unit in enumerate(case.units.tolist()):
        reach = float(far * (unit if far == REACH else max(unit, 1)))
        middle = float(case.origin[j] * unit)
        m.x[j].bounds = (0, 1) if j < switch else (middle - reach, middle + reach)

    def terms(row, factor, power=1):
        scaled = (factor * np.asarray(row) / case.units).tolist()
        return sum(
            (a * (m.x[j] if power == 1 else m.x[j] ** 2) for j, a in enumerate(scaled) if a),
            0 * m.x[0],
        )

    m.rows = pyo.ConstraintList()
    for (row, side, more, beyond), factor in zip(rows, magnitudes(len(rows), 0.7), strict=True):
        factor = factor if np.any(row) else 1.0
        if (np.abs(more).max() > 1e8 and not case.integer.all()) or case.origin.max() > 1e6:
            factor = 2 ** np.rint(np.log2(factor))  # or the side would lose its last digits
        m.rows.add(terms(row + more, factor) <= float(factor * (side + beyond + row @ case.origin)))
    m.sunk = pyo.Var(bounds=(float(10.0 ** rng.integers(6, 12)),) * 2)
    m.f = pyo.ObjectiveList()
    for costs, squares, factor in zip(case.costs, case.squares, case.factors, strict=True):
        sunk = float(factor) * m.sunk if rng.random() < 0.15 and not squares.any() else 0
        total = terms(costs, factor) + terms(squares, factor, 2) + sunk
        m.f.add(total, sense=pyo.minimize if factor > 0 else pyo.maximize)
