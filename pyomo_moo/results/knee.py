"""The best compromise among a front's points."""

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats, Ints
from pyomo_moo.errors import InputError


def knee(points: Floats) -> int:
    """`points` has a minimised point in each row. `Front.knee` states the rule."""
    if not len(points):
        raise InputError("The front has no points, so it has no knee.")
    shares = shares_of(points)
    total, worst = shares.sum(axis=1), shares.max(axis=1)
    ends = worst >= 1 - tolerances.VERTEX
    bulges = total.min() < total[ends].min(initial=np.inf) - tolerances.KNEE_BULGE
    rows: Ints = np.arange(len(points))
    for score in (total, worst) if bulges else (worst, total):
        rows = _least(score, rows)
    return int(rows[0])


def shares_of(points: Floats) -> Floats:
    """From 0 at each objective's best value to 1 at its worst; 0 if it does not vary."""
    ranges = np.ptp(points, axis=0)
    varies = ranges > tolerances.NOISE / 100 * np.abs(points).max(axis=0)
    return (points - points.min(axis=0)) / np.where(varies, ranges, np.inf)


def _least(score: Floats, rows: Ints) -> Ints:
    return rows[score[rows] <= score[rows].min() + tolerances.VERTEX]
