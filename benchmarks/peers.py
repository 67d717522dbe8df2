"""Runs PyAUGMECON and Bensolve, which live in a Python environment of their own.

`make bench` builds that environment and names its interpreter in PEERS_PYTHON. Each side is
timed from a model in memory to its front.
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np


def run_peer(name: str, path: Path) -> tuple[float, np.ndarray]:
    """The peer's seconds and its points."""
    if not os.environ.get("PEERS_PYTHON"):
        raise SystemExit(
            "Set PEERS_PYTHON to a Python with pyaugmecon and benpy, or run make bench."
        )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    python = os.path.abspath(os.environ["PEERS_PYTHON"])
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-W", "ignore", "-m", "benchmarks.peers", name, str(path.absolute())]
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        seconds, points = json.loads(Path(folder, "result.json").read_text())
    return seconds, np.array(points)


def run_bensolve(problem) -> tuple[float, np.ndarray]:
    """For a minimised LP as `read_problem` gives it."""
    form = problem.form
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lp.npz")
        rows = {"B": form.matrix.toarray(), "a": form.row_lower, "b": form.row_upper}
        np.savez(path, P=form.costs, l=problem.lower, s=problem.upper, **rows)
        return run_peer("bensolve", path)


def _pyaugmecon(path: Path) -> tuple[float, list]:
    from pyaugmecon import PyAugmecon

    from benchmarks.problems import published

    multiprocessing.set_start_method("spawn", force=True)
    model = published(path)[0]
    for objective in model.obj_list.values():
        objective.deactivate()
    quiet = {"progress_bar": False, "log_to_console": False, "write_csv": False}
    config = {"workers": 2, "solver_name": "highs", "solver_options": {"mip_rel_gap": 0.0}}
    started = time.perf_counter()
    result = PyAugmecon(model, config | quiet).solve()
    return time.perf_counter() - started, [list(point) for point in result.points]


def _bensolve(path: Path) -> tuple[float, list]:
    import benpy

    problem = benpy.vlpProblem(opt_dir=1, **np.load(path))
    dual = {"alg_phase1": "dual", "alg_phase2": "dual", "message_level": 0}
    dual["bounded"] = True  # true of these problems, and spares Bensolve two of its phases
    problem.options = problem.default_options | dual
    started = time.perf_counter()
    image = benpy.solve(problem).Primal
    seconds = time.perf_counter() - started
    return seconds, np.array(image.vertex_value)[np.array(image.vertex_type) == 1].tolist()


if __name__ == "__main__":
    peer = {"pyaugmecon": _pyaugmecon, "bensolve": _bensolve}[sys.argv[1]]
    Path("result.json").write_text(json.dumps(peer(Path(sys.argv[2]))))
