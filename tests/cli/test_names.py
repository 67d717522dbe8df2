"""A wrong name exits 2 with the nearest right ones, in the command's own terms."""

import json
import re
from pathlib import Path

import openpyxl
import pytest

import pyomo_moo as moo
from pyomo_moo.cli.terms import in_terms_of
from tests.formats.solver_samples import TEXTS

MODEL = """\
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.eat = pyo.Var(["oats", "rice"], within=pyo.Integers, bounds=(0, 1))
model.price = pyo.Objective(expr=model.eat["oats"] + 2 * model.eat["rice"])
model.co2 = pyo.Objective(expr=3 - sum(model.eat.values()))
"""


@pytest.fixture(autouse=True)
def files(run):
    Path("m.py").write_text(MODEL)
    Path("t.csv").write_text("name,price,co2,rank\na,1,2,1\nb,2,1,2\n")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve m.py --objective price,co2", "--objective .* on its own: 'price', 'co2'"),
        ("solve m.py --objective Price --objective co2", "Did you mean 'price'"),
        ("solve m.py --objective eat --objective co2", "Choose from 'price', 'co2'"),
        ("solve m.py --objective price", "--objective must hold at least two"),
        ("solve m.py --variable eat[oats", r"--variable .* mean 'eat\[oats\]'"),
        ("solve m.py --variable eat[otas]", r"mean 'eat\[oats\]'"),
        ("solve m.py --variable eat[*", "--variable .*eat"),
        ("solve m.py --worst prize=2", "--worst names 'prize'.* mean 'price'"),
        ("solve m.py --method gird", "--method must .* mean 'grid'"),
        ("solve m.py --method spline", "--method 'spline' cannot"),
        ("solve m.py --method grid --method-option gridpoints=3", "--method-option.* grid_points"),
        ("solve m.py --solver higs", "--solver 'higs' .* mean 'highs'"),
        ("solve m.py --time-limit -1", "--time-limit must"),
        ("nadir m.py --objective co.2 --objective price", "mean 'co2'"),
        ("alternatives m.py --variable eta", "mean 'eat'"),
        ("uta t.csv --min prize", "--min .* mean 'price'"),
        ("uta t.csv --range prize=1,2", "--range .* mean 'price'"),
        ("uta t.csv --names nmae", "mean 'name'"),
        ("uta t.csv --model m.py --objective price]", "--objective .* mean 'price'"),
    ],
)
def test_a_wrong_name(run, line, message):
    ran = run(*line.split(), "--json")
    text = json.loads(ran.out)["message"]
    assert ran.code == 2 and re.search(message, text) and text in ran.err
    assert not re.search(r"\w=|pyo\.|moo\.", text)


@pytest.mark.parametrize(
    "message",
    [
        "m.py, line 3: NameError: x\n    moo.solve(m, solver='x', starts= 1)",
        "'my starts= here' is not declared.",
        "order names 'a'; pass executor=.",
    ],
)
def test_the_users_own_words_and_arguments_without_a_flag_stay(message):
    assert in_terms_of(["--solver", "--starts"], message) == message


@pytest.mark.parametrize("suffix", TEXTS)
def test_commands_take_the_files_of_other_solvers(run, suffix):
    Path(f"plan.{suffix}").write_text(TEXTS[suffix], encoding="utf-8")
    assert run("nadir", f"plan.{suffix}").code == 0
    assert run("uta", f"plan.{suffix}", "--sample", 2, "--out", "s.csv").code == 0


def test_a_workbook_is_saved(run):
    assert run("solve", "m.py", "--out", "a.xlsx").code == 0
    rows = list(openpyxl.load_workbook("a.xlsx")["points"].values)
    assert rows[1:] == [(0, 0, 3, True), (1, 1, 2, True), (2, 3, 1, True)]


def test_a_front_too_wide_for_a_sheet_loses_no_points(run, monkeypatch):
    monkeypatch.setattr("pyomo_moo.formats.xlsx_out.SHEET_COLUMNS", 3)
    Path("a.json").write_text("mine")
    ran = run("solve", "m.py", "--out", "a.xlsx")
    assert ran.code == 2 and "with --variable." in ran.err and "a-1.json instead" in ran.err
    assert moo.read_front("a-1.json").variables.shape == (3, 2)
    assert Path("a.json").read_text() == "mine" and not Path("a.xlsx").exists()
