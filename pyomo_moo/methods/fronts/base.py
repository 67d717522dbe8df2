"""What a front algorithm is given, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Any, ClassVar, NamedTuple

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.run import Run
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.variables import Selection


class Point(NamedTuple):
    y: Floats  # the method's objectives, all minimised
    f: Floats  # the user's objectives
    values: Floats  # the variables that the user keeps


@dataclass(frozen=True)
class Settings:
    selection: Selection
    tolerance: float | None = None
    starts: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class Findings:
    """Everything but the points' `f` is in the objectives of the method's `problem`."""

    points: list[Point]
    gap: float = nan
    proven: bool = False
    complete: bool = False
    failure: str | None = None  # makes the front partial although the method ran to its end
    ideal: Floats | None = None
    curve: Curve | None = None
    sections: list[tuple[float, Curve]] = field(default_factory=list)
    directions: Floats | None = None  # in the user's objectives
    notes: list[str] = field(default_factory=list)


class FrontMethod:
    """`explore` may be ended by `Stop` at any solve; `findings` is called either way.

    `problem` is a working problem. A method may replace it by a rescaled one.
    """

    kinds: ClassVar[tuple[Kind, ...]]
    sizes: ClassVar[range] = range(2, 10**6)  # the numbers of objectives that it takes
    defaults: ClassVar[Mapping[str, Any]] = {}  # its `method_options`

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        self.problem = problem
        self.run = run
        self.settings = settings
        self.options = {**self.defaults, **settings.options}

    def point(self, outcome: Outcome) -> Point:
        return Point(outcome.y, outcome.f, self.settings.selection.values(outcome.x))

    def explore(self) -> None:
        raise NotImplementedError

    def findings(self) -> Findings:
        raise NotImplementedError
