import numpy as np
import pyomo.environ as pyo

EDGE = 1 / np.sqrt(3)


def build(n, objectives, constraints=None, bounds=None):
    """A model from functions of its `n` variables that return lists of expressions."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), bounds=bounds)
    model.f, model.c = pyo.ObjectiveList(), pyo.ConstraintList()
    for expression in objectives(*model.x.values()):
        model.f.add(expression)
    for relation in constraints(*model.x.values()) if constraints else ():
        model.c.add(relation)
    return model


def fon(bounds=(-4, 4)):
    return build(
        3,
        lambda *x: [1 - pyo.exp(-sum((v - c) ** 2 for v in x)) for c in (EDGE, -EDGE)],
        bounds=bounds,
    )


def shared_kink(absolute=abs):
    """The hull of Theorem 11 holds the origin, yet (-1, -1) improves both objectives."""
    return build(2, lambda x, y: [x + absolute(y) + y / 2, -x - absolute(y) + y / 2])
