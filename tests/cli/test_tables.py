"""A table as people keep it gives the clean table's utility, or a message that names the cause."""

import json
from pathlib import Path

import pytest

CLEAN = "name,price (min),power (max),rank\nA,14,69,2\nB,27,150,1\nC,9,40,3\n"
TRIPS = "name,price,time,rank\nrail,3,10,1\nmetro,4,20,2\nbus,2,40,3\ntaxi,30,15,4\nboat,40,50,5\n"


def with_column(heading, cells, text=CLEAN, last=False):
    pairs = zip([heading, *cells], text.splitlines(), strict=True)
    return "".join(f"{line},{cell}\n" if last else f"{cell},{line}\n" for cell, line in pairs)


def renamed(heading, names):
    return with_column(
        heading, names, "".join(row.partition(",")[2] for row in CLEAN.splitlines(True))
    )


@pytest.fixture
def uta(run):
    def fit(text, *words):
        Path("t.csv").write_text(text, encoding="utf-8")
        ran = run("uta", "t.csv", "--json", *words)
        return ran._replace(out=json.loads(ran.out))

    return fit


@pytest.mark.parametrize(
    "text",
    [
        with_column("Nr", [1, 2, 3]),
        with_column("Lfd", [1, 2, 3]),
        with_column("#", [3, 1, 2]),
        with_column("", [0, 1, 2]),
        with_column("", [7, 2, 11], with_column("Unnamed: 0", [0, 1, 2])),
        with_column("", [0, 1, 2], CLEAN.replace("name", "car")),
        with_column("part no.", [4711, 815, 99], last=True),
        with_column("notes", [""] * 3, last=True),
        CLEAN.replace("price (min)", "price min"),
        CLEAN.replace("price (min)", "price (lower is better)"),
    ],
)
def test_the_clean_tables_result(uta, text):
    assert uta(text).out == uta(CLEAN).out


@pytest.mark.parametrize(("heading", "words"), [("model", []), ("Peugeot", ["--names", "peugeot"])])
def test_names_that_are_numbers(uta, heading, words):
    found, clean = uta(renamed(heading, [208, 308, 508]), *words).out, uta(CLEAN).out
    assert found["marginals"] == clean["marginals"]
    assert list(found["utilities"]) == ["208", "308", "508"]


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        (renamed("Peugeot", [208, 308, 508]), 0, "no column names the rows. Does 'Peugeot'?"),
        (renamed("Lfd", [1, 2, 3]), 2, "'Lfd' may be row numbers"),
        (with_column("Lfd", range(5), TRIPS, last=True), 0, "'Lfd' may be row numbers"),
        (with_column("cost (min)", [""] * 3, last=True), 2, "'cost' is missing"),
        (CLEAN.replace("power (max)", "battery life (min)"), 2, "may mean minutes or minimise"),
        (CLEAN.replace("power (max)", "cruise time (min)"), 0, "less is better in cruise time"),
        (CLEAN.replace("power (max)", "power"), 0, "Assumed: more is better in power."),
        ("price (min),power,rank\n3 EUR,1,1\n4 EUR,2,2\n", 2, "'3 EUR', which is not a number"),
    ],
)
def test_a_doubt_is_named(uta, text, code, message):
    ran = uta(text)
    assert ran.code == code and message in ran.err


def test_a_clean_table_draws_no_remark(uta):
    assert uta(CLEAN).err == ""


@pytest.mark.parametrize("word", ["battery life", "Battery life (min)"])
def test_a_flag_settles_the_sense(uta, word):
    ran = uta(CLEAN.replace("power (max)", "battery life (min)"), "--max", word)
    assert ran.err == "" and ran.out["utilities"] == uta(CLEAN).out["utilities"]


def test_a_flag_makes_a_numbering_column_a_criterion(uta):
    ran = uta(renamed("model", [1, 2, 3]), "--min", "model")
    assert list(ran.out["weights"]) == ["model", "price", "power"] and ran.err == ""


def test_headings_that_only_look_like_senses_keep_their_names(uta):
    ran = uta(CLEAN.replace("price (min)", "temp min").replace("power (max)", "temp max"))
    assert "more is better in temp min, temp max" in ran.err
    ran = uta(CLEAN.replace("price (min)", "price min"), "--min", "price min")
    assert list(ran.out["weights"]) == ["price min", "power"]


def test_the_senses_that_would_explain_a_ranking_are_suggested(uta):
    ran = uta(TRIPS)
    assert ran.out["fits_with"] == [{"price": "min", "time": "min"}]
    assert "fits exactly with --min price --min time" in ran.err
    assert uta(TRIPS, "--min", "price", "--min", "time").out["fit"]["error"] == 0
    stated = uta(TRIPS, "--max", "price")
    assert stated.out["fits_with"] == [] and "fits exactly" not in stated.err


MODEL = """\
import pyomo.environ as pyo
model = pyo.ConcreteModel()
model.x = pyo.Var(within=pyo.Integers, bounds=(0, 9))
model.fuel = pyo.Objective(expr=model.x)
model.life = pyo.Objective(expr=2 * model.x, sense=pyo.maximize)
"""


def test_points_have_the_same_numbers_in_every_command(run, uta):
    Path("m.py").write_text(MODEL)
    points = json.loads(run("solve", "m.py", "--json").out)["objectives"]
    sample = json.loads(run("uta", "m.py", "--sample", 4, "-o", "s.csv", "--json").out)["sample"]
    assert len(sample) == 4
    for row in sample:
        assert points[int(row.pop("point"))] == row
    ran = uta('"fuel (l, min)",life (min),rank\n0,0,2\n1,2,1\n', "--model", "m.py")
    assert list(ran.out["utilities"]) == ["0", "1"] and list(ran.out["weights"]) == ["fuel", "life"]
