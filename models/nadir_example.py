"""The four-objective LP of Metev and Vassilev's nadir paper, RECONSTRUCTED.

The paper takes it from Steuer (1986). This matrix is not the original, but was reconstructed from
the paper's printed results. Rows c1 and c2 could not be recovered; without them it still gives
the paper's ideal, its nadir (-7.5, -7.5, -5.3333, -7.2) and its walls W3 to W12.
"""

import pyomo.environ as pyo


def create_model():
    m = pyo.ConcreteModel("nadir example (reconstructed)")
    x = m.x = pyo.Var(range(1, 7), domain=pyo.NonNegativeReals)
    m.f1 = pyo.Objective(expr=3 * x[1] - 2 * x[2] - 2 * x[5], sense=pyo.maximize)
    m.f2 = pyo.Objective(expr=-2 * x[2] - 2 * x[3] - 2 * x[5] + x[6], sense=pyo.maximize)
    m.f3 = pyo.Objective(expr=-2 * x[1] + 2 * x[2] + 2 * x[4] + 2 * x[6], sense=pyo.maximize)
    m.f4 = pyo.Objective(expr=x[1] - 2 * x[4] + x[5] - 2 * x[6], sense=pyo.maximize)
    m.c3 = pyo.Constraint(expr=3 * x[1] + 4 * x[3] + 5 * x[4] + 4 * x[5] + 2 * x[6] <= 8)
    m.c4 = pyo.Constraint(expr=3 * x[1] + x[2] + 4 * x[3] + 4 * x[5] + x[6] <= 10)
    m.c5 = pyo.Constraint(expr=3 * x[1] + 4 * x[2] + 3 * x[6] <= 10)
    m.c6 = pyo.Constraint(expr=3 * x[3] + 5 * x[4] + 4 * x[5] <= 5)
    return m
