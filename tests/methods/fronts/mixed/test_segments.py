"""The method "segments" against one LP for each setting of the integers."""

import itertools
import json
import pickle
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from benchmarks.segments import facility_location, lot_sizing
from models import capacity_expansion
from pyomo_moo.backends import Status
from pyomo_moo.methods.fronts.mixed import segments
from tests.helpers import assert_same_points, integer_model, lp_model, misbehaving
from tests.methods.fronts.mixed.cases import (
    KINDS,
    Case,
    case,
    check_bounds,
    check_complete,
    distances_to_segments,
    ends_of,
)
from tests.methods.fronts.mixed.test_mixed import two_pieces


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, slow))]


@pytest.mark.parametrize("seed", seeds(2, 60))
@pytest.mark.parametrize("kind", KINDS)
def test_no_tolerance_gives_the_whole_front(kind, seed):
    truth = case(kind, seed)
    front = moo.solve(truth.model(), "segments", tolerance=0)
    check_complete(truth, front)

    first = np.random.default_rng(0).uniform(front.ideal.iloc[0], front.nadir.iloc[0], 220)
    # Within the resolution of a jump, either side's value is right.
    apart = np.abs(first[:, None] - ends_of(front)[..., 0].ravel()).min(axis=1)
    first = first[apart >= 1e-6 * front.ranges.iloc[0]][:200]
    first = np.append(first, front.objectives.iloc[:, 0])
    second = truth.least(1, first + 1e-11)
    on_front = truth.is_efficient(np.column_stack([first, second]))
    assert np.allclose(front.curve(first), np.where(on_front, second, np.nan), equal_nan=True)
    slopes = (truth.least(1, first[:200] + 1e-7) - second[:200]) / 1e-7
    expected = np.where(on_front[:200] & (len(front) > 1), slopes, np.nan)
    assert np.allclose(front.slope(first[:200]), expected, atol=2e-3, rtol=2e-3, equal_nan=True)
    for level, best in zip(first[::25], second[::25], strict=True):
        solution = front.solution_at(level)
        assert truth.is_feasible(solution.variables)
        assert np.allclose(truth.costs @ solution.variables, solution.objectives)
        assert solution.objectives.iloc[1] == pytest.approx(best, abs=1e-8)
        assert truth.is_efficient(solution.objectives).all()


@pytest.mark.parametrize("seed", seeds(2, 60))
@pytest.mark.parametrize("kind", KINDS)
def test_the_points_cover_the_front_to_the_gap(kind, seed, monkeypatch):
    monkeypatch.setattr(segments, "_FEW_PARTS", 0)  # or these small fronts are proven whole
    truth, tolerance = case(kind, seed), [0.2, 0.03, 0.08, 0.01][seed % 4]
    front = moo.solve(truth.model(), "segments", tolerance=tolerance)
    assert front.proven and front.status != "partial"
    check_bounds(truth, front)
    assert front.shortfall - 1e-6 <= front.gap <= tolerance


def test_the_cases_have_what_they_are_named_for():
    def steps(kind):
        fronts = (moo.solve(case(kind, seed).model(), tolerance=0) for seed in range(2))
        for front in fronts:
            ends, changed = ends_of(front), np.diff(front.segments.setting) != 0
            yield from np.abs(ends[1:, 0] - ends[:-1, 1])[changed] > 1e-9

    assert {(True, False), (False, True)} <= set(map(tuple, steps("jumps")))
    assert (False, False) in map(tuple, steps("crossings"))
    assert (True, True) in map(tuple, steps("holes"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "create",
    [
        lambda: capacity_expansion.create_model(days=1),
        *(partial(facility_location, 5, 12, seed) for seed in range(3)),
        *(partial(lot_sizing, 2, 4, seed) for seed in range(3)),
    ],
)
def test_everyday_models_against_the_lp_front_of_each_setting(create):
    model = create()
    front = moo.solve(model, tolerance=0)
    integers = [v for v in model.component_data_objects(pyo.Var) if v.is_integer()]
    truth, edges = Case(*[None] * 5), []
    for setting in itertools.product(*(range(v.lb, v.ub + 1) for v in integers)):
        for variable, value in zip(integers, setting, strict=True):
            variable.fix(value)
        with suppress(moo.InfeasibleError):
            edges.append(ends_of(moo.solve(model, method_options={"pivoting": False})))
    ranges = front.ranges.to_numpy()
    truth.edges, ends = np.vstack(edges) / ranges, ends_of(front) / ranges
    assert front.status == "complete"
    assert distances_to_segments(truth.front, ends, np.ones(2)).max() < 2e-6
    assert truth.is_efficient(ends.mean(axis=1), 1e-5).all()


@pytest.mark.parametrize("senses", [(1, -1), (-1, 1), (-1, -1)])
def test_senses_units_and_constants_change_nothing(senses):
    factors, offsets = np.array([1e6, 1e-5]) * senses, np.array([3e7, -1e-3])
    model = moo.read_model("models/boiler.py")
    plain = moo.solve(model, tolerance=0)
    objectives = {
        name: (factor * model.component(name).expr + offset, int(np.sign(factor)))
        for name, factor, offset in zip(plain.senses.index, factors, offsets, strict=True)
    }
    front = moo.solve(model, objectives=objectives, tolerance=0)
    assert np.allclose((ends_of(front) - offsets) / factors, ends_of(plain))
    assert front.segments.iloc[:, 4:].equals(plain.segments.iloc[:, 4:])
    # A blend, a jump down from an open end, a hole, and the open end after that hole.
    cost = np.array([6000, 6800, 8800, 9050]) * factors[0] + offsets[0]
    co2 = (front.curve(cost) - offsets[1]) / factors[1]
    assert np.allclose(co2, [26000, 16800, np.nan, np.nan], equal_nan=True)
    found = np.array([front.solution_at(level).objectives for level in cost])
    expected = [[6000, 26000], [6800, 16800], [8600, 9600], [8600, 9600]]
    assert np.allclose((found - offsets) / factors, expected)


def test_solution_at_solves_only_where_no_piece_is_proven():
    counter = misbehaving(0, None)
    front = moo.solve(moo.read_model("models/boiler.py"), solver=counter, tolerance=0)
    calls = counter.calls
    assert front.solution_at(6000).variables["heat[biogas]"] == pytest.approx(1000 / 60)
    assert front.solution_at(8800).objectives["cost"] == pytest.approx(8600)
    assert counter.calls == calls
    with pytest.raises(moo.InputError, match="as good as 4000"):
        front.solution_at(4000)

    truth = case("jumps", 0)
    rough = moo.solve(truth.model(), solver=misbehaving(6, Status.FAILED))
    for level in np.linspace(*truth.front[[0, -1], 0], 7)[1:-1]:
        assert truth.is_efficient(rough.solution_at(level).objectives).all()


def test_a_blend_has_every_variable_whatever_was_kept():
    model = moo.read_model("models/boiler.py")
    model.square = pyo.Expression(expr=model.heat["oil"] ** 2)
    front = moo.solve(model, variables=[model.heat["oil"], model.square], tolerance=0.05)
    assert np.allclose(front.variables["square"], front.variables["heat[oil]"] ** 2)
    assert front.solution_at(6001).variables["heat[biogas]"] == pytest.approx(1001 / 60)


@pytest.mark.parametrize("big_m", [10, 1e8])
def test_a_big_m_lets_nothing_leak(big_m):
    front = moo.solve(two_pieces(big_m), tolerance=0)
    assert np.allclose(ends_of(front), [[[0, 10], [2, 8]], [[5, 1], [6, 0]]])


def test_a_cone_keeps_the_pieces_that_are_efficient_in_its_order():
    truth, rows = case("jumps", 1), np.array([[1, 0.3], [0.2, 1]])
    front = moo.solve(truth.model(), cone=moo.Cone.from_inequalities(rows), tolerance=0)
    mapped = replace(truth, costs=rows @ truth.costs)
    ends = ends_of(front) @ rows.T
    assert front.status == "complete"
    assert distances_to_segments(mapped.front, ends, np.ones(2)).max() < 1e-6
    assert mapped.is_efficient(ends.mean(axis=1)).all()


def test_auto_keeps_boxes_where_no_plan_has_a_slice():
    truth = case("holes", 0)
    assert moo.solve(truth.model(), tolerance=0.2).stats.method == "segments"
    whole = replace(truth, integers=truth.costs.shape[1]).model()
    boxes, front = moo.solve(whole), moo.solve(whole, "segments")
    assert (boxes.stats.method, front.status) == ("boxes", "complete")
    assert_same_points(front.objectives, boxes.objectives)
    model, points = integer_model(0, 2)
    assert_same_points(moo.solve(model, "segments").objectives, points)


def test_the_segments_of_other_fronts():
    model, vertices = lp_model(0, 2)
    front = moo.solve(model)
    assert np.allclose(ends_of(front), np.stack([vertices[:-1], vertices[1:]], axis=1))
    assert front.segments.proven.all() and not front.segments.setting.any()
    model, points = integer_model(0, 2)
    assert np.allclose(ends_of(moo.solve(model)), np.stack([points, points], axis=1))
    with pytest.raises(moo.ModelError, match="two linear objectives"):
        _ = moo.solve(lp_model(0, 3)[0]).segments


@pytest.mark.parametrize("variables", [None, []])
def test_a_saved_front_keeps_its_segments_and_their_plans(tmp_path, variables):
    front = moo.solve(moo.read_model("models/boiler.py"), tolerance=0, variables=variables)
    front.save(tmp_path / "front.json")
    for copy in moo.read_front(tmp_path / "front.json"), pickle.loads(pickle.dumps(front)):
        assert copy.segments.equals(front.segments)
        blend = copy.solution_at(9650)  # on the piece whose open start is no point of the front
        assert blend.objectives["co2"] == pytest.approx(7200)
        assert variables == [] or blend.variables["heat[biogas]"] == pytest.approx(40 / 3)


@pytest.mark.parametrize("key", ["ends", "closed", "setting", "proven", "plan", "other_variables"])
def test_damaged_segments_are_named(tmp_path, key):
    path = tmp_path / "front.json"
    moo.solve(moo.read_model("models/boiler.py"), tolerance=0).save(path)
    document = json.loads(path.read_text())
    document["segments"][key].pop()
    path.write_text(json.dumps(document))
    with pytest.raises(moo.InputError, match="damaged"):
        moo.read_front(path)
