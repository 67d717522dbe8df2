import io

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.methods.uta.cases import random_case


def optimum(model):
    pyo.assert_optimal_termination(pyo.SolverFactory("highs").solve(model))
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    return pyo.value(objective)


def test_the_fitting_lp_has_the_papers_variables(transport):
    model = pyo.TransformationFactory("moo.uta_fit").create_using(pyo.ConcreteModel(), **transport)
    assert len(list(model.component_data_objects(pyo.Var))) == 3 + 4 + 4 + 5  # Remark 1 (a)
    assert optimum(model) == pytest.approx(0)
    model.pprint(text := io.StringIO())
    assert "('METRO1', 'METRO2')" in text.getvalue()


@pytest.mark.parametrize("method", ["uta", "utastar"])
def test_the_fitting_lp_gives_the_error_of_fit(transport, method):
    transport["ranking"] = ["BUS", "TAXI", "RER", ("METRO1", "METRO2")]
    model, transformation = pyo.ConcreteModel(), pyo.TransformationFactory("moo.uta_fit")
    transformation.apply_to(model, method=method, **transport)
    for delta in (0.05, 0.2):
        model.moo_uta_fit.delta = delta
        error = moo.uta.fit(**transport | {"delta": delta}, method=method).error
        assert optimum(model) == pytest.approx(error)
        assert error >= 2 * delta - 1e-9  # RER dominates BUS, two places above it
    transformation.revert(model)
    assert not list(model.component_objects())


@pytest.mark.parametrize("seed", range(20, 26))
def test_the_utility_objective_agrees_with_enumeration(seed):
    case = random_case(seed, 2, 7)
    model, transformation = case.model(), pyo.TransformationFactory("moo.utility")
    utility = moo.uta.Utility(case.utility)
    copy = transformation.create_using(model, utility=utility)
    transformation.apply_to(model, utility=utility)
    assert (optimum(model), optimum(copy)) == pytest.approx([case.by_enumeration()] * 2, abs=1e-6)
    x = np.array([variable.value or 0 for variable in model.x.values()])
    assert case.value(x) == pytest.approx(pyo.value(model.moo_utility.objective))
    transformation.revert(model)
    assert model.f0.active and model.f1.active


def test_only_convex_kinks_get_binaries_and_a_missing_limit_is_asked_for():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.cost, m.gain = pyo.Objective(expr=m.x), pyo.Objective(expr=m.x, sense=pyo.maximize)
    utility = {"cost": ([0, 1, 2], [0.3, 0.2, 0]), "gain": ([0, 1, 9], [0, 0.4, 0.7])}
    transformation = pyo.TransformationFactory("moo.utility")
    with pytest.raises(moo.ModelError, match="how bad 'cost' can get"):
        transformation.apply_to(m, utility=utility)
    assert m.cost.active
    transformation.apply_to(m, utility=utility, worst={"cost": 100})
    assert list(m.moo_utility.passed) == [("cost", 0)]
    assert optimum(m) == pytest.approx(0.7)
