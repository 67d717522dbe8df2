"""Published problems with known fronts: our claimed gap, the true one, and NSGA-II's.

Run as `python -m benchmarks.nonconvex [--seeds N] [NAME ...]`; it needs the `bench` extra. Each
run starts from random initial values. NSGA-II gets the CPU time that we took.
"""

import argparse
from time import process_time
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem

import pyomo_moo as moo
from benchmarks.table import header, row
from benchmarks.timing import cpu_timed
from tests.methods.fronts.nonlinear.problems import distance_to_points, true_error
from tests.methods.fronts.nonlinear.published import PUBLISHED, Published

TIME_LIMIT, MOST_TRUE_POINTS = 120, 4000


class Rival(Problem):
    def __init__(self, published: Published) -> None:
        low, high = np.transpose(published.bounds).astype(float)
        f, g = published.evaluate(high[:, None])
        super().__init__(len(low), f.shape[1], g.shape[1], xl=low, xu=high)
        self.published = published

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        x, whole = x.copy(), list(self.published.integers)
        x[:, whole] = np.rint(x[:, whole])
        out["F"], g = self.published.evaluate(x.T)
        if g.size:
            out["G"] = g


def nsga2_gap(published: Published, seconds: float, seed: int) -> float:
    algorithm, deadline = NSGA2(pop_size=100), process_time() + seconds
    algorithm.setup(Rival(published), seed=seed, termination=("n_gen", 10**9))
    while algorithm.opt is None or process_time() < deadline:
        algorithm.next()
    feasible = algorithm.opt[algorithm.opt.get("feas")]
    return distance_to_points(feasible.get("F"), published.front) if len(feasible) else np.inf


def true_gap(front: moo.Front, truth: np.ndarray) -> float:
    if truth.shape[1] > 2:
        return distance_to_points(front.objectives, truth)
    return true_error(front, truth[:: len(truth) // MOST_TRUE_POINTS + 1])


def check_plans(published: Published, front: moo.Front) -> None:
    f, g = published.evaluate(front.variables.to_numpy().T)
    assert np.allclose(f, front.objectives, rtol=1e-6, atol=1e-6)
    assert (g <= 1e-4 * (1 + np.abs(g).max(axis=0, initial=0))).all()


def measure(published: Published, seed: int) -> tuple[float, ...]:
    seconds, front = cpu_timed(moo.solve, published.model(seed), time_limit=TIME_LIMIT)
    check_plans(published, front)
    rival = nsga2_gap(published, seconds, seed)
    return seconds, len(front), front.gap, true_gap(front, published.front), rival


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PUBLISHED))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    moo.solve(PUBLISHED["FON"].model(), tolerance=0.1)  # loads the libraries
    header("Problem", "Seconds", "Points", "Claimed gap", "True gap", "NSGA-II's true gap")
    runs = []
    for name in arguments.names:
        runs += (own := [measure(PUBLISHED[name], seed) for seed in range(arguments.seeds)])
        seconds, points, claimed, true, rival = np.transpose(own)
        worst = int(np.argmax(true))
        gaps = (f"{gap:.1e}" for gap in (claimed[worst], true[worst], rival.min()))
        row(name, f"{seconds.mean():.1f}", int(points[worst]), *gaps)
    _, _, claimed, true, rival = np.transpose(runs)
    print(
        f"\nOf {len(runs)} runs, the true gap is within twice the claimed one in "
        f"{(true <= 2 * claimed).sum()}, and no worse than NSGA-II's in {(true <= rival).sum()}."
    )


if __name__ == "__main__":
    main()
