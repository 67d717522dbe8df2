import csv
import json
import os
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.formats.samples import mutations
from tests.views.fronts import gapped, make_front, sectioned, unbounded

FIXTURES = Path(__file__).parent / "version_1"


def assert_same(a, b):
    if isinstance(a, pd.DataFrame):
        pd.testing.assert_frame_equal(a, b, check_exact=True)
    elif isinstance(a, pd.Series):
        pd.testing.assert_series_equal(a, b, check_exact=True)
    elif isinstance(a, list | tuple):
        for pair in zip(a, b, strict=True):
            assert_same(*pair)
    elif hasattr(a, "names"):
        assert a.names == b.names
    elif hasattr(a, "__dataclass_fields__"):
        for field in fields(a):
            if field.name != "_solve_at":  # it needs the model
                assert_same(getattr(a, field.name), getattr(b, field.name))
    else:
        np.testing.assert_equal(a, b)


def plant():
    model = pyo.ConcreteModel()
    model.site = pyo.Block()
    model.site.make = pyo.Var(["thé", "a,b"], bounds=(0, 2))
    a, b = model.site.make.values()
    model.cost = pyo.Objective(expr=a / 3 + 2 * b)
    model.output = pyo.Objective(expr=a + b, sense=pyo.maximize)
    return model


@pytest.mark.parametrize(
    "build",
    [
        gapped,
        sectioned,
        unbounded,
        lambda: moo.solve(plant()),
        lambda: moo.solve(plant(), variables=[]),
        lambda: make_front(np.zeros((0, 2)), status="partial", reason="stopped", gap=np.nan),
        lambda: make_front([[1, 2]], notes=["é"], _values=np.array([[np.nan, -np.inf]])),
    ],
)
def test_json_restores_every_field(tmp_path, build):
    front = build()
    front.save(tmp_path / "a.json")
    assert_same(front, moo.read_front(tmp_path / "a.json"))
    json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)


def test_a_saved_point_loads_into_a_rebuilt_model(tmp_path):
    moo.solve(plant()).save(tmp_path / "a.json")
    front, model = moo.read_front(tmp_path / "a.json"), plant()
    front.load(1, model)
    assert model.site.make.extract_values() == {"thé": 2, "a,b": 0}
    with pytest.raises(moo.InputError, match="pass the model"):
        front.load(1)


def test_version_1_stays_readable():
    spline = moo.read_front(FIXTURES / "spline.json")
    y = np.linspace(0.1, 3.9, 50)
    assert spline.curve(y) == pytest.approx((2 - np.sqrt(y)) ** 2, abs=0.01)
    assert (spline.status, spline.stats.method, spline.local) == ("approximate", "spline", True)
    assert spline.variables["x"].to_numpy() ** 2 == pytest.approx(spline.objectives["f1"])

    sections = moo.read_front(FIXTURES / "sections.json")
    assert len(sections._sections) > 2
    for level, curve in sections._sections:
        middle = curve.pieces[:, [0, 3]].mean(axis=1)
        assert level**2 + middle**2 + curve(middle) ** 2 == pytest.approx(1, abs=0.1)

    rays = moo.read_front(FIXTURES / "directions.json")
    assert rays.directions.to_numpy().tolist() == [[-1, 1]]
    assert (rays.ideal["f1"], rays.nadir["f2"], rays.status) == (-np.inf, np.inf, "complete")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 3}, "format version 3.*Upgrade"),
        ({"format": "other"}, "not a saved front"),
        ({"senses": ["min"]}, "'senses' must be"),
        ({"variables": [[0, 0]]}, "a row for each point"),
        ({"objectives": [[1, "2"]]}, "'objectives' must be numbers"),
        ({"curve": [[1, 0, 0, 0, 0, 0]]}, "ascending"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, change, message):
    path = tmp_path / "a.json"
    gapped().save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(moo.InputError, match=message):
        moo.read_front(path)


def test_fuzz_gives_a_front_or_an_input_error(write, tmp_path):
    unbounded().save(tmp_path / "a.json")
    outcomes = set()
    for data in [b"[" * 10**5, *mutations((tmp_path / "a.json").read_text(), 3000)]:
        try:
            outcomes.add("front" in moo.read_front(write("a.json", data)).summary())
        except moo.InputError:
            outcomes.add(None)
    assert outcomes == {True, None}


def test_csv_has_every_digit_and_no_formula(tmp_path):
    variables = ["+x", "@y", "cost", "a;=b", "\t-c"]
    make_front([[-1 / 3, 2e-300]], ["=1+1", "cost"], variables=variables).save(tmp_path / "a.csv")
    header, row = csv.reader((tmp_path / "a.csv").read_text().splitlines())
    assert header == ["'=1+1", "cost", "'+x", "'@y", "cost (variable)", "a;'=b", "' -c"]
    assert list(map(float, row)) == [-1 / 3, 2e-300, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("error", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(write, tmp_path, monkeypatch, error):
    def fail(_):
        raise error

    path = write("a.json", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(moo.InputError if isinstance(error, OSError) else KeyboardInterrupt):
        gapped().save(path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_write_keeps_links_and_permissions(write, tmp_path):
    target, link = write("private.csv", "old"), tmp_path / "link.csv"
    target.chmod(0o600)
    link.symlink_to(target)
    gapped().save(link)
    assert link.is_symlink() and target.read_text().startswith("f1,f2")
    assert target.stat().st_mode & 0o777 == 0o600
