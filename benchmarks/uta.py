"""`moo.uta.maximize` against Pyomo's `Piecewise` under HiGHS, on non-concave marginals.

Run as `python -m benchmarks.uta`. Times are CPU seconds from a built model to the answer, summed
over the seeds. The rival is handed the objectives' worst values, which it needs, for nothing.
"""

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import pyomo_moo as moo
from benchmarks.timing import cpu_timed

# Objectives, breakpoints, variables, whether those are binary, and seeds.
CASES = [
    (2, 5, 100, False, 3),
    (2, 20, 500, False, 2),
    (3, 5, 100, False, 3),
    (3, 10, 500, False, 3),
    (3, 5, 2000, False, 1),
    (4, 5, 100, False, 3),
    (4, 20, 100, False, 3),
    (4, 10, 500, False, 2),
    (4, 5, 2000, False, 1),
    (5, 10, 200, False, 2),
    (6, 5, 100, False, 3),
    (6, 20, 100, False, 2),
    (3, 5, 100, True, 2),
]


def create_model(objectives, variables, binary, rng):
    """A packing model whose objectives, all maximised, pull in different directions."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(variables), bounds=(0, 1), domain=pyo.Binary if binary else pyo.Reals)
    model.rows = pyo.ConstraintList()
    for _ in range(2 if binary else variables // 4):
        columns = rng.choice(variables, variables if binary else 20, replace=False).tolist()
        sizes = rng.uniform(1, 10, len(columns)).tolist()
        load = sum(size * model.x[j] for size, j in zip(sizes, columns, strict=True))
        model.rows.add(load <= 0.3 * sum(sizes))
    gains = rng.normal(size=(objectives, variables))
    gains = (gains - 0.7 * gains.mean(axis=0) + 0.1).tolist()
    model.f = pyo.Objective(
        range(objectives),
        rule=lambda m, k: sum(gain * m.x[j] for j, gain in enumerate(gains[k])),
        sense=pyo.maximize,
    )
    return model


def create_utility(model, breakpoints, rng):
    """Random rises between even breakpoints, which span each objective's feasible values."""
    best = moo.ideal(model)
    worst = moo.ideal(model, {f.name: (f.expr, pyo.minimize) for f in model.f.values()})
    rises = rng.exponential(size=(len(best), breakpoints - 1))
    utilities = np.pad(rises.cumsum(axis=1) / rises.sum(), ((0, 0), (1, 0)))
    return moo.uta.Utility(
        {
            name: (np.linspace(worst[name], best[name], breakpoints), values)
            for name, values in zip(best.index, utilities, strict=True)
        }
    )


def piecewise(model, utility):
    """Adds the incremental MILP to the model, and solves it."""
    block = model.rival = pyo.Block(list(utility.marginals))
    for f in model.f.values():
        part, (xs, utilities) = block[f.name], utility.marginals[f.name]
        part.z, part.u = pyo.Var(bounds=(xs[0], xs[-1])), pyo.Var()
        part.reach = pyo.Constraint(expr=part.z <= f.expr)
        part.marginal = pyo.Piecewise(
            part.u,
            part.z,
            pw_pts=xs.tolist(),
            f_rule=utilities.tolist(),
            pw_constr_type="UB",
            pw_repn="INC",
            warning_tol=-1.0,
        )
    model.f.deactivate()
    model.total = pyo.Objective(expr=sum(part.u for part in block.values()), sense=pyo.maximize)
    return Highs().solve(model, rel_gap=0, abs_gap=1e-6).incumbent_objective


def measure(objectives, breakpoints, variables, binary, seed):
    rng = np.random.default_rng(seed)
    model = create_model(objectives, variables, binary, rng)
    utility = create_utility(model, breakpoints, rng)
    seconds, answers = [], []
    for solve in (
        lambda: moo.uta.maximize(model, utility).utility,
        lambda: moo.uta.maximize(model, utility, method="milp").utility,
        lambda: piecewise(model, utility),
    ):
        taken, answer = cpu_timed(solve)
        answers.append(answer)
        seconds.append(taken)
    if np.ptp(answers) > 2e-6:
        raise SystemExit(f"The answers differ: {answers}")
    return seconds


def main():
    measure(2, 5, 100, False, 0)  # imports are not timed
    print(
        "| Objectives | Breakpoints | Variables | Models | Branch and bound (s) | `milp` (s) "
        "| `Piecewise` (s) | `Piecewise` / branch and bound |"
    )
    print("| ---: " * 8 + "|")
    for *case, binary, seeds in CASES:
        seconds = np.sum([measure(*case, binary, seed) for seed in range(seeds)], axis=0)
        cells = [*case[:2], f"{case[2]}{' binary' * binary}", seeds]
        cells += [*(f"{s:.2f}" for s in seconds), f"{seconds[2] / seconds[0]:.1f}"]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
