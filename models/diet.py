"""A day's food: its price, its CO2 and its protein. A linear program with three objectives.

The figures are rough, for illustration, and no dietary advice.
"""

import pyomo.environ as pyo

# Per 100 g: EUR, kg CO2, kcal, g protein, g fat, g fibre, mg calcium; then the most to eat.
FOODS = {
    "oats": (0.16, 0.10, 380, 13, 7, 10, 50, 2),
    "bread": (0.30, 0.09, 250, 9, 3, 6, 60, 3),
    "potatoes": (0.12, 0.03, 77, 2, 0, 2, 10, 5),
    "lentils": (0.35, 0.12, 350, 25, 1, 11, 35, 1.5),
    "tofu": (0.70, 0.20, 140, 15, 8, 2, 350, 2.5),
    "milk": (0.11, 0.16, 50, 3.4, 2, 0, 120, 6),
    "cheese": (1.00, 1.30, 400, 25, 33, 0, 720, 0.8),
    "eggs": (0.45, 0.40, 145, 13, 10, 0, 55, 1.8),
    "chicken": (0.95, 0.70, 120, 23, 3, 0, 10, 2.5),
    "cabbage": (0.18, 0.04, 28, 1.5, 0, 3, 45, 4),
    "oil": (0.35, 0.33, 885, 0, 100, 0, 0, 0.5),
}
COLUMNS = ["price", "co2", "energy", "protein", "fat", "fibre", "calcium", "most"]
NEEDS = {
    "energy": (2100, 2400),
    "protein": (60, None),
    "fat": (50, 85),
    "fibre": (30, 60),
    "calcium": (900, 2000),
}


def create_model():
    table = {food: dict(zip(COLUMNS, row, strict=True)) for food, row in FOODS.items()}
    m = pyo.ConcreteModel("diet")
    m.eat = pyo.Var(list(FOODS), bounds=lambda m, food: (0, table[food]["most"]))
    m.total = pyo.Expression(
        COLUMNS[:-1], rule=lambda m, what: sum(table[f][what] * m.eat[f] for f in FOODS)
    )
    m.need = pyo.Constraint(list(NEEDS), rule=lambda m, n: (NEEDS[n][0], m.total[n], NEEDS[n][1]))
    m.price = pyo.Objective(expr=m.total["price"])
    m.co2 = pyo.Objective(expr=m.total["co2"])
    m.protein = pyo.Objective(expr=m.total["protein"], sense=pyo.maximize)
    return m
