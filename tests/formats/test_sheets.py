"""Fronts as spreadsheets open them."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyomo_moo as moo
from pyomo_moo.results.variables import Variables
from tests.views.fronts import make_front

POINTS = [[0.1 + 0.2, 5.0], [2.0, 1e-300]]


def front_with(names, values, **more):
    variables = Variables(None, names)
    return make_front(POINTS, ["=1+1", "point"], _variables=variables, _values=values, **more)


def test_a_workbook_has_the_points_the_variables_and_the_status(tmp_path):
    front = front_with(
        ["007", "#N/A", "a\x1b"],
        np.array([[1, np.nan, 3], [4, 5, np.inf]]),
        status="partial",
        reason="time_limit",
        shortfall=0.25,
        ranges=pd.Series([1.5, 4.0], ["=1+1", "point"]),
        efficient=pd.Series([True, False]),
    )
    front.save(tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert book.sheetnames == ["points", "variables", "status"]
    assert list(book["points"].values) == [
        ("point_", "=1+1", "point", "proven efficient"),
        (0, *POINTS[0], True),
        (1, *POINTS[1], False),
    ]
    assert list(book["variables"].values) == [
        ("point", "007", "#N/A", r"a\x1b"),
        (0, 1, None, 3),
        (1, 4, 5, "inf"),
    ]
    assert {cell.data_type for sheet in book.worksheets[:2] for cell in sheet[1]} == {"s"}
    status = {row[0]: row[1:] for row in book["status"].values}
    facts = [status[key][0] for key in ("status", "reason", "shortfall")]
    assert facts == ["partial", "time_limit", 0.25]
    assert (status["=1+1"][3], status["point"][3]) == (1.5, 4)


def test_a_front_too_wide_for_a_sheet_leaves_the_old_file(write):
    path, names = write("a.xlsx", "old"), [f"x{j}" for j in range(16384)]
    with pytest.raises(moo.InputError, match=r"16,385 columns.* \.csv or \.json"):
        front_with(names, np.zeros((2, len(names)))).save(path)
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("efficient", "local", "marked"),
    [([True, True], False, False), ([False, False], True, False), ([True, False], False, True)],
)
def test_a_csv_marks_the_points_only_if_a_limit_left_some_unproven(
    tmp_path, efficient, local, marked
):
    proof = {"ranges": pd.Series([1.0, 1.0]), "efficient": pd.Series(efficient), "local": local}
    front_with(["x"], np.ones((2, 1)), **proof).save(tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.csv")
    assert list(table) == ["'=1+1", "point", *["proven efficient"] * marked, "x"]
    assert not marked or table["proven efficient"].tolist() == efficient


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_an_empty_front_warns_when_it_is_saved(tmp_path, suffix):
    front = make_front(np.zeros((0, 2)), status="partial", reason="time_limit", gap=np.nan)
    with pytest.warns(UserWarning, match=r"no points \(time_limit\)"):
        front.save(tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").exists()
