"""Splines against an even epsilon grid and NSGA-II, and how a control problem scales.

Run as `python -m benchmarks.nonlinear`; NSGA-II needs the `bench` extra. Times are CPU seconds.
An error is the gap as `moo.solve` defines it, measured against the closed-form front.
"""

import runpy
from dataclasses import replace
from math import inf
from pathlib import Path
from time import process_time
from typing import Any

import numpy as np
import pandas as pd
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

import pyomo_moo as moo
from benchmarks.timing import cpu_timed
from pyomo_moo.engine.run import Run
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.results.curve import Curve
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from tests.methods.fronts.nonlinear.problems import KNOWN, bnh_curve, fon_curve, true_error

CONTROL = Path(__file__).parents[1] / "models" / "oscillator_control.py"
CASES = [("FON", 1e-4), ("FON", 1e-6), ("ZDT1", 1e-4), ("BNH", 1e-4)]
CURVES = {"FON": fon_curve, "ZDT1": lambda f1: 1 - np.sqrt(f1), "BNH": bnh_curve}
MOST_GRID_SOLVES = 1500


def joined_error(front: moo.Front, points: np.ndarray, truth: np.ndarray) -> float:
    """The error of a rival's points, joined by straight lines."""
    points = points[np.argsort(points[:, 0])]
    table = pd.DataFrame(points)
    return true_error(replace(front, objectives=table, _curve=Curve.polyline(points)), truth)


def grid_size(front: moo.Front, truth: np.ndarray, tolerance: float, name: str) -> int:
    """The fewest even steps, to 10%, whose exact points are accurate enough."""
    count, low, high = 8, *truth[[0, -1], 0]
    while True:
        f1 = np.linspace(low, high, count)
        if joined_error(front, np.column_stack([f1, CURVES[name](f1)]), truth) <= tolerance:
            return count
        count = int(1.1 * count) + 1


def grid(model: Any, levels: np.ndarray) -> np.ndarray:
    """Warm-started solves on the same backend, from the worst level to the best."""
    with Run() as run:
        oracle = run.open(EpsilonConstraint.auxiliary(read_problem(model).minimised(), primary=1))
        points, start, multipliers = [], None, None
        for level in levels[::-1]:
            query = oracle.query(bound=[level, inf], start=start, multipliers=multipliers)
            outcome = oracle.solve(query)
            start, multipliers = outcome.x, outcome.multipliers
            points.append(outcome.y)
    return np.array(points)


def nsga2(name: str, seconds: float) -> np.ndarray:
    algorithm = NSGA2(pop_size=100)
    algorithm.setup(Fon() if name == "FON" else get_problem(name.lower()), seed=1)
    deadline = process_time() + seconds
    while process_time() < deadline:
        algorithm.next()
    return algorithm.opt.get("F")


class Fon(Problem):
    def __init__(self) -> None:
        super().__init__(n_var=3, n_obj=2, xl=-4, xu=4)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        squares = [((x - side / 3**0.5) ** 2).sum(axis=1) for side in (1, -1)]
        out["F"] = 1 - np.exp(-np.column_stack(squares))


def compare(name: str, tolerance: float) -> str:
    model, truth = KNOWN[name]
    seconds, front = cpu_timed(lambda: moo.solve(model(), tolerance=tolerance))
    error = true_error(front, truth)
    assert error <= front.gap <= tolerance
    count = grid_size(front, truth, tolerance, name)
    # The grid is given its ends. A long one is timed on an even sample of its levels.
    levels = np.linspace(*truth[[0, -1], 0], min(count, MOST_GRID_SOLVES))[1:-1]
    grid_seconds, points = cpu_timed(lambda: grid(model(), levels))
    assert np.abs(points[:, 1] - CURVES[name](points[:, 0])).max() < 1e-6 * np.ptp(truth[:, 1])
    grid_seconds *= (count - 2) / len(levels)
    mark = "*" if count > MOST_GRID_SOLVES else ""
    rival = joined_error(front, nsga2(name, seconds), truth)
    return (
        f"| {name} | {tolerance:g} | {len(front)} | {front.stats.solves} | {seconds:.2f} | "
        f"{error:.1e} | {count} | {grid_seconds:.2f}{mark} | {grid_seconds / seconds:.1f} | "
        f"{rival:.1e} |"
    )


def scaling() -> None:
    print("| Variables | Points | Solves | Seconds | Share in Ipopt | Time ratio | Size ratio |")
    print("| ---: " * 7 + "|")
    create_model, first = runpy.run_path(str(CONTROL))["create_model"], None
    for steps in 1000, 10_000:
        model = create_model(steps)
        seconds, front = cpu_timed(lambda model=model: moo.solve(model, tolerance=1e-2))
        assert front.status == "approximate"
        size = model.nvariables()
        first = first or (size, seconds, front.ideal.swing)
        assert abs(front.ideal.swing / first[2] - 1) < 0.02  # the same problem, more finely cut
        share = front.stats.solver_seconds / front.stats.seconds
        print(
            f"| {size:,} | {len(front)} | {front.stats.solves} | {seconds:.1f} | {share:.0%} | "
            f"{seconds / first[1]:.1f} | {size / first[0]:.1f} |",
            flush=True,
        )


def main() -> None:
    moo.solve(KNOWN["SCH"][0](), tolerance=0.1)  # loads the libraries
    print(
        "| Problem | Tolerance | Points | Solves | Seconds | Error | Grid solves | Grid seconds "
        "| Grid / spline | NSGA-II error in the same time |"
    )
    print("| --- " + "| ---: " * 9 + "|")
    for name, tolerance in CASES:
        print(compare(name, tolerance), flush=True)
    print(f"\n\\* Scaled up from {MOST_GRID_SOLVES:,} solves.\n")
    scaling()


if __name__ == "__main__":
    main()
