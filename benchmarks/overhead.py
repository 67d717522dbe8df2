"""What a front costs outside the solver, against one translation of the model by Pyomo."""

import tracemalloc

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import pyomo_moo as moo
from benchmarks.table import header, row
from benchmarks.timing import timed

POINTS, ROUTES = 20, 10


def supply_model(variables):
    """Each customer is served over ten routes, from depots of limited capacity."""
    rng, customers = np.random.default_rng(0), variables // ROUTES
    depots = customers // 20
    depot = rng.integers(depots, size=(customers, ROUTES))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(customers), range(ROUTES), domain=pyo.NonNegativeReals)
    m.demand = pyo.Constraint(
        range(customers), rule=lambda m, c: sum(m.x[c, r] for r in range(ROUTES)) == 1
    )
    served = [[] for _ in range(depots)]
    for route in m.x:
        served[depot[route]].append(m.x[route])
    m.capacity = pyo.Constraint(range(depots), rule=lambda m, d: sum(served[d]) <= 24)
    for name in ("cost", "co2"):
        rates = rng.uniform(1, 9, variables).tolist()
        terms = (rate * x for rate, x in zip(rates, m.x.values(), strict=True))
        m.add_component(name, pyo.Objective(expr=sum(terms)))
    return m


def translation_seconds(model):
    model.co2.deactivate()
    seconds, _ = timed(Highs().set_instance, model)
    model.co2.activate()
    return seconds


def front_seconds(model):
    """In all, and inside HiGHS's own run."""
    inside, run = [], highspy.Highs.run

    def timed_run(highs):
        seconds, status = timed(run, highs)
        inside.append(seconds)
        return status

    highspy.Highs.run = timed_run
    seconds, front = timed(moo.solve, model, max_points=POINTS)
    highspy.Highs.run = run
    assert len(front) == POINTS
    return seconds, sum(inside)


def peak_megabytes(model, **arguments):
    tracemalloc.start()
    moo.solve(model, max_points=POINTS, **arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    front_seconds(supply_model(1000))
    header(
        "Variables",
        "Translation, s",
        "In HiGHS, s",
        "Outside, s",
        "Outside / allowance",
        "Peak, MB",
        "With `variables=[]`",
    )
    for size in (10_000, 30_000, 100_000):
        model = supply_model(size)
        translation, (total, solver) = translation_seconds(model), front_seconds(model)
        outside, allowance = total - solver, 2 * translation + solver / 10
        memory = peak_megabytes(model), peak_megabytes(model, variables=[])
        row(f"{size:,}", translation, solver, outside, outside / allowance, *memory)
