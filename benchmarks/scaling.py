"""What scaling and second opinions cost: on well-scaled models, and on the same in odd units."""

import time
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo

import pyomo_moo as moo
from benchmarks import table
from benchmarks.practice import energy
from pyomo_moo.engine.second_opinion import SecondOpinion
from pyomo_moo.methods.fronts import verdict
from pyomo_moo.problem import problem

MODELS = {
    **{
        name: lambda name=name: moo.read_model(f"models/{name}.py")
        for name in ("diet", "capacity_expansion", "knapsack", "facility_location")
    },
    "energy, 168 hours": lambda: energy(168, 3),
}
GUARDS = [(problem, "condition"), (SecondOpinion, "confirm"), (verdict, "unresolved")]


def solve_timed(model):
    """The front, its CPU seconds, and those of them that the guards took."""
    spent = []

    def timed(function):
        def call(*arguments):
            started = time.process_time()
            answer = function(*arguments)
            spent.append(time.process_time() - started)
            return answer

        return call

    with ExitStack() as patches:
        for owner, name in GUARDS:
            patches.enter_context(patch.object(owner, name, timed(getattr(owner, name))))
        started = time.process_time()
        front = moo.solve(model, solver="highs", progress=False)
    return front, time.process_time() - started, sum(spent)


def in_odd_units(model):
    random = np.random.default_rng(0)
    for row in model.component_data_objects(pyo.Constraint, active=True):
        factor = 10.0 ** int(random.integers(-9, 10))
        low, high = (None if side is None else factor * side for side in (row.lb, row.ub))
        body = factor * row.body
        row.set_value(body == low if row.equality else (low, body, high))
    return model


def main():
    table.header(
        "Model", "Points", "CPU, s", "In scaling and checks, %", "In odd units / as written"
    )
    for name, build in MODELS.items():
        solve_timed(build())  # loads what it needs
        front, seconds, guarded = solve_timed(build())
        odd, odd_seconds, _ = solve_timed(in_odd_units(build()))
        assert odd.status == front.status and odd.proven
        ranges = front.ranges.to_numpy()
        assert np.allclose(odd.ideal / ranges, front.ideal / ranges, rtol=0, atol=1e-6)
        assert np.allclose(odd.nadir / ranges, front.nadir / ranges, rtol=0, atol=1e-3)
        table.row(name, len(front), seconds, 100 * guarded / seconds, odd_seconds / seconds)


if __name__ == "__main__":
    main()
