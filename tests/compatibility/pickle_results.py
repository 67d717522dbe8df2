"""Pickles one result of every kind: `python pickle_results.py FOLDER`, in a checkout of a release.

Once a release's pickles are made, they are never regenerated.
"""

import pickle
import sys
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import pyomo_moo as moo


def plants(domain=pyo.Reals):
    """Efficient plans have gas + wind == 4, so their points are (12 + 2 wind, 36 - 8 wind)."""
    model = pyo.ConcreteModel()
    model.gas = pyo.Var(domain=domain, bounds=(0, 4))
    model.wind = pyo.Var(domain=domain, bounds=(0, 4))
    model.demand = pyo.Constraint(expr=model.gas + model.wind >= 4)
    model.cost = pyo.Objective(expr=3 * model.gas + 5 * model.wind)
    model.co2 = pyo.Objective(expr=9 * model.gas + model.wind)
    return model


def bowls(centres=((0, 0), (2, 0))):
    """With two centres, the front is f[1] = (sqrt(f[0]) - 2)^2, and the efficient y is 0."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(-3, 3))
    model.f = pyo.Objective(range(len(centres)))
    for k, (x, y) in enumerate(centres):
        model.f[k] = (model.x - x) ** 2 + (model.y - y) ** 2
    return model


def fronts():
    mixed, endless = plants(), plants()
    mixed.wind.domain = pyo.Integers
    endless.wind.setub(None)
    endless.co2.expr = 9 * endless.gas - endless.wind
    return {
        "linear": moo.solve(plants()),
        "integer": moo.solve(plants(pyo.Integers)),
        "partial": moo.solve(plants(pyo.Integers), max_points=3),
        "mixed": moo.solve(mixed),
        "endless": moo.solve(endless),
        "spline": moo.solve(bowls()),
        "sections": moo.solve(bowls([(0, 0), (2, 0), (0, 2)]), tolerance=0.4, starts=1),
    }


def results():
    model, line = plants(), bowls()
    line.y.fix(0)
    table = pd.DataFrame({"cost": [12, 16, 20], "co2": [36, 20, 4]}, ["gas", "both", "wind"])
    taste = {"ranking": ["both", "wind", "gas"], "senses": ["min", "min"]}
    utility = moo.uta.fit(table, **taste, breakpoints=3)
    model.gas.value = model.wind.value = 4
    s = moo.criticality(bowls())
    try:
        moo.solve(model)[9]
    except moo.InputError as caught:
        error = caught
    return fronts() | {
        "solution": moo.lexicographic(model, ["co2", "cost"]),
        "efficiency": moo.is_efficient(model),
        "nadir": moo.nadir(model),
        "walls": moo.nadir(model, "walls"),
        "utility": utility,
        "maximum": moo.uta.maximize(model, utility),
        "relations": moo.uta.relations(table, **taste),
        "criticality": s,
        "linear_criticality": moo.criticality(model),
        "certificate": s.certify([1, 1]),
        "critical_points": moo.critical_points(bowls(), starts=4),
        "unimodal": moo.unimodal([abs, lambda x: abs(x - 3)], range(-5, 9)),
        "unimodal_grid": moo.unimodal(line, tolerance=1e-3),
        "cone": moo.Cone.from_inequalities([[1, 1], [0, 1]]),
        "pyomo_results": pyo.SolverFactory("moo").solve(plants()),
        "error": error,
    }


if __name__ == "__main__":
    pickled = {name: pickle.dumps(result) for name, result in results().items()}
    name = f"pandas_{'_'.join(pd.__version__.split('.')[:2])}.pickle"
    (Path(sys.argv[1]) / name).write_bytes(pickle.dumps(pickled))
