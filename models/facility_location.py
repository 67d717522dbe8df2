"""Where to open clinics: their cost, the distance that patients travel, and who lives near one.

Towns are made up from a seed. All three objectives are whole numbers, so the front is finite.
"""

import numpy as np
import pyomo.environ as pyo

NEAR_KM = 20


def create_model(towns=18, sites=7, seed=3):
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 100, (towns, 2))
    people = rng.integers(2, 40, towns).tolist()  # thousands
    opening = rng.integers(20, 60, sites).tolist()  # hundred thousand EUR
    km = np.linalg.norm(places[:, None] - places[:sites], axis=2).round().tolist()

    m = pyo.ConcreteModel("clinic locations")
    m.towns, m.sites = pyo.RangeSet(0, towns - 1), pyo.RangeSet(0, sites - 1)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.serves = pyo.Var(m.towns, m.sites, domain=pyo.Binary)
    m.one_clinic = pyo.Constraint(
        m.towns, rule=lambda m, t: sum(m.serves[t, s] for s in m.sites) == 1
    )
    m.only_open = pyo.Constraint(m.towns, m.sites, rule=lambda m, t, s: m.serves[t, s] <= m.open[s])

    m.cost = pyo.Objective(expr=sum(opening[s] * m.open[s] for s in m.sites))
    m.travel = pyo.Objective(expr=sum(people[t] * km[t][s] * m.serves[t, s] for t, s in m.serves))
    m.near = pyo.Objective(
        expr=sum(people[t] * m.serves[t, s] for t, s in m.serves if km[t][s] <= NEAR_KM),
        sense=pyo.maximize,
    )
    return m
