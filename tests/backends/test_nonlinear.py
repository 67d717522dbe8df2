from dataclasses import replace
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from pyomo_moo.backends import Query, Status
from pyomo_moo.backends.registry import BACKENDS
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.transforms.epsilon_constraint import EpsilonConstraint
from tests.methods.fronts.nonlinear import problems
from tests.methods.fronts.nonlinear.problems import build

pytestmark = pytest.mark.parametrize("solver", ["ipopt", "cyipopt"])


def opened(solver, model, **knobs):
    auxiliary = EpsilonConstraint.auxiliary(read_problem(model), primary=1)
    return BACKENDS[solver].load()(auxiliary, {}), Query(auxiliary.knob_vector(knobs))


def test_a_maximised_block_with_its_duals_in_silence(solver, capfd):
    model = problems.restated(problems.sch(), (1, -3))
    backend, query = opened(solver, model, bound=[0.25, -inf])
    outcome = backend.solve(query)
    warm = backend.solve(replace(query, start=outcome.x, multipliers=outcome.multipliers))
    for found in outcome, warm:
        assert found.x == pytest.approx([0.5])
        assert [*found.y, found.value] == pytest.approx([0.25, -6.75, -6.75])
        assert found.duals == pytest.approx([9, 0], abs=1e-7)
    assert capfd.readouterr() == ("", "")


def test_limits_and_column_bounds(solver):
    backend, query = opened(solver, problems.sch())
    assert backend.solve(replace(query, time_limit=0)).status is Status.STOPPED
    assert backend.solve(replace(query, column_bounds={0: (3, 4)})).x == pytest.approx([3])
    assert backend.solve(query).x == pytest.approx([2])
    backend.interrupted = lambda: True
    assert backend.solve(query).status is Status.STOPPED


def test_a_start_without_derivatives(solver):
    model = build([(None, None)] * 2, lambda x: [x[0], sum(v - pyo.log(v) for v in x)])
    backend, query = opened(solver, model)
    assert backend.solve(query).x == pytest.approx([1, 1])


def test_optima_at_kinks(solver):
    def objectives(x):
        tariff = pyo.Expr_if(x[2] <= 1, -x[2], 2 * x[2] - 3)
        return [x[0], abs(x[0] - 1) + x[0] ** 2 / 4 + moo.maximum(x[1], 4 - x[1]) + tariff]

    backend, query = opened(solver, build([(-9, 9)] * 3, objectives))
    assert backend.solve(query).x == pytest.approx([1, 2, 1])


def test_a_kink_that_cannot_be_lifted(solver):
    model = build([(-1, 3)], lambda x: [x[0], (x[0] - 0.2) ** 2], lambda x: [abs(x[0]) >= 2])
    backend, query = opened(solver, model)
    assert backend.solve(replace(query, start=np.array([3.0]))).x == pytest.approx([2])


def test_rows_of_fixed_variables(solver):
    model = build([(0, 2)] * 2, lambda x: [x[0] ** 2, -x[0]], lambda x: [x[1] == 1, x[1] ** 2 == 1])
    model.x[1].fix(1)
    assert moo.ideal(model, solver=solver).tolist() == pytest.approx([0, -2], abs=1e-9)
    model.x[1].fix(2)
    with pytest.raises(moo.InfeasibleError):
        moo.ideal(model, solver=solver)


def test_integers_are_refused(solver):
    model = problems.sch()
    model.x[0].domain = pyo.Integers
    with pytest.raises(moo.ModelError, match=r"x\[0\].*pyscipopt"):
        moo.solve(model, solver=solver)


@pytest.mark.parametrize("options", [{"tolerance": 1}, {"mu_strategy": "quick"}])
def test_bad_options(solver, options):
    with pytest.raises(moo.InputError, match=next(iter(options))):
        moo.solve(problems.sch(), solver=solver, solver_options=options)


def test_a_stopped_solve_keeps_a_feasible_iterate(solver):
    backend, query = opened(solver, problems.fon())
    polls = iter(range(100))
    backend.interrupted = lambda: next(polls) > 1
    stopped = backend.solve(replace(query, start=np.full(3, 0.3)))
    assert stopped.status is Status.STOPPED and stopped.has_plan
    assert stopped.y[1] == pytest.approx(1 - np.exp(-((stopped.x + 3**-0.5) ** 2).sum()))


def test_the_solvers_own_log(solver, capfd):
    backend, query = opened(solver, problems.sch())
    backend.show_output()
    assert backend.solve(query).optimal and "Number of Iterations" in capfd.readouterr().out
