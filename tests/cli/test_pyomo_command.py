"""`pyomo solve --solver=moo`, in a process that has not imported the package."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
MODEL = """\
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.x = pyo.Var(within=pyo.Integers, bounds=(1, 4))
model.cost = pyo.Objective(expr=model.x)
model.gain = pyo.Objective(expr=2 * model.x, sense=pyo.maximize)
"""


def test_pyomos_command_finds_the_solver_and_saves_every_point(tmp_path):
    # The entry point as pip would write it, since an older install may lack it.
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    ((name, target),) = project["entry-points"]["pyomo.command"].items()
    record = tmp_path / "pyomo_moo-0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Name: pyomo-moo\nVersion: 0\n")
    (record / "entry_points.txt").write_text(f"[pyomo.command]\n{name} = {target}\n")
    (tmp_path / "m.py").write_text(MODEL)
    words = ["solve", "--solver=moo", "m.py", "--results-format=json", "--solver-options"]
    ran = subprocess.run(
        [sys.executable, "-m", "pyomo.scripting.pyomo_main", *words, "worst=\"{'cost': 3}\""],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])},
        capture_output=True,
        text=True,
    )
    assert ran.returncode == 0 and "Complete front, proven: 3 points" in ran.stdout, ran
    solutions = json.loads((tmp_path / "results.json").read_text())["Solution"][1:]
    assert [point["Objective"]["gain"]["Value"] for point in solutions] == [2, 4, 6]
