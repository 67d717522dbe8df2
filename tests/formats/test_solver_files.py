"""MPS, LP and MathOptFormat."""

import gzip
import json
import re
import warnings
from math import inf

import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.formats import limits
from tests.formats.samples import MOP, SAVED_AS, VLP, matrices, mutations
from tests.formats.solver_samples import EXPECTED, LP, MOF, MOF_DOCUMENT, MPS, TEXTS

pytestmark = pytest.mark.filterwarnings("ignore:.*Windows-1252")

_KEYWORDS = re.compile(r"\b[A-Z]\w+( To| Constraints)?|multi-objectives|free|inf")
FORMS = SAVED_AS | {
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "letter case": lambda text: _KEYWORDS.sub(lambda word: word[0].swapcase(), text),
    "tabs": lambda text: text.replace(" ", "\t"),
    "trailing blanks": lambda text: text.replace("\n", "  \n"),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
}
del FORMS["semicolons"]
_NOT_JSON = ("tabs", "title", "title and blank", "letter case", "no-break spaces")


@pytest.mark.parametrize(
    ("suffix", "form"),
    [(s, form) for s in TEXTS for form in FORMS if s != "mof.json" or form not in _NOT_JSON],
)
def test_files_as_people_save_them(write, suffix, form):
    name = f"plan.{suffix.upper()}{'.gz' if form == 'gzip' else ''}"
    model = moo.read_model(write(name, FORMS[form](TEXTS[suffix])))
    assert matrices(model) == EXPECTED[suffix] and model.name == "plan"


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_priorities_are_the_default_order(write, suffix):
    model = moo.read_model(write(f"a.{suffix}", TEXTS[suffix]))
    assert moo.lexicographic(model.clone()).objectives.tolist() == pytest.approx([11, 25])
    assert moo.lexicographic(model, "waste").objectives.tolist() == pytest.approx([0.5, 8])


@pytest.mark.parametrize("suffix", ["mop", "mps"])
def test_the_sense_in_a_comment_of_pulp_is_honoured(write, suffix):
    text = "*SENSE:Maximize\n" + MOP.replace("OBJSENSE\n    MAX\n", "")
    assert matrices(moo.read_model(write(f"a.{suffix}", text)))["signs"] == [-1, -1]
    with pytest.warns(UserWarning, match="line 5: OBJSENSE contradicts"):
        model = moo.read_model(write(f"a.{suffix}", "*SENSE:Minimize\n" + MOP))
    assert matrices(model)["signs"] == [-1, -1]


@pytest.mark.parametrize(("suffix", "upper"), [("mps", 1), ("mop", inf)])
def test_an_integer_column_without_bounds(write, suffix, upper):
    with pytest.warns(UserWarning, match="'on' has no bounds"):
        model = moo.read_model(write(f"a.{suffix}", MPS.replace(" BV BND  on\n", "")))
    assert (model.on.ub or inf) == upper


def test_a_mop_file_keeps_the_order_of_its_columns(write):
    found = matrices(moo.read_model(write("a.mop", MPS.replace("gen", "x[3]"))))
    assert found["variables"] == ["x[1]", "x[3]", "on", "x_2[2]"]


FIXED = """\
NAME          FIXED
ROWS
 N  NET COST
 N  RISK
 G  MIN MIX
COLUMNS
    CRUDE A   NET COST           2.5   RISK                 1
              MIN MIX              1   $ the blend
    CRUDE B   NET COST             1   MIN MIX              2                   00000090
RHS
              MIN MIX              4
BOUNDS
 UP MY BND    CRUDE B            1.5
ENDATA
"""


def test_fixed_mps_has_blanks_in_its_names(write):
    found = matrices(moo.read_model(write("a.mps", FIXED)))
    assert found["objectives"] == ["NET COST", "RISK"]
    assert (found["costs"], found["matrix"]) == ([[2.5, 1], [1, 0]], [[1, 2]])
    assert (found["rows"], found["bounds"]) == ([(4, inf)], [(0, inf), (0, 1.5)])
    with pytest.raises(moo.InputError, match="line 13: 'CRUDE C' is not declared"):
        moo.read_model(write("a.mps", FIXED.replace("BND    CRUDE B", "BND    CRUDE C")))


def test_an_lp_file_as_typed(write):
    text = """Our plan, second draft
    min
      a: 2x+3e1y-1e-1 z+x
      b: Weight=-1
         - - y + -2 z - 4
    s.t.
      x+y=>1 c2: x - z + 2 =< 5
      -1 <= x + y + z <= 8
      c2: 9 >= z > 2
      0 <= 1
    bounds
      -INF <= y <= 3
      4 >= x
      z = 2.5
    bin x
    end"""
    found = matrices(moo.read_model(write("a.lp", re.sub(r"(?m)^    ", "", text))))
    assert (found["costs"], found["constants"]) == ([[3, 30, -0.1], [0, 1, -2]], [0, -4])
    assert found["matrix"] == [[1, 1, 0], [1, 0, -1], [1, 1, 1], [0, 0, 1], [0, 0, 0]]
    assert found["rows"] == [(1, inf), (-inf, 3), (-1, 8), (2, 9), (-inf, 1)]
    assert (found["bounds"], found["signs"]) == ([(0, 1), (-inf, 3), (2.5, 2.5)], [1, -1])


def test_a_word_that_the_two_solvers_read_differently_is_pointed_out(write):
    text = "Minimize\n a: x + x-ray\n b: x\nEnd\n"
    with pytest.warns(UserWarning, match="line 2: 'x-ray' is read as a difference"):
        assert matrices(moo.read_model(write("a.lp", text)))["costs"][0] == [2, -1]
    with pytest.warns(UserWarning, match="line 3: 'x-ray' is read as one name"):
        model = moo.read_model(write("a.lp", "\\ LP format - for model browsing.\n" + text))
    assert matrices(model)["costs"][0] == [1, 1]


def test_a_division_is_not_taken_for_a_name_in_silence(write):
    with pytest.warns(UserWarning, match="line 4: 'gen/2' is read as one name"):
        moo.read_model(write("a.lp", LP.replace("0.5 gen", "gen/2")))


def test_the_letter_case_of_mathoptformats_types(write):
    text = re.sub(r'(?<="type": )"\w+"|"max"', lambda word: word[0].upper(), MOF)
    assert matrices(moo.read_model(write("a.mof.json", text))) == EXPECTED["mof.json"]


def test_tolerances_are_not_dropped_in_silence(write):
    with pytest.warns(UserWarning, match="line 3: the tolerances of 'waste'"):
        moo.read_model(write("a.lp", LP.replace("1e-06", "2")))


def _with_constraint(function, within):
    added = [*MOF_DOCUMENT["constraints"], {"name": "more", "function": function, "set": within}]
    return json.dumps(MOF_DOCUMENT | {"constraints": added}, indent=1)


_VARIABLES = {"type": "VectorOfVariables", "variables": ["on", "x[1]", "gen"]}
WITH_SOS = {
    "mps": MPS.replace("ENDATA", "SOS\n S2 s\n    on  9\n    x[1]  -1\n    gen  2\nENDATA"),
    "lp": LP.replace("End", "SOS\n s: S2 :: on:9 x(1):-1\n  gen : 2\nEnd"),
    "mof.json": _with_constraint(_VARIABLES, {"type": "SOS2", "weights": [9, -1, 2]}),
}


@pytest.mark.parametrize("suffix", TEXTS)
def test_special_ordered_sets(write, suffix):
    model = moo.read_model(write(f"a.{suffix}", WITH_SOS[suffix]))
    (found,) = model.component_data_objects(pyo.SOSConstraint)
    members = sorted(found.get_items(), key=lambda item: item[1])
    assert (found.level, [x.name for x, _ in members]) == (2, ["x[1]", "gen", "on"])


def test_vector_constraints_of_mathoptformat(write):
    term = {"output_index": 2, "scalar_term": {"coefficient": 2, "variable": "gen"}}
    function = {"type": "VectorAffineFunction", "terms": [term, term], "constants": [-1, -8]}
    text = _with_constraint(function, {"type": "Nonpositives", "dimension": 2})
    found = matrices(moo.read_model(write("a.mof.json", text)))
    assert found["matrix"][3:] == [[0, 0, 0, 0], [0, 0, 4, 0]]
    assert found["rows"][3:] == [(-inf, 1), (-inf, 8)]
    box = {"type": "HyperRectangle", "lower": [1, -5, 2], "upper": [7, 3, 1e30]}
    found = matrices(moo.read_model(write("a.mof.json", _with_constraint(_VARIABLES, box))))
    assert found["bounds"] == [(0, 3), (-inf, inf), (2, inf), (1, 1)]


def _line(text, piece, above=0):
    return text[: text.index(piece)].count("\n") + 1 - above


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("mps", "1  -2", "1  0", "line 5: the objective 'waste' has the weight 0"),
        ("mps", "profit  2  1  0  0", "profit", "line 6: of 'profit' .* only one has a priority"),
        ("mps", "UP BND", "SC BND", r"line 24: .* 'x\[1\]' semi-continuous"),
        ("mps", "ENDATA", "QCMATRIX cap\nENDATA", "line 28: the section QCMATRIX for 'cap'"),
        ("mps", "ENDATA", "INDICATORS\nENDATA", "line 28: the section INDICATORS"),
        ("mps", "ENDATA", "NEWS\nENDATA", "line 28: .*'NEWS'"),
        ("mps", "x[1]  4", "x[1]  -4", "line 24: .* negative upper bound"),
        ("lp", "Weight=-2", "Weight=0", "line 3: the objective 'waste' has the weight 0"),
        ("lp", "Weight=-2", "Wieght=-2", "line 3: 'Wieght=-2' is not Priority"),
        ("lp", " profit:", " waste:", "line 5: .*'waste' is declared a second time"),
        ("lp", "+ 7", "+ [ gen ^ 2 ] / 2", "line 7: the objective 'profit' has a product"),
        ("lp", "+ gen <=", "+ 2 * gen <=", "line 9: the row 'cap' has a product"),
        ("lp", "cap: ", "cap: on = 1 -> ", "line 9: the row 'cap' is an indicator"),
        ("lp", "<= 10", "<= 10 + on", "line 9: expected the end of the row 'cap'"),
        ("lp", "<= 10", "<= 10,5", "line 9: .* found ','"),
        ("lp", "<= 10", "<= on", "line 9: expected a number"),
        ("lp", "<= 10", ">= 1e30", "no number meets the bound of the row 'cap'"),
        ("lp", "0.5 gen", "0.5 my gen", "line 4: .* found 'gen'"),
        ("lp", "0.5 gen", "1e999 gen", "line 4: '1e999' is not a finite number"),
        ("lp", "Subject To", "Subjct To", "line 8: expected .* Subject To"),
        ("lp", "Subject To", "Minimize", "line 8: a second Minimize"),
        ("lp", "End", "Semi-continuous\n gen\nEnd", "line 22: 'gen' is semi-continuous"),
        ("lp", "End", "General Constraints\n g: on = ABS ( gen )", "line 21: general .*'g'"),
        ("lp", "End", "", "line 20: .* cut off"),
        ("lp", "End", "End\n gen <= 1", "line 22: data follows End"),
        ("lp", "Maximize multi-objectives", "max: 3 x;", "line 2: .* lp_solve"),
        ("mof.json", '"major": 1', '"major": 2', "line 3: only versions 0 and 1"),
        ("mof.json", '"max"', '"feasibility"', "line 21: .* 'feasibility'"),
        ("mof.json", "VectorAffine", "VectorQuadratic", "line 21: the objective uses 'VectorQ"),
        ("mof.json", '"output_index": 2', '"output_index": 0', "output_index is not 1 to 2"),
        ("mof.json", '"variable": "on"', '"variable": "off"', "'batch' uses 'off'"),
        ("mof.json", "-1.5", "NaN", "'batch' needs 'coefficient'"),
        ("mof.json", "-1.5", "-1,5", "this is not valid JSON"),
        (
            "mof.json",
            "EqualTo",
            "Semicontinuous",
            f"line {_line(MOF, 'batch', 1)}: the constraint 'batch' uses 'Semicontinuous'",
        ),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(write, suffix, old, new, message):
    assert old in TEXTS[suffix]
    with pytest.raises(moo.InputError, match=rf"bad\.{suffix}.*{message}"):
        moo.read_model(write(f"bad.{suffix}", TEXTS[suffix].replace(old, new)))


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", [*TEXTS, "vlp"])
@pytest.mark.parametrize(
    ("limit", "value"),
    [("ROWS", 1), ("COLUMNS", 2), ("NONZEROS", 7), ("COSTS", 5), ("FILE_BYTES", 170)],
)
def test_each_limit_holds_in_each_format(write, monkeypatch, suffix, packed, limit, value):
    content = (TEXTS | {"vlp": VLP})[suffix].encode() + b"\n" * 50
    path = (
        write(f"a.{suffix}.gz", gzip.compress(content)) if packed else write(f"a.{suffix}", content)
    )
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(moo.InputError, match=f"the limit of {value}"):
        moo.read_model(path)


def test_a_cut_off_gzip_file_is_refused(write):
    with pytest.raises(moo.InputError, match="damaged gzip"):
        moo.read_model(write("a.lp.gz", gzip.compress(LP.encode())[:-9]))


def test_a_cone_without_entries_is_refused_before_it_is_built(write, monkeypatch):
    monkeypatch.delattr(moo.Cone, "from_generators")
    with pytest.raises(moo.InputError, match="line 1: the cone is not usable"):
        moo.read_model(write("a.vlp", "p vlp min 0 1 0 50 0 cone 1000 0\no 1 1 1\nj 1 d 0 1\ne"))


_WORDS = ["<=", ">=", "=", ":", "::", "+", "-", "->", "End", "S1", "SOS", "Bounds", "\\", "]", "$"]
FUZZED = WITH_SOS | {
    "gurobi.lp": "\\ LP format - for model browsing.\n" + WITH_SOS["lp"],
    "fixed.mps": FIXED,
    "mof.json": json.dumps(json.loads(WITH_SOS["mof.json"]), separators=",:"),
}


@pytest.mark.parametrize("count", [200, pytest.param(6000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FUZZED)
def test_fuzz_gives_a_model_or_an_input_error(write, name, count):
    outcomes = set()
    for i, data in enumerate(mutations(FUZZED[name], count, _WORDS)):
        packed = gzip.compress(data, 1)[: None if i % 20 else -i % 70]
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                model = moo.read_model(write(f"a.{name}", data if i % 10 else packed))
            outcomes.add(model.is_constructed())
        except moo.InputError as error:
            assert f"a.{name}" in str(error) and len(str(error)) < 600
            outcomes.add(False)
    assert outcomes == {True, False}
