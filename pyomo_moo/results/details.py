"""What files, pictures and commands need of a front, beyond what its users see."""

from dataclasses import dataclass

from pyomo_moo.arrays import Floats
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.front import Front
from pyomo_moo.results.pieces import Pieces
from pyomo_moo.results.variables import Variables


@dataclass(frozen=True, eq=False)
class Details:
    signs: Floats  # 1 for a minimised objective, -1 for a maximised one
    variables: Variables  # builds its `names` on first use, which is slow on a large model
    values: Floats  # a row for each point; not a copy
    curve: Curve | None
    sections: list[tuple[float, Curve]]
    unexplored: Floats | None  # two objectives: a polygon in which better plans may lie
    order: Floats | None  # only an LP, whose plans can be blended: the ordering cone's rows
    pieces: Pieces | None  # only from the method "segments"


def details(front: Front) -> Details:
    return Details(
        front._signs,
        front._variables,
        front._values,
        front._curve,
        front._sections,
        front._unexplored,
        front._order,
        front._pieces,
    )
