"""A steel cantilever of hollow rectangular section: its mass against the sag of its tip.

The beam is 2 m long and carries 5 kN at the tip, besides its own weight. It must not yield,
and its walls must be stocky enough not to buckle. Lengths are in metres.
"""

import pyomo.environ as pyo

LENGTH, LOAD = 2.0, 5e3
DENSITY, MODULUS, ALLOWED_STRESS, GRAVITY = 7850.0, 210e9, 160e6, 9.81
SLENDERNESS = 40


def create_model():
    m = pyo.ConcreteModel("cantilever")
    m.height = pyo.Var(bounds=(0.05, 0.25), initialize=0.15)
    m.width = pyo.Var(bounds=(0.04, 0.15), initialize=0.08)
    m.wall = pyo.Var(bounds=(0.002, 0.012), initialize=0.005)

    inner_height, inner_width = m.height - 2 * m.wall, m.width - 2 * m.wall
    m.area = pyo.Expression(expr=m.width * m.height - inner_width * inner_height)
    m.inertia = pyo.Expression(expr=(m.width * m.height**3 - inner_width * inner_height**3) / 12)
    weight = DENSITY * GRAVITY * m.area * LENGTH
    stress = (LOAD + weight / 2) * LENGTH * m.height / (2 * m.inertia)

    m.no_yield = pyo.Constraint(expr=stress / ALLOWED_STRESS <= 1)
    m.no_buckling = pyo.Constraint(expr=m.height <= SLENDERNESS * m.wall)
    m.no_tipping = pyo.Constraint(expr=m.height <= 3 * m.width)
    m.mass = pyo.Objective(expr=DENSITY * m.area * LENGTH)
    m.sag = pyo.Objective(expr=(LOAD / 3 + weight / 8) * LENGTH**3 / (MODULUS * m.inertia))
    return m
