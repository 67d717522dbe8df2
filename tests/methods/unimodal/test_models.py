import math

import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from models.order_quantity import create_model
from tests.methods.unimodal.test_callables import by_definition


def one_variable(*rules, **options):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(**options)
    model.f = pyo.ObjectiveList()
    for rule in rules:
        model.f.add(rule(model.x))
    return model


@pytest.mark.parametrize("method", ["bisection", "scan"])
def test_the_example_agrees_with_enumeration_and_is_left_alone(method):
    model = create_model()
    sets = moo.unimodal(model, method=method, check=True)
    assert model.quantity.value == 100
    table = []
    for objective in (model.cost, model.emissions, model.waste):
        table.append([model.quantity.set_value(q) or objective() for q in range(1, 1201)])
    efficient, weakly = by_definition(table)
    assert list(sets.efficient) == [j + 1 for j in efficient] == list(range(31, 46))
    assert list(sets.weakly_efficient) == [j + 1 for j in weakly] == list(range(30, 46))


@pytest.mark.parametrize("tolerance", [None, 0.3, 1e-3, 1e-12])
def test_a_continuous_variable_is_resolved_to_the_tolerance(tolerance):
    model = one_variable(
        lambda x: 1e6 + (x - math.e) ** 2, lambda x: pyo.exp(x) - 2 * x, bounds=(-5, 7)
    )
    sets = moo.unimodal(model, tolerance=tolerance)
    for found in (sets.efficient, sets.weakly_efficient):
        assert (found[0], found[-1]) == pytest.approx((math.log(2), math.e), abs=tolerance or 2e-7)
    assert sets.efficient.step <= (tolerance or 2e-7)
    assert 1.2345 in sets.efficient
    assert 4 not in sets.efficient


@pytest.mark.parametrize("check", [False, True])
@pytest.mark.parametrize(
    ("rule", "best"),
    [
        (lambda x: 1 - pyo.exp(-4 * (x - 0.5) ** 2), 0.5),  # flat in floats from 3.6 on
        (lambda x: 4 / x + x, 2),
        (lambda x: x - 3 * pyo.log(x), 3),
        (lambda x: pyo.cos(x), math.pi),
        (lambda x: 100 + pyo.sin(x / 2 + 3), 3 * math.pi - 6),
        (lambda x: moo.maximum(3 - x, 2 * x, x**0), 1),
        (lambda x: pyo.Expr_if(x <= 2, 2 - x, pyo.sqrt(x - 2)), 2),
        (lambda x: abs(x - 4) ** 1.5, 4),
    ],
)
def test_every_kind_of_expression_is_evaluated(rule, best, check):
    model = one_variable(lambda x: x, rule, bounds=(0, 6))
    found = moo.unimodal(model, check=check, tolerance=0.01 if check else None).efficient
    assert (found[0], found[-1]) == pytest.approx((0, best), abs=0.01 if check else 1e-7)


def test_large_whole_numbers_and_decimal_ties_are_exact():
    model = one_variable(
        lambda x: (0.1 * x - 0.25) ** 2,
        lambda x: x * x - 2 * 10**17 * x,
        domain=pyo.Integers,
        bounds=(-(10**18), 10**18),
    )
    sets = moo.unimodal(model)
    assert sets.efficient == range(3, 10**17 + 1)
    assert sets.weakly_efficient == range(2, 10**17 + 1)


def test_linear_constraints_fixed_variables_and_senses_are_honoured():
    model = one_variable(domain=pyo.Integers)
    model.y = pyo.Var(initialize=20)
    model.y.fix()
    model.low = pyo.Constraint(expr=-0.1 * model.x <= -0.3)
    model.high = pyo.Constraint(expr=2 * model.x + model.y <= 61)
    objectives = {"a": (model.x, pyo.minimize), "b": (-((model.x - model.y / 2) ** 2), "max")}
    assert moo.unimodal(model, objectives=objectives).efficient == range(3, 11)
    model.none = pyo.Constraint(expr=2 * model.x == 9)
    with pytest.raises(moo.InfeasibleError, match="whole value"):
        moo.unimodal(model, objectives=objectives)
    model.none.set_value(model.x >= 30)
    with pytest.raises(moo.InfeasibleError, match="'none'"):
        moo.unimodal(model, objectives=objectives)


def test_an_interval_of_one_point():
    model = one_variable(abs, lambda x: -x, bounds=(0.3, 0.3))
    assert list(moo.unimodal(model).efficient) == [0.3]


def test_models_that_do_not_fit_are_refused_by_name():
    with pytest.raises(moo.ModelError, match="'x' needs finite bounds"):
        moo.unimodal(one_variable(abs, abs, bounds=(0, None)))
    with pytest.raises(moo.ModelError, match=r"'f\[2\]' is not unimodal"):
        moo.unimodal(one_variable(abs, pyo.sin, bounds=(0, 20)), check=True)
    with pytest.raises(moo.ModelError, match=r"'f\[2\]' gives .*NaN"):
        moo.unimodal(one_variable(abs, pyo.sqrt, bounds=(-1, 1)))
    model = one_variable(abs, abs, bounds=(0, 1))
    for options in ({"tolerance": 0}, {"tolerance": 1e-20}, {"method": "x"}, {"domain": range(2)}):
        with pytest.raises(moo.InputError, match=next(iter(options))):
            moo.unimodal(model, **options)
    model.c = pyo.Constraint(expr=model.x**2 <= 1)
    with pytest.raises(moo.ModelError, match="'c' is nonlinear"):
        moo.unimodal(model)
    model.y = pyo.Var()
    model.c.set_value(model.x <= model.y)
    with pytest.raises(moo.ModelError, match=r"has 2 \(x, y\)"):
        moo.unimodal(model)
