"""Damping a Van der Pol oscillator: the effort of the control against the swing that is left.

A pyomo.dae model, discretised by backward differences. The default 1,000 steps give about
5,000 variables.
"""

import pyomo.environ as pyo
from pyomo import dae

HORIZON = 5.0


def create_model(steps=1000):
    m = pyo.ConcreteModel("oscillator_control")
    m.t = dae.ContinuousSet(initialize=[HORIZON * i / steps for i in range(steps + 1)])
    m.position = pyo.Var(m.t, initialize=1.0)
    m.velocity = pyo.Var(m.t, initialize=0.0)
    m.force = pyo.Var(m.t, bounds=(-1, 1), initialize=0.0)
    m.position_rate = dae.DerivativeVar(m.position)
    m.velocity_rate = dae.DerivativeVar(m.velocity)
    m.position[0].fix(1.0)
    m.velocity[0].fix(0.0)
    m.force[0].fix(0.0)

    @m.Constraint(m.t)
    def motion(m, t):
        return m.position_rate[t] == m.velocity[t]

    @m.Constraint(m.t)
    def newton(m, t):
        pull = (1 - m.position[t] ** 2) * m.velocity[t] - m.position[t]
        return m.velocity_rate[t] == pull + m.force[t]

    pyo.TransformationFactory("dae.finite_difference").apply_to(m, nfe=steps, scheme="BACKWARD")
    step = HORIZON / steps
    m.effort = pyo.Objective(expr=step * sum(m.force[t] ** 2 for t in m.t))
    m.swing = pyo.Objective(expr=step * sum(m.position[t] ** 2 + m.velocity[t] ** 2 for t in m.t))
    return m
