import gc

import numpy as np
import pyomo.environ as pyo
import pytest
from matplotlib import pyplot
from scipy.spatial.distance import pdist

import pyomo_moo as moo
from models.two_valleys import create_model
from tests.methods.criticality.problems import EDGE, build, fon, shared_kink

SOLVERS = ["auto", "descent", "least_squares", "differential_evolution"]
SOLVERS.append(pytest.param("dual_annealing", marks=pytest.mark.slow))


@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_finds_only_the_efficient_set_of_fon(solver):
    found = moo.critical_points(fon(), starts=8, seed=1, solver=solver)
    x = found.variables.to_numpy()
    assert len(found) >= 5
    assert np.ptp(x, axis=1).max() < 1e-9
    assert np.abs(x).max() < EDGE + 1e-9
    assert pdist(x).min() > 1e-4
    assert not found.dominated.any()
    f1, f2 = found.objectives.to_numpy().T
    assert f2 == pytest.approx(1 - np.exp(-((2 - np.sqrt(-np.log(1 - f1))) ** 2)))


def test_a_start_in_a_flat_corner_is_led_out_of_it():
    x = moo.critical_points(fon(), starts=[[4, 4, 4], [-4, 4, -4]]).variables.to_numpy()
    assert len(x) == 2
    assert np.ptp(x, axis=1).max() < 1e-9
    assert np.abs(x).max() < EDGE + 1e-9


def test_the_example_has_dominated_critical_points_and_is_left_alone():
    model = create_model()
    found = moo.critical_points(model)
    assert (model.x.value, model.y.value) == (-1, 0)
    x, y = found.variables.to_numpy().T
    weight = (1 - y) / 2  # of f1, from the derivatives in y
    slope = weight * (4 * x * (x**2 - 1) + 0.3) + (1 - weight) * 2 * (x + 0.5)
    assert slope == pytest.approx(0, abs=1e-9)
    assert found.criticality.max() < 1e-9
    assert found.dominated.tolist() == (x > -0.5 + 1e-6).tolist()
    assert 0 < found.dominated.sum() < len(found)
    found.load(-1)
    assert [model.f1(), model.f2()] == pytest.approx(found[-1].objectives.tolist())
    with pytest.raises(moo.InputError, match="no point 99"):
        found.load(99)


def test_the_seed_decides_the_points():
    first, again, other = (moo.critical_points(fon(), starts=4, seed=k) for k in (3, 3, 4))
    gc.collect()  # the names must outlive the models
    assert list(first.variables) == ["x[0]", "x[1]", "x[2]"]
    assert first.variables.equals(again.variables)
    assert not first.variables.equals(other.variables)


def test_isolated_minima_and_maxima_are_each_found_once():
    model = build(1, lambda x: [(x**2 - 1) ** 2, -3 * (x**2 - 1) ** 2], bounds=(-2, 2))
    model.f[2].sense = pyo.maximize
    found = moo.critical_points(model, starts=20)
    assert sorted(found.variables["x[0]"]) == pytest.approx([-1, 0, 1], abs=1e-9)
    assert found.objectives.to_numpy() == pytest.approx(np.array([[0, 0], [0, 0], [1, -3]]))
    assert found.dominated.tolist() == [False, False, True]


@pytest.mark.parametrize("relation", [lambda r: r <= 1, lambda r: r == 1])
def test_points_on_a_constraint_under_a_cone(relation):
    model = build(2, lambda x, y: [x, y], lambda x, y: [relation(x**2 + y**2)])
    cone = moo.Cone.from_inequalities([[2, 1], [1, 2]])
    found = moo.critical_points(model, cone, starts=16)
    x, y = found.variables.to_numpy().T
    assert len(found) >= 3
    assert x**2 + y**2 == pytest.approx(1)
    assert ((y / x > 0.5 - 1e-6) & (y / x < 2 + 1e-6)).all()
    assert found.dominated.tolist() == (x > 0).tolist()


def test_points_that_lie_on_a_curved_kink():
    model = build(2, lambda x, y: [3 * abs(y - x**2) + (x - c) ** 2 for c in (-1, 1)])
    found = moo.critical_points(model, starts=8)
    x, y = found.variables.to_numpy().T
    assert len(found) >= 4
    assert y == pytest.approx(x**2, abs=1e-10)
    assert np.abs(x).max() <= 1 + 1e-6
    assert found.criticality.max() < 1e-8


def test_variables_in_very_different_units():
    model = build(2, lambda p, t: [(p / 1e6 - c) ** 2 + (1e4 * t - c) ** 2 for c in (2, 3)])
    model.x[0].bounds, model.x[1].bounds = (0, 1e7), (0, 1e-3)
    p, t = moo.critical_points(model, starts=10).variables.to_numpy().T
    assert len(p) >= 3
    assert p / 1e6 == pytest.approx(1e4 * t, abs=1e-5)


def test_a_logarithm_without_bounds_is_searched_where_it_has_a_value():
    model = build(2, lambda x, y: [x - pyo.log(x) + y**2, (x - 3) ** 2 + y**2])
    x, y = moo.critical_points(model, starts=10).variables.to_numpy().T
    assert len(x) >= 8
    assert y == pytest.approx(0, abs=1e-9)
    assert (np.abs(x - 2) <= 1 + 1e-6).all()


def test_no_critical_point_and_no_feasible_point():
    found = moo.critical_points(shared_kink(), starts=4)
    assert (found.objectives.shape, found.variables.shape) == ((0, 2), (0, 2))
    assert "0 from 4 starts" in repr(found)
    model = build(2, lambda x, y: [x, y], lambda x, y: [x**2 + y**2 <= -1])
    with pytest.raises(moo.InfeasibleError, match=r"c\[1\]"):
        moo.critical_points(model, starts=2)


def test_an_interrupt_keeps_the_points_found():
    calls = []

    def interrupt(*_):
        calls.append(1)
        if len(calls) > 6:
            raise KeyboardInterrupt

    options = {"callback": interrupt}
    found = moo.critical_points(fon(), solver="differential_evolution", solver_options=options)
    assert found.interrupted
    assert len(found) == found.starts < 40


@pytest.mark.parametrize(
    "options",
    [
        {"starts": 0},
        {"starts": 2.5},
        {"starts": [[1, 2]]},
        {"starts": [[1, 2, np.nan]]},
        {"seed": -1},
        {"solver": "ipopt"},
        {"solver_options": 3},
        {"solver_options": {"nonsense": 1}, "solver": "dual_annealing"},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises(moo.InputError, match=next(iter(options))):
        moo.critical_points(fon(), **options)


def test_plots_show_s_over_the_chosen_section():
    model = fon()
    s = moo.criticality(model)
    line = s.plot(model.x[1], at=[0.2, 0, 0.2], points=11).lines[0]
    assert line.get_ydata().tolist() == [s([0.2, y, 0.2]) for y in np.linspace(-4, 4, 11)]
    ax = s.plot(["x[2]", "x[0]"], at={"x[1]": 0.3}, bounds={"x[2]": (0, 1)}, points=5)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x[2]", "x[0]")
    assert ax.collections[0].get_array()[2, 3] == pytest.approx(s([0, 0.3, 0.75]))
    pyplot.close("all")
    for options, message in [
        ({}, "one or two"),
        ({"variables": "z"}, "'z' is not"),
        ({"variables": "x[0]"}, r"'x\[1\]' has no value"),
        ({"variables": "x[0]", "bounds": {"x[0]": (1, 0)}}, "finite range"),
        ({"variables": "x[0]", "at": [9, 9, 9]}, "no sample is feasible"),
    ]:
        with pytest.raises(moo.InputError, match=message):
            s.plot(**options)
