import numpy as np
import pytest

import pyomo_moo as moo
from tests.helpers import integer_model
from tests.views.fronts import make_front, sphere


def test_the_knee_of_a_hyperbola_is_where_its_slope_is_the_chords():
    x = np.linspace(1, 9, 81)  # the chord of 1 / x has the slope -1 / 9, as x = 3 does
    assert x[make_front(np.column_stack([x, 1 / x])).knee()] == pytest.approx(3)


@pytest.mark.parametrize("seed", range(3))
def test_it_lies_farthest_from_the_chord_in_any_units(seed):
    points = integer_model(seed, 2)[1]
    (dx, dy), offsets = points[-1] - points[0], points - points[0]
    farthest = np.argmax(dy * offsets[:, 0] - dx * offsets[:, 1])
    assert make_front(points).knee() == farthest
    assert make_front(points * [1e-7, -1e8] + [5, 1e9], senses=["min", "max"]).knee() == farthest


@pytest.mark.parametrize("power", [1, 2])
def test_a_straight_or_concave_front_gives_its_middle(power):
    x = np.linspace(0, 1, 21)
    assert make_front(np.column_stack([x, 1 - x]) ** (1 / power)).knee() == 10


@pytest.mark.parametrize("size", [3, 5])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sphere_has_it_on_the_diagonal_whichever_way_it_bends(size, sign):
    points = np.vstack([sphere(200, size).objectives, 1 - np.eye(size), [[1 - size**-0.5] * size]])
    assert make_front(sign * points).knee() == len(points) - 1


def test_objectives_that_agree_do_not_outvote_a_third():
    assert make_front([[0, 0, 1], [0.4, 0.4, 0.4], [1, 1, 0]]).knee() == 1


def test_tiny_fronts_and_a_constant_objective():
    assert make_front([[1, 2]]).knee() == make_front([[1, 2], [2, 1]]).knee() == 0
    assert make_front([[0, 4, 0.3], [1, 1, 0.1 + 0.2], [4, 0, 0.3]]).knee() == 1
    with pytest.raises(moo.InputError, match="no points"):
        make_front(np.zeros((0, 2))).knee()
