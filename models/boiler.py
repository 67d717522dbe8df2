"""Heat for a small town: which plants to buy, and how much of the year's heat each makes.

The old boiler burns oil, or biogas at a higher price. All figures are made up.
"""

import pyomo.environ as pyo

DEMAND_GWH = 100
#          kEUR a year if bought, kEUR per GWh, t CO2 per GWh, most GWh
PLANTS = {
    "oil": (0, 50, 300, 100),
    "biogas": (0, 110, 60, 30),
    "heat pump": (2400, 40, 80, 60),
    "wood": (4200, 45, 20, 70),
}


def create_model():
    m = pyo.ConcreteModel("district heat")
    m.plants = pyo.Set(initialize=list(PLANTS))
    m.new = pyo.Set(initialize=[p for p in PLANTS if PLANTS[p][0]])
    m.buy = pyo.Var(m.new, domain=pyo.Binary)
    m.heat = pyo.Var(m.plants, bounds=lambda m, p: (0, PLANTS[p][3]))
    m.demand = pyo.Constraint(expr=sum(m.heat.values()) == DEMAND_GWH)
    m.bought = pyo.Constraint(m.new, rule=lambda m, p: m.heat[p] <= PLANTS[p][3] * m.buy[p])

    fixed = sum(PLANTS[p][0] * m.buy[p] for p in m.new)
    m.cost = pyo.Objective(expr=fixed + sum(PLANTS[p][1] * m.heat[p] for p in PLANTS))
    m.co2 = pyo.Objective(expr=sum(PLANTS[p][2] * m.heat[p] for p in PLANTS))
    return m
