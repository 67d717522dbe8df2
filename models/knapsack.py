"""Which projects to fund, within a budget and the staff at hand: profit against jobs created.

A knapsack with two objectives; the projects are made up from a seed.
"""

import numpy as np
import pyomo.environ as pyo


def create_model(projects=30, seed=1):
    profit, jobs, cost, staff = (
        np.random.default_rng(seed).integers(10, 100, (4, projects)).tolist()
    )
    m = pyo.ConcreteModel("project selection")
    m.fund = pyo.Var(range(projects), domain=pyo.Binary)

    def total(amounts):
        return sum(amounts[p] * m.fund[p] for p in m.fund)

    m.budget = pyo.Constraint(expr=total(cost) <= sum(cost) // 2)
    m.staff = pyo.Constraint(expr=total(staff) <= sum(staff) // 2)
    m.profit = pyo.Objective(expr=total(profit), sense=pyo.maximize)
    m.jobs = pyo.Objective(expr=total(jobs), sense=pyo.maximize)
    return m
