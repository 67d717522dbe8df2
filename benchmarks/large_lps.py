"""Large LPs against a hand-written loop, and many objectives against release 0.1.0.

python -m benchmarks.large_lps [loop] [exact] [year] [energy-year] [inner-21]

The last three are not run by default, and take some minutes each. Times are CPU seconds.
"""

import json
import os
import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
from pyomo.common.tee import capture_output

import pyomo_moo as moo
from benchmarks.district import district
from benchmarks.practice import energy, hand_loop
from benchmarks.problems import data_folder
from benchmarks.table import header, row
from benchmarks.timing import cpu_timed

TOLERANCE = 0.01

# Runs in a tree of its own, where the two releases share no more than the public names.
_ALONE = """
import json, runpy, sys, time
import pyomo_moo as moo
energy = runpy.run_path(sys.argv[1])["energy"]
moo.solve(energy(4, 1))
model = eval(sys.argv[2])
started = time.process_time()
front = moo.solve(model)
seconds = time.process_time() - started
print(json.dumps([seconds, front.status, front.stats.solves, front.objectives.values.tolist()]))
"""


def exact_front(tree, source):
    """The seconds, solves and vertices of the release in `tree`, for the model `source`."""
    practice = Path(__file__).with_name("practice.py").absolute()
    done = subprocess.run(
        [sys.executable, "-c", _ALONE, practice, source],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree)},
        check=True,
        stdout=subprocess.PIPE,
    )
    seconds, status, solves, points = json.loads(done.stdout)
    assert status == "complete"
    return seconds, solves, np.array(points)


def against_the_release(name, source):
    if not os.environ.get("PYOMO_MOO_BASELINE"):
        raise SystemExit("Set PYOMO_MOO_BASELINE to a checkout of release 0.1.0.")
    before, old_solves, old = exact_front(Path(os.environ["PYOMO_MOO_BASELINE"]).absolute(), source)
    now, solves, new = exact_front(Path(__file__).absolute().parents[1], source)
    ranges = np.ptp(new, axis=0)
    weights = np.random.default_rng(0).dirichlet(np.ones(len(ranges)), 2000)
    weights /= np.where(ranges > 1e-9, ranges, 1)
    assert np.allclose(*((y @ weights.T).min(axis=0) for y in (old, new)), rtol=0, atol=1e-7)
    row(name, before, old_solves, now, solves, len(new), before / now)
    return len(new)


def release_header():
    header("Problem", "0.1.0, s", "Its solves", "Now, s", "Solves", "Vertices", "Ratio")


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


def quiet_loop(model):
    with capture_output(capture_fd=True):  # Pyomo's HiGHS prints a line, which would break a table
        return hand_loop(model, threads=1)


def against_the_loop(*models):
    header("Model", "Variables", "Loop, s", "Ours, s", "Points", "Proven gap", "Ratio")
    for name, create in models:
        model = create()
        ours, front = cpu_timed(moo.solve, model, tolerance=TOLERANCE)
        theirs, (found, _) = cpu_timed(quiet_loop, model)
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
    release_header()
    against_the_release("energy(120, 3)", "energy(120, 3)")
    name = "inner-10-12-853-a"
    assert against_the_release(name, f"moo.read_model({str(vlp(name))!r})") == 404


def inner_21():
    header("Problem", "Seconds", "Solves", "Vertices")
    seconds, front = cpu_timed(moo.solve, moo.read_model(vlp("inner-21-22-87-a")))
    assert (front.status, len(front)) == ("complete", 140)
    row("inner-21-22-87-a", seconds, front.stats.solves, len(front))


PARTS = {"loop": loop, "exact": exact, "year": year}
PARTS |= {"energy-year": energy_year, "inner-21": inner_21}

if __name__ == "__main__":
    moo.solve(energy(4, 1))  # imports are not part of any side's time
    quiet_loop(energy(4, 1))
    for part in sys.argv[1:] or ["loop", "exact"]:
        PARTS[part]()
        print()
