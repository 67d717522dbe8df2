import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends.highs import Highs
from pyomo_moo.engine import remote
from tests.helpers import assert_same_points, integer_model, lp_model, mixed_model
from tests.methods.fronts.linear.test_linear import larger_lp

CASES = {
    "dichotomy": lambda: (from_matrices(*larger_lp(0, 2, False)), {}),
    "dual_benson": lambda: (lp_model(1, 3)[0], {"method_options": {"pivoting": False}}),
    "epsilon_constraint": lambda: (integer_model(3, 2)[0], {}),
    "search_region": lambda: (integer_model(3, 3, n=6, upper=1)[0], {}),
    "segments": lambda: (mixed_model(0), {"tolerance": 0.1}),
    "boxes": lambda: (mixed_model(0), {"tolerance": 0.1}),
    "grid": lambda: (integer_model(3, 3, n=5)[0], {"method_options": {"grid_points": 4}}),
}


def logging_backend(log, die_at=None):
    """Writes a line when it is opened and for each solve; one worker kills itself once."""
    main = os.getpid()

    class Logging(Highs):
        profiles = {}  # noqa: RUF012
        calls = 0

        def __init__(self, auxiliary, options):
            super().__init__(auxiliary, options)
            self._note("open")

        def _note(self, word):
            with open(log, "a") as file:
                print(word, os.getpid(), file=file)

        def solve(self, query):
            self.calls += 1
            if self.calls == die_at and os.getpid() != main and "die" not in log.read_text():
                self._note("die")
                os.kill(os.getpid(), signal.SIGKILL)
            self._note("solve")
            return super().solve(query)

    return Logging


def pids(log, word):
    lines = map(str.split, log.read_text().splitlines())
    return [int(pid) for kind, pid in lines if kind == word and int(pid) != os.getpid()]


@pytest.fixture
def eager(monkeypatch):
    """Uses our processes from the first solve, as a long run would after a second."""

    def worthwhile(self):
        self._pool.ready()
        return self._pool.started

    monkeypatch.setattr(remote.Remote, "worthwhile", worthwhile)


@pytest.mark.parametrize("method", CASES)
def test_an_executor_gives_the_serial_front(method):
    model, options = CASES[method]()
    with ThreadPoolExecutor(3) as threads:
        parallel = moo.solve(model, method, executor=threads, **options)
    serial = moo.solve(model, method, **options)
    assert (parallel.status, parallel.gap) == pytest.approx(
        (serial.status, serial.gap), nan_ok=True
    )
    assert_same_points(parallel.objectives, serial.objectives)


def test_limits_and_walls_give_the_serial_results():
    model, lp = integer_model(3, 3, n=5)[0], lp_model(2, 3)[0]
    with ThreadPoolExecutor(2) as threads:
        limited = moo.solve(model, max_points=9, executor=threads)
        walls = moo.nadir(lp, "walls", executor=threads)
    assert_same_points(limited.objectives, moo.solve(model, max_points=9).objectives)
    assert np.allclose(walls.values, moo.nadir(lp, "walls").values)


@pytest.mark.parametrize("die_at", [None, 3])
def test_processes_give_the_serial_front_even_if_one_is_killed(tmp_path, eager, die_at):
    (model, truth), log = integer_model(3, 2, n=6, upper=4), tmp_path / "log"
    front = moo.solve(model, solver=logging_backend(log, die_at), workers=2)
    assert front.status == "complete"
    assert_same_points(front.objectives, truth)
    assert len(pids(log, "die")) == bool(die_at)
    assert len(pids(log, "solve")) > len(truth) / 2
    assert sorted(pids(log, "open")) == sorted(set(pids(log, "solve")))
    for pid in pids(log, "open"):
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_model_with_lambda_rules_travels_to_a_pyomo_solver(eager):
    model, truth = integer_model(1, 2, n=5)
    assert_same_points(moo.solve(model, solver="appsi_highs", workers=2).objectives, truth)


def test_an_executor_that_is_shut_down_loses_nothing():
    threads = ThreadPoolExecutor(2)
    threads.shutdown()
    model, truth = integer_model(1, 2)
    assert_same_points(moo.solve(model, executor=threads).objectives, truth)


def test_dask_workers_in_their_own_processes(tmp_path):
    distributed = pytest.importorskip("distributed")
    (model, truth), log = integer_model(3, 2, n=6, upper=4), tmp_path / "log"
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", silence_logs=50, **settings) as cluster,
        distributed.Client(cluster) as client,
    ):
        front = moo.solve(model, solver=logging_backend(log, 4), executor=client.get_executor())
    assert front.status == "complete"
    assert_same_points(front.objectives, truth)
    assert len(pids(log, "die")) == 1
    assert len(pids(log, "open")) == len(set(pids(log, "open"))) >= 2


SCRIPT = """
import time
import pyomo_moo as moo
from benchmarks.problems import from_matrices
from pyomo_moo.backends.highs import Highs
from tests.methods.fronts.linear.test_linear import larger_lp
from tests.helpers import integer_model

class Slow(Highs):
    def solve(self, query):
        time.sleep(0.03)
        return super().solve(query)

print("started")
model, truth = integer_model(3, 2, n=6, upper=5)
print(len(moo.solve(model, solver=Slow, workers=2)) == len(truth))
"""


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])}
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], env=environment, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("started\nTrue\n", "")
