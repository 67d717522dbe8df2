"""Test problems whose fronts are known in closed form, and the distance to those fronts."""

from itertools import pairwise

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import brentq
from scipy.spatial import KDTree


def build(bounds, objectives, constraints=lambda x: []):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(bounds)), bounds=lambda _, i: bounds[i])
    x = list(model.x.values())
    for k, expression in enumerate(objectives(x), start=1):
        model.add_component(f"f{k}", pyo.Objective(expr=expression))
    model.rows = pyo.ConstraintList()
    for row in constraints(x):
        model.rows.add(row)
    return model


def restated(model, factors, offsets=(0, 0, 0, 0)):
    """The model with its objectives in other units; a negative factor makes one maximised."""
    objectives = model.component_objects(pyo.Objective)
    for objective, factor, offset in zip(objectives, factors, offsets, strict=False):
        objective.expr = factor * objective.expr + offset
        objective.sense = pyo.minimize if factor > 0 else pyo.maximize
    return model


def fon():
    def objectives(x):
        return [1 - pyo.exp(-sum((v - side / 3**0.5) ** 2 for v in x)) for side in (1, -1)]

    return build([(-4, 4)] * 3, objectives)


def sch():
    return build([(-1000, 1000)], lambda x: [x[0] ** 2, (x[0] - 2) ** 2])


def zdt(shape, size=30):
    def objectives(x):
        g = 1 + 9 * sum(x[1:]) / (size - 1)
        return [x[0], g * shape(x[0], x[0] / g)]

    return build([(0, 1)] * size, objectives)


def zdt1(size=30):
    return zdt(lambda _, r: 1 - pyo.sqrt(r), size)


def zdt2(size=30):
    return zdt(lambda _, r: 1 - r**2, size)


def zdt3(size=30):
    return zdt(lambda f, r: 1 - pyo.sqrt(r) - r * pyo.sin(10 * np.pi * f), size)


def bnh():
    return build(
        [(0, 5), (0, 3)],
        lambda x: [4 * x[0] ** 2 + 4 * x[1] ** 2, (x[0] - 5) ** 2 + (x[1] - 5) ** 2],
        lambda x: [(x[0] - 5) ** 2 + x[1] ** 2 <= 25, (x[0] - 8) ** 2 + (x[1] + 3) ** 2 >= 7.7],
    )


def dtlz2(size=3, extra=10):
    def objectives(x):
        rest, sides = 1 + sum((v - 0.5) ** 2 for v in x[size - 1 :]), []
        for angle in x[: size - 1]:
            sides.append(rest * pyo.sin(angle * np.pi / 2))
            rest = rest * pyo.cos(angle * np.pi / 2)
        return [rest, *sides[::-1]]

    return build([(0, 1)] * (size - 1 + extra), objectives)


def sphere(size, count=20_000):
    """Points of DTLZ2's front, with its edges and corners."""
    random = np.random.default_rng(0)
    points = np.abs(random.normal(size=(count, size))) * (random.random((count, size)) > 0.1)
    points = np.vstack([points[points.any(axis=1)], np.eye(size)])
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def along(start, end, count=2001):
    """Values that crowd towards both ends, where fronts are hardest."""
    return start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def graph(function, *spans):
    f1 = np.concatenate([along(*span) for span in spans])
    return np.column_stack([f1, function(f1)])


def fon_curve(f1):
    return 1 - np.exp(-((2 - np.sqrt(-np.log1p(-f1))) ** 2))


def zdt3_curve(f1):
    return 1 - np.sqrt(f1) - f1 * np.sin(10 * np.pi * f1)


def zdt3_spans():
    def slope(f):
        angle = 10 * np.pi * f
        return -0.5 / np.sqrt(f) - np.sin(angle) - angle * np.cos(angle)

    ends = [brentq(slope, 0.2 * i + 0.04, 0.2 * i + 0.1, xtol=1e-15) for i in range(5)]
    starts = [
        brentq(lambda f, a=a: zdt3_curve(f) - zdt3_curve(a), b - 0.09, b, xtol=1e-15)
        for a, b in pairwise(ends)
    ]
    return list(zip([0, *starts], ends, strict=True))


def bnh_curve(f1):
    x1 = np.where(f1 < 72, np.sqrt(f1 / 8), np.sqrt(np.abs(f1 / 4 - 9)))
    return (x1 - 5) ** 2 + (np.minimum(x1, 3) - 5) ** 2


KNOWN = {
    "FON": (fon, graph(fon_curve, (0, 1 - np.exp(-4)))),
    "SCH": (sch, graph(lambda f: (np.sqrt(f) - 2) ** 2, (0, 4))),
    "ZDT1": (zdt1, graph(lambda f: 1 - np.sqrt(f), (0, 1))),
    "ZDT2": (zdt2, graph(lambda f: 1 - f**2, (0, 1))),
    "ZDT3": (zdt3, graph(zdt3_curve, *zdt3_spans())),
    "BNH": (bnh, graph(bnh_curve, (0, 72), (72, 136))),
}


def distance_to_points(points, truth):
    ranges = np.ptp(truth, axis=0)
    return KDTree(np.asarray(points) / ranges).query(truth / ranges, p=np.inf)[0].max()


def true_error(front, truth):
    """The gap as it is defined, from above: the worst distance from `truth` to the front."""
    ranges, points = np.ptp(truth, axis=0), front.objectives.to_numpy()
    best = KDTree(points / ranges).query(truth / ranges, p=np.inf)[0]
    # The nearest point of a monotone curve is where both components are equally far.
    direction = 1 if front.senses.iloc[0] == front.senses.iloc[1] else -1
    low, high = -best, best.copy()
    for _ in range(45):
        step = (low + high) / 2
        above = (front.curve(truth[:, 0] + step * ranges[0]) - truth[:, 1]) / ranges[1]
        best = np.fmin(best, np.maximum(np.abs(step), np.abs(above)))
        onward = np.where(np.isnan(above), step < 0, direction * above > step)
        low, high = np.where(onward, step, low), np.where(onward, high, step)
    return best.max()


def swapped(model):
    """The model with its two objectives in the other order."""
    model.f1.expr, model.f2.expr = model.f2.expr, model.f1.expr
    return model


def traced(function, *spans):
    """A model whose front is the graph of `function` over `spans`, and that front."""
    span = spans[0][0], spans[-1][1]
    model = lambda: build([span], lambda x: [x[0], function(x[0], pyo)])  # noqa: E731
    return model, graph(lambda f: function(f, np), *spans)


def kinked(at, turn):
    """A curve whose slope changes by `turn` at `at`."""
    return traced(lambda x, _: (2 - x) ** 2 + turn / 2 * abs(x - at), (0, at), (at, 1))


def filtered(points):
    points = points[np.lexsort(points.T[::-1])]
    return points[points[:, 1] < np.minimum.accumulate(np.append(np.inf, points[:-1, 1]))]


def tnk():
    def outside(x):
        angle = pyo.atan(x[0] / x[1])
        return x[0] ** 2 + x[1] ** 2 - 1 - 0.1 * pyo.cos(16 * angle) >= 0

    return build(
        [(1e-9, np.pi)] * 2, list, lambda x: [outside(x), sum((v - 0.5) ** 2 for v in x) <= 0.5]
    )


def tnk_front():
    angle = np.linspace(0, np.pi / 2, 2_000_001)
    points = (np.sqrt(1 + 0.1 * np.cos(16 * angle)) * [np.sin(angle), np.cos(angle)]).T
    return filtered(points[((points - 0.5) ** 2).sum(axis=1) <= 0.5])[::100]


def two_valleys():
    """A wide valley is best on the left, and a narrow one that crosses it on the right."""

    def objectives(x):
        wide, narrow = (pyo.exp(-(((x[1] - at) / w) ** 2)) for at, w in ((0.25, 0.1), (0.8, 0.07)))
        return [x[0], 2 - wide * (1 + x[0] / 2) - narrow * (0.7 + x[0] + x[0] ** 2 / 4)]

    return build([(0, 1)] * 2, objectives)


def sch2():
    def objectives(x):
        [v] = x
        inner = pyo.Expr_if(v <= 3, v - 2, pyo.Expr_if(v <= 4, 4 - v, v - 4))
        return [pyo.Expr_if(v <= 1, -v, inner), (v - 5) ** 2]

    return build([(-5, 10)], objectives)


def constr():
    return build(
        [(0.1, 1), (0, 5)],
        lambda x: [x[0], (1 + x[1]) / x[0]],
        lambda x: [x[1] + 9 * x[0] >= 6, 9 * x[0] - x[1] >= 1],
    )


def lasso():
    return build(
        [(None, None)] * 2, lambda x: [abs(x[0]) + abs(x[1]), (x[0] - 1) ** 2 + (x[1] - 2) ** 2]
    )


def flats():
    """Each objective is best on a whole edge of the feasible set."""
    return build([(0, 3), (0, 3)], list, lambda x: [(x[0] + 1) * (x[1] + 1) >= 2])


def circle():
    return build([(0, 2), (0, 2)], list, lambda x: [x[0] ** 2 + x[1] ** 2 >= 1])


def step():
    """Flat from 0.4 to 0.6, where points are only weakly efficient."""

    def fall(x):
        return pyo.Expr_if(x <= 0.4, (x - 0.4) ** 2, pyo.Expr_if(x <= 0.6, 0, -((x - 0.6) ** 2)))

    return build([(0, 1)], lambda x: [x[0], fall(x[0])])


SITES = np.array([[0, 0], [2, 0], [0.5, 1.5], [2.5, 2]])


def distances(size):
    """The efficient set is the convex hull of the sites."""
    sites = SITES[:size].tolist()
    return build(
        [(None, None)] * 2, lambda x: [(x[0] - a) ** 2 + (x[1] - b) ** 2 for a, b in sites]
    )


def distances_front(size):
    x = np.random.default_rng(0).dirichlet([0.5] * size, 50_000) @ SITES[:size]
    return ((np.vstack([x, SITES[:size]])[:, None] - SITES[:size]) ** 2).sum(axis=2)


def dtlz7():
    def objectives(x):
        g = 2 + 9 * x[2]
        return [x[0], x[1], 3 * g - sum(v * (1 + pyo.sin(3 * np.pi * v)) for v in x[:2])]

    return build([(0, 1)] * 3, objectives)


def dtlz7_front():
    side = filtered(graph(lambda f: -f * (1 + np.sin(3 * np.pi * f)), (0, 1)))[::5]
    return np.array([(a, b, 6 + p + q) for a, p in side for b, q in side])


def cut_plane():
    """A front with sharp edges inside the box of its ranges."""
    return build(
        [(0, 1)] * 3, list, lambda x: [sum(x) >= 1, sum((v - 1 / 3) ** 2 for v in x) <= 0.1]
    )


def portfolio(assets, seed=0):
    """Markowitz's model with a dense covariance matrix, and its data."""
    random = np.random.default_rng(seed)
    factors = random.normal(0, 0.1, (assets, 5))
    risks = factors @ factors.T + np.diag(random.uniform(0.01, 0.1, assets))
    gains, rows = random.uniform(0.02, 0.15, assets), risks.tolist()

    def objectives(x):
        pairs = ((i, j) for i in range(assets) for j in range(assets))
        gain = sum(g * v for g, v in zip(gains.tolist(), x, strict=True))
        return [sum(rows[i][j] * x[i] * x[j] for i, j in pairs), gain]

    model = build([(0, None)] * assets, objectives, lambda x: [sum(x) == 1])
    model.f2.sense = pyo.maximize
    return model, risks, gains
