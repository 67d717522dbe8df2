import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults, TerminationCondition

import pyomo_moo as moo
from pyomo_moo.derivatives.symbolic import Translator
from tests.methods.fronts.nonlinear.problems import KNOWN, restated, true_error


class PlainIpopt:
    """Stands in for Pyomo's `ipopt`, which needs an executable: default settings, a dual suffix."""

    name = "ipopt"

    def solve(self, model, **ignored):
        [objective] = model.component_data_objects(pyo.Objective, active=True)
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        columns = list(model.component_data_objects(pyo.Var))
        translator, sign = Translator(columns), int(objective.sense)
        f, g = translator.translate([objective.expr]), translator.translate(r.body for r in rows)
        quiet = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False}
        solver = casadi.nlpsol("s", "ipopt", {"x": translator.x, "f": sign * f, "g": g}, quiet)
        found = solver(
            x0=[column.value or 0 for column in columns],
            lbx=[-np.inf if c.lb is None else c.lb for c in columns],
            ubx=[np.inf if c.ub is None else c.ub for c in columns],
            lbg=[-np.inf if row.lb is None else row.lb for row in rows],
            ubg=[np.inf if row.ub is None else row.ub for row in rows],
        )
        for column, value in zip(columns, found["x"].nonzeros(), strict=True):
            column.set_value(value, skip_validation=True)
        for row, multiplier in zip(rows, found["lam_g"].nonzeros(), strict=True):
            model.dual[row] = -sign * multiplier
        results = SolverResults()
        results.solver.termination_condition = (
            TerminationCondition.optimal
            if solver.stats()["success"]
            else TerminationCondition.error
        )
        return results


@pytest.mark.parametrize("name", ["BNH", pytest.param("FON", marks=pytest.mark.slow)])
def test_slopes_come_from_the_dual_suffix(name):
    model, truth = KNOWN[name]
    front = moo.solve(restated(model(), (1, -1)), solver=PlainIpopt(), tolerance=1e-3, starts=1)
    assert front.status == "approximate"
    assert true_error(front, truth * [1, -1]) <= front.gap <= 1e-3
    assert front.stats.solves < len(front) + 25


@pytest.mark.slow
def test_scip_gives_a_global_curve():
    pytest.importorskip("pyscipopt")
    model, truth = KNOWN["BNH"]
    front = moo.solve(model(), solver="scip", tolerance=1e-2, time_limit=20)
    assert front.status == "approximate" and not front.local
    assert true_error(front, truth) <= front.gap <= 1e-2
