"""Two objectives of two variables, with critical points that are not efficient.

`f1` has a deep valley on the left and a shallow one on the right, and `f2` a single bowl.
The criticality function of Rahmo and Studniarski vanishes on the efficient curve, and also on
a dominated one through the shallow valley. The functions are made up for the example.
"""

import pyomo.environ as pyo


def create_model():
    model = pyo.ConcreteModel("two valleys")
    model.x = pyo.Var(bounds=(-2, 2), initialize=-1)
    model.y = pyo.Var(bounds=(-2, 2), initialize=0)
    x, y = model.x, model.y
    model.f1 = pyo.Objective(expr=(x**2 - 1) ** 2 + 0.3 * x + (y + 1) ** 2)
    model.f2 = pyo.Objective(expr=(x + 0.5) ** 2 + (y - 1) ** 2)
    return model
