import io
import json
from pathlib import Path

import pandas as pd
import pytest

import pyomo_moo as moo
from pyomo_moo.cli import main

TRANSPORT = Path(__file__).parents[3] / "models" / "transport_ranking.csv"
MODEL = """
import pyomo.environ as pyo

model = pyo.ConcreteModel()
model.x = pyo.Var(range(3), bounds=(0, 1))
model.cost = pyo.Objective(expr=model.x[0] + 2 * model.x[1] + 4 * model.x[2])
model.gain = pyo.Objective(expr=sum(model.x.values()), sense=pyo.maximize)
"""


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)

    def run(*words, typed=None):
        monkeypatch.setattr("sys.stdin", io.StringIO() if typed is None else Keyboard(typed))
        code = main(["uta", *map(str, words)])
        out, err = capfd.readouterr()
        return code, json.loads(out) if "--json" in words else out, err

    return run


def test_the_command_fits_what_the_function_fits(run, transport):
    options = "--breakpoints price=3 --breakpoints 4 --delta 0.05 --out u.json --plot u.png"
    code, out, _ = run(TRANSPORT, *options.split())
    assert code == 0 and "error 0, Kendall's tau 1" in out
    table = transport["table"]
    expected = moo.uta.fit(**transport)(table).tolist()
    assert moo.uta.Utility.load("u.json")(table).tolist() == pytest.approx(expected)
    assert Path("u.png").read_bytes().startswith(b"\x89PNG")


def test_a_workbook_with_other_headings(run, transport):
    table = transport["table"].rename_axis("mode").reset_index().assign(note="x")
    table.insert(0, "Place", [1, 2, 2, 3, 4])
    table.to_excel("t.xlsx", index=False)
    options = "--rank place --min price --min TIME --ignore note --json"
    assert run("t.xlsx", *options.split())[1] == run(TRANSPORT, "--json")[1]


def test_ranking_at_the_keyboard_or_in_a_file_leads_to_the_same_solution(run):
    code, asked, err = run("model.py", "--json", typed="2 > 9\n2 > 2\n2 > 1 ~ 3 > 0\n")
    assert code == 0 and "cost (min)" in err and "'9'" in err and "more than once" in err
    assert asked["fit"]["error"] == 0
    assert asked["best"]["utility"] >= asked["utilities"]["2"] - 1e-9

    assert run("model.py", "--out", "s.csv")[0] == 0
    sample = pd.read_csv("s.csv")
    assert sample["cost (min)"].tolist() == [0, 1, 3, 7]
    sample.assign(rank=[3, 2, 1, 2]).to_csv("s.csv", index=False)
    assert "may hold your ranks" in run("model.py", "--out", "s.csv")[2]
    for words in (["s.csv", "--out", "u.json"], ["u.json", "--search", "milp"]):
        best = run(*words, "--model", "model.py", "--json")[1]["best"]
        assert best["utility"] == pytest.approx(asked["best"]["utility"])
    assert "The bound is proven" in run("u.json", "--model", "model.py")[1]


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        ("n,a,b\np,1,2\nq,2,1", "", "--rank"),
        ("n,a,b,rank\np,1,2,1\nq,2,1,", "", "line 3: in row 'q', 'rank' is missing"),
        ("n,a,b,rank\np,1,,1\nq,2,1,2", "", "line 2: in row 'p', 'b' is missing"),
        ("n,a,b,rank\np,1,2 kg,1\nq,2,3 kg,2", "", "--ignore"),
        ("n,a,b,rank\np,1,2,1\nq,2,2,2", "", "'b' is constant"),
        ("n,a,b,rank\np,1,2,1\nq,2,1,2", "--min c", "'c'"),
        ("n,a,b,rank\np,1,2,1\nq,2,1,2", "--breakpoints many", "--breakpoints"),
        ("n,a,b,rank\np,1,2,1\nq,2,1,2", "--range a=1", "range of 'a'"),
        ("n,a,b,rank\np,1,2,1\nq,2,1,2", "--model model.py", "'cost'"),
        ("n,cost,gain (min),rank\np,1,1,1\nq,2,2,2", "--model model.py", "'gain' contradicts"),
        ("n,a,b,rank\np,1,2,1\nq,2,1,2", "--out t.csv", "overwritten"),
    ],
)
def test_bad_input(run, text, words, message):
    Path("t.csv").write_text(text)
    code, _, err = run("t.csv", *words.split())
    assert code == 2 and message in err
    assert Path("t.csv").read_text() == text


def test_remarks_are_left_out_and_a_total_is_pointed_out(run):
    text = "n,a\uff08min\uff09,b [Minimise],remarks,rank\np,1,2,good,1\nq,2,1,,2\nTotal,4,4,,3"
    Path("t.csv").write_text(text, encoding="utf-8")
    _, result, err = run("t.csv", "--json")
    assert list(result["weights"]) == ["a", "b"] and result["utilities"]["Total"] == 0
    assert "left out: remarks" in err and "'Total'" in err


def test_a_model_alone_needs_someone_to_ask(run):
    assert "--out sample.csv" in run("model.py")[2]
    assert "No ranking was given" in run("model.py", typed="")[2]
