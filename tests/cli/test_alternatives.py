import json

import pandas as pd
import pytest

from pyomo_moo.cli.exits import Exit

MODEL = """
import pyomo.environ as pyo
model = m = pyo.ConcreteModel()
m.x = pyo.Var(["coal", "gas", "wind"], bounds=(0, None))
m.spill = pyo.Var(bounds=(0, None))
m.demand = pyo.Constraint(expr=sum(m.x.values()) == 100)
m.cost = pyo.Objective(expr=40 * m.x["coal"] + 50 * m.x["gas"] + 90 * m.x["wind"])
m.co2 = pyo.Objective(expr=m.x["coal"] + 0.4 * m.x["gas"])
"""


@pytest.fixture
def command(run, tmp_path):
    (tmp_path / "m.py").write_text(MODEL)
    return lambda words: run(*words.split())


def test_solve_prints_the_knee(command):
    assert (
        "The best compromise, the knee, is point 1: cost 5000, co2 40." in command("solve m.py").out
    )
    assert json.loads(command("solve m.py --json").out)["knee"] == 1


def test_one_objective_as_json_and_as_a_table(command):
    ran = command(
        "alternatives m.py --objective cost --variable x --variable spill --json -o p.csv"
    )
    result = json.loads(ran.out)
    assert ran.code == Exit.OK and result["proven"] and result["limits"] == {"cost": 4200}
    assert result["ranges"]["x[gas]"] == pytest.approx({"min": 0, "max": 20})
    assert result["ranges"]["spill"] == {"min": 0, "max": None}
    assert pd.read_csv("p.csv")["x[wind]"].max() == pytest.approx(4)
    text = command("alternatives m.py --variable x --count 2 --slack cost=0.1").out
    assert "2 plans with cost at most 5,500, co2 at most 40." in text and "plan 1" in text


def test_at_names_the_point(command):
    ran = command("alternatives m.py --variable x --at cost=4000 --at co2=100 --slack 0 --json")
    assert json.loads(ran.out)["ranges"]["x[coal]"] == pytest.approx({"min": 100, "max": 100})


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("--slack much", Exit.BAD_INPUT),
        ("--slack 0.1 --slack cost=0.2", Exit.BAD_INPUT),
        ("--at cost=4000", Exit.BAD_INPUT),
        ("--out p.json", Exit.BAD_INPUT),
        ("--variable x[oil", Exit.BAD_INPUT),
        ("--at cost=1 --at co2=1", Exit.INFEASIBLE),
    ],
)
def test_bad_input(command, words, code):
    ran = command(f"alternatives m.py --variable x {words}")
    assert ran.code == code and ran.err.startswith("Error") and not ran.out
