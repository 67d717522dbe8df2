"""`moo.wall`: one inequality or bound made tight, and one objective made worst on it."""

from collections.abc import Iterable, Iterator
from math import inf
from typing import Any, NamedTuple

from pyomo.common.config import ConfigValue
from pyomo.core import Constraint, Objective, Param, Set, Var

from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import Criterion, objective_index
from pyomo_moo.transforms.base import Scalarisation


class Side(NamedTuple):
    """A wall: `body` reaches `level`, from below if `upper`."""

    name: str
    body: Any
    level: float
    upper: bool

    @property
    def off(self) -> float:
        return -inf if self.upper else inf


def sides(components: Iterable[Any]) -> Iterator[Side]:
    """The walls of constraints and variables. Bounds and ranges add `.lb` or `.ub` to the name."""
    for component in components:
        is_variable = component.ctype is Var
        if component.lb == component.ub or (is_variable and component.fixed):
            continue
        suffixed = is_variable or (component.has_lb() and component.has_ub())
        for suffix, level in ((".lb", component.lb), (".ub", component.ub)):
            if level is not None:
                name = component.name + suffix * suffixed
                yield Side(
                    name, component if is_variable else component.body, level, suffix == ".ub"
                )


class Wall(Scalarisation):
    """Make one inequality or bound tight, and one objective as bad as possible there.

    The block `moo_wall` has the mutable Params `weight[name]` and `level[wall]`. An infinite
    level lets that wall go.

    Other Parameters
    ----------------
    wall : Constraint, Var or str, optional
        The inequality, or its name. For a variable or a constraint with two sides, the name ends
        in ".lb" or ".ub". Without a wall, the objective is made worst over the whole feasible set.
    objective : str or int
        The objective to make worst. By default the first.
    loose : sequence, optional
        Further walls to include without making them tight, from `transforms.wall.sides`.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Examples
    --------
    >>> model = moo.read_model("models/nadir_example.py")
    >>> block = pyo.TransformationFactory("moo.wall").apply_to(model, wall="c3", objective="f2")
    >>> _ = pyo.SolverFactory("highs").solve(model)
    >>> round(model.f2(), 4)
    -7.5385
    """

    BLOCK = "moo_wall"
    CONFIG = Scalarisation.CONFIG()
    CONFIG.declare(
        "wall",
        ConfigValue(
            description="An inequality or a Var, or its name, with .lb or .ub if two-sided."
        ),
    )
    CONFIG.declare("objective", ConfigValue(0, description="The objective to make worst."))
    CONFIG.declare(
        "loose", ConfigValue((), description="Sides to include without making them tight.")
    )

    def build(self, block: Any, model: Any, criteria: list[Criterion], config: Any) -> None:
        names = list(block.objectives)
        worst = criteria[objective_index(config.objective, names, "objective")]
        walls = {side.name: side for side in config.loose}
        levels = {name: side.off for name, side in walls.items()}
        if config.wall is not None:
            side = _find(model, config.wall)
            walls[side.name], levels[side.name] = side, side.level
        block.walls = Set(initialize=list(walls))
        block.level = Param(block.walls, initialize=levels, mutable=True)
        block.tight = Constraint(block.walls)
        for name, side in walls.items():
            level = block.level[name]
            block.tight[name] = (level, side.body, None) if side.upper else (None, side.body, level)
        block.weight = Param(
            block.objectives, initialize={n: float(n == worst.name) for n in names}, mutable=True
        )
        block.objective = Objective(
            expr=sum(
                worst.sign * c.sign * block.weight[c.name] * block.f[c.name] for c in criteria
            ),
            sense=-worst.sign,
        )


def _find(model: Any, wall: Any) -> Side:
    if isinstance(wall, tuple) and len(wall) == 2 and wall[1] in ("lb", "ub", "lower", "upper"):
        wall = f"{wall[0]}.{wall[1][0]}b"
    name = wall if isinstance(wall, str) else getattr(wall, "name", repr(wall))
    stem = name.removesuffix(".lb").removesuffix(".ub")
    try:
        component = model.find_component(stem)
    except (ValueError, OSError, AssertionError):  # what Pyomo's name parser raises
        component = None
    if getattr(component, "ctype", None) not in (Constraint, Var) or component.is_indexed():
        raise InputError(f"wall='{name}' is not a single Constraint or Var of the model.")
    found = list(sides([component])) if component.active else []
    if stem != name:
        found = [side for side in found if side.upper == name.endswith(".ub")]
    if not found:
        raise InputError(
            f"wall='{name}' is no wall: that takes an active inequality or a finite bound."
        )
    if len(found) > 1:
        raise InputError(f"wall='{name}' has two sides; say '{name}.lb' or '{name}.ub'.")
    return found[0]
