"""The three nadir methods on random LPs, and the exact one against Bensolve's whole front."""

import numpy as np

import pyomo_moo as moo
from benchmarks.peers import run_bensolve
from benchmarks.problems import data_folder, from_matrices
from benchmarks.table import header, row
from benchmarks.timing import timed
from pyomo_moo.problem.reader import read_problem

LPS_A_SIZE, ROWS, COLUMNS = 70, 10, 15


def random_lps():
    header(
        "Objectives", "Method", "Components exact", "Vectors exact", "Mean error", "Solves", "ms"
    )
    for k in (3, 4, 5):
        results = {"payoff": [], "walls": [], "exact": []}
        for seed in range(LPS_A_SIZE):
            rng = np.random.default_rng([k, seed])
            costs, matrix = rng.normal(size=(k, COLUMNS)), rng.uniform(0, 1, (ROWS, COLUMNS))
            model = from_matrices(costs, matrix, rng.uniform(5, 10, ROWS))
            front = moo.solve(model)
            for method, rows in results.items():
                seconds, nadir = timed(moo.nadir, model, method)
                errors = ((front.nadir - nadir.values) / (front.nadir - front.ideal)).to_numpy()
                assert errors.min() > -1e-6
                exact = errors < 1e-6
                rows.append([exact.mean(), exact.all(), errors.mean(), nadir.stats.solves, seconds])
        for method, rows in results.items():
            some, whole, error, solves, seconds = np.mean(rows, axis=0)
            row(
                k,
                method,
                f"{some:.0%}",
                f"{whole:.0%}",
                f"{abs(error):.1%}",
                round(solves),
                round(1000 * seconds),
            )


def against_bensolve():
    model = moo.read_model(data_folder() / "vlp" / "random-3x100x200.vlp")
    peer, points = run_bensolve(read_problem(model))
    ours, nadir = timed(moo.nadir, model)
    assert np.allclose(nadir.values, points.max(axis=0), atol=1e-3)
    header("Problem", "Bensolve's front, s", "Exact nadir, s", "Ratio")
    row("random-3x100x200", peer, ours, peer / ours)


if __name__ == "__main__":
    random_lps()
    print()
    against_bensolve()
