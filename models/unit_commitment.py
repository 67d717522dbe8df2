"""Cost against CO2: which power plants to run in each hour of a day.

Plants have a least output, a cost to start, and a least time to stay on. With the default four
plants the front is found in moments. With thirty, no solver closes a single gap in minutes. All
figures are made up, at plausible sizes.
"""

import numpy as np
import pyomo.environ as pyo

RESERVE = 1.1  # the capacity that must be running, as a multiple of the demand


def create_model(plants=4, hours=8, seed=0):
    rng = np.random.default_rng(seed)
    most = rng.uniform(50, 400, plants)  # MW
    least = most * rng.uniform(0.3, 0.6, plants)
    fuel = rng.permutation(np.linspace(20, 70, plants))  # EUR per MWh
    co2 = 1.25 - fuel / 80 + rng.uniform(-0.1, 0.1, plants)  # t per MWh: cheap fuel is dirty
    idling, starting = most * rng.uniform(2, 9, plants), most * rng.uniform(15, 60, plants)  # EUR
    stay = rng.integers(2, hours // 3 + 1, plants)
    demand = most.sum() * (0.52 - 0.22 * np.cos(2 * np.pi * np.arange(hours) / hours))

    m = pyo.ConcreteModel("unit commitment")
    m.plants, m.hours = pyo.RangeSet(0, plants - 1), pyo.RangeSet(0, hours - 1)
    m.on = pyo.Var(m.plants, m.hours, domain=pyo.Binary)
    m.start = pyo.Var(m.plants, m.hours, domain=pyo.Binary)
    m.output = pyo.Var(m.plants, m.hours, domain=pyo.NonNegativeReals)

    @m.Constraint(m.hours)
    def balance(m, t):
        return sum(m.output[p, t] for p in m.plants) == demand[t]

    @m.Constraint(m.hours)
    def reserve(m, t):
        return sum(most[p] * m.on[p, t] for p in m.plants) >= RESERVE * demand[t]

    @m.Constraint(m.plants, m.hours)
    def at_most(m, p, t):
        return m.output[p, t] <= most[p] * m.on[p, t]

    @m.Constraint(m.plants, m.hours)
    def at_least(m, p, t):
        return m.output[p, t] >= least[p] * m.on[p, t]

    # The day repeats, so the hour before the first is the last.
    @m.Constraint(m.plants, m.hours)
    def started(m, p, t):
        return m.start[p, t] >= m.on[p, t] - m.on[p, (t - 1) % hours]

    @m.Constraint(m.plants, m.hours)
    def stays_on(m, p, t):
        return sum(m.start[p, (t - ago) % hours] for ago in range(stay[p])) <= m.on[p, t]

    @m.Constraint(m.plants, m.hours)
    def ramp(m, p, t):
        return -least[p], m.output[p, t] - m.output[p, (t - 1) % hours], least[p]

    euros = sum(
        fuel[p] * m.output[p, t] + idling[p] * m.on[p, t] + starting[p] * m.start[p, t]
        for p, t in m.output
    )
    tonnes = sum(
        co2[p] * (m.output[p, t] + most[p] * (0.1 * m.on[p, t] + m.start[p, t]))
        for p, t in m.output
    )
    m.cost_kEUR, m.co2_t = pyo.Objective(expr=euros / 1e3), pyo.Objective(expr=tonnes)
    return m
