import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.environ import exp, log, sqrt

import pyomo_moo as moo
from pyomo_moo.derivatives.batch import Batch
from pyomo_moo.derivatives.convexity import Convexity, convexity
from pyomo_moo.derivatives.nlp import Nlp
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from tests.methods.fronts.nonlinear.problems import build

BOUNDS = [(-2, 2), (-2, 2), (0.1, 3), (0.1, 3)]  # x and y are free in sign, p and q positive


def problem_of(function, rows=lambda *x: []):
    return read_problem(build(BOUNDS, lambda x: [function(*x), sum(x)], lambda x: rows(*x)))


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y, p, q: x * x + y * y - 2 * x * y,
        lambda x, y, p, q: (x - y) * (2 * x - 2 * y + 1) / 3,
        lambda x, y, p, q: sqrt((x - 1) ** 2 + y**2),
        lambda x, y, p, q: (x * x + x * y + y * y) ** 0.5,
        lambda x, y, p, q: log(exp(x) + 2 * exp(y - p)),
        lambda x, y, p, q: 3 * p * log(p) - sqrt(p + q) - log(q),
        lambda x, y, p, q: (x - y) ** 2 / p + 5 / q + 1 / p**2 + 1 / (p * q**3),
        lambda x, y, p, q: 1 / (2 * p * q),
        lambda x, y, p, q: moo.maximum(abs(x), y**4, 1) - moo.minimum(p, log(q)),
        lambda x, y, p, q: p**3 + 2**x + (abs(x) + 1) ** 1.5,
    ],
)
def test_convex(function):
    assert convexity(problem_of(function))


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y, p, q: x * y,
        lambda x, y, p, q: 1e-12 * x * x + 1e6 * y * y - 3e-3 * x * y,
        lambda x, y, p, q: x**3,
        lambda x, y, p, q: 1 / x,
        lambda x, y, p, q: sqrt(x**2 + p),
        lambda x, y, p, q: (x**2 - 1) ** 2,
        lambda x, y, p, q: abs(x) ** 0.8,
        lambda x, y, p, q: p * log(q),
        lambda x, y, p, q: pyo.Expr_if(x <= y, x, y),
    ],
)
def test_not_convex(function):
    assert not convexity(problem_of(function))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (lambda x, y, p, q: [x + y == 1], Convexity.QUADRATIC),
        (lambda x, y, p, q: [x**2 + y**2 <= p], Convexity.CONVEX),
        (lambda x, y, p, q: [x**2 + y**2 >= 1], Convexity.UNKNOWN),
        (lambda x, y, p, q: [x**2 + y**2 == 1], Convexity.UNKNOWN),
        (lambda x, y, p, q: [p == x**2 + 1], Convexity.CONVEX),
        (lambda x, y, p, q: [p == x**2], Convexity.UNKNOWN),  # its lower bound cuts a hole
        (lambda x, y, p, q: [p == x**2 + 1, p >= y + 2], Convexity.UNKNOWN),
        (lambda x, y, p, q: [p == p**2 + x], Convexity.UNKNOWN),
    ],
)
def test_rows(rows, expected):
    assert convexity(problem_of(lambda x, y, p, q: y**2, rows)) is expected


def random_expression(random, x, depth):
    if not depth:
        return float(random.choice([-1, 1, 2])) * x[random.integers(4)] + int(random.integers(3))
    a, b = (random_expression(random, x, random.integers(depth)) for _ in "ab")
    power = float(random.choice([-2, -1, -0.5, 0.5, 1.5, 2, 3]))
    makers = [exp, log, sqrt, abs, lambda a: -a, lambda a: a**power, lambda a: a + b]
    makers += [lambda a: a * b, lambda a: a / b, lambda a: moo.maximum(a, b), lambda a: a**2]
    return makers[random.integers(len(makers))](a)


def test_whatever_is_called_convex_lies_under_its_chords():
    random, proven = np.random.default_rng(0), 0
    a, b = random.uniform(*np.transpose(BOUNDS), (2, 200, 4))
    for _ in range(200):
        problem = problem_of(lambda *x: random_expression(random, x, 3))
        if convexity(problem):
            proven += 1
            left, right, middle = (Batch(problem)(x)[0][:, 0] for x in (a, b, (a + b) / 2))
            chord = (left + right) / 2
            known = np.isfinite(chord)
            assert (middle[known] <= chord[known] + 1e-9 * (1 + abs(chord[known]))).all()
    assert proven > 30


def test_a_large_quadratic_has_its_derivatives_without_a_scalar_graph():
    random = np.random.default_rng(0)
    half, rows = random.normal(size=(2, 40, 40))
    matrix = half @ half.T

    def objectives(x):
        form = sum(matrix[i, j] * x[i] * x[j] for i in range(40) for j in range(40))
        squares = sum((sum(a * v for a, v in zip(row, x, strict=True)) - 1) ** 2 for row in rows)
        return [x[0] * sqrt(form), squares + exp(x[1])]

    def value(x):
        return x[0] * (x @ matrix @ x) ** 0.5 + 2 * (((rows @ x - 1) ** 2).sum() + np.exp(x[1]))

    auxiliary = EpsilonConstraint.auxiliary(read_problem(build([(-9, 9)] * 40, objectives)))
    nlp, (x, step) = Nlp(auxiliary), random.normal(size=(2, 40))
    p = nlp.case(auxiliary.knob_vector({"weight": [1, 2], "bound": [0, 0]}), x, {}).parameters
    assert nlp.hessian.function.n_instructions() < 200
    above, here, below = (value(x + t * step) for t in (1e-3, 0, -1e-3))
    f, gradient = nlp.gradient(x, p)
    assert (f[0], gradient @ step) == pytest.approx((here, (above - below) / 2e-3), rel=1e-5)
    upper, (i, j) = nlp.hessian(x, p, 0.0, [1, 2])[0], nlp.hessian_places
    curvature = upper @ (step[i] * step[j] * np.where(i == j, 1, 2))
    assert curvature == pytest.approx((above - 2 * here + below) / 1e-6, rel=1e-5)
