"""Published test problems, each written once for Pyomo and NumPy, and their true fronts.

A problem's functions take the variables and a module `m` that has `sin`, `exp` and so on. Its
front comes from its known efficient set, or else from a grid that SciPy's SLSQP refines.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from math import pi, prod

import moocore
import numpy as np
import pyomo.environ as pyo
from scipy.optimize import minimize

import pyomo_moo as moo
from tests.methods.fronts.nonlinear.problems import along, build

LEVELS, GRID_POINTS = 60, 400_000


@dataclass
class Published:
    bounds: list
    objectives: Callable
    rows: Callable = lambda x, m: []  # each at most 0
    candidates: Callable | None = None  # columns of variables among which all efficient ones are
    integers: tuple = ()

    def model(self, seed=None):
        """With a `seed`, it has random initial values."""
        rows = lambda x: [row <= 0 for row in self.rows(x, pyo)]  # noqa: E731
        model = build(self.bounds, lambda x: self.objectives(x, pyo), rows)
        for j in self.integers:
            model.x[j].domain = pyo.Integers
        if seed is not None:
            values = np.random.default_rng(seed).uniform(*np.transpose(self.bounds))
            for j, value in enumerate(values.tolist()):
                model.x[j].value = round(value) if j in self.integers else value
        return model

    def evaluate(self, x):
        """For columns of variables: the objectives and the rows, a point in each row."""
        with np.errstate(all="ignore"):
            f, g = (
                np.broadcast_arrays(x[0], *part(x, np))[1:] for part in (self.objectives, self.rows)
            )
        return np.transpose(f), np.reshape(g, (len(g), np.size(x[0]))).T

    def _feasible(self, x, slack=1e-9):
        x = np.array(np.broadcast_arrays(*x), float)
        f, g = self.evaluate(x)
        low, high = np.transpose(self.bounds)
        kept = (g <= slack).all(axis=1) & np.isfinite(f).all(axis=1)
        kept &= ((low - slack <= x.T) & (high + slack >= x.T)).all(axis=1)
        return x.T[kept], f[kept]

    @cached_property
    def front(self):
        f = self._feasible(self.candidates(), 1e-6)[1] if self.candidates else self._refined()
        f = moocore.filter_dominated(np.round(f, 13))
        f = f[np.lexsort(f.T[::-1])]
        return f[np.unique(np.linspace(0, len(f) - 1, 20_000).astype(int))]

    def _refined(self):
        """Two objectives: for even levels of each, the best that SLSQP makes of the grid."""
        count = int(GRID_POINTS ** (1 / len(self.bounds))) // 2 * 2 + 1
        axes = [np.linspace(*side, count) for side in self.bounds]
        for j in self.integers:
            axes[j] = np.arange(self.bounds[j][0], self.bounds[j][1] + 1)
        x, f = self._feasible(grid(*axes))
        kept = moocore.is_nondominated(f)
        x, f, scale, found = x[kept], f[kept], np.ptp(f[kept], axis=0), []
        for k in 0, 1:
            order = np.argsort(f[:, k])
            for level in [*np.linspace(*f[order[[0, -1]], k], LEVELS), f[:, k].max() + scale[k]]:
                after = np.searchsorted(f[order, k], level, "right")
                starts = x[order[after - 1 : after + 1]]
                # A variable that is 0 is tried there too, since it may have no derivative.
                ends = [
                    self._least(start, held, 1 - k, level, scale)
                    for start in starts
                    for held in {(), tuple(np.flatnonzero(start == 0))}
                ]
                ends = self._feasible(np.transpose(ends), 1e-7)[1]
                ends = ends[ends[:, k] <= level + 1e-7 * scale[k]]
                found.append(ends[np.argsort(ends[:, 1 - k])[:1]])
        return np.vstack(found)

    def _least(self, start, held, k, level, scale):
        low, high = np.transpose(self.bounds)
        free = np.setdiff1d(np.arange(len(start)), [*held, *self.integers])
        sizes, steps = 1 + np.abs(self.evaluate(start)[1][0]), 1e-8 * np.eye(len(free) + 1)[1:]

        def place(t):
            x = np.repeat(start[:, None], t.shape[1], axis=1)
            x[free] = low[free, None] + t * (high - low)[free, None]
            return x

        @cache
        def at(*t):
            """The objective and the slacks, and their slopes."""
            f, g = self.evaluate(place(np.array(t)[:, None] + steps))
            f = (f - level * np.eye(2)[1 - k]) / scale
            values = np.column_stack([f[:, k] + 1e-7 * f[:, 1 - k], -f[:, 1 - k], -g / sizes])
            return values[0], (values[1:] - values[0]).T / 1e-8

        if not len(free):
            return start
        found = minimize(
            lambda t: (at(*t)[0][0], at(*t)[1][0].copy()),
            ((start - low) / (high - low))[free],
            method="SLSQP",
            jac=True,
            bounds=[(0, 1)] * len(free),
            constraints={
                "type": "ineq",
                "fun": lambda t: at(*t)[0][1:],
                "jac": lambda t: at(*t)[1][1:],
            },
            options={"ftol": 1e-12, "maxiter": 20},
        )
        return place(found.x[:, None])[:, 0]


def grid(*axes):
    return [axis.ravel() for axis in np.meshgrid(*axes)]


def zdt(shape, size=30, g=None, reach=(0, 1), first=lambda x, m: x):
    def objectives(x, m):
        f1, rest = first(x[0], m), g(x[1:], m) if g else 1 + 9 * sum(x[1:]) / (size - 1)
        return [f1, rest * shape(f1, f1 / rest, m)]

    def candidates():
        return [along(0, 1, 400_001), *[0] * (size - 1)]

    return Published([(0, 1)] + [reach] * (size - 1), objectives, candidates=candidates)


def dtlz(sides, g, size, best=0.5, places=None):
    places = along(0, 1, 141) if places is None else places

    def candidates():
        return [*grid(places, places), *[best] * (size - 2)]

    return Published(
        [(0, 1)] * size, lambda x, m: sides(x[0], x[1], g(x[2:], m), m), candidates=candidates
    )


def bowl(x, m):
    return sum((v - 0.5) ** 2 for v in x)


def ripples(x, m):
    return 100 * sum(1 + (v - 0.5) ** 2 - m.cos(20 * pi * (v - 0.5)) for v in x)


def plane(a, b, g, m):
    return [(1 + g) / 2 * side for side in (a * b, a * (1 - b), 1 - a)]


def octant(a, b, g, m):
    a, b = a * pi / 2, b * pi / 2
    return [(1 + g) * side for side in (m.cos(a) * m.cos(b), m.cos(a) * m.sin(b), m.sin(a))]


def arc(a, b, g, m):
    return octant(a, (1 + 2 * g * b) / (2 + 2 * g), g, m)


def patches(a, b, g, m):
    return [a, b, 3 * (1 + g) - sum(v * (1 + m.sin(3 * pi * v)) for v in (a, b))]


def ctp(*waves, reach=1):
    """With two variables, as in pymoo. A wave is `(theta / pi, a, b, c, d, e)`."""

    def objectives(x, m):
        return [x[0], (1 + x[1]) * (1 - m.sqrt(x[0] / (1 + x[1])))]

    def rows(x, m):
        f1, f2 = objectives(x, m)
        for turn, a, b, c, d, e in waves:
            cos, sin = float(np.cos(turn * pi)), float(np.sin(turn * pi))
            wave = a * abs(m.sin(b * pi * (sin * (f2 - e) + cos * f1) ** c)) ** d
            yield wave - (cos * (f2 - e) - sin * f1)

    def candidates():
        """The lowest plans, and those on the edge of each wave."""
        parts = [[along(0, 1, 200_001), np.zeros(200_001)]]
        for turn, a, b, c, d, e in waves:
            cos, sin = np.cos(turn * pi), np.sin(turn * pi)
            v = np.append(np.linspace(-1, 3, 1_000_001), (np.arange(40) / b) ** (1 / c))
            u = a * np.abs(np.sin(b * pi * v**c)) ** d
            f1, f2 = cos * v - sin * u, e + sin * v + cos * u
            f1, f2 = f1[f1 > -1e-9].clip(0), f2[f1 > -1e-9]
            parts.append([f1, ((f1**0.5 + np.abs(f1 + 4 * f2) ** 0.5) / 2) ** 2 - 1])
        parts += [[np.full(400_001, end), np.linspace(0, min(reach, 4), 400_001)] for end in (0, 1)]
        return np.hstack(parts)

    return Published([(0, 1), (0, reach)], objectives, lambda x, m: list(rows(x, m)), candidates)


def ctp1():
    def objectives(x, m):
        return [x[0], (1 + x[1]) * m.exp(-x[0] / (1 + x[1]))]

    def rows(x, m):
        limits = (0.858, 0.541), (0.728, 0.295)
        return [a * m.exp(-b * x[0]) - objectives(x, m)[1] for a, b in limits]

    return Published([(0, 1)] * 2, objectives, rows)


def kursawe(x, m):
    near = sum(-10 * m.exp(-0.2 * m.sqrt(a**2 + b**2)) for a, b in pairwise(x))
    return [near, sum(abs(v) ** 0.8 + 5 * m.sin(v**3) for v in x)]


def poloni(x, m):
    def waves(a, b):
        return (
            0.5 * m.sin(a) - 2 * m.cos(a) + m.sin(b) - 1.5 * m.cos(b),
            1.5 * m.sin(a) - m.cos(a) + 2 * m.sin(b) - 0.5 * m.cos(b),
        )

    misses = [(aim - wave) ** 2 for aim, wave in zip(waves(1, 2), waves(*x), strict=True)]
    return [1 + sum(misses), (x[0] + 3) ** 2 + (x[1] + 1) ** 2]


def tnk():
    def rows(x, m):
        angle = (np.arctan if m is np else m.atan)(x[0] / x[1])
        outside = 1 + 0.1 * m.cos(16 * angle) - x[0] ** 2 - x[1] ** 2
        return [outside, bowl(x, m) - 0.5]

    def candidates():
        angle = np.linspace(0, pi / 2, 1_000_001)
        return np.sqrt(1 + 0.1 * np.cos(16 * angle)) * [np.sin(angle), np.cos(angle)]

    return Published([(1e-9, pi)] * 2, lambda x, m: list(x), rows, candidates)


def osy():
    def objectives(x, m):
        gains = 25 * (x[0] - 2) ** 2, (x[1] - 2) ** 2, (x[2] - 1) ** 2, (x[3] - 4) ** 2
        return [-sum(gains) - (x[4] - 1) ** 2, sum(v**2 for v in x)]

    def rows(x, m):
        linear = [2 - x[0] - x[1], x[0] + x[1] - 6, x[1] - x[0] - 2, x[0] - 3 * x[1] - 2]
        return [*linear, (x[2] - 3) ** 2 + x[3] - 4, 4 - (x[4] - 3) ** 2 - x[5]]

    def candidates():
        t = np.linspace(0, 1, 100_001)
        pieces = [
            (5, 1, 1 + 4 * t, 0, 5, 0),
            (5, 1, 1 + 4 * t, 0, 1, 0),
            (4 + t, (2 + t) / 3, 1, 0, 1, 0),
            (0, 2, 1 + 4 * t, 0, 1, 0),
            (t, 2 - t, 1, 0, 1, 0),
        ]
        return np.hstack([np.broadcast_arrays(*piece) for piece in pieces])

    return Published(
        [(0, 10), (0, 10), (1, 5), (0, 6), (1, 5), (0, 10)], objectives, rows, candidates
    )


def viennet(x, m):
    r = x[0] ** 2 + x[1] ** 2
    second = (3 * x[0] - 2 * x[1] + 4) ** 2 / 8 + (x[0] - x[1] + 1) ** 2 / 27 + 15
    return [r / 2 + m.sin(r), second, 1 / (r + 1) - 1.1 * m.exp(-r)]


def viennet_candidates():
    """Only the second objective depends on the angle, so each circle has one candidate."""
    radii, angles = np.linspace(0, 18**0.5, 4000)[:, None], np.linspace(0, 2 * pi, 2881)
    x = radii * np.cos(angles), radii * np.sin(angles)
    best = np.where(np.abs(x).max(axis=0) <= 3, viennet(x, np)[1], np.inf).argmin(axis=1)
    return [side[np.arange(len(radii)), best] for side in x]


def two_bar_truss():
    def stress(x, m):
        return [
            20 * m.sqrt(16 + x[2] ** 2) / (x[2] * x[0]),
            80 * m.sqrt(1 + x[2] ** 2) / (x[2] * x[1]),
        ]

    def objectives(x, m):
        volume = x[0] * m.sqrt(16 + x[2] ** 2) + x[1] * m.sqrt(1 + x[2] ** 2)
        return [volume, x[3]]

    def candidates():
        """Both bars are at the stress limit. The height is 2 until one bar is at its thickest."""
        height = np.linspace(2, 3, 2001)
        limit = np.append(np.geomspace(1e3, 1e5, 20_001), 8000 * np.sqrt(1 + height**2) / height)
        height = np.append(np.full(20_001, 2.0), height)
        return [*(force / limit for force in stress([1, 1, height], np)), height, limit]

    bounds = [(1e-5, 0.01), (1e-5, 0.01), (1, 3), (1e3, 1e5)]
    rows = lambda x, m: [s / x[3] - 1 for s in stress(x, m)]  # noqa: E731
    return Published(bounds, objectives, rows, candidates)


def four_bar_truss(x, m):
    root = 2**0.5
    volume = 200 * (2 * x[0] + root * x[1] + m.sqrt(x[2]) + x[3])
    return [volume, 0.01 * (2 / x[0] + 2 * root / x[1] - 2 * root / x[2] + 2 / x[3])]


def disc_brake():
    def area(x):
        return x[1] ** 2 - x[0] ** 2

    def cube(x):
        return x[1] ** 3 - x[0] ** 3

    def objectives(x, m):
        return [4.9e-5 * area(x) * (x[3] - 1), 9.82e6 * area(x) / (x[2] * x[3] * cube(x))]

    def rows(x, m):
        return [
            20 - (x[1] - x[0]),
            2.5 * (x[3] + 1) - 30,
            x[2] / (3.14 * area(x)) - 0.4,
            2.22e-3 * x[2] * cube(x) / area(x) ** 2 - 1,
            900 - 2.66e-2 * x[2] * x[3] * cube(x) / area(x),
        ]

    return Published([(55, 80), (75, 110), (1000, 3000), (2, 20)], objectives, rows, integers=(3,))


def gear_train():
    def objectives(x, m):
        largest = np.max(x, axis=0) if m is np else moo.maximum(x)
        return [abs(6.931 - prod(x[2:]) / prod(x[:2])), largest]

    def candidates():
        pairs = np.array([(a, b) for a in range(12, 61) for b in range(a, 61)])
        first, second = grid(*[np.arange(len(pairs))] * 2)
        return [*pairs[first].T, *pairs[second].T]

    return Published([(12, 60)] * 4, objectives, candidates=candidates, integers=(0, 1, 2, 3))


def beam():
    """A cantilever of whole centimetres in height: its section against its deflection in metres."""
    return Published(
        [(0.02, 0.2), (5, 30)],
        lambda x, m: [x[0] * x[1] / 100, 4e4 / (2e11 * x[0] * (x[1] / 100) ** 3)],
        lambda x, m: [6e4 / (x[0] * (x[1] / 100) ** 2) / 2e8 - 1, x[1] / 100 - 4 * x[0]],
        lambda: grid(np.linspace(0.02, 0.2, 36_001), np.arange(5, 31)),
        integers=(1,),
    )


def rastrigin(x, m):
    return 1 + sum(10 + v**2 - 10 * m.cos(4 * pi * v) for v in x)


def falling(_, r, m):
    return 1 - m.sqrt(r)


PUBLISHED = {
    "ZDT1": zdt(falling),
    "ZDT2": zdt(lambda _, r, m: 1 - r**2),
    "ZDT3": zdt(lambda f, r, m: 1 - m.sqrt(r) - r * m.sin(10 * pi * f)),
    "ZDT4": zdt(falling, 10, rastrigin, (-5, 5)),
    "ZDT6": zdt(
        lambda _, r, m: 1 - r**2,
        10,
        lambda x, m: 1 + 9 * (sum(x) / 9) ** 0.25,
        first=lambda x, m: 1 - m.exp(-4 * x) * m.sin(6 * pi * x) ** 6,
    ),
    "DTLZ1": dtlz(plane, ripples, 7),
    "DTLZ2": dtlz(octant, bowl, 12),
    "DTLZ3": dtlz(octant, ripples, 12),
    "DTLZ4": dtlz(
        lambda a, b, g, m: octant(a**100, b**100, g, m), bowl, 12, places=along(0, 1, 141) ** 0.01
    ),
    "DTLZ5": dtlz(arc, bowl, 12),
    "DTLZ6": dtlz(arc, lambda x, m: sum(v**0.1 for v in x), 12, best=0),
    "DTLZ7": dtlz(patches, lambda x, m: 1 + 9 * sum(x) / 20, 22, 0, np.linspace(0, 1, 301)),
    "CTP1": ctp1(),
    "CTP2": ctp((-0.2, 0.2, 10, 1, 6, 1)),
    "CTP3": ctp((-0.2, 0.1, 10, 1, 0.5, 1)),
    "CTP4": ctp((-0.2, 0.75, 10, 1, 0.5, 1)),
    "CTP5": ctp((-0.2, 0.1, 10, 2, 0.5, 1)),
    "CTP6": ctp((0.1, 40, 0.5, 1, 2, -2), reach=20),
    "CTP7": ctp((-0.05, 40, 5, 1, 6, 0)),
    "CTP8": ctp((0.1, 40, 0.5, 1, 2, -2), (-0.05, 40, 2, 1, 6, 0), reach=20),
    "Kursawe": Published([(-5, 5)] * 3, kursawe),
    "Poloni": Published([(-pi, pi)] * 2, poloni),
    "TNK": tnk(),
    "OSY": osy(),
    "FON": Published(
        [(-4, 4)] * 3,
        lambda x, m: [1 - m.exp(-sum((v - side / 3**0.5) ** 2 for v in x)) for side in (1, -1)],
        candidates=lambda: [np.linspace(-1, 1, 2001) / 3**0.5] * 3,
    ),
    "SRN": Published(
        [(-20, 20)] * 2,
        lambda x, m: [2 + (x[0] - 2) ** 2 + (x[1] - 1) ** 2, 9 * x[0] - (x[1] - 1) ** 2],
        lambda x, m: [x[0] ** 2 + x[1] ** 2 - 225, x[0] - 3 * x[1] + 10],
    ),
    "CONSTR": Published(
        [(0.1, 1), (0, 5)],
        lambda x, m: [x[0], (1 + x[1]) / x[0]],
        lambda x, m: [6 - x[1] - 9 * x[0], 1 + x[1] - 9 * x[0]],
    ),
    "Viennet": Published([(-3, 3)] * 2, viennet, candidates=viennet_candidates),
    "Two-bar truss": two_bar_truss(),
    "Four-bar truss": Published([(1, 3), (2**0.5, 3), (2**0.5, 3), (1, 3)], four_bar_truss),
    "Disc brake": disc_brake(),
    "Gear train": gear_train(),
    "Beam": beam(),
}
