import os
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends import Status
from tests.engine.test_workers import CASES
from tests.helpers import assert_same_points, integer_model, misbehaving

KILLED = """
import os, signal, sys
import pyomo_moo as moo
from tests.helpers import integer_model

def kill_at_fifteen(points, gap):
    if points == 15:
        os.kill(os.getpid(), signal.SIGKILL)

moo.solve(integer_model(3, 2, n=6, upper=4)[0], checkpoint=sys.argv[1], progress=kill_at_fifteen)
"""


def test_a_killed_run_resumes_where_it_was(tmp_path):
    path, root = tmp_path / "run.ckpt", Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", KILLED, path], cwd=root).returncode == -9
    model, truth = integer_model(3, 2, n=6, upper=4)
    front = moo.solve(model, checkpoint=path)
    assert front.status == "complete"
    assert_same_points(front.objectives, truth)
    assert front.stats.solves <= moo.solve(model).stats.solves - 15
    assert os.listdir(tmp_path) == ["run.ckpt"]


@pytest.mark.parametrize("method", CASES)
def test_every_method_resumes_after_a_failure(tmp_path, method):
    (model, options), path = CASES[method](), tmp_path / "run.ckpt"
    whole = moo.solve(model, method, solver="highs", **options)
    cut = moo.solve(model, method, solver=misbehaving(7, Status.FAILED), checkpoint=path, **options)
    resumed = moo.solve(model, method, solver="highs", checkpoint=path, **options)
    assert (cut.status, resumed.status) == ("partial", whole.status)
    assert_same_points(resumed.objectives, whole.objectives)
    assert resumed.stats.solves <= whole.stats.solves - 6
    again = moo.solve(model, method, checkpoint=path, **options)
    assert again.stats.solves == 0
    assert again.variables.equals(resumed.variables)


@pytest.mark.parametrize("k", [2, 3])
def test_the_number_of_workers_may_change(tmp_path, k):
    model, truth = integer_model(3, k, n=5)
    with ThreadPoolExecutor(3) as threads:
        moo.solve(model, checkpoint=tmp_path / "c", executor=threads)
    front = moo.solve(model, checkpoint=tmp_path / "c")
    assert (front.stats.solves, len(front)) == (0, len(truth))


@pytest.mark.parametrize("limit", [{"max_points": 12}, {"time_limit": 1e4}])
@pytest.mark.parametrize("k", [2, 3])
def test_a_limit_may_be_lifted_without_losing_work(tmp_path, k, limit):
    model, truth = integer_model(3, k, n=5, upper=3)
    first = moo.solve(model, checkpoint=tmp_path / "c", **limit)
    counter = misbehaving(0, Status.FAILED)
    counts = []
    front = moo.solve(
        model,
        checkpoint=tmp_path / "c",
        solver=counter,
        progress=lambda points, gap: counts.append((counter.calls, points)),
    )
    assert_same_points(front.objectives, truth)
    assert max(points for calls, points in counts if not calls) >= len(first)


def smooth(centre):
    m = pyo.ConcreteModel()
    m.centre = pyo.Param(initialize=centre, mutable=True)
    m.x = pyo.Var(bounds=(-5, 5))
    m.a, m.b = pyo.Objective(expr=m.x**2), pyo.Objective(expr=(m.x - m.centre) ** 2)
    return m


def test_a_nonlinear_run_is_replayed_and_its_data_is_checked(tmp_path):
    first = moo.solve(smooth(2), checkpoint=tmp_path / "c", tolerance=1e-2)
    again = moo.solve(smooth(2), checkpoint=tmp_path / "c", tolerance=1e-2)
    assert again.objectives.equals(first.objectives)
    assert again.stats.solves < first.stats.solves / 4
    with pytest.raises(moo.InputError, match="another model"):
        moo.solve(smooth(3), checkpoint=tmp_path / "c", tolerance=1e-2)


def test_another_model_other_options_and_other_files_are_refused_and_kept(tmp_path):
    model, path = integer_model(3, 2, n=4)[0], tmp_path / "c"
    moo.solve(model, checkpoint=path)
    saved = path.read_bytes()
    with pytest.raises(moo.InputError, match="tolerance"):
        moo.solve(model, checkpoint=path, tolerance=0.1)
    model.x[0].setub(1)
    with pytest.raises(moo.InputError, match="another model"):
        moo.solve(model, checkpoint=path)
    assert path.read_bytes() == saved

    (tmp_path / "notes").write_text("my notes " * 99)
    database = sqlite3.connect(tmp_path / "other.db")
    database.execute("CREATE TABLE mine (x)")
    database.close()
    for name in ("notes", "other.db", "no/such/folder", "."):
        with pytest.raises(moo.InputError, match="checkpoint"):
            moo.solve(model, checkpoint=tmp_path / name)
    assert (tmp_path / "notes").read_text() == "my notes " * 99


def fixture_model():
    return from_matrices([[-5, -1, -3, -2], [-1, -6, -3, -4]], [[2, 3, 2, 2]], [5], 1, True)


def test_a_version_1_checkpoint_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).with_name("version1.ckpt"), tmp_path)
    front = moo.solve(fixture_model(), checkpoint=path)
    assert (front.status, front.stats.solves) == ("complete", 0)
    assert_same_points(front.objectives, [[-8, -4], [-7, -5], [-6, -7], [-4, -9], [-3, -10]])


def version_1_model(integer):
    return from_matrices([[-5, -1, -3, -2], [1, -6, 2, 4]], [[2, 3, 2, 2]], [5], 1, integer)


def test_a_version_1_checkpoint_keeps_the_method_that_was_chosen_then(tmp_path):
    path = shutil.copy(Path(__file__).with_name("version1_mixed.ckpt"), tmp_path)
    front = moo.solve(version_1_model([1, 1, 0, 0]), checkpoint=path, tolerance=0.1)
    assert (front.stats.method, front.stats.solves, len(front)) == ("boxes", 0, 8)
    assert front.shortfall <= front.gap == pytest.approx(0.0937, abs=1e-4)


@pytest.mark.parametrize("solver", ["highs", misbehaving(1, Status.FAILED)])
def test_the_plans_of_a_version_1_checkpoint_are_kept_whatever_is_asked_now(tmp_path, solver):
    path = shutil.copy(Path(__file__).with_name("version1_linear.ckpt"), tmp_path)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE answers SET query = randomblob(16)")
    front = moo.solve(version_1_model(False), checkpoint=path, solver=solver)
    assert_same_points(front.objectives, [[-9, 5], [-25 / 3, 1], [-6, -5], [-1, -6]])
