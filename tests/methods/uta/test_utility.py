import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pyomo_moo as moo

VERSION_1 = Path(__file__).with_name("utility_version_1.json")
GIVEN = {"cost": ([10, 4, 0], [0, 0.1, 0.5]), "gain": ([0, 2], [0, 0.5])}


def test_a_utility_given_directly():
    u = moo.uta.Utility(GIVEN)
    table = pd.DataFrame({"gain": [1, 9], "note": ["a", "b"], "cost": [2, 99]}, index=["p", "q"])
    assert u(table).to_dict() == pytest.approx({"p": 0.55, "q": 0.5})
    assert u(table.loc["p"]) == u({"cost": 2, "gain": 1}) == u([2, 1]) == pytest.approx(0.55)
    assert u(np.array([[2, 1], [99, 9]])).tolist() == pytest.approx([0.55, 0.5])
    assert moo.uta.Utility(u.marginals)(table).equals(u(table))
    assert "given directly" in repr(u) and "<table" in u._repr_html_()
    with pytest.raises(moo.InputError, match="no column for the criterion 'cost'"):
        u(table[["gain"]])
    with pytest.raises(moo.InputError, match="row 'q', 'cost' is missing"):
        u(table.assign(cost=[1, np.nan]))


@pytest.mark.parametrize(
    ("marginal", "message"),
    [
        (([0, 1, 2], [0, 0.6, 0.4]), "'gain' both increases and decreases.*between 1 and 2"),
        (([0, 1, 2], [0, 0.6, 0]), "'gain' both increases and decreases"),
        (([0, 1, 1], [0, 0.5, 1]), "breakpoints of 'gain' must be distinct"),
        (([0, 1, 2], [0, 1]), "'gain' has 3 breakpoints but 2"),
        (([0, 1], [0, np.nan]), "Utilities of 'gain'"),
        (([0], [0]), "breakpoints of 'gain'"),
        (0.5, "'gain' must be a pair"),
    ],
)
def test_bad_marginals(marginal, message):
    with pytest.raises(moo.InputError, match=message):
        moo.uta.Utility(GIVEN | {"gain": marginal})


@pytest.mark.parametrize("labels", [list("abcde"), range(5), [(1, k) for k in range(5)]])
def test_saving_loses_nothing(transport, tmp_path, labels):
    table = transport["table"].set_axis(pd.Index(labels))
    u = moo.uta.fit(**transport | {"table": table, "ranking": list(labels)[::-1]})
    u.save(tmp_path / "u.json")
    for again in (moo.uta.Utility.load(tmp_path / "u.json"), pickle.loads(pickle.dumps(u))):
        assert again(table).equals(u(table))
        assert again.errors.equals(u.errors) and again.weight_ranges.equals(u.weight_ranges)
        assert (again.statements, again.withdraw, repr(again)) == (
            u.statements,
            u.withdraw,
            repr(u),
        )


def test_a_file_of_version_1_still_loads():
    u = moo.uta.Utility.load(VERSION_1)
    assert u({"price": 16, "comfort": 1.5}) == pytest.approx(0.4 + 0.2)
    assert (u.method, u.error, u.tau, u.withdraw) == ("uta", 0.25, -1, [("TAXI", ">", "RER")])
    assert u.errors.to_dict() == {"RER": 0, "TAXI": 0.25}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "version 2"),
        ({"format": "pyomo-moo front"}, "not a saved utility"),
        ({"marginals": []}, "damaged"),
        ({"marginals": {"a": {"xs": [0, 1]}}}, "no entry 'utilities'"),
        ({"marginals": {"a": {"xs": [0, 0], "utilities": [0, 1]}}}, "breakpoints of 'a'"),
        ({"fit": {"method": "uta", "delta": "wide"}}, "damaged"),
    ],
)
def test_damaged_files(tmp_path, change, message):
    path = tmp_path / "u.json"
    path.write_text(json.dumps(json.loads(VERSION_1.read_text()) | change))
    with pytest.raises(moo.InputError, match=message):
        moo.uta.Utility.load(path)


def test_the_plot_shows_each_marginal():
    u = moo.uta.Utility(GIVEN | {f"c{k} in $, $/t": ([0, 1], [0, k]) for k in range(3)})
    axes = u.plot()
    axes[0].figure.canvas.draw()
    assert [ax.get_xlabel() for ax in axes[0].figure.axes] == list(u.marginals)
    assert axes[0].lines[0].get_xydata().tolist() == [[0, 0.5], [4, 0.1], [10, 0]]
    with pytest.raises(moo.InputError, match="5 Matplotlib Axes"):
        u.plot(axes[0])
    pyplot.close(axes[0].figure)
