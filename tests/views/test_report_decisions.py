"""Blends, trade-offs, doubt and layout in the report."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.results.test_figures import supply
from tests.views.fronts import make_front, sphere, unproven


def test_a_segment_gives_blends_by_click_and_by_filter(show):
    m = supply()
    page = show(moo.solve(m, variables=[m.x, m.energy["gas"], m.ratio]))
    assert page.find("h1").text == "supply"
    page.click("#knee")
    assert page.find("#rates").text.splitlines() == [
        "One unit less of cost costs 0.06 in co2.",
        "One unit less of co2 costs 100 in cost.",
    ]
    page.click("#clear")

    page.click_at(8000, 10)
    x = page.numbers("variables")
    assert x == pytest.approx({"x[gas]": 25, "x[wind]": 75}, abs=0.5)
    cost = page.numbers("objectives")["cost (min)"]
    assert cost == pytest.approx(50 * x["x[gas]"] + 90 * x["x[wind]"], abs=1)
    (_, energy), (_, ratio) = page.table("figures")[1:]
    assert float(energy) == pytest.approx(24 * x["x[gas]"] + 2, abs=0.1) and ratio == "unknown"
    assert page.box("#figures")["top"] < page.box("#variables")["top"]

    page.limit(1, 0, 60)
    page.limit(1, 1, 80)
    assert page.find("#count").text == "0 of 3 points pass, but blends on 1 segment do."
    assert page.table("points")[1:] == [["blend", "4,500", "70.0"]]
    saved = pd.read_csv(page.download()).iloc[0]
    assert saved["point"] == "blend" and saved["x[coal]"] == pytest.approx(50)


def test_the_diets_faces_fill_the_hole_with_efficient_plans(show, beside_models):
    m = moo.read_model("models/diet.py")
    page = show(moo.solve(m))
    page.view("scatter")
    page.limit(2, 0, 145)
    page.limit(2, 1, 170)
    assert page.find("#count").text.startswith("0 of 57 points pass, but blends on")
    blends = pd.read_csv(page.download())
    for _, blend in blends.iterrows():
        for food in m.eat.values():
            food.value = blend[food.name]
        assert 145 <= m.protein() <= 170 and m.price() == pytest.approx(blend["price"])
        assert moo.is_efficient(m)

    page.click_at(blend["price"], blend["co2"])
    shown = page.numbers("objectives")
    assert list(shown.values()) == pytest.approx(blend.iloc[1:4].tolist(), rel=0.01)
    m.less = pyo.Constraint(expr=m.co2 <= blend["co2"] - 1e-4)
    m.enough = pyo.Constraint(expr=m.protein >= blend["protein"])
    rate = (moo.ideal(m)["price"] - blend["price"]) / 1e-4
    words = page.find("#rates").text.split()
    assert words[:6] == ["One", "unit", "less", "of", "co2", "costs"]
    assert float(words[6]) == pytest.approx(rate, rel=0.01)


@pytest.mark.slow
def test_a_face_in_space_can_be_clicked(show):
    page = show(make_front([[0, 0.5, 1], [1, 0, 0.5], [0.5, 1, 0]], _order=np.eye(3)))
    if not page.run("return hasWebGL"):
        pytest.skip("this Chromium has no WebGL")
    page.click_in_space("Blend")
    assert list(page.numbers("objectives").values()) == pytest.approx([0.5] * 3, abs=0.05)
    assert page.numbers("variables")["x[2]"] == pytest.approx(1, abs=0.1)


def test_the_page_leads_with_the_shortfall_and_defines_it(tmp_path):
    unproven().save(tmp_path / "front.html")
    text = (tmp_path / "front.html").read_text("utf-8")
    status = text[text.index('id="status"') : text.index("<noscript>")]
    assert status.index("Shortfall: whatever") < status.index("Gap: at most 100%")
    assert "how much better a missing plan can be" in text and "about 0.244 in f1" in text
    assert "The gap says how far away" in text and "A hollow one is the best that" in text


@pytest.mark.slow
def test_doubtful_points_are_hollow_and_say_so(show):
    page = show(unproven())
    traces = "byId('plot').data.filter(t => t.rows).map(t => [t.marker.symbol, t.rows])"
    assert page.run(f"return {traces}") == [["circle", [0, 2]], ["circle-open", [1]]]
    assert "better plans may lie here" in page.find("#key").text
    page.click_at(1, 1)
    assert page.find("#remarks").text == "This plan is feasible, but not proven efficient."


@pytest.mark.slow
@pytest.mark.parametrize("width", [1366, 390])
def test_five_long_names_keep_apart_and_the_details_stay_in_sight(show, browser, width):
    names = ["investment_cost_eur", "jobs_created", "co2_tonnes_per_year", "land_use_hectares"]
    size = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    try:
        page = show(sphere(30, 5, names=[*names, "public_acceptance"], _order=np.eye(5)))
        page.click("#points tbody tr:nth-child(9)")
        page.run("byId('points').scrollIntoView()")
        page.click("#points tbody tr:nth-child(2)")
        ticks = "[...document.querySelectorAll('.xtick')].map(t => t.getBoundingClientRect())"
        edges = [tick[side] for tick in page.run(f"return {ticks}") for side in ("left", "right")]
        assert len(edges) == 10 and edges == sorted(edges)
        table = page.box("#objectives")
        assert 0 < table["top"] < 600 and table["right"] <= width
        assert page.run("return document.documentElement.scrollWidth") <= width
        assert page.run("return byId('plot').layout.annotations.map(a => a.text)")[-2:] == [
            "A",
            "B",
        ]
        assert page.find("#colour-key").text.startswith("public_acceptance: ")
        page.limit(0, 0, 5)
        assert page.find("#count").text == "0 of 30 points pass, but blends of them may."
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


@pytest.mark.slow
def test_a_blend_stays_on_one_piece_of_a_mixed_integer_front(show, beside_models):
    page = show(moo.solve(moo.read_model("models/boiler.py"), tolerance=0))
    assert all(words in page.find("#key").text for words in ("open end", "integer decisions"))
    page.click_at(5900, 26400)
    assert page.numbers("variables") == pytest.approx(
        {"heat[oil]": 85, "heat[biogas]": 15}, abs=0.5
    )
    assert "One unit less of co2 costs 0.25 in cost." in page.find("#rates").text
    page.limit(1, 0, 17000)
    page.limit(1, 1, 22800)  # the hole, and the open end above it
    assert page.find("#count").text == "0 of 4 points pass."
