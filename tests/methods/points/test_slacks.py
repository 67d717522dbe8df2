import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.helpers import integer_model


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("relative", "absolute"),
    [([0, 0, 0], [4, 2.5, 0]), ([0.3, 0, 0], [1, 3, 9]), ([0, 0.5, 0], [6, 0, 0])],
)
def test_each_stage_gives_up_the_larger_allowance(seed, relative, absolute):
    m, points = integer_model(seed, 3, n=6)
    for k in range(2):
        best = points[:, k].min()
        points = points[points[:, k] <= best + max(relative[k] * abs(best), absolute[k])]
    plan = moo.lexicographic(m, slack=relative, absolute_slack=dict(enumerate(absolute)))
    assert plan.objectives.tolist() in points[points[:, 2] == points[:, 2].min()].tolist()


def test_absolute_slack_is_in_the_users_units_and_works_at_zero():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.gain, m.loss = pyo.Objective(expr=-5e4 * m.x, sense=pyo.maximize), pyo.Objective(expr=-m.x)
    plan = moo.lexicographic(m, slack=0.5, absolute_slack={"gain": 1e4})
    assert np.allclose(plan.objectives, [-1e4, -0.2])
    with pytest.raises(moo.InputError, match="absolute_slack must not be negative"):
        moo.lexicographic(m, absolute_slack=-1)
