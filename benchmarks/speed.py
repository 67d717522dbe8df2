"""Against PyAUGMECON, Bensolve and release 0.1.0; two workers against one; and the race's cost.

python -m benchmarks.speed [integer] [release] [linear] [workers] [race]
"""

import sys
import time
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pyomo.environ as pyo

import pyomo_moo as moo
from benchmarks.baseline import then_and_now
from benchmarks.peers import run_bensolve, run_peer
from benchmarks.problems import data_folder, published
from benchmarks.table import header, row
from benchmarks.timing import cpu_timed, in_turns, median, timed
from models import capacity_expansion, knapsack
from pyomo_moo.backends import Outcome, Status
from pyomo_moo.backends.registry import BACKENDS


def as_set(points):
    return set(map(tuple, np.round(np.asarray(points, float), 5).tolist()))


def integer_problem(name):
    return published(data_folder() / "integer" / f"{name}.json")


def lot_sizing(items=4, periods=12):
    """Set-ups against stock. Its big-M rows need the cutting planes that GLPK lacks."""
    rng = np.random.default_rng(0)
    demand = rng.integers(1, 9, (items, periods))
    setup = rng.integers(1, 4, items).tolist()
    m = pyo.ConcreteModel()
    m.cells = pyo.Set(initialize=list(np.ndindex(items, periods)))
    m.make = pyo.Var(m.cells, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.cells, domain=pyo.NonNegativeIntegers)
    m.on = pyo.Var(m.cells, domain=pyo.Binary)
    m.flow = pyo.Constraint(
        m.cells,
        rule=lambda m, i, t: (
            (m.stock[i, t - 1] if t else 0) + m.make[i, t] == int(demand[i, t]) + m.stock[i, t]
        ),
    )
    m.needs_setup = pyo.Constraint(
        m.cells, rule=lambda m, i, t: m.make[i, t] <= int(demand[i, t:].sum()) * m.on[i, t]
    )
    m.setups = pyo.Objective(expr=sum(setup[i] * m.on[i, t] for i, t in m.cells))
    m.held = pyo.Objective(expr=sum(m.stock.values()))
    return m


def integer():
    header(
        "Problem",
        "PyAUGMECON, s",
        "Ours on HiGHS, s",
        "Same-solver ratio",
        "Ours, auto, s",
        "Best-solver ratio",
        "Winner",
    )
    for name in ("2kp50", "2kp100", "3kp40"):
        model, truth = integer_problem(name)
        peer, points = median(run_peer, "pyaugmecon", data_folder() / "integer" / f"{name}.json")
        same, front = median(timed, moo.solve, model, solver="highs", workers=2)
        best, raced = median(timed, moo.solve, model, workers=2)
        assert as_set(front.objectives) == as_set(raced.objectives) == truth
        found = len(as_set(points) & truth)
        label = name if as_set(points) == truth else f"{name} (peer has {found} of {len(truth)})"
        row(label, peer, same, peer / same, best, peer / best, raced.stats.solver)


def load_solvers():
    """Imports are not part of any side's time."""
    for solver in ("highs", "glpk", "scip"):
        moo.solve(knapsack.create_model(6), solver=solver)


def default_seconds(name, solver):
    load_solvers()
    model, truth = integer_problem(name)
    seconds, front = cpu_timed(moo.solve, model, solver=solver)
    assert front.status == "complete" and as_set(front.objectives) == truth
    return seconds, len(front)


def against_the_release():
    header("Problem", "Solver", "0.1.0, s", "Now, s", "Now / 0.1.0")
    for name, solver in (
        *product(("2kp50", "2kp100", "mobkp-3x30", "mobkp-6x10"), ("auto", "highs")),
        ("3kp40", "auto"),
    ):
        (before, _), (now, _) = then_and_now(default_seconds, name, solver)
        row(name, solver, before, now, now / before)


def linear():
    from pyomo_moo.problem.reader import read_problem  # 0.1.0 imports this file too

    header("Problem", "Bensolve, s", "Its vertices", "Ours, s", "Our vertices", "Ratio")
    for path in sorted((data_folder() / "vlp").glob("random-*.vlp")):
        model = moo.read_model(path)
        (peer, points), (ours, front) = in_turns(
            partial(run_bensolve, read_problem(model)), partial(timed, moo.solve, model)
        )
        weights = np.random.default_rng(0).dirichlet(np.ones(points.shape[1]), 2000).T
        optima = [(y @ weights).min(axis=0) for y in (points, front.objectives.to_numpy())]
        assert np.allclose(*optima, rtol=0, atol=1e-5)
        row(path.stem, peer, len(points), ours, len(front), peer / ours)


def assert_same_front(first, second):
    """Each one's points are within the other's gap."""
    a, b = (front.objectives.to_numpy() for front in (first, second))
    distances = (np.abs(a[:, None] - b) / np.ptp(a, axis=0)).max(axis=2)
    farthest = max(distances.min(axis=axis).max() for axis in (0, 1))
    assert farthest <= first.gap + second.gap + 1e-6


def workers():
    header("Problem", "Solver", "1 worker, s", "2 workers, s", "Ratio")
    for name, model, solver in (
        ("3kp40", integer_problem("3kp40")[0], "auto"),
        ("3kp40", integer_problem("3kp40")[0], "highs"),
        ("capacity expansion, 10 days", capacity_expansion.create_model(10), "highs"),
    ):
        one, serial = median(timed, moo.solve, model, solver=solver)
        two, parallel = median(timed, moo.solve, model, solver=solver, workers=2)
        assert_same_front(serial, parallel)
        row(name, solver, one, two, one / two)


def fixed(name, profile, cap):
    """The backend with one profile, and so without a race. It gives up after `cap` seconds.

    A `time_limit` would not do, since it changes the order of the search.
    """
    backend, deadline = BACKENDS[name].load(), time.perf_counter() + cap

    def solve(self, query):
        left = deadline - time.perf_counter()
        if left <= 0:
            return Outcome(Status.STOPPED)
        return backend.solve(self, replace(query, time_limit=left))

    return type(
        name, (backend,), {"profiles": {profile: backend.profiles[profile]}, "solve": solve}
    )


def race():
    choices = [
        (name, p) for name in ("highs", "glpk", "scip") for p in BACKENDS[name].load().profiles
    ]
    header("Problem", *(f"{name} {p}" for name, p in choices), "auto", "Winner", "auto / best")
    for name, model in (
        ("3kp40", integer_problem("3kp40")[0]),
        ("capacity expansion, 14 days", capacity_expansion.create_model(14)),
        ("lot sizing", lot_sizing()),
    ):
        auto, raced = timed(moo.solve, model)
        cap, times = 1.5 * auto, []
        for choice in choices:
            seconds, front = timed(moo.solve, model, solver=fixed(*choice, cap))
            finished = front.status != "partial"
            if finished:
                assert_same_front(front, raced)
            times.append(seconds if finished else np.inf)
        best = int(np.argmin(times))
        (times[best], _), (auto, _) = in_turns(
            partial(timed, moo.solve, model, solver=fixed(*choices[best], np.inf)),
            partial(timed, moo.solve, model),
        )
        shown = [seconds if seconds < np.inf else f"over {cap:.0f}" for seconds in times]
        row(name, *shown, auto, f"{raced.stats.solver} {raced.stats.profile}", auto / times[best])


PARTS = {"integer": integer, "release": against_the_release, "linear": linear}
PARTS |= {"workers": workers, "race": race}

if __name__ == "__main__":
    load_solvers()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
        print()
