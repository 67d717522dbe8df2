import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.helpers import snapshot

COAL, GAS, WIND = np.array([[100.0, 0, 0], [0, 100, 0], [0, 0, 100]])


def supply():
    """Its front is all coal, all gas, all wind."""
    m = pyo.ConcreteModel("supply")
    m.x = pyo.Var(["coal", "gas", "wind"], bounds=(0, 200), initialize=1)
    m.spare, m.hours = pyo.Var(bounds=(2, 5)), pyo.Var(initialize=24)
    m.hours.fix()
    m.demand = pyo.Constraint(expr=sum(m.x.values()) == 100)
    m.energy = pyo.Expression(m.x.index_set(), rule=lambda m, s: m.hours * m.x[s] + m.spare)
    m.ratio = pyo.Expression(expr=m.x["gas"] / (m.x["gas"] + m.x["wind"]))
    m.cost = pyo.Objective(expr=40 * m.x["coal"] + 50 * m.x["gas"] + 90 * m.x["wind"])
    m.co2 = pyo.Objective(expr=m.x["coal"] + 0.4 * m.x["gas"])
    return m


ENERGY = 24 * np.column_stack([COAL, GAS, WIND]) + 2
RATIO = [np.nan, 1, 0]


def test_every_way_of_asking_gives_the_closed_form_and_leaves_the_model():
    m = supply()
    front, before = moo.solve(m), snapshot(m)
    table = front.evaluate([m.energy, "ratio"])
    assert list(table) == ["energy[coal]", "energy[gas]", "energy[wind]", "ratio"]
    np.testing.assert_allclose(table, np.column_stack([ENERGY, RATIO]))
    table = front.evaluate({"twice": 2 * m.cost, "e": m.energy, "one": 1})
    assert table["twice"].tolist() == [8000, 10000, 18000] and list(table)[-2:] == [
        "e[wind]",
        "one",
    ]
    table = front.evaluate(lambda m: {"most": max(m.x, key=lambda s: m.x[s].value), "r": m.ratio})
    assert table["most"].tolist() == ["coal", "gas", "wind"]
    np.testing.assert_allclose(table["r"], RATIO)
    assert front.evaluate(lambda m: pyo.value(m.co2))["value"].tolist() == [100, 40, 0]
    with pytest.raises(ZeroDivisionError):
        front.evaluate(lambda m: 1 / m.x["wind"].value)
    assert snapshot(m) == before


def test_a_variable_that_was_fixed_since_has_the_points_value():
    m = supply()
    front = moo.solve(m)
    m.x["gas"].fix(7)
    m.hours.fix(1)
    np.testing.assert_allclose(front.evaluate(m.energy), ENERGY)
    assert (m.x["gas"].value, m.hours.value) == (7, 1)


@pytest.mark.parametrize(
    "ask",
    [
        lambda m: [m.ratio],
        lambda m: {"sum": sum(m.x.values())},
        lambda m: lambda m: pyo.value(m.cost),
        lambda m: lambda m: (m.x["gas"].value or 0) > 1 and round(m.x["wind"].value + 1 or 0),
        lambda m: lambda m: [m.x["gas"].value, m.x["wind"].value],
    ],
)
def test_what_was_not_kept_is_named(ask):
    m = supply()
    front, before = moo.solve(m, variables=[m.x["coal"]]), snapshot(m)
    with pytest.raises(moo.InputError, match=r"need 'x\[gas\]'.*did not keep") as caught:
        front.evaluate(ask(m))
    assert "coal" not in str(caught.value) and snapshot(m) == before


def test_kept_expressions_are_saved_and_stand_in_for_their_variables(tmp_path):
    m = supply()
    front, before = moo.solve(m, variables=[m.energy, m.ratio, m.x["coal"]]), snapshot(m)
    np.testing.assert_allclose(front.variables, np.column_stack([ENERGY, RATIO, COAL]))
    np.testing.assert_allclose(front.evaluate({"k": m.energy["gas"] / 2})["k"], ENERGY[:, 1] / 2)
    assert snapshot(m) == before
    front.save(tmp_path / "front.json")
    for copy in moo.read_front(tmp_path / "front.json"), pickle.loads(pickle.dumps(front)):
        np.testing.assert_allclose(copy.evaluate("energy"), ENERGY)
        other = supply()
        np.testing.assert_allclose(copy.evaluate([other.ratio], model=other)["ratio"], RATIO)
        copy.load(0, other)
        assert other.x["coal"].value == 100 and other.energy["coal"].expr.is_expression_type()
        with pytest.raises(moo.InputError, match="model="):
            copy.evaluate(lambda m: 1)


@pytest.mark.parametrize("name", ["diet", "boiler", "knapsack", "portfolio"])
def test_a_nonlinear_figure_belongs_to_its_row_whatever_the_method(name, beside_models):
    m = moo.read_model(f"models/{name}.py")
    columns = list(m.component_data_objects(pyo.Var))
    m.squares = pyo.Expression(expr=sum(x**2 for x in columns))
    table = moo.solve(m, tolerance=0.1, variables=[m.squares, *columns]).variables.to_numpy()
    np.testing.assert_allclose(table[:, 0], (table[:, 1:] ** 2).sum(axis=1))


def test_the_pyomo_solver_lists_only_variables():
    m = supply()
    results = pyo.SolverFactory("moo").solve(m, variables=[m.x, m.energy])
    assert list(results.solution[0].variable) == ["x[coal]", "x[gas]", "x[wind]"]


def test_bad_figures():
    m, other = supply(), supply()
    front = moo.solve(m)
    for what, message in [
        ("enrgy", "'energy'"),
        ([m.demand], "none of these"),
        (m.x["gas"] + 1, "a mapping of names"),
        ([other.ratio], "another model"),
    ]:
        with pytest.raises(moo.InputError, match=message):
            front.evaluate(what)
    with pytest.raises(moo.InputError, match="Give it a name"):
        moo.solve(m, variables=[m.x["gas"] + 1])
