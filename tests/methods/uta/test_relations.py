import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import pyomo_moo as moo


def compatible(steps, strict, weak):
    """Whether some non-negative rises meet the pairs. They form a cone, so any margin will do."""
    rows = [steps[b] - steps[a] for a, b in strict + weak]
    return linprog(np.zeros(steps.shape[1]), rows, [-1] * len(strict) + [0] * len(weak)).success


@pytest.mark.parametrize("seed", range(3))
def test_against_the_definition(seed):
    values = np.random.default_rng(seed).integers(0, 5, (8, 3))
    table = pd.DataFrame(values, columns=list("pqr"))
    ranks = (table**2 @ [1.0, -1.0, 2.0]).iloc[:5].rank(ascending=False)
    found = moo.uta.relations(table, ranks, senses=["max", "min", "max"])
    steps = np.hstack([values * [1, -1, 1] >= level for level in range(-4, 5)]).astype(float)
    strict = [(a, b) for a in range(5) for b in range(5) if ranks[a] < ranks[b]]
    ties = [(a, b) for a in range(5) for b in range(5) if ranks[a] == ranks[b]]
    for a, b in np.ndindex(8, 8):
        assert found.possible.loc[a, b] == compatible(steps, strict, [*ties, (a, b)])
        assert found.necessary.loc[a, b] != compatible(steps, [*strict, (b, a)], ties)


def test_fewer_breakpoints_settle_more():
    table = pd.DataFrame({"p": [1, 0, 0.6, 0.2], "q": [0, 1, 0.2, 0.6]}, index=list("abcd"))
    assert not moo.uta.relations(table, ["a", "b"]).necessary.loc["c", "d"]
    linear = moo.uta.relations(table, ["a", "b"], breakpoints=2)
    assert linear.necessary.loc["c", "d"] and not linear.possible.loc["d", "c"]
    assert repr(linear).splitlines()[-1].split() == ["d", ".", "?", ".", "N"]


def test_statements_that_nothing_fits(transport):
    with pytest.raises(moo.InputError, match="Withdraw BUS > RER"):
        moo.uta.relations(**transport | {"ranking": ["BUS", "RER", "TAXI"]})
