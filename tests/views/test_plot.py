import numpy as np
import pytest
from matplotlib import pyplot

import pyomo_moo as moo
from pyomo_moo.results.curve import Curve
from tests.views.fronts import gapped, make_front, sectioned, sphere, unbounded


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def strokes(line):
    """The unbroken stretches of a Matplotlib line."""
    xy = line.get_xydata()
    parts = np.split(xy, np.flatnonzero(np.isnan(xy[:, 0])))
    return [part[~np.isnan(part[:, 0])] for part in parts]


def test_a_curve_has_its_knots_and_never_crosses_a_gap():
    front = gapped()
    ax = front.plot()
    knots, curve = ax.lines
    assert np.array_equal(knots.get_xydata(), front.objectives)
    assert [(part[0, 0], part[-1, 0]) for part in strokes(curve)] == [(0.5, 1), (2, 4)]
    x, y = np.vstack(strokes(curve)).T
    assert len(x) > 50 and y == pytest.approx(1 / x, rel=3e-3)
    assert ax.get_title() == "Approximate front, 7 points, gap about 1%"


def test_a_jump_is_not_joined():
    curve = Curve(np.array([[0, 4, -1, 1, 3, -1], [1, 1, -1, 2, 0, -1.0]]))
    ax = make_front([[0, 4], [1, 1], [2, 0]], _curve=curve).plot()
    assert [part[[0, -1], 1].tolist() for part in strokes(ax.lines[1])] == [[4, 3], [1, 0]]


def test_a_discrete_front_has_no_line():
    points = np.array([[0, 3.0], [1, 1], [3, 0]])
    ax = make_front(points, _curve=Curve.polyline(points, np.zeros(2, bool))).plot()
    assert [line.get_linestyle() for line in ax.lines] == ["None"]


def test_a_direction_leaves_from_its_own_end():
    start, end = unbounded().plot().lines[-1].get_xydata()
    assert start.tolist() == [-6, 6]
    assert end[0] < -6 and end.sum() == pytest.approx(0)


def test_sections_are_a_family_in_space_or_in_the_plane():
    ax = sectioned().plot()
    assert ax.name == "3d" and len(ax.lines) == 4
    for line in ax.lines:
        assert np.prod(line.get_data_3d(), axis=0) == pytest.approx(1, rel=5e-3)
    flat = sectioned().plot(objectives=["f2", "f3"])
    assert flat.name == "rectilinear" and len({line.get_color() for line in flat.lines}) == 4
    assert flat.figure.axes[1].get_ylabel() == "f1 (min)"


def test_parallel_coordinates_put_the_best_on_top_and_share_a_scale():
    senses = ["min", "max", "min", "min"]
    ax = make_front([[0, 0, 5, 1], [2, 8, 5, 0]], senses=senses).plot()
    heights = sorted(path[:, 1].tolist() for path in ax.collections[-1].get_segments())
    assert heights == [[0, 1, 1, 1], [1, 0, 1, 0]]
    make_front([[1, 2, 5, 0.5]], senses=senses).plot(ax, color="red")
    assert ax.collections[-1].get_segments()[0][:, 1].tolist() == [0.5, 0.25, 1, 0.5]


def test_given_axes_and_style_are_used():
    _, ax = pyplot.subplots()
    assert gapped().plot(ax, c="red", label="before", objectives=["f2", 0]) is ax
    assert [line.get_color() for line in ax.lines] == ["red", "red"]
    assert ax.get_legend_handles_labels()[1] == ["before"]
    assert (ax.get_xlabel(), ax.get_title()) == ("f2 (min)", "")


@pytest.mark.parametrize("size", [2, 3, 4])
@pytest.mark.parametrize("count", [0, 1])
def test_tiny_fronts_and_names_that_look_like_tex_are_drawn(size, count):
    ax = sphere(count, size, names=[rf"$\nonsense{k}$" for k in range(size)]).plot()
    ax.figure.canvas.draw()
    label = ax.get_xticklabels()[0].get_text() if size == 4 else ax.get_xlabel()
    assert label.startswith(r"$\nonsense0$")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "pie"}, "kind must be"),
        ({"kind": "3d"}, "cannot show 2"),
        ({"objectives": ["f1", "cost"]}, "names 'cost'"),
        ({"objectives": "f1"}, "two or more"),
        ({"colour": "red"}, "colour"),
        ({"ax": "plot.png"}, "Matplotlib Axes"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(moo.InputError, match=message):
        gapped().plot(**options)
    assert not pyplot.get_fignums()
