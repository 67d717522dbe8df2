import pyomo.environ as pyo
import pytest

import pyomo_moo as moo
from tests.helpers import needs, snapshot


def supply(sense=pyo.minimize, demand=100):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["coal", "wind"], bounds=(0, 200))
    m.demand = pyo.Constraint(expr=sum(m.x.values()) == demand)
    m.site = pyo.Constraint(expr=m.x["wind"] <= 150)
    m.cost = pyo.Objective(expr=sense * (40 * m.x["coal"] + 70 * m.x["wind"] + 5), sense=sense)
    m.co2 = pyo.Objective(expr=m.x["coal"] / 1000)
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "solver", ["auto", "glpk", "pyomo:highs", pytest.param("cbc", marks=needs("cbc"))]
)
def test_prices_are_in_the_first_objective(sense, solver):
    m = supply(sense)
    front = moo.solve(m)
    for plan, wind in (front[-1], 100), (front.solution_at(sense * 5505), 50):
        plan.load(duals=True, solver=solver)
        assert m.x["wind"].value == pytest.approx(wind)
        assert (m.dual[m.demand], m.dual[m.site]) == pytest.approx((70 * sense, 0))
    front.load(0, duals=True, solver=solver)  # where no cap binds, they are the usual ones
    assert m.dual[m.demand] == pytest.approx(40 * sense)


def test_a_plain_load_drops_the_prices_of_an_earlier_solve():
    m = supply()
    front = moo.solve(m)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.dual[m.demand], m.rc[m.x["wind"]], m.scaling_factor[m.demand] = 40, 30, 2
    front.load(-1)
    assert (len(m.dual), len(m.rc), len(m.scaling_factor)) == (0, 0, 1)


def with_a_farm():
    """Wind needs a farm, which costs 1000."""
    m = supply()
    m.farm = pyo.Var(domain=pyo.Binary)
    m.link = pyo.Constraint(expr=m.x["wind"] <= 200 * m.farm)
    m.one = pyo.Constraint(expr=m.farm <= 1)
    m.cost.expr += 1000 * m.farm
    return m


def test_integers_are_fixed_for_the_while(tmp_path):
    m = with_a_farm()
    moo.solve(m, tolerance=0.2).save(tmp_path / "front.json")
    front = moo.read_front(tmp_path / "front.json")
    front.load(-1, m, duals=True)
    assert (m.dual[m.demand], m.dual[m.one]) == pytest.approx((70, 0))
    assert m.farm.value == 1 and not m.farm.fixed and not m.dual.import_enabled()
    front.load(0, m)
    assert not len(m.dual)


def test_nonlinear_prices_match_the_closed_form():
    m = pyo.ConcreteModel()
    m.x, m.y, m.fixed = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(0, 9)), pyo.Var(initialize=1)
    m.fixed.fix()
    m.dead = pyo.Constraint(expr=m.fixed == 1)
    m.demand = pyo.Constraint(expr=m.x + m.y == 4)
    m.cost = pyo.Objective(expr=100 * (m.x**2 + pyo.exp(m.y)))
    m.dirt = pyo.Objective(expr=m.x)
    moo.project(m, [2000, 1]).load(duals=True)
    assert 0 < m.x.value < 2  # so more demand must come from y
    assert m.dual[m.demand] == pytest.approx(100 * pyo.exp(m.y.value), rel=1e-4)
    assert m.dual[m.dead] == 0


def test_a_piecewise_cost_is_priced_on_its_piece():
    m = pyo.ConcreteModel()
    m.x, m.y, m.c = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10)), pyo.Var()
    m.curve = pyo.Piecewise(m.c, m.x, pw_pts=[0, 4, 10], f_rule=[0, 20, 32], pw_constr_type="EQ")
    m.demand = pyo.Constraint(expr=m.x + m.y == 10)
    m.cost, m.dirt = pyo.Objective(expr=m.c), pyo.Objective(expr=m.y)
    for dirt, price in (8, 5), (3, 2):
        moo.lexicographic(m, "dirt", absolute_slack=dirt).load(duals=True)
        assert m.dual[m.demand] == pytest.approx(price)
    assert all(sos.active for sos in m.component_data_objects(pyo.SOSConstraint))


def test_an_error_changes_nothing():
    m = with_a_farm()
    front, before = moo.solve(m, tolerance=0.2, variables=[m.x]), snapshot(m)
    with pytest.raises(moo.InputError, match="'farm' were not kept"):
        front.load(0, duals=True)
    assert snapshot(m) == before
    front, changed = moo.solve(supply()), supply(demand=120)
    before = snapshot(changed)
    with pytest.raises(moo.InputError, match="as it was when it was solved"):
        front.load(0, changed, duals=True)
    assert snapshot(changed) == before


def test_the_prices_of_a_dominated_plan_come_with_a_warning():
    with pytest.warns(UserWarning, match="not efficient"):
        moo.solve(supply()).load(0, supply(demand=80), duals=True)
