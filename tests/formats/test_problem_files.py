import tracemalloc
from math import inf

import pytest

import pyomo_moo as moo
from pyomo_moo.formats import limits
from tests.formats.samples import MOP, SAVED_AS, VLP, matrices, mutations

pytestmark = pytest.mark.filterwarnings("ignore:.*(Windows-1252|has no bounds|All are read)")

TEXTS = {"vlp": VLP, "mop": MOP}
EXPECTED = {
    "vlp": {
        "objectives": ["f1", "f2"],
        "signs": [-1, -1],
        "costs": [[1, 0, 0], [-0.5, 3, 0]],
        "constants": [0, 0],
        "matrix": [[1.5, 1, 7], [2, -0.25, 0]],
        "rows": [(-inf, 4.5), (-1, 2)],
        "variables": ["x[1]", "x[2]", "x[3]"],
        "bounds": [(0, inf), (0, 2.5), (0, 0)],
        "integer": [False] * 3,
    },
    "mop": {
        "objectives": ["profit", "taste"],
        "signs": [-1, -1],
        "costs": [[2.5, 0, -1], [0, 1.25, 0]],
        "constants": [10, 0],
        "matrix": [[1, 2, 0], [1, 0, 0], [0, 1, 0.5]],
        "rows": [(-inf, 8.5), (1, 5), (1, 3)],
        "variables": ["bags", "beans", "water"],
        "bounds": [(0, 6), (0, inf), (-inf, 1.5)],
        "integer": [True, False, False],
    },
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("suffix", TEXTS)
def test_files_as_people_save_them(write, suffix, form):
    path = write(f"blend.{suffix.upper()}", SAVED_AS[form](TEXTS[suffix]))
    assert matrices(moo.read_model(path)) == EXPECTED[suffix]


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("vlp", "a 1 2 1", "a 3 2 1", "line 4: '3' is not among the 2 rows"),
        ("vlp", "a 1 2 1", "a 1 0 1", "line 4: .* count from 1"),
        ("vlp", "a 1 2 1", "a 1 1 1", "line 4: 'a 1 1' is given a second time"),
        ("vlp", "a 1 2 1", "a 1 2 nan", "line 4: 'nan' is not a finite number"),
        ("vlp", "a 1 2 1", "a 1 2 1,234", "line 4: '1,234' is ambiguous"),
        ("vlp", "a 1 2 1\n", "", "line 2: 5 'a' entries are declared, but the file has 4"),
        ("vlp", "j 1 l 0", "j 1 l", "line 13: expected 'j'"),
        ("vlp", "d -1 2", "d 2 -1", "line 12: no number lies between"),
        ("vlp", "\ne\n", "\n", "line 14: .* cut off"),
        ("vlp", "\ne\n", "\ne\nj 3 f\n", "line 16: data follows"),
        ("vlp", "c Café blend", "j 3 f", "line 1: data comes before"),
        ("vlp", "5 2 3", "5 2 3 cone 2 2\nk 1 1 1\nk 1 2 -1", "line 2: the cone is not usable"),
        ("mop", "bags  mix", "bags  mox", "line 14: 'mox' is not declared under ROWS"),
        ("mop", "bags  mix", "bags  stock", "line 14: .* a second time"),
        ("mop", " G  mix", " G  my mix", "line 9: .* without blanks"),
        ("mop", "RHS  batch", "RHS2  batch", "line 21: RHS holds a second set"),
        ("mop", " MI BOUND", " SC BOUND", "line 26: the bound type 'SC'"),
        ("mop", "bags  6", "bags  -6", "negative upper bound and no lower"),
        ("mop", "BOUNDS", "QUADOBJ", "line 24: the section QUADOBJ .* is not supported"),
        ("mop", "    MAX", "    MAX\n    MIN", "line 5: OBJSENSE takes one"),
        ("mop", "ENDATA", "", "line 27: .* cut off"),
        ("mop", "ENDATA", "ENDATA\nBOUNDS", "line 29: data follows"),
        ("mop", "OBJSENSE\n    MAX", "OBJSENS MAX", "line 3: 'OBJSENS' is not a section"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(write, suffix, old, new, message):
    with pytest.raises(moo.InputError, match=rf"bad\.{suffix}.*{message}"):
        moo.read_model(write(f"bad.{suffix}", TEXTS[suffix].replace(old, new)))


def test_other_decimal_commas_settle_an_ambiguous_one(write):
    text = VLP.replace("a 1 2 1", "a 1 2 1.234").replace(".", ",")
    assert matrices(moo.read_model(write("a.vlp", text)))["matrix"][0] == [1.5, 1.234, 7]


def test_a_header_allocates_nothing(write):
    moo.read_model(write("warm.vlp", VLP))
    tracemalloc.start()
    try:
        with pytest.raises(moo.InputError, match=r"line 1: the number of rows .* 10,000,000"):
            moo.read_model(write("a.vlp", "p vlp min 4000000000 2 0 2 0\ne"))
        model = moo.read_model(write("a.vlp", VLP.replace("max 2 3", "max 9999999 9999999")))
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()
    assert matrices(model) == EXPECTED["vlp"]


def test_paths_that_cannot_be_read(write, tmp_path, monkeypatch):
    (tmp_path / "folder.vlp").mkdir()
    for path, message in [
        (tmp_path / "absent.vlp", "Cannot read .*absent.vlp"),
        (tmp_path / "folder.vlp", "is a folder"),
        (write("a.nl", ""), r"ends in \.py, \.mps, \.lp, \.mof\.json, \.vlp or \.mop"),
        (write("empty.vlp", ""), "has no line 'p vlp"),
        (write("binary.mop", bytes(range(256))), "not a text file"),
        (None, "must be the name of a file"),
    ]:
        with pytest.raises(moo.InputError, match=message):
            moo.read_model(path)
    monkeypatch.setattr(limits, "FILE_BYTES", 10)
    with pytest.raises(moo.InputError, match="larger than the limit"):
        moo.read_model(write("a.vlp", VLP))


def test_a_guessed_code_page_is_announced_and_can_be_named(write):
    path = write("a.mop", MOP.replace("taste", "chuť").encode("cp1250"))
    with pytest.warns(UserWarning, match="line 1: .* Windows-1252"):
        moo.read_model(path)
    assert matrices(moo.read_model(path, encoding="cp1250"))["objectives"][1] == "chuť"


def test_mop_names_may_clash_with_each_other_and_with_pyomo(write):
    text = MOP.replace("bags", "profit").replace("beans", "name").replace("water", "row")
    found = matrices(moo.read_model(write("a.mop", text)))
    assert found == EXPECTED["mop"] | {"variables": ["profit_2", "name_2", "row"]}


def test_a_vlp_with_more_entries_than_it_declares_is_read_with_a_warning(write):
    with pytest.warns(UserWarning, match="line 2: 4 'a' entries are declared, but the file has 5"):
        model = moo.read_model(write("a.vlp", VLP.replace("2 3 5", "2 3 4")))
    assert matrices(model) == EXPECTED["vlp"]


@pytest.mark.parametrize("suffix", TEXTS)
def test_fuzz_gives_a_model_or_an_input_error(write, suffix):
    cone = "5 2 3 cone 2 3\nk 1 1 1\nk 2 1 -0.5\nk 2 2 1"
    outcomes = set()
    for data in mutations(TEXTS[suffix].replace("5 2 3", cone), 3000):
        try:
            outcomes.add(moo.read_model(write(f"a.{suffix}", data)).is_constructed())
        except moo.InputError as error:
            assert f"a.{suffix}" in str(error) and len(str(error)) < 600
            outcomes.add(False)
    assert outcomes == {True, False}
