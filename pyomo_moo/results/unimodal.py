"""What `moo.unimodal` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any


class Grid(Sequence[float]):
    """Evenly spaced floats that stand for an interval. Like a `range`, it stores none of them.

    `x in grid` holds for every `x` between its ends.
    """

    def __init__(self, origin: Fraction, step: Fraction, positions: range) -> None:
        self._origin, self._step, self._positions = origin, step, positions

    @property
    def step(self) -> float:
        return float(self._step * self._positions.step)

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Grid(self._origin, self._step, self._positions[index])
        # In whole numbers, so that the one division rounds the exact point.
        (a, b), (c, d) = self._origin.as_integer_ratio(), self._step.as_integer_ratio()
        return (a * d + self._positions[index] * c * b) / (b * d)

    def __contains__(self, x: object) -> bool:
        if not self or not isinstance(x, Real):
            return False
        return bool(min(self[0], self[-1]) <= x <= max(self[0], self[-1]))

    def __repr__(self) -> str:
        return f"Grid({self[0]} to {self[-1]}, step {self.step:g})" if self else "Grid(empty)"


@dataclass(frozen=True, eq=False, repr=False)
class UnimodalSets:
    """The efficient points of unimodal objectives. Made by `moo.unimodal`.

    Attributes
    ----------
    efficient : range or sequence
        A slice of the domain, of the domain's own type. For a continuous variable it is a grid
        with a `step`, and `x in efficient` holds for every `x` between its ends.
    weakly_efficient : range or sequence
        The same for the points that no other beats in every objective at once.
    evaluations : int
        Of single objectives.
    checked : bool
        Whether unimodality was verified at every point, or only assumed.
    """

    efficient: Sequence[Any]
    weakly_efficient: Sequence[Any]
    evaluations: int
    checked: bool

    def __repr__(self) -> str:
        trust = "verified" if self.checked else "assumed; check=True verifies it"
        return (
            f"Efficient: {_span(self.efficient)}\n"
            f"Weakly efficient: {_span(self.weakly_efficient)}\n"
            f"{self.evaluations:,} evaluations. Unimodality is {trust}."
        )


def _span(points: Any) -> str:
    span = f"{points[0]}" if points[0] == points[-1] else f"{points[0]} to {points[-1]}"
    return span + (f", on a grid of step {points.step:g}" if isinstance(points, Grid) else "")
