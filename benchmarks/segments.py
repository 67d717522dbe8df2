"""Mixed-integer fronts: `segments` against the boxes of 0.1.0, on HiGHS, at the same proven gap.

    python -m benchmarks.segments [exact] [NAME ...]

`commitment` takes over five minutes, so it runs only when named.
"""

import sys

import numpy as np
import pyomo.environ as pyo

import pyomo_moo as moo
from benchmarks.baseline import TODAY, run_on, then_and_now
from benchmarks.practice import commitment
from benchmarks.problems import from_matrices
from benchmarks.table import header, row
from benchmarks.timing import cpu_timed
from models import capacity_expansion
from pyomo_moo.backends.highs import Highs


def facility_location(sites=12, customers=40, seed=0):
    """Plants of limited capacity, of which the cheap ones are dirty: cost against CO2."""
    rng, S, C = np.random.default_rng(seed), range(sites), range(customers)
    km = np.linalg.norm(
        rng.uniform(0, 100, (sites, 1, 2)) - rng.uniform(0, 100, (customers, 2)), axis=2
    )
    demand, price = rng.uniform(5, 35, customers), rng.uniform(20, 60, sites)
    capacity = rng.uniform(0.5, 1.5, sites) * 3 * demand.sum() / sites
    fixed = rng.uniform(100, 200, sites) * np.sqrt(capacity)
    dirt = 90 - price + rng.uniform(-10, 10, sites)
    m = pyo.ConcreteModel()
    m.open, m.share = pyo.Var(S, domain=pyo.Binary), pyo.Var(S, C, bounds=(0, 1))
    m.served = pyo.Constraint(C, rule=lambda m, c: sum(m.share[s, c] for s in S) == 1)
    m.only_open = pyo.Constraint(S, C, rule=lambda m, s, c: m.share[s, c] <= m.open[s])
    m.room = pyo.Constraint(
        S, rule=lambda m, s: sum(demand[c] * m.share[s, c] for c in C) <= capacity[s] * m.open[s]
    )

    def total(at_site, by_km):
        return sum(demand[c] * (at_site[s] + by_km * km[s, c]) * m.share[s, c] for s, c in m.share)

    m.f1 = pyo.Objective(expr=sum(fixed[s] * m.open[s] for s in S) + total(price, 0.5))
    m.f2 = pyo.Objective(expr=total(dirt, 0.2))
    return m


def lot_sizing(items=3, periods=10, seed=0):
    """Items share a machine, whose power is dirtier in some periods: cost against CO2."""
    rng, T = np.random.default_rng(seed), range(periods)
    demand, setup = rng.uniform(20, 120, (items, periods)), rng.uniform(200, 600, items)
    holding, dirt = rng.uniform(1, 3, items), rng.uniform(1, 5, periods)
    capacity = 1.8 * demand.sum() / periods
    m = pyo.ConcreteModel()
    m.cells = pyo.Set(initialize=list(np.ndindex(items, periods)))
    m.make, m.stock = (pyo.Var(m.cells, domain=pyo.NonNegativeReals) for _ in range(2))
    m.on, m.rows = pyo.Var(m.cells, domain=pyo.Binary), pyo.ConstraintList()
    for i, t in m.cells:
        m.rows.add((m.stock[i, t - 1] if t else 0) + m.make[i, t] == demand[i, t] + m.stock[i, t])
        m.rows.add(m.make[i, t] <= min(demand[i, t:].sum(), capacity) * m.on[i, t])
    for t in T:
        m.rows.add(sum(m.make[i, t] for i in range(items)) <= capacity)
    m.f1 = pyo.Objective(
        expr=sum(setup[i] * m.on[i, t] + holding[i] * m.stock[i, t] for i, t in m.cells)
    )
    m.f2 = pyo.Objective(expr=sum(dirt[t] * m.make[i, t] + 20 * m.on[i, t] for i, t in m.cells))
    return m


def knapsack(items=40, seed=0):
    """Whole items, and two small ones that can be split, so that slices are tiny."""
    rng = np.random.default_rng(seed)
    table = rng.uniform(10, 100, (3, items)) * np.where(np.arange(items) < 2, 0.02, 1)
    table[:2, :2] *= [[1, -1], [-1, 1]]
    whole = (np.arange(items) >= 2).tolist()
    return from_matrices(-table[:2], table[2:], [table[2].sum() / 2], 1, whole)


MODELS = {
    "capacity": ("Capacity expansion, 4 days", capacity_expansion.create_model),
    "capacity14": ("Capacity expansion, 14 days", lambda: capacity_expansion.create_model(14)),
    "facility": ("Facility location, 12 sites, 40 customers", facility_location),
    "facility1": ("The same, seed 1", lambda: facility_location(seed=1)),
    "facility2": ("The same, seed 2", lambda: facility_location(seed=2)),
    "lots": ("Lot sizing, 3 items, 10 periods", lot_sizing),
    "knapsack": ("Knapsack with tiny pieces, 40 items", knapsack),
    "commitment": ("`commitment(8)`", lambda: commitment(8)),
}

TOLERANCES = dict.fromkeys(["facility", "facility1", "facility2"], (0.01, 0.001))


def measure(name, tolerance):
    class Counting(Highs):
        milps = 0

        def solve(self, query):
            Counting.milps += self.is_integer
            return super().solve(query)

    moo.solve(lot_sizing(1, 2), solver="highs", tolerance=0.5)  # loads the lazy imports
    seconds, front = cpu_timed(moo.solve, MODELS[name][1](), solver=Counting, tolerance=tolerance)
    assert front.proven and front.status != "partial" and front.gap <= tolerance
    pieces = len(front.segments) if front.stats.method == "segments" else 0
    y = front.objectives.to_numpy().tolist()
    return seconds, {"milps": Counting.milps, "gap": front.gap, "y": y, "n": pieces}


def check(old, new):
    """Every point of `boxes` is efficient, so ours must come near each, and beat none."""
    efficient, ours = np.array(old["y"]), np.array(new["y"])
    differences = (ours - efficient[:, None]) / np.ptp(efficient, axis=0)
    assert np.abs(differences).max(axis=2).min(axis=1).max() <= new["gap"] + 1e-5
    assert differences.max(axis=2).min() > -1e-5


def compare(names):
    sides = "0.1.0", "`segments`"
    header("Model", "Gap", *(f"{side}, {of}" for side in sides for of in ("MILPs", "s")), "Ratio")
    for name in names or [name for name in MODELS if name != "commitment"]:
        for tolerance in TOLERANCES.get(name, (0.01,)):
            (before, old), (now, new) = then_and_now(measure, name, tolerance)
            check(old, new)
            costs = old["milps"], before, new["milps"], now
            row(MODELS[name][0], f"{100 * tolerance:g}%", *costs, before / now)


def exact(names):
    header("Model", "Tolerance", "Pieces", "MILPs", "Seconds")
    for name in names or ("capacity", "facility", "lots"):
        for tolerance in 0.01, 0:
            seconds, found = run_on(TODAY, measure, name, tolerance)
            row(MODELS[name][0], tolerance, found["n"], found["milps"], seconds)


if __name__ == "__main__":
    chosen = [word for word in sys.argv[1:] if word != "exact"]
    (exact if "exact" in sys.argv else compare)(chosen)
