"""How fast `s` is evaluated for FON, and in how much memory; and unimodal search against a scan.

    python -m benchmarks.criticality [--full]

`--full` sweeps the paper's own grid of 801 cubed points, one plane at a time.
"""

import sys
import tracemalloc

import numpy as np
import pyomo.environ as pyo

import pyomo_moo as moo
from benchmarks.timing import timed

EDGE = 1 / np.sqrt(3)


def fon() -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), bounds=(-4, 4))
    model.f = pyo.ObjectiveList()
    for centre in (EDGE, -EDGE):
        model.f.add(1 - pyo.exp(-sum((x - centre) ** 2 for x in model.x.values())))
    return model


def by_hand(points):
    """The paper's (23), (27) and (28) in NumPy. No bound absorbs a gradient of FON."""
    first, second = (
        2 * offset * np.exp(-(offset**2).sum(1, keepdims=True))
        for offset in (points - EDGE, points + EDGE)
    )
    a = second - first
    t = np.clip(-(a * first).sum(1) / (a * a).sum(1), 0, 1)[:, None]
    return np.linalg.norm((1 - t) * first + t * second, axis=1)


def planes(count):
    axis = np.linspace(-4, 4, count)
    points = np.stack(np.meshgrid([0.0], axis, axis, indexing="ij"), axis=-1).reshape(-1, 3)
    for level in axis:
        points[:, 0] = level
        yield points


def criticality(count):
    s = moo.criticality(fon())
    ours = theirs = 0.0
    least = np.inf
    for points in planes(count):
        seconds, values = timed(s, points)
        reference_seconds, expected = timed(by_hand, points)
        ours, theirs = ours + seconds, theirs + reference_seconds
        np.testing.assert_allclose(values, expected, rtol=1e-9, atol=1e-15)
        efficient = (np.ptp(points, axis=1) == 0) & (np.abs(points[:, 0]) <= EDGE)
        assert (values[efficient] < 1e-15).all()
        least = min(least, values[~efficient].min())
    assert abs(least / 7.9802094823e-27 - 1) < 1e-10

    sample = points[:: len(points) // 300]
    single, one_by_one = timed(lambda: [s(x) for x in sample])
    np.testing.assert_allclose(one_by_one, s(sample))
    rates = {
        "`s`, an array at a time": count**3 / ours,
        "NumPy written by hand for FON": count**3 / theirs,
        "`s`, a point at a time": len(sample) / single,
    }
    print(f"FON on a grid of {count} cubed points\n")
    print("| Evaluation | Points a second | Ratio |\n| --- | ---: | ---: |")
    for name, rate in rates.items():
        print(f"| {name} | {rate:,.0f} | {rate * ours / count**3:.3g} |")
    print(f"\nThe least value off the efficient set is {least:.10e}, as in the paper.\n")

    print("| Points in one call | Working memory, beyond the answer |\n| ---: | ---: |")
    for size in (10**5, 5 * 10**6):
        points = np.random.default_rng(0).uniform(-4, 4, (size, 3))
        tracemalloc.start()
        values = s(points)
        extra = tracemalloc.get_traced_memory()[1] - values.nbytes
        tracemalloc.stop()
        print(f"| {size:,} | {extra / 1e6:.1f} MB |")


def unimodal():
    print("\n| Domain | Bisection, evaluations | Scan, evaluations | Ratio of times |")
    print("| --- | ---: | ---: | ---: |")
    for power in (3, 6, 12):
        n = 10**power
        functions = [lambda x, c=n * k // 5: (x - c) ** 2 for k in (2, 3)]
        seconds, fast = timed(moo.unimodal, functions, range(n))
        assert fast.efficient == range(2 * n // 5, 3 * n // 5 + 1)
        compared = "not run | "
        if power < 12:
            scan_seconds, slow = timed(moo.unimodal, functions, range(n), method="scan")
            assert slow.efficient == fast.efficient
            compared = f"{slow.evaluations:,} | {scan_seconds / seconds:,.0f}"
        print(f"| `range(10**{power})` | {fast.evaluations} | {compared} |")


if __name__ == "__main__":
    moo.unimodal([abs, abs], range(2))  # loads the modules before any timing
    criticality(801 if "--full" in sys.argv else 201)
    unimodal()
