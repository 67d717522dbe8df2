"""What `pyomo-moo uta` reads gives a result or an InputError, and nothing else."""

import pandas as pd
import pytest

import pyomo_moo as moo
from pyomo_moo.cli.criteria import Flags, read_criteria
from tests.formats.samples import mutations

pytestmark = [
    pytest.mark.filterwarnings("ignore::UserWarning"),
    pytest.mark.parametrize("count", [100, pytest.param(4000, marks=pytest.mark.slow)]),
]

TABLE = ',Nr,name,"fuel (l, min)",time min,rank,notes\n0,1,A,1.5,9,2,\n1,2,B,3,5,1,\n2,3,C,2,7,3,\n'
WORDS = ["min", "(max)", "id", "model", "rank", "14.500", "\t", "#", "Total", "life"]


def test_a_table(write, count):
    outcomes = set()
    for i, data in enumerate(mutations(TABLE, count, WORDS)):
        flags = Flags(
            None, "name" if i % 5 == 0 else None, ["Nr"] if i % 7 == 0 else [], [], [], []
        )
        objectives = {"fuel": "min", "time": "min"} if i % 3 == 0 else {}
        try:
            found = read_criteria(write("a.csv", data), flags, objectives)
            outcomes.add(list(found.senses) == list(found.table) and found.table.index.is_unique)
        except moo.InputError:
            outcomes.add(None)
    assert outcomes == {True, None}


def test_a_saved_utility(write, tmp_path, count):
    table = pd.DataFrame({"a": [1, 2, 3], "b": [3, 1, 2]})
    moo.uta.fit(table, [1, 0, 2], breakpoints=2).save(tmp_path / "u.json")
    outcomes = set()
    for data in mutations(" ".join((tmp_path / "u.json").read_text().split()), count):
        try:
            outcomes.add(bool(moo.uta.Utility.load(write("a.json", data)).summary()))
        except moo.InputError:
            outcomes.add(None)
    assert outcomes == {True, None}
