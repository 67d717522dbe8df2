import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.calculus.derivatives import differentiate
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

import pyomo_moo as moo
from pyomo_moo.derivatives.symbolic import Translator

SMOOTH = ["exp", "log", "log10", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan"]
OTHERS = ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "ceil", "floor"]


@pytest.fixture
def m():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=0.3), pyo.Var(initialize=1.7)
    model.held = pyo.Var(initialize=4)
    model.held.fix()
    model.p = pyo.Param(initialize=2.5, mutable=True)
    return model


def evaluate(m, expression):
    """The value and the gradient at the model's values."""
    translator = Translator([m.x, m.y], [m.p])
    f = translator.translate([expression])
    outputs = [f, casadi.gradient(f, translator.x)]
    function = casadi.Function("f", [translator.x, translator.p], outputs)
    value, gradient = function([m.x.value, m.y.value], m.p.value)
    return float(value), gradient.full().ravel()


@pytest.mark.parametrize("name", SMOOTH + OTHERS)
def test_intrinsic_functions(m, name):
    expression = getattr(pyo, name)(m.x * m.y + int(name == "acosh"))
    value, gradient = evaluate(m, expression)
    assert value == pytest.approx(pyo.value(expression))
    if name in SMOOTH:
        assert gradient == pytest.approx(differentiate(expression, wrt_list=[m.x, m.y]))


def test_every_other_kind_of_node(m):
    m.named = pyo.Expression(expr=m.x / m.y - m.p)
    expressions = [
        m.named**2 * m.named + m.y**m.x + 2**m.x - m.held * m.x,
        -abs(m.named) + pyo.sqrt(m.held) * pyo.exp(m.p),
        MaxExpression((m.x, m.y, 1)) + 3 * MinExpression((m.x, m.y)),
        pyo.Expr_if(m.x < m.y, m.x, 7) + pyo.Expr_if(m.x == m.y, 100, m.y),
        pyo.Expr_if(pyo.inequality(0, m.y, 1), 5, m.x) + pyo.Expr_if(m.held >= 3, m.y, 9),
        3.5,
    ]
    for expression in expressions:
        assert evaluate(m, expression)[0] == pytest.approx(pyo.value(expression))


def test_a_branch_not_taken_may_be_undefined(m):
    value, gradient = evaluate(m, pyo.Expr_if(m.x >= 1, pyo.sqrt(m.x - 1), m.y))
    assert (value, gradient.tolist()) == (1.7, [0, 1])


def test_deep_expressions_need_no_recursion(m):
    expression, expected = m.x, 0.3
    for _ in range(2000):
        expression, expected = pyo.sin(expression), np.sin(expected)
    assert evaluate(m, expression)[0] == pytest.approx(expected)


def test_it_names_what_it_cannot_take(m):
    m.black_box = pyo.ExternalFunction(lambda x, y: x)
    m.f1, m.f2 = pyo.Objective(expr=m.x**2), pyo.Objective(expr=m.black_box(m.x))
    with pytest.raises(moo.ModelError, match=r"'f2' uses 'black_box'"):
        moo.solve(m)
