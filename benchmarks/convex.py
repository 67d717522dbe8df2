"""Convex models: a portfolio against the modeller's own loop, and four objectives against 0.1.0.

Run as `python -m benchmarks.convex`. Times are CPU seconds.
"""

import numpy as np
import pyomo.environ as pyo
from scipy.spatial import KDTree

import pyomo_moo as moo
from benchmarks.baseline import release, run_on
from benchmarks.practice import hand_loop, markowitz
from benchmarks.table import header, row
from benchmarks.timing import cpu_timed
from tests.methods.fronts.nonlinear.problems import true_error


def four_sites(kind):
    """A model of four objectives in five variables, and a sample of its front."""
    random = np.random.default_rng(0)
    sites = random.normal(size=(4, 5))
    model = pyo.ConcreteModel()
    model.x, model.f = pyo.Var(range(5)), pyo.ObjectiveList()
    for site in sites.tolist():
        square = sum((model.x[j] - site[j]) ** 2 for j in range(5))
        model.f.add(square if kind == "squared distances" else pyo.exp(square / 10))
    squares = (((random.dirichlet([0.5] * 4, 50_000) @ sites)[:, None] - sites) ** 2).sum(axis=2)
    return model, squares if kind == "squared distances" else np.exp(squares / 10)


def default_seconds(kind):
    return cpu_timed(moo.solve, four_sites(kind)[0])[0]


def portfolios() -> None:
    header("Assets", "Points", "Proven gap", "Seconds", "Loop's points", "Loop's seconds", "Ratio")
    for assets in 250, 500:
        seconds, front = cpu_timed(moo.solve, markowitz(assets))
        loop_seconds, (points, _) = cpu_timed(hand_loop, markowitz(assets))
        assert front.proven
        assert true_error(front, points) <= front.gap
        cells = len(front), f"{front.gap:.1e}", seconds, len(points), loop_seconds
        row(assets, *cells, loop_seconds / seconds)


def four_objectives() -> None:
    header(
        "Model", "Asked", "Points", "Solves", "True gap", "Shortfall", "Seconds", "0.1.0", "Ratio"
    )
    for kind in "squared distances", "their exponentials":
        (model, truth), released = four_sites(kind), run_on(release(), default_seconds, kind)
        ranges = np.ptp(truth, axis=0)
        for asked in "tolerance", "shortfall":
            seconds, front = cpu_timed(moo.solve, model, **{asked: 0.05})
            y = front.objectives.to_numpy()
            gap = KDTree(y / ranges).query(truth / ranges, p=np.inf)[0].max()
            worse = (y - truth[::20, None]) / front.ranges.to_numpy()
            assert front.proven and worse.max(axis=2).min(axis=1).max() <= front.shortfall <= 0.05
            cells = len(front), front.stats.solves, float(gap), front.shortfall, seconds, released
            row(kind, f"`{asked}=0.05`", *cells, released / seconds)


if __name__ == "__main__":
    moo.solve(markowitz(5), tolerance=0.1)  # loads the libraries
    portfolios()
    print()
    four_objectives()
