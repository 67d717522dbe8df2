"""How many units to order at a time, with three unimodal objectives of one whole number.

Large orders save on fixed charges and lorry trips, and small ones on storage and spoilage.
Each objective has its own best order size. `moo.unimodal` finds every efficient size by the
theorems of Lupșa and Popovici. The data are made up for the example.
"""

import pyomo.environ as pyo


def create_model():
    model = pyo.ConcreteModel("order quantity")
    model.demand = pyo.Param(initialize=1200, mutable=True, doc="units a year")
    model.quantity = pyo.Var(domain=pyo.PositiveIntegers, bounds=(1, 1200), initialize=100)
    orders = model.demand / model.quantity
    stock = model.quantity / 2
    model.cost = pyo.Objective(expr=31 * orders + 80 * stock)
    model.emissions = pyo.Objective(expr=20 * orders + 24 * stock)
    model.waste = pyo.Objective(expr=0.5 * orders + stock)
    return model
