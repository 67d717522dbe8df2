import csv
import re

import numpy as np
import pandas as pd
import pytest

from pyomo_moo.views import report
from tests.views.fronts import gapped, make_front, sectioned, sphere, unbounded

HOSTILE = [
    "</script><script>window.hacked=1</script><!--",
    "<a href='x'><b>cost</b></a> &lt; $a$ %{x}",
    '=HYPERLINK("x"),<img src=x onerror=window.hacked=1>',
]


def test_filter_click_compare_and_download(show):
    front = gapped()
    page = show(front)
    assert "Approximate front: 7 points." in page.find("#status").text
    assert "about 1% of each objective's range (estimated)" in page.find("#status").text
    assert page.run("return document.querySelectorAll('#plot .js-line').length") == 2

    page.click_at(2, 0.5)
    assert page.table("objectives")[1:] == [["f1 (min)", "2.0"], ["f2 (min)", "0.500"]]
    assert page.table("variables")[1:] == [["x[2]", "3"]]
    assert page.find("#rates").text.splitlines() == [
        "One unit less of f1 costs 0.5 in f2, on the way to point 2 (1 less).",  # across the hole
        "One unit less of f2 costs 4 in f1.",  # the curve's slope is -1 / 4
    ]
    page.click_at(4, 0.25)
    assert page.find("#rates").text == "One unit less of f2 costs 8 in f1, from A to B."
    assert page.table("objectives")[1:] == [
        ["f1 (min)", "2.0", "4.0", "+2.0 worse"],
        ["f2 (min)", "0.500", "0.250", "-0.250 better"],
    ]
    page.click("#brief")
    assert page.table("variables")[1:] == [["x[1]", "0", "0", "0"], ["x[2]", "3", "5", "+2"]]

    page.limit(0, 0, 1)
    page.limit(1, 0, 0.3)
    assert [row[0] for row in page.table("points")[1:]] == ["2", "3", "4"]
    saved = pd.read_csv(page.download(), index_col="point", converters={"f2": float})
    expected = pd.concat([front.objectives, front.variables], axis=1).loc[2:4]
    assert saved.to_dict() == expected.to_dict()
    page.click("#reset")
    page.click("#points th:nth-child(3)")
    assert [row[0] for row in page.table("points")[1:]] == list("6543210")


def test_names_stay_text(show):
    page = show(make_front(np.eye(3), HOSTILE, variables=HOSTILE[::-1], notes=HOSTILE))
    labels = [f"{name} (min)" for name in HOSTILE]
    page.view("scatter")
    assert page.find(".ytitle").get_attribute("textContent") == labels[1]
    page.view("parallel")
    ticks = page.run("return [...document.querySelectorAll('.xtick')].map(t => t.textContent)")
    assert ticks == labels
    page.click_at(1, 0)
    assert [row[0] for row in page.table("objectives")[1:]] == labels
    assert page.table("variables")[1] == [HOSTILE[1], "1"]
    assert all(name in page.find("#status").text for name in HOSTILE)
    assert page.run("return [window.hacked, document.querySelector('img, b, a[href]')]") == [
        None,
        None,
    ]
    header = next(csv.reader(page.download().read_text("utf-8-sig").splitlines()))
    assert header[3] == "'" + HOSTILE[2]


def test_a_point_in_space_can_be_clicked(show):
    page = show(make_front([[0, 1, 1], [0.5, 0.5, 0.5], [1, 0, 0]]))
    if not page.run("return hasWebGL"):
        pytest.skip("this Chromium has no WebGL")
    page.click_in_space("Point 1")
    assert page.find("#detail-title").text == "Point 1, the knee"


def test_twenty_thousand_points_keep_the_page_small(show):
    front = sphere(20_000, 4, variables=[f"x[{j}]" for j in range(20)])
    page = show(front)
    for view in ("parallel", "scatter"):
        page.view(view)
        assert page.run("return document.querySelectorAll('*').length") < 3000
    page.limit(2, 1, 0.5)
    passing = (front.objectives["f3"] <= 0.5).sum()
    assert page.find("#count").text == f"{passing:,} of 20,000 points pass."
    drawn = "return byId('plot').data.flatMap(trace => trace.rows ?? []).length"
    assert page.run(drawn) == passing

    from selenium.webdriver import ActionChains

    slider = page.find("fieldset .sliders input")
    thumb = ActionChains(page.browser, duration=0)
    thumb.move_to_element_with_offset(slider, 7 - slider.size["width"] // 2, 0)
    thumb.click_and_hold().move_by_offset(60, 0).release().perform()
    page.wait(lambda: page.run("return sliding === null"))
    page.settle()
    low = float(page.find("fieldset .numbers input").get_attribute("value"))
    assert low > 0.2
    assert page.run(drawn) == len(front.objectives.query(f"f3 <= 0.5 and f1 >= {low}"))
    page.run("drawPlot(true)")
    assert 0 < page.run(drawn) <= 1500


@pytest.mark.parametrize(
    "front",
    [
        make_front(np.zeros((0, 2)), status="partial", reason="interrupted", gap=np.nan),
        pytest.param(make_front([[1, 2]], variables=[]), marks=pytest.mark.slow),
        pytest.param(unbounded(), marks=pytest.mark.slow),
        pytest.param(sectioned(), marks=pytest.mark.slow),
    ],
)
@pytest.mark.filterwarnings("ignore:The front has no points")
def test_every_view_of_an_odd_front_draws(show, front):
    page = show(front)
    for view in page.run("return [...byId('view').options].map(option => option.value)"):
        page.view(view)
    assert len(page.table("points")) == min(len(front), 12) + 1


def test_the_page_links_to_nothing(tmp_path):
    gapped().save(tmp_path / "a<b>.html")
    markup = re.sub(r"(?s)<script>.*?</script>", "", (tmp_path / "a<b>.html").read_text("utf-8"))
    assert re.findall(r'(?:src|href)="([^"]*)"', markup) == ["data:,"]
    assert "<h1>a&lt;b&gt;</h1>" in markup


def test_too_many_variables_are_left_out_aloud(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_VALUES", 10)
    with pytest.warns(UserWarning, match="leaves out the variables"):
        gapped().save(tmp_path / "front.html")
    assert "2 variables are too many" in (tmp_path / "front.html").read_text("utf-8")
