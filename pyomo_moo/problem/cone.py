"""Polyhedral ordering cones, in the space where every objective is minimised."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import objective_index, read_objectives
from pyomo_moo.problem.rays import Description, TooComplex, to_floats

_NOT_POINTED = (
    "The cone is not pointed: it holds a whole line, so two different outcomes would each "
    "dominate the other."
)
_NO_INTERIOR = "The cone has no interior, so no outcome could be strictly better than another."


class Cone:
    """An ordering cone: outcome `y` dominates `z` if `z - y` lies in it and is not zero.

    Maximised objectives are negated first, so the usual Pareto order is the nonnegative
    orthant whatever the senses. A wider cone dominates more and leaves a smaller front.
    Build one with `from_generators`, `from_inequalities` or `from_tradeoffs`, which raise an
    `InputError` if it would hold a whole line, have no interior, or have too many facets to find
    in a few seconds. `y in cone` tests a point.

    Attributes
    ----------
    generators : ndarray
        The extreme rays, one a row.
    inequalities : ndarray
        The facets, one a row: the cone is `{y: inequalities @ y >= 0}`. In both tables no row is
        redundant, and rows with rational ratios are scaled to small whole numbers.

    Examples
    --------
    >>> cone = moo.Cone.from_inequalities([[1, 1], [0, 1]])
    >>> [-1, 1] in cone, [1, -1] in cone
    (True, False)
    """

    generators: Floats
    inequalities: Floats

    def __init__(self, *_args: Any, **_kwargs: Any) -> None:
        raise InputError(
            "Build a cone with Cone.from_generators, Cone.from_inequalities or "
            "Cone.from_tradeoffs, so that the meaning of its rows is plain."
        )

    @classmethod
    def _from_both(cls, generators: Floats, inequalities: Floats) -> Cone:
        cone = cls.__new__(cls)
        generators.flags.writeable = inequalities.flags.writeable = False
        cone.generators, cone.inequalities = generators, inequalities
        return cone

    @classmethod
    def from_generators(cls, rows: Any) -> Cone:
        """The cone of all nonnegative combinations of some directions.

        Parameters
        ----------
        rows : array_like
            A direction in each row, with a column for each objective.

        Returns
        -------
        Cone
            Without the rows that the others imply.

        Examples
        --------
        >>> moo.Cone.from_generators([[1, 0], [1, 1], [-1, 2]]).generators.tolist()
        [[1.0, 0.0], [-1.0, 2.0]]
        """
        generators, inequalities = _describe(
            rows,
            too_few=f"{_NO_INTERIOR} The generators must span the space of the objectives.",
            opposed=f"{_NOT_POINTED} Remove or narrow the generators that oppose each other.",
        )
        return cls._from_both(generators, inequalities)

    @classmethod
    def from_inequalities(cls, rows: Any) -> Cone:
        """The cone `{y: rows @ y >= 0}`.

        Parameters
        ----------
        rows : array_like
            In each row, a weighting of the objectives that must not get worse.

        Returns
        -------
        Cone
            Without the rows that the others imply.

        Examples
        --------
        >>> moo.Cone.from_inequalities([[1, 0.5], [0, 1]]).inequalities.tolist()
        [[2.0, 1.0], [0.0, 1.0]]
        """
        inequalities, generators = _describe(
            rows,
            too_few=f"{_NOT_POINTED} Give as many independent inequalities as objectives.",
            opposed=f"{_NO_INTERIOR} Remove or relax the inequalities that oppose each other.",
        )
        return cls._from_both(generators, inequalities)

    @classmethod
    def from_tradeoffs(cls, bounds: Any, model: Any, *, objectives: Any = None) -> Cone:
        """The Pareto cone, widened by what one objective is worth in units of another.

        Parameters
        ----------
        bounds : mapping
            `{(a, b): (low, high)}` says that gaining one unit of objective `a` is worth losing at
            least `low` and at most `high` units of `b`. `None` leaves a side open. Objectives go
            by name or position.
        model : ConcreteModel or int
            The model, or just the number of its objectives.
        objectives : list or mapping, optional
            As for `moo.solve`.

        Returns
        -------
        Cone
            Under it, the front keeps only the trade-offs within those bounds.

        Examples
        --------
        >>> model = moo.read_model("models/knapsack.py")
        >>> cone = moo.Cone.from_tradeoffs({("jobs", "profit"): (2, 5)}, model)
        >>> cone.inequalities.tolist()  # weights of profit and jobs
        [[1.0, 5.0], [1.0, 2.0]]
        """
        names = _names(model, objectives)
        if not isinstance(bounds, Mapping):
            raise InputError(f"bounds must be a mapping {{(a, b): (low, high)}}, not {bounds!r}.")
        unit = np.eye(len(names))
        rows = list(unit)
        for pair, limits in bounds.items():
            if not (isinstance(pair, tuple) and len(pair) == 2):
                raise InputError(f"bounds has the key {pair!r}; use a pair of objectives.")
            a, b = (objective_index(key, names, "bounds") for key in pair)
            if a == b:
                raise InputError(f"bounds trades '{names[a]}' against itself.")
            low, high = _read_limits(limits, f"bounds for ('{names[a]}', '{names[b]}')")
            rows.append(unit[a] - low * unit[b])
            if high < inf:
                rows.append(high * unit[b] - unit[a])
        try:
            return cls.from_generators(rows)
        except InputError as error:
            if isinstance(error.__cause__, TooComplex):
                raise
            raise InputError(
                f"{_NOT_POINTED} Round a cycle of objectives, the bounds contradict each other "
                "or leave a single rate. Widen them."
            ) from None

    @property
    def dimension(self) -> int:
        """The number of objectives."""
        return self.generators.shape[1]

    @property
    def polar(self) -> Cone:
        """The positive polar `{z: z @ y >= 0 for all y in the cone}`: the admitted weights."""
        return self._from_both(self.inequalities, self.generators)

    @property
    def interior_point(self) -> Floats:
        """A point strictly inside; all ones for the Pareto cone."""
        return (self.generators / np.abs(self.generators).max(axis=1, keepdims=True)).sum(axis=0)

    def base(self, ybar: Any = None) -> Floats:
        """The vertices of the polar's base `{z in polar: z @ ybar == 1}`: the extreme weights.

        Parameters
        ----------
        ybar : sequence, optional
            Any point strictly inside the cone. By default `interior_point`.

        Returns
        -------
        ndarray
            A vertex in each row.

        Examples
        --------
        >>> moo.Cone.from_inequalities([[1, 0], [0, 1]]).base([2, 4]).tolist()
        [[0.5, 0.0], [0.0, 0.25]]
        """
        if ybar is None:
            return self.inequalities / (self.inequalities @ self.interior_point)[:, None]
        point = self._read_point(ybar, "ybar")
        heights = self.inequalities @ point
        if np.any(heights <= self._noise(point)):
            raise InputError(
                f"ybar must lie strictly inside the cone, as {self.interior_point.tolist()} "
                f"does, and {point.tolist()} does not."
            )
        return self.inequalities / heights[:, None]

    def __contains__(self, y: Any) -> bool:
        point = self._read_point(y, "The point")
        return bool(np.all(self.inequalities @ point >= -self._noise(point)))

    def __repr__(self) -> str:
        return f"Cone.from_generators({self.generators.tolist()})"

    def _noise(self, point: Floats) -> Floats:
        return tolerances.NOISE * (np.abs(self.inequalities) @ np.abs(point))

    def _read_point(self, given: Any, argument: str) -> Floats:
        point = _numbers(given)
        if point is None or point.shape != (self.dimension,):
            raise InputError(f"{argument} must be {self.dimension} finite numbers, not {given!r}.")
        return point


def read_cone(cone: Any, size: int, *, model: Any = None) -> Cone | None:
    """Checks a `cone=` argument for `size` objectives. `None` is the Pareto order.

    With `model`, the default is the cone that the model carries as `ordering_cone`.
    """
    argument = "cone="
    if cone is None:
        cone, argument = getattr(model, "ordering_cone", None), "model.ordering_cone"
    if cone is None:
        return None
    if not isinstance(cone, Cone):
        raise InputError(
            f"{argument} must be a moo.Cone, not {type(cone).__name__}. Build one with "
            "Cone.from_generators, Cone.from_inequalities or Cone.from_tradeoffs."
        )
    if cone.dimension != size:
        raise InputError(
            f"{argument} has dimension {cone.dimension}, but there are {size} objectives."
        )
    return cone


def _describe(given: Any, *, too_few: str, opposed: str) -> tuple[Floats, Floats]:
    """The rows that matter, and the extreme rays of `{y: rows @ y >= 0}`."""
    matrix = _numbers(given)
    if matrix is None or matrix.ndim != 2 or not len(matrix) or matrix.shape[1] < 2:
        raise InputError(
            "rows must be a table of finite numbers, with a column for each of two or more "
            f"objectives, not {given!r}."
        )
    try:
        cone = Description(matrix, matrix.shape[1])
    except TooComplex as error:
        raise InputError(
            f"A cone of {len(matrix):,} rows in {matrix.shape[1]:,} dimensions is too complex: "
            "converting between its generators and its inequalities would take more than some "
            "seconds. Use fewer rows, or fewer objectives."
        ) from error
    if len(cone.lines):
        raise InputError(too_few)
    if not cone.has_interior():
        raise InputError(opposed)
    kept = to_floats(cone.essential_rows())
    derived = to_floats(sorted(map(tuple, cone.rays), reverse=True))
    # Rows that are dependent but for rounding pass the exact tests.
    for table, message in ((kept, too_few), (derived, opposed)):
        balanced = table / np.abs(table).max(axis=0)
        balanced /= np.abs(balanced).max(axis=1, keepdims=True)
        if np.linalg.matrix_rank(balanced, tol=tolerances.NOISE) < matrix.shape[1]:
            raise InputError(message)
    return kept, derived


def _numbers(given: Any) -> Floats | None:
    try:
        array = np.array(given, float)
    except (TypeError, ValueError, OverflowError):
        return None
    return array if np.isfinite(array).all() else None


def _names(model: Any, objectives: Any) -> list[str]:
    if hasattr(model, "component_data_objects"):
        return [criterion.name for criterion in read_objectives(model, objectives)]
    if isinstance(model, Integral) and int(model) >= 2:
        return [str(k) for k in range(int(model))]
    raise InputError(f"model must be a Pyomo model or its number of objectives, not {model!r}.")


def _read_limits(limits: Any, argument: str) -> tuple[float, float]:
    if isinstance(limits, tuple | list) and len(limits) == 2:
        low = 0.0 if limits[0] is None else limits[0]
        high = inf if limits[1] is None else limits[1]
        if isinstance(low, Real) and isinstance(high, Real) and 0 <= float(low) < float(high):
            return float(low), float(high)
    raise InputError(
        f"{argument} must be a pair (low, high) with 0 <= low < high, not {limits!r}. "
        "For one exact rate, use a weighted sum."
    )
