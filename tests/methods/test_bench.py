import json

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pyomo_moo as moo
from pyomo_moo.backends import Status
from pyomo_moo.backends.highs import Highs
from pyomo_moo.cli import main, solvers
from pyomo_moo.results.stats import Stats
from pyomo_moo.views.bench import plot_profile
from tests.helpers import integer_model, lp_model, misbehaving


class Blinkered(Highs):
    """Never uses the first variable, and so gives a wrong front that looks complete."""

    def load(self, instance):
        super().load(instance)
        self.set_column_bounds(np.zeros(1, np.int32), np.zeros(1), np.zeros(1))

    def set_column_bounds(self, columns, lower, upper):
        super().set_column_bounds(columns, lower, np.where(columns == 0, 0.0, upper))


def test_solvers_are_compared_and_a_wrong_one_stands_out():
    model, truth = integer_model(3, 2, n=4)
    chosen = {"a": "highs", "b": "glpk", "wrong": Blinkered, "cut": misbehaving(6, Status.FAILED)}
    table = moo.bench({"small": model}, chosen | {"missing": "path"}).set_index("solver")
    assert table.status.tolist() == ["complete", "complete", "complete", "partial", "SolverError"]
    assert table.agrees.tolist() == [True, True, False, pd.NA, pd.NA]
    assert table.points["a"] == len(truth)
    assert table.hypervolume["a"] == pytest.approx(table.hypervolume["b"])
    assert table.hypervolume["a"] > table.hypervolume["wrong"]


def test_the_default_is_every_solver_that_takes_the_model():
    table = moo.bench(lp_model(1, 3)[0])
    assert table.solver.tolist() == ["highs", "glpk", "scip"]
    assert table.agrees.all()


def test_the_performance_profile():
    rows = [("m", "a", 1, True), ("m", "b", 4, True), ("n", "a", 1, False), ("n", "b", 3, True)]
    ax = plot_profile(pd.DataFrame(rows, columns=["model", "solver", "seconds", "agrees"]))
    a, b = (line.get_xydata()[:-1].tolist() for line in ax.lines)
    assert (a, b) == ([[1, 0], [1, 0.5]], [[1, 0], [1, 0.5], [4, 1]])
    pyplot.close(ax.figure)


@pytest.fixture
def example(request):
    return str(request.config.rootpath / "models" / "nadir_example.py")


@pytest.mark.parametrize("names", [["highs,glpk"], ["highs", "glpk"]])
def test_the_bench_command(example, tmp_path, capsys, names):
    out, plot = tmp_path / "t.csv", tmp_path / "p.png"
    assert main(["bench", example, "--solvers", *names, "-o", str(out), "--plot", str(plot)]) == 0
    assert pd.read_csv(out)[["solver", "points", "agrees"]].to_numpy().tolist() == [
        ["highs", 12, True],
        ["glpk", 12, True],
    ]
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert "hypervolume" in capsys.readouterr().out


def test_the_nadir_command(example, capsys):
    assert main(["nadir", example, "--walls", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    values = [printed[column]["f2"] for column in ("ideal", "payoff", "walls", "exact")]
    assert values == pytest.approx([10 / 3, -1.25, -7.5, -7.5])
    assert main(["nadir", example, "--walls"]) == 0
    assert "x[3].lb" in capsys.readouterr().out
    assert main(["nadir", example.replace("nadir_example", "knapsack")]) == 0
    assert "no wall estimate" in capsys.readouterr().out


def test_the_solvers_command_and_its_tip(capsys, monkeypatch):
    assert main(["solvers", "--json"]) == 0
    listed = {row["solver"]: row["installed"] for row in json.loads(capsys.readouterr().out)}
    assert listed["highs"] and listed["ipopt"]
    monkeypatch.setattr(solvers, "find_spec", lambda name: None)
    for seconds, tips in ((1, 0), (30, 1), (3000, 0)):
        solvers.suggest_extra("auto", Stats(300, seconds, seconds, "search_region", "highs"))
        assert capsys.readouterr().err.count("swiglpk") == tips
