"""Files that Gurobi and CPLEX write themselves, and ours as those two read them."""

import itertools

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_moo as moo

NAMES = ["x[0,a]", "gen", "e1", "x[1,b-c]"]
LOWER, UPPER = [-1, 0, 0, 1], [2, 3, 1, 3]


class Problem:
    """A small integer program with mixed senses, and its answers by enumeration."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.costs, self.constants = rng.integers(-4, 5, (3, 4)), rng.integers(-9, 9, 3)
        self.row, self.sides = rng.integers(1, 4, 4), (4, 11)
        self.sense, self.weights = (1, -1)[seed % 2], [1, -2, 0.5]
        self.priorities = rng.permutation(3).tolist()
        self.signs = self.sense * np.sign(self.weights)
        grid = np.array(list(itertools.product(*map(range, LOWER, np.add(UPPER, 1)))))
        grid = grid[(grid @ self.row >= self.sides[0]) & (grid @ self.row <= self.sides[1])]
        self.outcomes = grid @ self.costs.T + self.constants

    def best(self, order):
        return min(self.outcomes.tolist(), key=lambda f: [self.signs[k] * f[k] for k in order])

    def check(self, model):
        by_priority = np.argsort(self.priorities)[::-1]
        assert moo.lexicographic(model).objectives.tolist() == pytest.approx(self.best(by_priority))
        for order in ([0, 2, 1], [1, 0, 2], [2, 1, 0]):
            found = moo.lexicographic(model, order).objectives
            assert found.tolist() == pytest.approx(self.best(order))
        assert found.index.tolist() == ["f0", "f1", "f2"]

    def model(self):
        model = pyo.ConcreteModel()
        x = [pyo.Var(domain=pyo.Integers, bounds=ends) for ends in zip(LOWER, UPPER, strict=True)]
        for name, variable in zip(["my x[é]", "st", "e1", "Constant"], x, strict=True):
            model.add_component(name, variable)
        for k, name in enumerate(["net cost", "2nd", "end"]):
            total = sum(int(c) * v for c, v in zip(self.costs[k], x, strict=True))
            objective = pyo.Objective(expr=total + int(self.constants[k]), sense=int(self.signs[k]))
            model.add_component(name, objective)
        total = sum(int(c) * v for c, v in zip(self.row, x, strict=True))
        model.bounds = pyo.Constraint(expr=(self.sides[0], total, self.sides[1]))
        return model


class Gurobi:
    def __init__(self):
        self.api = pytest.importorskip("gurobipy")
        try:
            self.env = self.api.Env(params={"OutputFlag": 0, "Threads": 1})
        except self.api.GurobiError as error:
            pytest.skip(f"Gurobi's licence is refused: {error}")

    def write(self, problem, path):
        with self.api.Model("my plan", self.env) as model:
            x = list(model.addVars(4, lb=LOWER, ub=UPPER, vtype="I", name=NAMES).values())
            model.ModelSense = problem.sense
            for k, costs in enumerate(problem.costs.tolist()):
                total = self.api.LinExpr(costs, x) + int(problem.constants[k])
                model.setObjectiveN(
                    total, k, problem.priorities[k], problem.weights[k], name=f"f{k}"
                )
            model.addRange(self.api.LinExpr(problem.row.tolist(), x), *problem.sides, "a-b")
            model.addConstr(self.api.LinExpr() <= 1)
            model.write(str(path))

    def optimum(self, path):
        with self.api.read(str(path), self.env) as model:
            model.optimize()
            return [model.getObjective(k).getValue() for k in range(model.NumObj)]


class Cplex:
    def __init__(self):
        self.api = pytest.importorskip("cplex")

    def _open(self):
        try:
            model = self.api.Cplex()
        except self.api.exceptions.CplexError as error:
            pytest.skip(f"CPLEX's licence is refused: {error}")
        for stream in ("results", "log", "warning"):
            getattr(model, f"set_{stream}_stream")(None)
        model.parameters.threads.set(1)
        return model

    def write(self, problem, path):
        with self._open() as model:
            model.variables.add(lb=LOWER, ub=UPPER, types="IIBI", names=NAMES)
            row, (lower, upper) = [NAMES, problem.row.tolist()], problem.sides
            model.linear_constraints.add([row, [[], []]], "RL", [lower, 1], [upper - lower, 0])
            model.objective.set_sense(problem.sense)
            model.multiobj.set_num(3)
            for k, costs in enumerate(problem.costs.tolist()):
                numbers = float(problem.constants[k]), problem.weights[k], problem.priorities[k]
                model.multiobj.set_definition(k, [NAMES, costs], *numbers, name=f"f{k}")
            model.write(str(path))

    def optimum(self, path):
        with self._open() as model:
            model.read(str(path))
            model.solve()
            count = model.multiobj.get_num()
            return [model.solution.multiobj.get_objective_value(k) for k in range(count)]


@pytest.fixture(params=[Gurobi, Cplex], scope="module")
def solver(request):
    return request.param()


@pytest.mark.filterwarnings("ignore:.*as CPLEX reads it")
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("suffix", ["lp", "mps", "lp.gz"])
def test_their_files_are_read(tmp_path, solver, suffix, seed):
    problem, path = Problem(seed), tmp_path / f"a.{suffix}"
    solver.write(problem, path)
    if isinstance(solver, Cplex) and suffix == "mps" and problem.sense < 0:
        # CPLEX loses the sense here. We read what it reads, and say so.
        with pytest.warns(UserWarning, match="it negated 'f0'"):
            found = moo.lexicographic(moo.read_model(path)).objectives
        assert found.tolist() == pytest.approx(solver.optimum(path))
    else:
        problem.check(moo.read_model(path))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("suffix", ["lp", "mps", "mps.gz"])
def test_our_files_give_them_the_same_optimum(tmp_path, solver, suffix, seed):
    problem, path = Problem(seed), tmp_path / f"a.{suffix}"
    moo.write_model(problem.model(), path)
    assert solver.optimum(path) == pytest.approx(problem.best([0, 1, 2]))


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_maximisation_with_an_ordered_set_and_priorities(tmp_path, solver, suffix):
    model, path = pyo.ConcreteModel(), tmp_path / f"a.{suffix}"
    model.x = pyo.Var(range(4), bounds=(0, 1))
    model.a = pyo.Objective(expr=5 * model.x[0] + model.x[1], sense=pyo.maximize)
    model.b = pyo.Objective(expr=model.x[0] + 2 * model.x[2] + 1, sense=pyo.maximize)
    model.neighbours = pyo.SOSConstraint(var=model.x, sos=2)
    model.objective_priority = pyo.Suffix()
    model.objective_priority[model.b] = 3
    moo.write_model(model, path)
    assert solver.optimum(path) == pytest.approx([1, 3])
    assert moo.lexicographic(moo.read_model(path)).objectives.tolist() == pytest.approx([1, 3])


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("writer", ["pyomo", "highs", "scip"])
def test_files_with_one_objective_from_other_writers(tmp_path, writer, suffix):
    problem, path = Problem(1), tmp_path / f"a.{suffix}"
    model = problem.model()
    for objective in list(model.component_objects(pyo.Objective))[1:]:
        objective.deactivate()
    model.write(str(path))
    if writer == "highs":
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.writeModel(str(path))
    elif writer == "scip":
        scip = pytest.importorskip("pyscipopt").Model()
        scip.hideOutput()
        scip.readProblem(str(path))
        scip.writeProblem(str(path), verbose=False)
    read = moo.read_model(path)
    pyo.SolverFactory("highs").solve(read)
    (objective,) = read.component_data_objects(pyo.Objective)
    assert pyo.value(objective) == pytest.approx(problem.best([0])[0])
