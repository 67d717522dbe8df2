import io

import numpy as np
import openpyxl
import pytest

import pyomo_moo as moo
from pyomo_moo.formats import limits
from pyomo_moo.formats.headings import read_heading
from pyomo_moo.formats.table import match_name, read_table
from tests.formats.samples import CSV, SAVED_AS, mutations

pytestmark = pytest.mark.filterwarnings("ignore:.*(Windows-1252|is read as)")

EXPECTED = {
    "index": ["Métro", "RER", "Bus"],
    "columns": ["price", "time", "comfort"],
    "data": [[4.5, 20, 2], [3.125, 10, 1], [6, 40.5, 0]],
}
FORMS = SAVED_AS | {
    "letter case": lambda text: text.replace("name", "NAME"),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "padding": lambda text: text.replace(",", " , ").replace("\n", ",,\n") + ",,,,,\n",
    "empty first column": lambda text: "," + text.replace("\n", "\n,"),
    "padded title": lambda text: "Options,,,\n,,,\n" + text,
    "wide title": lambda text: "Options, by price, time, comfort\n\n" + text,
    "quotes": lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"')[:-1],
    "comment": lambda text: text + "# checked in May, again in June\n",
    "decomposed letters": lambda text: text.replace("é", "e\u0301"),
}


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{number}")
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("form", FORMS)
def test_tables_as_people_save_them(write, form):
    assert read_table(write("a.csv", FORMS[form](CSV))).to_dict("split") == EXPECTED


def test_a_workbook(write):
    rows = [["Options"], [], [None, *EXPECTED["columns"]], ["Métro", "4,5", 20, 2]]
    rows += [["RER", 3.125, 10, True], [], ["Bus ", 6, 40.5, 0]]
    path = write("a.xlsx", workbook(rows, [["name", "x"], ["only", 1]]))
    with pytest.warns(UserWarning, match="several sheets; 'S0' is read"):
        table = read_table(path)
    assert table.to_dict("split") == EXPECTED and table.attrs["lines"] == [4, 5, 7]
    assert read_table(path, sheet="s1").to_dict() == {"x": {"only": 1}}
    assert read_table(write("b.xlsx", workbook([["Notes"]], rows))).to_dict("split") == EXPECTED
    with pytest.raises(moo.InputError, match="no sheet 'S2'"):
        read_table(path, sheet="S2")


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (";", ["1.234,5", "2.000"], [1234.5, 2000]),
        (";", ["1.5", "2.125"], [1.5, 2.125]),
        (";", ["1,125", "2"], [1.125, 2]),
        (";", ["1\u00a0234,5", "\u22122"], [1234.5, -2]),
        (",", ["1,234.5", "2,000"], [1234.5, 2000]),
        (",", ["1.125", "1E+03"], [1.125, 1000]),
        (",", ["1'234", ""], [1234, np.nan]),
    ],
)
def test_numbers(write, separator, cells, values):
    rows = [("name", "x", "y"), *((f"p{i}", f'"{cell}"', "1") for i, cell in enumerate(cells))]
    table = read_table(write("a.csv", "\n".join(map(separator.join, rows))))
    np.testing.assert_array_equal(table["x"], values)


def test_labels_and_text(write):
    assert list(read_table(write("a.csv", "x,y\n5,6\n7,8")).index) == ["1", "2"]
    assert list(read_table(write("a.csv", "rank,Name,y\n2,a,6\n1,#2,8")).index) == ["a", "#2"]
    table = read_table(write("a.csv", "ID,y,note\n007,6,fast\n8,8,"))
    assert table.to_dict() == {"y": {"007": 6, "8": 8}, "note": {"007": "fast", "8": ""}}
    assert match_name(" NOTE", table) == "note"


def test_a_named_decimal_mark_settles_a_doubt(write):
    path = write("a.csv", "name;x\na;1.250\nb;3")
    assert read_table(path, decimal=".")["x"].tolist() == [1.25, 3]
    assert read_table(path, decimal=",")["x"].tolist() == [1250, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;x\na;1.250\nb;3", "line 2: in column 'x', '1.250' may mean 1.25 or 1250"),
        ('name,x\na,"1,250"\nb,3', "line 2: .* may mean 1.25 or 1250"),
        ("name\tx\na\t14.500\nb\t950", "line 2: .* may mean 14.5 or 14500"),
        (CSV.replace("20", "2O"), "line 2: in column 'time', '2O' is not a plain number"),
        ("name,x\na,5%\nb,7%", "line 2: .*'5%' is not a plain number"),
        (CSV.replace("4.5", "4,5"), "line 2: there are 5 cells"),
        (CSV.replace(".", ","), "line 2: there are 5 cells"),
        (CSV.replace("RER", '"RER'), "line 3: a quotation mark is never closed"),
        (CSV.replace("Bus", "RER"), "line 4: 'RER' already names line 3"),
        (CSV.replace("Bus", ""), "line 4: the row has no name"),
        (CSV.replace("time", "PRICE"), "line 1: two columns are named"),
        (CSV.replace("time", ""), "line 1: column 3 has no name"),
        (CSV.partition("\n")[2], "line 1: expected the columns' names"),
        (CSV + "Tram\n", "line 5: 'Tram' stands alone"),
        (CSV + "Total,13.625,70.5,3\n", "line 5: this row holds totals"),
        ("name,x\n", "holds no table"),
        ("", "holds no table"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(write, text, message):
    with pytest.raises(moo.InputError, match=rf"bad\.csv.*{message}"):
        read_table(write("bad.csv", text))


def test_limits(write, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 3)
    with pytest.raises(moo.InputError, match="line 4: the table passes the limit"):
        read_table(write("a.csv", CSV))
    content = workbook([["a" * 30000, "b" * 30000]])
    monkeypatch.setattr(limits, "FILE_BYTES", len(content))
    with pytest.raises(moo.InputError, match="unpacks to more"):
        read_table(write("a.xlsx", content))


def test_fuzz_gives_a_table_or_an_input_error(write):
    book, rng = workbook([line.split(",") for line in CSV.split()]), np.random.default_rng(0)
    files = [("a.csv", data) for data in mutations(CSV, 3000)]
    files += [("a.xlsx", book[:i] + b"?" + book[i + 1 :]) for i in rng.choice(len(book), 100)]
    outcomes = set()
    for name, data in files:
        try:
            outcomes.add(read_table(write(name, data)).index.is_unique)
        except moo.InputError as error:
            assert name in str(error)
            outcomes.add(None)
    assert outcomes == {True, None}


@pytest.mark.parametrize(
    "text",
    ["n,x\na,14.500\nb,950", "n\tx\na\t14.500\nb\t27.900", "n\tx\ty\na\t14.500\t0.5\nb\t950\t1"],
)
def test_a_point_that_may_separate_thousands_is_pointed_out(write, text):
    path = write("a.csv", text)
    with pytest.warns(UserWarning, match="line 2: in column 'x', '14.500' is read as 14.5"):
        assert read_table(path)["x"].iloc[0] == 14.5
    assert read_table(path, decimal=",")["x"].iloc[0] == 14500


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("price [Minimise]", ("price", "min")),
        ("time min", ("time", "min")),
        ("cost_min", ("cost", "min")),
        ("min cost", ("cost", "min")),
        ("fuel (l, min)", ("fuel (l)", "min")),
        ("fuel [MIN; l]", ("fuel [l]", "min")),
        ("fuel min (l)", ("fuel (l)", "min")),
        ("fuel (min) (l)", ("fuel (l)", "min")),
        ("life (min, max)", ("life (min)", "max")),
        ("life (min) (max)", ("life (min)", "max")),
        ("noise (lower is better)", ("noise", "min")),
        ("error↓", ("error", "min")),
        *((text, (text, "")) for text in ("flow (l/min)", "beats per min", "vitamin", "min")),
    ],
)
def test_the_sense_in_a_heading(heading, expected):
    assert read_heading(heading)[:2] == expected
