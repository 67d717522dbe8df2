"""Single solutions: payoff tables, lexicographic optima, projections and `solution_at`."""

import runpy
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import KNOWN, build, restated

MODELS = Path(__file__).parents[3] / "models"


@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize("factors", [(1, 1), (-1e-6, 1e6)])
def test_payoff_table(name, factors):
    model, truth = KNOWN[name]
    table = moo.payoff_table(restated(model(), factors)).to_numpy() / factors
    assert table == pytest.approx(truth[[0, -1]], abs=1e-6 * truth.max())


def test_lexicographic_with_slack():
    solution = moo.lexicographic(restated(problems.sch(), (1, 1), (1, 0)), slack=0.25)
    assert solution.objectives.tolist() == pytest.approx([1.25, 2.25])


def test_lexicographic_breaks_ties_in_order():
    model = build(
        [(-3, 3)] * 3, lambda x: [x[0] ** 2, (x[0] + x[1] - 1) ** 2, sum((v - 2) ** 2 for v in x)]
    )
    assert moo.lexicographic(model).variables.tolist() == pytest.approx([0, 1, 2], abs=1e-4)


@pytest.mark.parametrize("factors", [(1, 1), (1e-6, -1e6)])
def test_project(factors):
    solution = moo.project(restated(problems.fon(), factors), [0, 0])
    assert (solution.objectives / list(factors)).tolist() == pytest.approx([1 - np.exp(-1)] * 2)


def test_solution_at_on_a_front_in_pieces():
    front = moo.solve(restated(problems.zdt3(3), (-10, 1)), tolerance=1e-2)
    for wanted, reached in (0.43, 0.43), (0.3, problems.zdt3_spans()[1][1]), (2, 0.8518329):
        expected = [-10 * reached, problems.zdt3_curve(reached)]
        assert front.solution_at(-10 * wanted).objectives.tolist() == pytest.approx(expected)
    for bad in 1, "a", np.nan:
        with pytest.raises(moo.InputError):
            front.solution_at(bad)


@pytest.mark.parametrize(("domain", "expected"), [(pyo.Reals, [1.5, 5]), (pyo.Integers, [1, 6])])
def test_solution_at_on_linear_fronts(domain, expected):
    model = build([(0, 9)] * 2, list, lambda x: [2 * x[0] + x[1] >= 8, x[0] + 2 * x[1] >= 7])
    model.x.domain = domain
    assert moo.solve(model).solution_at(1.5).objectives.tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "size"),
    [("portfolio", {"assets": 10}), ("cantilever", {}), ("oscillator_control", {"steps": 30})],
)
def test_the_curves_of_the_example_models_agree_with_new_solves(name, size):
    front = moo.solve(runpy.run_path(MODELS / f"{name}.py")["create_model"](**size), starts=2)
    assert front.status == "approximate" and front.gap <= 1e-4
    ranges = (front.nadir - front.ideal).abs().to_numpy()
    for y in np.linspace(front.ideal.iloc[0], front.nadir.iloc[0], 7)[1:-1]:
        found = front.solution_at(y).objectives.to_numpy()
        assert (np.abs(found - [y, front.curve(y)]) <= front.gap * ranges).all()
