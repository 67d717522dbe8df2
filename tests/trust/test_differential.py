"""No solver and no units give a false "complete", a false bound or a false "infeasible"."""

from collections import Counter

import numpy as np
import pytest

import pyomo_moo as moo
from tests.backends.licences import refusal
from tests.helpers import hull_vertices, pareto
from tests.trust.cases import make_case

CLOSE = 2e-5  # of a range, and in the plain units of a row

# How often each is drawn: less where it is slow to start.
KINDS = {"integer": 40, "linear": 30, "mixed": 22, "nonlinear integer": 7, "quadratic": 1}
LINEAR = {"auto": 30, "glpk": 25, "scip": 12, "gurobi": 27, "cplex": 1.5, "xpress": 1.5}
LINEAR |= {"pyomo:highs": 1, "cbc": 1, "pyomo:glpk": 1}
NONLINEAR = {"auto": 5, "gurobi": 4, "cplex": 1, "xpress": 1}


def draw(seed):
    rng = np.random.default_rng([seed, 1])

    def one_of(shares):
        return str(rng.choice(list(shares), p=np.array([*shares.values()]) / sum(shares.values())))

    kind = one_of(KINDS)
    solver = one_of(LINEAR if kind in ("linear", "integer", "mixed") else NONLINEAR)
    return kind, "auto" if refusal(solver) else solver


def check(seed):
    """Raises on a false claim, and otherwise says how far the solve got."""
    kind, solver = draw(seed)
    case = make_case(seed, kind)
    plans = case.values(case.plans())
    try:
        if seed % 10 == 9:
            return _check_one_point(case, solver, plans)
        rough = {"tolerance": 0.2} if kind in ("quadratic", "mixed") and seed % 20 else {}
        front = moo.solve(case.model, solver=solver, time_limit=20, **rough)
    except moo.InfeasibleError:
        assert not len(plans), "called infeasible"
        return "proven"
    except moo.SolverError:
        return "failed"
    x = front.variables.filter(like="x").fillna(0).to_numpy() / case.units - case.origin
    _check_plans(case, x)
    if not len(x):
        return "failed"
    truth, found = pareto(plans) if len(plans) else case.values(x), case.values(x)
    scale = np.maximum(np.ptp(truth, axis=0), 1)
    ahead = (found[front.efficient.to_numpy(), None] - truth) / scale
    beaten = (ahead >= -1e-12).all(axis=2) & (ahead > 50 * CLOSE).any(axis=2)
    assert kind == "quadratic" or not beaten.any(), "an efficient point is dominated"
    if not np.isnan(front.shortfall):
        allowed = front.shortfall * front.ranges.to_numpy() / np.abs(case.factors) + CLOSE * scale
        targets = hull_vertices(truth) if kind == "linear" else truth
        assert _matched(case, front, found, targets + allowed).all(), "the shortfall is false"
    if front.status == "complete" and kind == "integer":
        assert np.array_equal(np.unique(found, axis=0), truth), "a point is missing"
    if front.proven and kind in ("integer", "nonlinear integer"):
        distance = (np.abs(truth[:, None] - found) / scale).max(axis=2).min(axis=1)
        # Off a lattice, a lead of a millionth of a range is no lead.
        tied = (found <= truth[:, None] + CLOSE * scale).all(axis=2).any(axis=1)
        assert distance[~tied].max(initial=0) <= front.gap + CLOSE, "the gap is false"
    return "proven" if front.proven or kind == "quadratic" else front.status


def _check_plans(case, x):
    assert (x[..., case.integer] % 1 == 0).all(), "not whole"
    # A row may be off by a millionth of its continuous terms.
    allowed = 10 * CLOSE + 1e-5 * case.origin[~case.integer].max(initial=0)
    assert (case.violation(x) <= allowed).all(), "a plan is infeasible"


def _check_one_point(case, solver, plans):
    best = moo.lexicographic(case.model, solver=solver, time_limit=20)
    x = best.variables.filter(like="x").fillna(0).to_numpy() / case.units - case.origin
    _check_plans(case, x)
    if best.proven:
        least = plans[:, 0].min(initial=np.inf)
        assert case.values(x)[0] <= least + 50 * CLOSE, "the optimum is false"
    return "proven" if best.proven or case.kind == "quadratic" else "approximate"


def _matched(case, front, found, targets):
    """Whether a point, or a blend on a returned segment or curve, is as good as each target."""
    matched = (found <= targets[:, None]).all(axis=2).any(axis=1)
    if found.shape[1] > 2 or case.integer.all():
        return matched
    f = front.objectives.to_numpy()
    offset = f[0] / case.factors - found[0]
    rounding = 4 * np.spacing(np.abs(offset))
    for i in np.flatnonzero(~matched):
        for first, last in _segments(case, front) / case.factors - offset - rounding:
            with np.errstate(all="ignore"):
                shares = np.clip(np.nan_to_num((targets[i] - first) / (last - first)), 0, 1)
            blends = first + shares[:, None] * (last - first)
            matched[i] |= (blends <= targets[i] + 1e-9).all(axis=1).any()
    return matched


def _segments(case, front):
    if case.kind == "quadratic":  # it is convex
        f = front.objectives.to_numpy()
        return np.stack([f[:-1], f[1:]], axis=1)
    names = [f"{name}_{end}" for end in ("start", "end") for name in front.objectives]
    return front.segments[names].to_numpy().reshape(-1, 2, 2)


def sweep(seeds):
    endings, false = Counter(), []
    for seed in seeds:
        try:
            endings[check(seed)] += 1
        except (AssertionError, moo.UnboundedError) as error:
            false.append((seed, *draw(seed), str(error).splitlines()[0]))
    assert not false
    # Saying nothing would be true too.
    assert endings["proven"] >= 0.9 * len(seeds), endings


@pytest.mark.parametrize("first", [0, 100])
def test_two_hundred_models(first):
    sweep(range(first, first + 100))


@pytest.mark.slow
@pytest.mark.parametrize("first", range(0, 10_000, 500))
def test_ten_thousand_models(first):
    sweep(range(first, first + 500))
