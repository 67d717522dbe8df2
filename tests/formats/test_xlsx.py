"""The workbook reader, against openpyxl and on files that are small only when packed."""

import datetime
import io
import tracemalloc
import warnings
import zipfile

import openpyxl
import pytest

import pyomo_moo as moo
from pyomo_moo.formats import limits
from pyomo_moo.formats.cells import workbook_lines
from pyomo_moo.formats.table import read_table
from tests.formats.samples import mutations
from tests.formats.test_table import workbook

SHEET, STYLES, STRINGS = "xl/worksheets/sheet2.xml", "xl/styles.xml", "xl/sharedStrings.xml"
ROWS = [["name", "x", "y"], ["a", 1.5, 0], ["b", -2, 1e20]]
TABLE = {"x": {"a": 1.5, "b": -2}, "y": {"a": 0, "b": 1e20}}


def unpacked(rows):
    with zipfile.ZipFile(io.BytesIO(workbook(rows))) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def packed(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


def edited(part, old, new):
    parts = unpacked(ROWS)
    assert old in parts[part]
    return packed(parts | {part: parts[part].replace(old, new, 1)})


def test_cells_are_those_that_openpyxl_reads(write):
    times = [datetime.datetime(2024, 2, 1), datetime.time(1, 30), datetime.timedelta(hours=30)]
    path = write("a.xlsx", workbook([["a & b", "é", "#N/A"], times, [True, None, 0.1], [0, "007"]]))
    expected = [
        [float(x) if isinstance(x, int | float) else str(x or "") for x in row]
        for row in openpyxl.load_workbook(path)["S0"].values
    ]
    expected[-1].pop()
    assert [line.cells for line in workbook_lines(path, None)] == expected


def test_what_excel_writes_and_openpyxl_does_not(write):
    parts = unpacked(ROWS)
    parts[STRINGS] = (
        "<sst><si><t>name</t></si><si><r><t>x</t></r><r><rPr/><t>_x0020_1</t></r>"
        "<rPh><t>reading</t></rPh></si></sst>"
    )
    relations = "xl/_rels/workbook.xml.rels"
    parts[relations] = parts[relations].replace(
        "<Relationship ", '<Relationship Id="s" Type="a/sharedStrings" Target="sharedStrings.xml"/>'
        "<Relationship ", 1
    )  # fmt: skip
    parts[SHEET] = (
        '<x:worksheet xmlns:x="x"><x:sheetData><x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="s">'
        '<x:v>1</x:v></x:c></x:row><x:row><x:c t="str"><x:f>"a"</x:f><x:v>a</x:v></x:c><x:c>'
        "<x:f>1+1</x:f><x:v>2</x:v></x:c></x:row></x:sheetData></x:worksheet>"
    )
    assert read_table(write("a.xlsx", packed(parts))).to_dict() == {"x 1": {"a": 2}}


def test_empty_cells_and_idle_styles_take_no_memory(write):
    far = "".join(f'<row r="{i}"><c r="XFD{i}"/></row>' for i in range(9, 2000))
    wide = write(
        "a.xlsx", edited(SHEET, "</sheetData>", f"{far}<row>{'<c/>' * 20000}</row></sheetData>")
    )
    styled = write("b.xlsx", edited(STYLES, "</cellXfs>", "<xf/>" * 100_000 + "</cellXfs>"))
    read_table(write("warm.xlsx", workbook(ROWS)))
    tracemalloc.start()
    try:
        assert read_table(wide).to_dict() == read_table(styled).to_dict() == TABLE
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</sheetData>", f"<row>{'<c/>' * 5000}</row></sheetData>", "more XML tags"),
        ('r="C2"', 'r="XFD2"', "line 2: the table passes the limit"),
        ("<worksheet", '<!DOCTYPE a [<!ENTITY a "aa">]><worksheet', "DOCTYPE"),
        ("</sheetData>", "", "not a readable .xlsx"),
    ],
    ids=["tags", "columns", "entities", "damage"],
)
def test_refusals(write, monkeypatch, old, new, message):
    monkeypatch.setattr(limits, "XML_MARKS", 5000)
    with pytest.raises(moo.InputError, match=message):
        read_table(write("a.xlsx", edited(SHEET, old, new)))


@pytest.mark.parametrize("count", [60, pytest.param(1500, marks=pytest.mark.slow)])
@pytest.mark.parametrize("part", [SHEET, STYLES, "xl/workbook.xml"])
def test_fuzz_of_the_parts_gives_a_table_or_an_input_error(write, part, count):
    parts, outcomes = unpacked(ROWS), set()
    del parts["xl/theme/theme1.xml"]
    for data in mutations(parts[part], count):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                table = read_table(write("a.xlsx", packed(parts | {part: data})))
            outcomes.add(table.index.is_unique)
        except moo.InputError as error:
            assert "a.xlsx" in str(error)
            outcomes.add(None)
    assert outcomes == {True, None}
