import sys

import pytest

import pyomo_moo as moo
from tests.formats.samples import SAVED_AS

pytestmark = pytest.mark.filterwarnings("ignore:.*Windows-1252")

CONCRETE = """\
import pyomo.environ as pyo
from plant_data import LIMIT

def create_model():
    model = pyo.ConcreteModel(name="Café")
    model.x = pyo.Var(bounds=(0, LIMIT))
    model.limit = pyo.Constraint(rule=lambda m: m.x <= 1 / LIMIT)
    return model

if __name__ == "__main__":
    raise SystemExit("the script part ran")
"""
ABSTRACT = """\
import pyomo.environ as pyo
model = pyo.AbstractModel()
model.foods = pyo.Set()
model.price = pyo.Param(model.foods)
"""
DATA = 'param: foods: price :=\n "thé" 1.5\n rice 2;\n'
ENCODINGS = ["bom", "utf-16", "code page", "crlf", "no final newline", "blank lines"]


@pytest.mark.parametrize("form", ENCODINGS)
def test_models_and_data_as_people_save_them(write, form):
    write("plant_data.py", "LIMIT = 4")
    model = moo.read_model(write("plant.py", SAVED_AS[form](CONCRETE)))
    assert (model.name, model.x.ub) == ("Café", 4)
    model = moo.read_model(write("diet.py", ABSTRACT), write("diet.dat", SAVED_AS[form](DATA)))
    assert model.price.extract_values() == {"thé": 1.5, "rice": 2}


def test_a_declared_encoding_is_honoured(write):
    write("plant_data.py", "LIMIT = 4")
    source = "# coding: cp1251\n" + CONCRETE.replace("Café", "Цех")
    assert moo.read_model(write("plant.py", source.encode("cp1251"))).name == "Цех"


def test_each_model_gets_its_own_neighbours_and_leaves_no_trace(write, tmp_path):
    before = list(sys.path), list(sys.argv)
    for folder, limit in [("a", 4), ("b", 5), ("a", 6)]:
        write(f"{folder}/plant_data.py", f"LIMIT = {limit}")
        assert moo.read_model(write(f"{folder}/plant.py", CONCRETE)).x.ub == limit
    assert (sys.path, sys.argv) == before and "plant_data" not in sys.modules
    assert not list(tmp_path.rglob("__pycache__"))


@pytest.mark.parametrize(
    ("neighbour", "message"),
    [
        ("LIMIT = 0", r"plant\.py, line 7: ZeroDivisionError.*\n    model\.limit = "),
        ("\nLIMIT = oops", r"plant_data\.py, line 2: NameError.*\n    LIMIT = oops"),
        ("LIMIT = (", r"plant_data\.py, line 1: SyntaxError"),
        ("raise SystemExit(1)", r"plant_data\.py, line 1: SystemExit"),
        ("LIMIT = 1\nimport json; json.loads('x')", r"plant_data\.py, line 2: JSONDecodeError"),
    ],
)
def test_an_error_shows_the_users_own_line(write, neighbour, message):
    write("plant_data.py", neighbour)
    with pytest.raises(moo.InputError, match=message) as caught:
        moo.read_model(write("plant.py", CONCRETE))
    assert caught.value.__cause__ is not None


@pytest.mark.parametrize(
    ("source", "data", "message"),
    [
        ("def f(:\n", None, r"a\.py, line 1: SyntaxError"),
        ("x = 1", None, "defines neither"),
        ("import pyomo.environ as p\nm = p.ConcreteModel()", None, "Add the line 'model = m'"),
        ("def create_model(): pass", None, "not NoneType"),
        ("def create_model(size): pass", None, "missing 1 required"),
        (ABSTRACT.replace("Abstract", "Concrete"), DATA, "cannot take the file"),
        (ABSTRACT, "set foods := a;\nparam price := := ;", r"a\.dat .*line 2"),
        (ABSTRACT, "set foods := a;\nparam price := b 1;", r"a\.py with .*a\.dat: .*price"),
    ],
)
def test_files_without_a_usable_model(write, source, data, message):
    with pytest.raises(moo.InputError, match=message):
        moo.read_model(write("a.py", source), data and write("a.dat", data))


def test_an_abstract_model_needs_data(write):
    with pytest.raises(moo.ModelError, match="--data"):
        moo.read_model(write("a.py", ABSTRACT))
