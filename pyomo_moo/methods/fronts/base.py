"""What a front algorithm is given, and what it hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan
from typing import Any, ClassVar, NamedTuple

from pyomo_moo.arrays import Floats
from pyomo_moo.backends.protocol import Outcome
from pyomo_moo.engine.enclosure import Enclosure
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.problem.problem import Kind, Problem
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.pieces import Pieces
from pyomo_moo.results.variables import Selection
from pyomo_moo.transforms.base import Scalarisation


class Point(NamedTuple):
    y: Floats  # the method's objectives, all minimised
    f: Floats  # the user's objectives
    values: Floats  # the variables that the user keeps
    efficient: bool = True  # False if the method has not shown that


@dataclass(frozen=True)
class Settings:
    selection: Selection
    tolerance: float | None = None
    starts: Any = None
    options: Mapping[str, Any] = field(default_factory=dict)
    # The run is stopped at this shortfall. Unless the user gave one, it is `tolerance` too.
    shortfall: float | None = None


@dataclass
class Findings:
    """Everything but the points' `f` is in the objectives of the method's `problem`."""

    points: list[Point]
    gap: float = nan
    proven: bool = False
    complete: bool = False
    failure: str | None = None  # makes the front partial although the method ran to its end
    ideal: Floats | None = None
    # In each objective, an amount within which the result is proven to match every plan. The
    # enclosure finds one from single cuts; this is for a method that knows better.
    margin: Floats | None = None
    segments: Floats | None = None  # returned pieces, laid out as `Enclosure.segments`
    pieces: Pieces | None = None  # the same, in the user's objectives and with their plans
    final: bool = False  # True if the enclosure's other plans must not be added to the points
    curve: Curve | None = None
    sections: list[tuple[float, Curve]] = field(default_factory=list)
    directions: Floats | None = None  # in the user's objectives
    notes: list[str] = field(default_factory=list)


class FrontMethod:
    """`explore` may be ended by `Stop` at any solve; `findings` is called either way.

    `problem` is a working problem. The method decides what to ask; every answer goes to the
    `enclosure`, from which the shortfall and any plans beyond the method's points are read.
    """

    kinds: ClassVar[tuple[Kind, ...]]
    sizes: ClassVar[range] = range(2, 10**6)  # the numbers of objectives that it takes
    defaults: ClassVar[Mapping[str, Any]] = {}  # its `method_options`

    def __init__(self, problem: Problem, run: Run, settings: Settings) -> None:
        self.problem = problem
        self.run = run
        self.settings = settings
        self.options = {**self.defaults, **settings.options}
        self.enclosure = Enclosure(problem)

    def open_oracle(self, transformation: type[Scalarisation]) -> Oracle:
        """For the weighted sum and the epsilon constraint, whose solves bound the front."""
        return self.run.open(transformation.auxiliary(self.problem), enclosure=self.enclosure)

    def fill(self, x: Floats) -> None:
        """Called with the good plans of a hard model, to add others like them to the enclosure."""

    def point(self, outcome: Outcome) -> Point:
        return Point(outcome.y, outcome.f, self.settings.selection.values(outcome.x))

    def explore(self) -> None:
        raise NotImplementedError

    def findings(self) -> Findings:
        raise NotImplementedError
