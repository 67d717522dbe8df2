import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.formats.samples import matrices

BOUNDS = [(None, None), (0, None), (None, -1.5), (-2, 0.1 + 0.2), (3, 3), (0, 4), (1, None)]


def random_model(seed, senses, integer):
    rng = np.random.default_rng(seed)
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(BOUNDS)), ["a"], bounds=lambda _, j, __: BOUNDS[j])
    x = list(model.x.values())
    for variable in x:
        variable.domain = pyo.Integers if integer and rng.random() < 0.5 else pyo.Reals

    def linear():
        return sum(c * variable for c, variable in zip(rng.normal(size=len(x)), x, strict=True))

    model.goal = pyo.ObjectiveList()
    for sense in senses:
        model.goal.add(linear() + (seed % 2) * rng.normal(), sense=sense)
    model.rows = pyo.ConstraintList()
    for lower, upper in [(None, 5), (-1, None), (2, 2), (-3, 4.5)]:
        model.rows.add((lower, linear(), upper))
    return model


@pytest.mark.parametrize("senses", [(1, 1), (-1, -1, -1), (1, -1)])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["a.mop", "a.mps", "a.mps.gz"])
def test_mps_restores_everything(tmp_path, name, seed, senses):
    model = random_model(seed, senses, integer=True)
    moo.write_model(model, tmp_path / name)
    assert matrices(moo.read_model(tmp_path / name)) == matrices(model)


@pytest.mark.parametrize("senses", [(-1, -1, -1), (1, -1)])
@pytest.mark.parametrize("seed", range(4))
def test_lp_restores_everything_but_splits_a_row_with_two_sides(tmp_path, seed, senses):
    model = random_model(seed, senses, integer=True)
    moo.write_model(model, tmp_path / "a.lp")
    expected = matrices(model)
    expected["matrix"].append(expected["matrix"][-1])
    expected["rows"][-1:] = [(-3, np.inf), (-np.inf, 4.5)]
    assert matrices(moo.read_model(tmp_path / "a.lp")) == expected


@pytest.mark.parametrize("seed", range(4))
def test_highs_reads_the_same_mps(tmp_path, seed):
    model = random_model(seed, (1, -1), integer=True)
    moo.write_model(model, tmp_path / "a.mop")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str((tmp_path / "a.mop").rename(tmp_path / "a.mps")))
    lp, ours = highs.getLp(), matrices(model)
    assert (list(lp.col_cost_), lp.offset_) == (ours["costs"][0], ours["constants"][0])
    assert list(zip(lp.col_lower_, lp.col_upper_, strict=True)) == ours["bounds"]
    assert list(zip(lp.row_lower_, lp.row_upper_, strict=True)) == ours["rows"]
    assert [kind.value == 1 for kind in lp.integrality_] == ours["integer"]
    assert np.reshape(lp.a_matrix_.value_, (-1, 4)).T.tolist() == ours["matrix"]


@pytest.mark.parametrize("sense", [1, -1])
def test_vlp_restores_the_matrices_and_the_cone(tmp_path, sense):
    model = random_model(0, (sense, sense), integer=False)
    model.ordering_cone = moo.Cone.from_generators([[2, -1], [0, 1]])
    moo.write_model(model, tmp_path / "a.vlp")
    back = moo.read_model(tmp_path / "a.vlp")
    nameless = {"objectives": None, "variables": None}
    assert matrices(back) | nameless == matrices(model) | nameless
    assert back.ordering_cone.generators.tolist() == [[2, -1], [0, 1]]


def test_vlp_keeps_constants_and_says_what_it_negates(tmp_path):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 2))
    objectives = {"cost": (model.x + 10, pyo.minimize), "gain": (3 * model.x + 1, pyo.maximize)}
    with pytest.warns(UserWarning, match="gain is written negated"):
        moo.write_model(model, tmp_path / "a.vlp", objectives=objectives)
    front = moo.solve(moo.read_model(tmp_path / "a.vlp"))
    assert front.objectives.to_numpy() == pytest.approx(np.array([[10, -1], [12, -7]]))


def test_awkward_names_stay_distinct_in_mps(tmp_path):
    model = pyo.ConcreteModel(name="my\nmodel")
    model.x = pyo.Var(["a b", "a_b", "a;b", "*", "a\nENDATA"], bounds=(0, 1))
    total = sum(k * x for k, x in enumerate(model.x.values(), start=1))
    objectives = {"* total": (total, pyo.minimize), "MARKER": (total, pyo.maximize)}
    moo.write_model(model, tmp_path / "a.mop", objectives=objectives)
    back = matrices(moo.read_model(tmp_path / "a.mop"))
    assert (back["costs"], back["signs"]) == ([[1, 2, 3, 4, 5]] * 2, [1, -1])


def test_what_a_format_cannot_say_is_refused(tmp_path):
    model = random_model(0, (1, 1), integer=True)
    with pytest.raises(moo.ModelError, match="is integer"):
        moo.write_model(model, tmp_path / "a.vlp")
    model.ordering_cone = moo.Cone.from_generators([[2, -1], [0, 1]])
    with pytest.raises(moo.ModelError, match="ordering_cone"):
        moo.write_model(model, tmp_path / "a.mop")
    model.curved = pyo.Constraint(expr=model.x[0, "a"] ** 2 <= 1)
    with pytest.raises(moo.ModelError, match="'curved' is nonlinear"):
        moo.write_model(model, tmp_path / "a.mop")
    assert not list(tmp_path.iterdir())
