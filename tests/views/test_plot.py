import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import PolyCollection

import pyomo_moo as moo
from pyomo_moo.results.curve import Curve
from tests.results.test_figures import supply
from tests.views.fronts import gapped, make_front, sectioned, sphere, unbounded, unproven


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
@pytest.mark.filterwarnings("ignore:The plot is empty")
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


def legend(ax):
    return [text.get_text() for text in ax.figure.legends[0].get_texts()]


def test_doubt_is_hollow_shaded_and_in_the_title():
    front = unproven()
    ax = front.plot(objectives=["f2", "f1"])
    assert ax.get_title().startswith("For any plan, one of these is at most 6.1% of a range worse")
    filled, hollow = ax.lines
    assert filled.get_xydata().tolist() == [[4, 0], [0, 4]]
    assert hollow.get_xydata().tolist() == [[1, 1]] and hollow.get_markerfacecolor() == "white"
    assert np.array_equal(ax.patches[0].get_xy()[:-1], front._unexplored[:, ::-1])
    assert {"not proven efficient", "better plans may lie here"} < set(legend(ax))
    front.shortfall = 0.06101
    assert "at most 6.2%" in front.plot().get_title()  # a bound is never rounded down


def test_the_knee_is_marked_and_numbers_are_even():
    ax = make_front([[0, 0.5], [1e6, 0.1], [4e6, 0]]).plot()
    ax.figure.canvas.draw()
    assert ax.collections[-1].get_offsets().tolist() == [[1e6, 0.1]]
    assert legend(ax) == ["knee: the best compromise, point 1"]
    assert "2,000,000" in [text.get_text() for text in ax.get_xticklabels()]
    assert {"0.0", "0.2"} < {text.get_text() for text in ax.get_yticklabels()}
    assert not unproven().plot(knee=False).collections


def test_an_empty_front_warns():
    front = make_front(np.zeros((0, 2)), status="partial", reason="interrupted", gap=np.nan)
    with pytest.warns(UserWarning, match="empty.*interrupted"):
        front.plot()


def test_faces_are_drawn_in_the_plane_and_in_space(beside_models):
    front = moo.solve(moo.read_model("models/diet.py"))
    ax = front.plot(objectives=["price", "protein"])
    assert ax.figure.get_suptitle() == "diet"
    [faces] = [c for c in ax.collections if isinstance(c, PolyCollection)]
    points = front.objectives[["price", "protein"]].to_numpy()
    for path, face in zip(faces.get_paths(), front.faces, strict=True):
        assert np.array_equal(path.vertices[: len(face)], points[list(face)])
    ax = front.plot()
    ax.figure.canvas.draw()
    assert any(isinstance(c, PolyCollection) for c in ax.collections) and ax.get_zlim()[1] < 230


def test_five_long_names_do_not_overprint():
    ax = sphere(9, 5, names=[f"co2_tonnes_per_year_{k}" for k in range(5)]).plot()
    ax.figure.canvas.draw()
    edges = [x for text in ax.get_xticklabels() for x in text.get_window_extent().intervalx]
    assert edges == sorted(edges) and ax.figure.axes[1].get_ylabel().startswith("co2_tonnes")


def test_figures_as_lines_and_stacked():
    m = supply()
    front = moo.solve(m, variables=[m.x, m.energy])
    ax = front.plot(figures={"gas": m.x["gas"]}, objectives="co2")
    assert ax.lines[0].get_xydata().tolist() == [[100, 0], [40, 100], [0, 0]]
    ax = front.plot(kind="stacked")
    assert legend(ax)[:3] == ["energy[coal]", "energy[gas]", "energy[wind]"]
    gas = ax.collections[1].get_paths()[0]
    assert gas.contains_point((4500, 1300)) and not gas.contains_point((4500, 1100))
    for options in {"figures": lambda m: "word"}, {"figures": m.x, "kind": "2d"}:
        with pytest.raises(moo.InputError, match="figures"):
            front.plot(**options)


def test_figures_are_not_joined_across_a_hole():
    front = gapped()
    [line] = front.plot(figures="x[2]", knee=False).lines
    assert [part[:, 1].tolist() for part in strokes(line)] == [[0, 1, 2], [3, 4, 5], [6]]
    front._values[:, 0] = -1
    bars = front.plot(figures="x", kind="stacked").patches
    assert sorted((bar.get_y(), bar.get_height()) for bar in bars) == [(0, -1), (0, 0), (0, 6)]


def test_pieces_have_their_open_ends_and_changes(beside_models):
    front = moo.solve(moo.read_model("models/boiler.py"), tolerance=0)
    ax = front.plot(knee=False)
    changes, open_ends = (marks.get_offsets().round().tolist() for marks in ax.collections)
    assert changes == [[6800, 16800], [9050, 9600]] and open_ends == [[6800, 22800], [9050, 9600]]
    assert len(strokes(ax.lines[1])) == 3 and "integer decisions change" in legend(ax)
    [oil] = front.plot(figures="heat[oil]", knee=False).lines
    assert strokes(oil)[0] == pytest.approx(np.array([[5000, 100], [6800, 70]]))
