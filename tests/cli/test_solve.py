import inspect
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import pyomo_moo as moo
from pyomo_moo.cli.output import print_table

MODEL = """\
import os
import pyomo.environ as pyo
print("building")
os.write(1, b"from C\\n")
model = pyo.ConcreteModel()
model.x = pyo.Var(within=pyo.Integers, bounds=(0, 4))
model.y = pyo.Var(bounds=(1, 1))
model.cost = pyo.Objective(expr=model.x)
model.gain = pyo.Objective(expr=2 * model.x, sense=pyo.maximize)
"""
FRONT = [{"cost": x, "gain": 2 * x} for x in range(5)]


@pytest.fixture
def solve(run):
    def with_model(*words, extra=""):
        Path("m.py").write_text(MODEL + extra)
        return run("solve", "m.py", *words)

    return with_model


def test_table_files_and_report(solve, run):
    ran = solve("-o", "a.csv", "--out", "a.json", "--plot", "a.png", "--variable", "x")
    assert ran.code == 0
    assert ran.out.startswith("Complete front, proven: 5 points.")
    assert "point  cost (min)  gain (max)  x\n" in ran.out
    assert pd.read_csv("a.csv").to_dict("records") == [row | {"x": row["cost"]} for row in FRONT]
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert run("report", "a.json").code == 0
    assert "Complete front, proven: 5 points." in Path("a.html").read_text("utf-8")


def test_report_takes_a_model_too(run):
    Path("m.py").write_text(MODEL)
    assert run("report", "m.py").code == 0
    assert "Complete front, proven: 5 points." in Path("m.html").read_text("utf-8")
    assert run("report", "m.csv").code == 2


def test_stdout_holds_only_the_json(solve):
    ran = solve("--json", "--progress")
    result = json.loads(ran.out)
    assert (result["status"], result["objectives"]) == ("complete", FRONT)
    assert result["nadir"] == {"cost": 4, "gain": 0}
    assert all(text in ran.err for text in ("building", "from C", "5 points"))


@pytest.mark.parametrize(
    ("words", "extra", "code", "message"),
    [
        ([], "model.c = pyo.Constraint(expr=model.x >= 5)", 3, "feasible"),
        ([], "model.x.setub(None)", 4, "gain"),
        ([], "model.c = pyo.Constraint(rule=lambda m: m.z >= 5)", 2, "m.py, line 10"),
        ([], "del model.gain", 2, "two objectives"),
        (["--tolerance", "-1"], "", 2, "tolerance"),
        (["--method", "best"], "", 2, "method must be one of"),
        (["--solver-option", "gap"], "", 2, "KEY=VALUE"),
        (["--cone-generator", "1;0"], "", 2, "cone's row"),
        (["--data", "absent.dat"], "", 2, "absent.dat"),
        (["--variable", "z"], "", 2, "'z'"),
    ],
)
def test_errors_have_a_code_and_no_traceback(solve, words, extra, code, message):
    ran = solve("--json", *words, extra=extra)
    assert ran.code == code
    assert message in json.loads(ran.out)["message"]
    assert ran.err.count("rror: ") <= 2 and "Traceback" not in ran.err


def test_a_solver_failure_has_its_own_code(solve, monkeypatch):
    def fail(*_, **__):
        raise moo.SolverError("it broke")

    monkeypatch.setattr(moo, "solve", fail)
    ran = solve()
    assert (ran.code, ran.out) == (6, "") and "Error: it broke" in ran.err


def test_a_partial_front_is_saved(solve):
    ran = solve("--max-points", "3", "--out", "a.json")
    assert ran.code == 5 and ran.out.startswith("Partial front")
    assert len(moo.read_front("a.json")) == 3


@pytest.mark.parametrize(
    "words",
    [
        ["--out", "absent/a.csv"],
        ["--out", "a.xls"],
        ["--plot", "a.csv"],
        ["--plot", "absent/a.png"],
        ["--checkpoint", "m.py"],
        ["--out", "a.json", "--checkpoint", "a.json"],
    ],
)
def test_a_bad_output_is_reported_before_the_model_is_even_built(solve, words):
    ran = solve(*words)
    assert ran.code == 2 and words[-1] in ran.err and "building" not in ran.err


def test_the_front_is_printed_even_if_its_folder_has_gone(solve):
    Path("out").mkdir()
    ran = solve("-o", "out/a.csv", "-o", "b.csv", extra="os.rmdir('out')")
    assert ran.code == 2 and "5 points" in ran.out and Path("b.csv").exists()


def test_every_plain_argument_has_a_flag(solve, monkeypatch):
    real, given = moo.solve, {}

    def record(model, method, **arguments):
        given.update(arguments, method=method)
        return real(model)

    monkeypatch.setattr(moo, "solve", record)
    words = (
        "--method grid --method-option points=5 --objective gain --objective cost --solver glpk "
        "--solver-option a=1e-3 --solver-option b=off --solver-option c=True --tolerance 0.1 "
        "--max-points 9 --time-limit 60 --starts 3 --workers 2 --checkpoint c.log --no-progress "
        "--no-variables --cone-generator=2,-1 --cone-generator=-1,2 --shortfall 0.2 "
        "--worst cost=7.5 --solver-log"
    )
    solve(*words.split())
    assert set(inspect.signature(real).parameters) - set(given) == {"model", "executor"}
    assert given.pop("cone").generators.tolist() == [[2, -1], [-1, 2]]
    assert given == {
        "shortfall": 0.2,
        "worst": {"cost": 7.5},
        "log": "solver",
        "method": "grid",
        "method_options": {"points": 5},
        "objectives": ["gain", "cost"],
        "solver": "glpk",
        "solver_options": {"a": 1e-3, "b": "off", "c": True},
        "tolerance": 0.1,
        "max_points": 9,
        "time_limit": 60,
        "starts": 3,
        "workers": 2,
        "checkpoint": Path("c.log"),
        "progress": False,
        "variables": [],
    }


def test_names_cannot_steer_the_terminal(solve):
    ran = solve(extra='model.add_component("\\x1b[2J[red]", pyo.Objective(expr=model.x))')
    assert "\x1b" not in ran.out and r"\x1b[2J[red]" in ran.out


def test_tables_tell_close_values_apart(capsys):
    print_table(pd.DataFrame({"a": [1e9 + 0.25, 1e9 + 0.5], "b": [-1e-17, 2.0], "c": [1e6, 0.002]}))
    assert capsys.readouterr().out.splitlines()[2].split() == [
        "0",
        "1000000000.25",
        "0",
        "1000000.000",
    ]


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "pyomo_moo", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "matplotlib", "rich", "pyomo.environ"}
    for word in ("solve", "nadir", "uta", "report", "bench", "solvers"):
        assert f"\n  {word} " in ran.stdout
    assert "Exit codes" in ran.stdout
