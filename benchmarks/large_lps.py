"""Large LPs against a hand-written loop, and many objectives against release 0.1.0.

python -m benchmarks.large_lps [loop] [exact] [year] [energy-year] [inner-21]

The last three are not run by default, and take some minutes each. Times are CPU seconds.
"""

import resource
import sys

import numpy as np

import pyomo_moo as moo
from benchmarks.baseline import then_and_now
from benchmarks.district import district
from benchmarks.practice import energy, hand_loop
from benchmarks.problems import data_folder
from benchmarks.table import header, row
from benchmarks.timing import cpu_timed, in_turns

TOLERANCE = 0.01


def exact_front(source):
    """The seconds, solves and vertices for a file's path, or for the arguments of `energy`."""
    moo.solve(energy(4, 1))  # imports
    model = moo.read_model(source) if isinstance(source, str) else energy(*source)
    seconds, front = cpu_timed(moo.solve, model)
    assert front.status == "complete"
    return seconds, front.stats.solves, front.objectives.to_numpy().tolist()


def against_the_release(name, source):
    (before, old_solves, old), (now, solves, new) = then_and_now(exact_front, source)
    ranges = np.ptp(new, axis=0)
    weights = np.random.default_rng(0).dirichlet(np.ones(len(ranges)), 2000)
    weights /= np.where(ranges > 1e-9, ranges, 1)
    assert np.allclose(*((y @ weights.T).min(axis=0) for y in (old, new)), rtol=0, atol=1e-7)
    row(name, before, old_solves, now, solves, len(new), before / now)
    return len(new)


def vlp(name):
    return data_folder().absolute() / "vlp" / f"{name}.vlp"


def check(front, found):
    """The loop's points are optimal, so they lie on or just below the front's straight lines."""
    assert front.proven and front.gap <= TOLERANCE
    ours, theirs = (
        (y - front.ideal.to_numpy()) / (front.nadir - front.ideal).to_numpy()
        for y in (front.objectives.to_numpy(), found)
    )
    assert np.allclose(theirs.min(axis=0), 0, atol=1e-6)
    assert (np.interp(theirs[1:, 0], *ours.T) >= theirs[1:, 1] - 1e-5).all()
    shifted = theirs + front.gap + 1e-6
    assert (np.interp(shifted[:, 0], *ours.T) <= shifted[:, 1]).all()


def against_the_loop(*models):
    header("Model", "Variables", "Loop, s", "Ours, s", "Points", "Proven gap", "Ratio")
    for name, create in models:
        (ours, front), (theirs, (found, _)) = in_turns(
            lambda create=create: cpu_timed(moo.solve, create(), tolerance=TOLERANCE),
            lambda create=create: cpu_timed(hand_loop, create(), threads=1),
        )
        check(front, found)
        size = f"{front.variables.shape[1]:,}"
        row(name, size, theirs, ours, len(front), f"{front.gap:.2%}", theirs / ours)


def loop():
    against_the_loop(
        ("energy(720, 3)", lambda: energy(720, 3)),
        ("energy(2190, 2)", lambda: energy(2190, 2)),
        ("district(2190)", lambda: district(2190)),
    )


def year():
    against_the_loop(("district(8760)", district))


def energy_year():
    """Run it alone, since the peak is that of the whole process."""
    header("Model", "Variables", "Seconds", "Points", "Proven gap", "Peak memory, MB")
    seconds, front = cpu_timed(moo.solve, energy(8760, 1), tolerance=TOLERANCE)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    assert front.proven and front.gap <= TOLERANCE
    size = f"{front.variables.shape[1]:,}"
    row("energy(8760, 1)", size, seconds, len(front), f"{front.gap:.2%}", peak)


def exact():
    header("Problem", "0.1.0, s", "Its solves", "Now, s", "Solves", "Vertices", "Ratio")
    against_the_release("energy(120, 3)", (120, 3))
    name = "inner-10-12-853-a"
    assert against_the_release(name, str(vlp(name))) == 404


def inner_21():
    header("Problem", "Seconds", "Solves", "Vertices")
    seconds, front = cpu_timed(moo.solve, moo.read_model(vlp("inner-21-22-87-a")))
    assert (front.status, len(front)) == ("complete", 140)
    row("inner-21-22-87-a", seconds, front.stats.solves, len(front))


PARTS = {"loop": loop, "exact": exact, "year": year}
PARTS |= {"energy-year": energy_year, "inner-21": inner_21}

if __name__ == "__main__":
    moo.solve(energy(4, 1))  # imports are not part of any side's time
    hand_loop(energy(4, 1), threads=1)
    for part in sys.argv[1:] or ["loop", "exact"]:
        PARTS[part]()
        print()
