"""Hard MILPs, in the time that a loop over eleven caps takes. Both sides are on HiGHS.

`python -m benchmarks.hard` runs every model on three seeds; names such as `projects:0` run fewer.
"""

import itertools
import logging
import sys

import moocore
import numpy as np
import pyomo.environ as pyo

import pyomo_moo as moo
from benchmarks.practice import commitment, hand_loop, projects
from benchmarks.table import header, row
from benchmarks.timing import timed

SEEDS = 3


def lot_sizing(items=15, periods=24, seed=0):
    """Items share a machine that loses time to each set-up: cost of set-ups against stock."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(20, 120, (items, periods)) * (rng.random((items, periods)) < 0.8)
    cost, lost = rng.uniform(200, 1000, items), rng.uniform(10, 50, items)
    holding = rng.uniform(1, 3, items)
    capacity = max(1.3 * demand.sum() / periods, demand[:, 0].sum()) + lost.sum()
    m = pyo.ConcreteModel()
    m.cells = pyo.Set(initialize=list(np.ndindex(items, periods)))
    m.make, m.stock = (pyo.Var(m.cells, domain=pyo.NonNegativeReals) for _ in range(2))
    m.on, m.rows = pyo.Var(m.cells, domain=pyo.Binary), pyo.ConstraintList()
    for i, t in m.cells:
        m.rows.add((m.stock[i, t - 1] if t else 0) + m.make[i, t] == demand[i, t] + m.stock[i, t])
        m.rows.add(m.make[i, t] <= min(demand[i, t:].sum(), capacity) * m.on[i, t])
    for t in range(periods):
        m.rows.add(sum(m.make[i, t] + lost[i] * m.on[i, t] for i in range(items)) <= capacity)
    m.f1 = pyo.Objective(expr=sum(cost[i] * m.on[i, t] for i, t in m.cells))
    m.f2 = pyo.Objective(expr=sum(holding[i] * m.stock[i, t] for i, t in m.cells))
    return m


def job_shop(jobs=10, machines=6, seed=0):
    """Each job visits each machine, in big-M form: makespan against weighted tardiness."""
    rng = np.random.default_rng(seed)
    length, weight = rng.uniform(1, 99, (jobs, machines)), rng.integers(1, 5, jobs)
    routes, horizon = [rng.permutation(machines).tolist() for _ in range(jobs)], length.sum()
    m = pyo.ConcreteModel()
    pairs = list(itertools.combinations(range(jobs), 2))
    m.start = pyo.Var(range(jobs), range(machines), bounds=(0, horizon))
    m.first = pyo.Var(pairs, range(machines), domain=pyo.Binary)
    m.late, m.end = pyo.Var(range(jobs), bounds=(0, None)), pyo.Var()
    m.rows = pyo.ConstraintList()
    for j, route in enumerate(routes):
        for a, b in itertools.pairwise(route):
            m.rows.add(m.start[j, a] + length[j, a] <= m.start[j, b])
        done = m.start[j, route[-1]] + length[j, route[-1]]
        m.rows.add(done <= m.end)
        m.rows.add(done - 1.3 * length[j].sum() <= m.late[j])
    for i, j, k in m.first:
        m.rows.add(m.start[i, k] + length[i, k] <= m.start[j, k] + horizon * (1 - m.first[i, j, k]))
        m.rows.add(m.start[j, k] + length[j, k] <= m.start[i, k] + horizon * m.first[i, j, k])
    m.f1 = pyo.Objective(expr=m.end)
    m.f2 = pyo.Objective(expr=sum(weight[j] * m.late[j] for j in range(jobs)))
    return m


# Each model, and the options of the loop's solves.
MODELS = {
    "commitment": (lambda seed: commitment(30, seed=seed), {"mip_rel_gap": 1e-3, "time_limit": 3}),
    "projects": (lambda seed: projects(seed=seed), {"time_limit": 2}),
    "lot_sizing": (lambda seed: lot_sizing(seed=seed), {"mip_rel_gap": 1e-3, "time_limit": 2}),
    "job_shop": (lambda seed: job_shop(seed=seed), {"time_limit": 2}),
}


def volumes(*sets):
    """Hypervolumes, with the nondominated points of all sets between 0 and 1, up to 1.1."""
    best = moocore.filter_dominated(np.vstack(sets))
    low, ranges = best.min(axis=0), np.where(np.ptp(best, axis=0) > 0, np.ptp(best, axis=0), 1)
    return [float(moocore.hypervolume((y - low) / ranges, ref=[1.1, 1.1])) for y in sets]


def check(model, front, theirs):
    """Our plans are feasible, and none of the loop's is better than the shortfall allows."""
    for i in front.sample(5).index:
        front.load(i)
        for constraint in model.component_data_objects(pyo.Constraint):
            assert min(constraint.lslack(), constraint.uslack()) > -1e-3
        assert np.allclose([pyo.value(model.f1), pyo.value(model.f2)], front.objectives.loc[i])
    ours = front.objectives.to_numpy()
    first = np.linspace(*ours[[0, -1], 0], 2001)
    blends = np.column_stack([first, front.curve(first)])
    ours = np.vstack([ours, blends[np.isfinite(blends[:, 1])]])
    lacking = ((ours[:, None] - theirs) / front.ranges.to_numpy()).max(axis=2).min(axis=0)
    assert lacking.max() <= front.shortfall + 1e-3


def main(names):
    logging.getLogger("pyomo").setLevel(logging.ERROR)  # it warns of each solve at its limit
    moo.solve(projects(8, 2))  # imports
    titles = "Loop, s", "Ours, s", "Loop's points", "Ours", "Loop's volume", "Ours", "Shortfall"
    header("Model", "Seed", *titles)
    for word in names:
        name, _, seeds = word.partition(":")
        create, options = MODELS[name]
        for seed in map(int, seeds) if seeds else range(SEEDS):
            theirs, allowed = hand_loop(create(seed), threads=1, **options)
            model = create(seed)
            seconds, front = timed(moo.solve, model, solver="highs", time_limit=allowed)
            check(model, front, theirs)
            counts = len(moocore.filter_dominated(theirs)), len(front)
            both = volumes(theirs, front.objectives.to_numpy())
            row(name, seed, allowed, seconds, *counts, *both, f"{front.shortfall:.1%}")


if __name__ == "__main__":
    main(sys.argv[1:] or MODELS)
