"""Cost against CO2: what to build for an island grid, and how to run it hour by hour.

Gas plants come in whole units, which makes the model mixed-integer. The days stand for a whole
year. All figures are made up, at plausible sizes.
"""

import numpy as np
import pyomo.environ as pyo

#            EUR per MW and year, EUR per MWh, t CO2 per MWh
PLANTS = {
    "coal": (35_000, 32, 0.95),
    "gas": (75_000, 58, 0.37),
    "wind": (190_000, 0, 0),
    "solar": (85_000, 0, 0),
}
COAL_MW = 700  # already there; keeping it open costs
GAS_UNIT_MW = 150
SITE_LIMIT_MW = {"wind": 1800, "solar": 1500}
BATTERY_COST, BATTERY_HOURS, BATTERY_EFFICIENCY = 28_000, 4, 0.88  # EUR per MWh and year


def weather(days):
    """Hourly demand in MW, and the share of each plant's capacity that is available."""
    rng, hour = np.random.default_rng(7), np.arange(24 * days)
    winter = np.cos(2 * np.pi * (hour // 24) / days)
    demand = 620 + 70 * winter - 140 * np.cos(2 * np.pi * (hour - 3) / 24)
    sun = np.clip(np.sin(np.pi * (hour % 24 - 6) / 12), 0, None) * (0.62 - 0.25 * winter)
    gusts = np.convolve(rng.normal(size=len(hour) + 11), np.ones(12) / 12**0.5, "valid")
    wind = np.clip(0.36 + 0.08 * winter + 0.2 * gusts, 0.02, 1)
    always = np.ones(len(hour))
    return demand, {"coal": always, "gas": always, "wind": wind, "solar": sun.round(9)}


def create_model(days=4, whole_units=True):
    demand, available = weather(days)
    m = pyo.ConcreteModel("capacity expansion")
    m.hours = pyo.RangeSet(0, 24 * days - 1)
    m.plants = pyo.Set(initialize=list(PLANTS))

    limits = SITE_LIMIT_MW | {"coal": COAL_MW}
    m.capacity = pyo.Var(m.plants, bounds=lambda m, p: (0, limits.get(p)))
    m.gas_units = pyo.Var(domain=pyo.Integers if whole_units else pyo.Reals, bounds=(0, 6))
    m.battery = pyo.Var(bounds=(0, 3000))
    m.output = pyo.Var(m.plants, m.hours, domain=pyo.NonNegativeReals)
    m.charge = pyo.Var(m.hours, domain=pyo.NonNegativeReals)
    m.discharge = pyo.Var(m.hours, domain=pyo.NonNegativeReals)
    m.stored = pyo.Var(m.hours, domain=pyo.NonNegativeReals)

    m.whole_gas = pyo.Constraint(expr=m.capacity["gas"] == GAS_UNIT_MW * m.gas_units)

    @m.Constraint(m.plants, m.hours)
    def within_capacity(m, p, t):
        return m.output[p, t] <= float(available[p][t]) * m.capacity[p]

    @m.Constraint(m.hours)
    def balance(m, t):
        return (
            sum(m.output[p, t] for p in m.plants) + m.discharge[t] == float(demand[t]) + m.charge[t]
        )

    @m.Constraint(m.hours)
    def storage(m, t):
        before = m.stored[(t - 1) % len(m.hours)]
        return m.stored[t] == before + BATTERY_EFFICIENCY * m.charge[t] - m.discharge[t]

    m.energy_limit = pyo.Constraint(m.hours, rule=lambda m, t: m.stored[t] <= m.battery)
    m.power_limit = pyo.Constraint(
        m.hours, rule=lambda m, t: BATTERY_HOURS * (m.charge[t] + m.discharge[t]) <= m.battery
    )

    m.energy = pyo.Expression(
        m.plants, rule=lambda m, p: 365 / days * sum(m.output[p, t] for t in m.hours)
    )
    euros = sum(
        fixed * m.capacity[p] + fuel * m.energy[p] for p, (fixed, fuel, _) in PLANTS.items()
    )
    m.cost_MEUR = pyo.Objective(expr=(euros + BATTERY_COST * m.battery) / 1e6)
    m.co2_kt = pyo.Objective(expr=sum(PLANTS[p][2] * m.energy[p] for p in PLANTS) / 1e3)
    return m
