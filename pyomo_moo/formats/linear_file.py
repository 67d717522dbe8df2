"""What an MPS, LP or MathOptFormat file says, and the Pyomo model that says the same."""

from dataclasses import dataclass, field
from functools import partial
from math import inf
from pathlib import Path
from typing import Any, Protocol

from pyomo.core import (
    ConcreteModel,
    Constraint,
    Integers,
    Objective,
    SOSConstraint,
    Suffix,
    Var,
    maximize,
    minimize,
)

from pyomo_moo.errors import InputError
from pyomo_moo.formats import limits
from pyomo_moo.formats.matrices import Bounds, Row, check_costs, expression, finite, relation
from pyomo_moo.formats.names import by_stem, declare, free_name, with_brackets
from pyomo_moo.formats.paths import bare_name
from pyomo_moo.formats.text import shown
from pyomo_moo.problem.objectives import PRIORITIES

# What Gurobi and CPLEX write for an objective whose tolerances nobody has set, at most.
_USUAL_ABSOLUTE, _USUAL_RELATIVE = 1e-6, 1e-4


class Place(Protocol):
    """Where in its file a reader is."""

    path: Path

    def error(self, message: str) -> InputError: ...

    def warn(self, message: str) -> None: ...


@dataclass
class FileObjective:
    costs: Row = field(default_factory=dict)
    constant: float = 0.0
    sign: int = 1  # -1 where it is maximised
    priority: float | None = None


@dataclass
class OrderedSet:
    kind: int  # 1 or 2
    weights: Row = field(default_factory=dict)


class LinearFile:
    """A reader fills this in, and it holds the limits. Columns go by their position."""

    def __init__(self, place: Place) -> None:
        self.place = place
        self.columns: dict[str, int] = {}
        self.lower: dict[int, float] = {}  # 0 where not given
        self.upper: dict[int, float] = {}  # infinite where not given
        self.integer: set[int] = set()
        self.objectives: dict[str, FileObjective] = {}
        self.rows: dict[str, tuple[Row, Bounds]] = {}
        self.sets: list[OrderedSet] = []
        self._entries = 0

    def within(self, count: int, limit: int, what: str) -> None:
        if count > limit:
            raise self.place.error(f"there are more {what} than the limit of {limit:,}.")

    def count_entry(self) -> None:
        self._entries += 1
        if self._entries > limits.NONZEROS:
            self.within(self._entries, limits.NONZEROS, "entries")

    def column(self, name: str) -> int:
        """The column's position. A new name declares a column."""
        position = self.columns.get(name)
        if position is None:
            position = self.columns[name] = len(self.columns)
            self.within(position + 1, limits.COLUMNS, "columns")
        return position

    def add_term(self, row: Row, column: int, coefficient: float) -> None:
        self.count_entry()
        row[column] = total = row.get(column, 0.0) + coefficient
        if not abs(total) < inf:
            raise self.place.error("a coefficient is not a finite number.")

    def add_objective(self, name: str, sign: int = 1) -> FileObjective:
        if name in self.objectives:
            raise self.place.error(f"the objective {shown(name)} is declared a second time.")
        self.objectives[name] = FileObjective(sign=sign)
        self.within(len(self.objectives), limits.OBJECTIVES, "objectives")
        return self.objectives[name]

    def rank(
        self, name: str, priority: float, weight: float, absolute: float, relative: float
    ) -> None:
        """Takes in the four numbers that Gurobi and CPLEX give one of several objectives."""
        if not weight:
            raise self.place.error(
                f"the objective {shown(name)} has the weight 0, so it is neither minimised nor "
                "maximised. Give it a weight, or remove it."
            )
        self.objectives[name].priority = priority
        self.objectives[name].sign *= -1 if weight < 0 else 1
        if absolute > _USUAL_ABSOLUTE or relative > _USUAL_RELATIVE:
            self.place.warn(
                f"the tolerances of {shown(name)} are not used. They do not change the front, "
                "and moo.lexicographic takes them as its slack."
            )

    def add_row(self, name: str, row: Row, bounds: Bounds) -> None:
        """Solvers let rows share a name, or have none."""
        if not (bounds[0] < inf and bounds[1] > -inf):
            raise self.place.error(f"no number meets the bound of the row {shown(name)}.")
        unique = name or f"R{len(self.rows) + 1}"
        while unique in self.rows:
            unique = f"{unique}_{len(self.rows) + 1}"
        self.rows[unique] = row, bounds
        self.within(len(self.rows) + len(self.sets), limits.ROWS, "rows")

    def add_set(self, kind: int) -> None:
        self.sets.append(OrderedSet(kind))
        self.within(len(self.rows) + len(self.sets), limits.ROWS, "rows")

    def add_member(self, name: str, weight: float) -> None:
        """To the newest special ordered set."""
        if not self.sets:
            raise self.place.error("expected S1 or S2, to open a special ordered set.")
        if self.column(name) in self.sets[-1].weights:
            raise self.place.error(f"{shown(name)} is in this set a second time.")
        self.add_term(self.sets[-1].weights, self.column(name), weight)

    def set_bounds(self, name: str, lower: float | None, upper: float | None) -> None:
        """None leaves a side as it is."""
        if lower == inf or upper == -inf:
            raise self.place.error(f"no number meets this bound on {shown(name)}.")
        column = self.column(name)
        if lower is not None:
            self.lower[column] = lower
        if upper is not None:
            self.upper[column] = upper

    def bounds(self, column: int) -> Bounds:
        return self.lower.get(column, 0.0), self.upper.get(column, inf)

    def narrow(self, name: str, lower: float, upper: float) -> None:
        low, high = self.bounds(self.column(name))
        self.set_bounds(name, max(low, lower), min(high, upper))

    def model(self, *, gather: bool = True, brackets: bool = False) -> Any:
        """Uses up the rows. `gather` and `brackets` are `by_stem` and `with_brackets`."""
        check_costs(self.place.path, len(self.objectives), len(self.columns))
        spell = with_brackets if brackets else list
        model = ConcreteModel(name=bare_name(self.place.path))
        # The objectives come first, so that it is a variable that gives way in a clash of names.
        declared = declare(model, spell(self.objectives), partial(Objective, rule=lambda *_: 0.0))
        columns = dict(zip(spell(self.columns), self.columns.values(), strict=True))
        x = self._variables(model, by_stem(columns) if gather else list(columns), columns)
        priorities = Suffix()
        for component, objective in zip(declared.values(), self.objectives.values(), strict=True):
            component.expr = expression(objective.costs, x, objective.constant)
            component.sense = minimize if objective.sign > 0 else maximize
            if objective.priority is not None:
                priorities[component] = objective.priority
        if len(priorities):
            model.add_component(PRIORITIES, priorities)
        rows = Constraint(list(self.rows), rule=lambda _, name: relation(*self.rows.pop(name), x))
        model.add_component(free_name(model, "row"), rows)
        self._declare_sets(model, x)
        return model

    def _variables(self, model: Any, names: list[str], columns: dict[str, int]) -> dict[int, Any]:
        x = {columns[name]: variable for name, variable in declare(model, names, Var).items()}
        for column, variable in x.items():
            variable.lower, variable.upper = finite(self.bounds(column))
            if column in self.integer:
                variable.domain = Integers
        return x

    def _declare_sets(self, model: Any, x: dict[int, Any]) -> None:
        for kind in (1, 2):
            # Only the order of the weights counts, and Pyomo takes no negative ones.
            members = [
                [x[column] for column in sorted(ordered.weights, key=ordered.weights.__getitem__)]
                for ordered in self.sets
                if ordered.kind == kind and ordered.weights
            ]
            if members:
                sets = SOSConstraint(
                    range(len(members)), rule=lambda _, i, members=members: members[i], sos=kind
                )
                model.add_component(free_name(model, f"sos{kind}"), sets)
