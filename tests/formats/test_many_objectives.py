"""The stated number of objectives passes what moocore takes."""

import numpy as np
import pytest

import pyomo_moo as moo
from pyomo_moo.results.indicators import nondominated


def test_the_filter_agrees_with_moocore_beyond_its_limit():
    points = np.random.default_rng(0).integers(0, 4, (60, 3)).astype(float)
    points = points[points.sum(axis=1) >= 4]
    assert nondominated(np.tile(points, 100)).tolist() == nondominated(points).tolist()


@pytest.mark.parametrize("count", [256, pytest.param(1000, marks=pytest.mark.slow)])
def test_a_file_with_many_objectives_is_solved(write, count):
    text = f"p vlp min 0 1 0 {count} 0\no 1 1 1\no 2 1 -1\nj 1 d 0 1\ne"
    front = moo.solve(moo.read_model(write("a.vlp", text)))
    assert front.status == "complete"
    assert front.objectives[["f1", "f2"]].to_numpy().tolist() == [[0, 0], [1, -1]]
    with pytest.raises(moo.ModelError, match="at most 31 objectives"):
        front.hypervolume()
