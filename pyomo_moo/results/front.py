"""A Pareto front, and how far it can be trusted."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from math import isfinite, nan
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.results import figures, indicators, trust
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.faces import efficient_faces
from pyomo_moo.results.knee import knee
from pyomo_moo.results.pieces import Pieces
from pyomo_moo.results.solution import Solution, row_number
from pyomo_moo.results.solution import _NoSuchPoint as _NoSuchPoint  # where old pickles look
from pyomo_moo.results.stats import Stats, footer
from pyomo_moo.results.variables import Variables

_SHOWN_ROWS = 20


@dataclass(eq=False, repr=False, kw_only=True)
class Front:
    """The trade-offs of a model. Made by `moo.solve` and `moo.read_front`.

    All values are in the model's own units and senses. ``len(front)`` counts the points, and
    ``front[i]`` is one of them as a `Solution`.

    Attributes
    ----------
    objectives : DataFrame
        A row for each point, sorted from the first objective's best value on.
    variables : DataFrame
        The kept variables and Expressions, in the same rows.
    senses : Series
        ``"min"`` or ``"max"`` for each objective.
    status : str
        ``"complete"``, ``"approximate"``, or ``"partial"`` if the run was cut short.
    reason : str or None
        Why a partial run ended.
    gap : float
        How far a missing part of the front can be, as a share of the ranges. NaN if unknown.
    proven : bool
        Whether `gap` is a proven bound or an estimate.
    shortfall : float
        How much better a missing plan can be, as a share of `ranges`. NaN if nothing is proven.
    ranges : Series
        From each objective's proven best bound to its worst returned value.
    efficient : Series
        For each point, whether it is proven efficient.
    local : bool
        Whether the solver's optima may be only local.
    ideal, nadir : Series
        Each objective's best value, and its worst among the points. That is the true nadir if the
        front is complete.
    directions : DataFrame
        A row for each direction in which an LP's front goes on without end.
    stats : Stats
        What the run cost.
    notes : list of str
        Further sentences of the summary.

    Examples
    --------
    >>> front = moo.solve(moo.read_model("models/knapsack.py"))
    >>> front.status, len(front)
    ('complete', 33)
    """

    objectives: pd.DataFrame
    senses: pd.Series
    status: str
    reason: str | None
    gap: float
    proven: bool
    shortfall: float = nan
    ranges: pd.Series = None
    efficient: pd.Series = None
    local: bool
    ideal: pd.Series
    nadir: pd.Series
    directions: pd.DataFrame
    stats: Stats
    notes: list[str] = field(default_factory=list)
    _variables: Variables
    _values: Floats
    _curve: Curve | None = None
    # Three objectives: at each of some values of the first, the third against the second.
    _sections: list[tuple[float, Curve]] = field(default_factory=list)
    # Two objectives: the corners of a polygon in which better plans may lie.
    _unexplored: Floats | None = None
    # Only an LP, whose plans can be blended: a point is no worse if `_order @ point` is no larger.
    _order: Floats | None = None
    _pieces: Pieces | None = None  # of a mixed-integer front that was found as such
    _solve_at: Callable[[float], Solution] | None = None

    def __post_init__(self) -> None:
        # Any selection of rows then brings its senses to moo.uta.fit.
        self.objectives.attrs["senses"] = self.senses.to_dict()
        if self.ranges is None:
            self._derive_proof()

    def _derive_proof(self) -> None:
        """For a front of 0.1.0, whose points were all optimal and which has no shortfall."""
        complete = self.status == "complete"
        self.shortfall = 0.0 if complete else nan
        self.ranges = (self.nadir - self.ideal).abs() * (1.0 if complete else nan)
        exact = not (self.local or any("gap of its own" in note for note in self.notes))
        self.efficient = pd.Series(exact, self.objectives.index, dtype=bool)
        if self.stats.method in ("dichotomy", "dual_benson"):
            self._order = np.diag(self._signs)

    @cached_property
    def variables(self) -> pd.DataFrame:
        """The kept variables and Expressions, with a row for each point."""
        return pd.DataFrame(self._values, columns=self._variables.names, copy=True)

    @cached_property
    def faces(self) -> list[tuple[int, ...]]:
        """An LP with three objectives: the flat faces of its front, as tuples of row numbers.

        Each lists its corners in order around the face, or two for an edge on its own. Any blend
        of a face's plans is feasible, and if the front is complete, efficient.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/diet.py"))
        >>> middle = front.variables.iloc[list(front.faces[0])].mean()  # one more efficient plan
        """
        if self._order is None or len(self.senses) != 3:
            raise _NotForThisFront("Only the front of an LP with three objectives has faces.")
        return efficient_faces(self.objectives.to_numpy(), self.directions.to_numpy(), self._order)

    @cached_property
    def segments(self) -> pd.DataFrame:
        """Two linear objectives: a row for each straight piece of the front, in the points' order.

        Each objective has a column ``NAME_start`` and a column ``NAME_end``, which are equal for
        an isolated point. ``includes_start`` and ``includes_end`` are False for an end that the
        piece only approaches, because another plan dominates it. Pieces with the same ``setting``
        have the same integer decisions. Every blend on a piece is feasible, and ``proven`` says
        whether it is proven efficient too.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/boiler.py"), tolerance=0)
        >>> front.segments[["cost_start", "cost_end", "includes_start", "includes_end"]].round()
           cost_start  cost_end  includes_start  includes_end
        0      5000.0    6800.0            True         False
        1      6800.0    8600.0            True          True
        2      9050.0   10650.0           False          True
        """
        if len(self.senses) != 2 or self.stats.method in ("spline", "adaptive"):
            raise _NotForThisFront("Only a front of two linear objectives has segments.")
        pieces = self._pieces or Pieces.of_points(
            self.objectives.to_numpy(),
            self._values[:, :0],
            self.efficient.to_numpy() & (self._order is None or self.status == "complete"),
            joined=self._order is not None,
        )
        return pieces.table(list(self.objectives.columns), self._signs[0])

    @property
    def _signs(self) -> Floats:
        return np.where(self.senses == "min", 1.0, -1.0)

    def __len__(self) -> int:
        return len(self.objectives)

    def __iter__(self) -> Iterator[Solution]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, i: int) -> Solution:
        row = row_number(i, len(self), "front")
        return Solution(
            self.objectives.iloc[row].copy(),
            self._variables,
            self._values[row],
            bool(self.efficient.iloc[row]),
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_solve_at": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    def load(self, i: int, model: Any = None, *, duals: bool = False, **solving: Any) -> None:
        """Puts a point's plan into the model, as `Solution.load` does.

        Parameters
        ----------
        i : int
            The point's row.
        model : ConcreteModel, optional
            A model whose variables are found by name. By default the one that was solved.
        duals : bool
            Also fill ``model.dual`` with shadow prices, in units of the first objective.
        **solving
            `solver`, `solver_options`, `time_limit` and `log`, for the solve that `duals` takes.

        Examples
        --------
        >>> model = moo.read_model("models/knapsack.py")
        >>> front = moo.solve(model)
        >>> front.load(0)
        >>> bool(model.profit() == front.ideal["profit"])
        True
        """
        self[i].load(model, duals=duals, **solving)

    def knee(self) -> int:
        """The best compromise: the point that bulges furthest towards the ideal.

        Each objective counts from 0 at its best point to 1 at its worst, so units do not matter.
        The knee has the least sum. On a straight or concave front, where no point beats the ends
        by 0.01, it is the most balanced point: the one whose largest share is least.

        Returns
        -------
        int
            A row number.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/knapsack.py"))
        >>> 0 < front.knee() < len(front) - 1
        True
        """
        return knee(self.objectives.to_numpy() * self._signs)

    def evaluate(self, what: Any, *, model: Any = None) -> pd.DataFrame:
        """Your own figures at each point. The model's values are left as they were.

        Parameters
        ----------
        what : list, mapping or callable
            Named Expressions and Vars, or their names; or a mapping of names to expressions; or a
            function of the model that returns a value, or a mapping of them. They may use only
            what the front has kept.
        model : ConcreteModel, optional
            For a front that was read from a file.

        Returns
        -------
        DataFrame
            A row for each point. An expression that has no value there is NaN.

        Examples
        --------
        >>> model = moo.read_model("models/diet.py")
        >>> front = moo.solve(model)
        >>> list(front.evaluate({"fat": model.total["fat"], "grams": 100 * sum(model.eat[:])}))
        ['fat', 'grams']
        """
        return figures.evaluate(self._variables, self._values, what, model)

    def curve(self, y: Any) -> Any:
        """Two objectives: the second one along the front.

        Parameters
        ----------
        y : float or array
            Values of the first objective.

        Returns
        -------
        float or array
            NaN in a hole of the front, or beyond its ends.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/diet.py"), objectives=["price", "protein"])
        >>> bool(front.curve(3.0) < front.curve(4.0))
        True
        """
        return self._evaluate(y, derivative=False)

    def slope(self, y: Any) -> Any:
        """Two objectives: the second one's change for each unit of the first.

        Parameters
        ----------
        y : float or array
            Values of the first objective.

        Returns
        -------
        float or array
            NaN where the front has no curve.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/diet.py"), objectives=["price", "protein"])
        >>> front.slope(3.0) > front.slope(4.0) > 0
        True
        """
        return self._evaluate(y, derivative=True)

    def _evaluate(self, y: Any, derivative: bool) -> Any:
        if self._curve is None:
            raise ModelError("Only a front of two objectives has a curve; use front.objectives.")
        try:
            values = self._curve(y, derivative)
        except (TypeError, ValueError):
            raise InputError(f"y must be a number or numbers, not {y!r}.") from None
        return values if values.ndim else float(values)

    def solution_at(self, y: float) -> Solution:
        """Two objectives: the efficient plan whose first objective is `y`, or else better.

        Parameters
        ----------
        y : float
            A value of the first objective. On a proven row of `segments` with integer variables,
            the plan is a blend of its two ends. Elsewhere between two points it takes a solve.

        Returns
        -------
        Solution

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/diet.py"), objectives=["price", "protein"])
        >>> round(float(front.solution_at(3.0).objectives["price"]), 6)
        3.0
        """
        if isinstance(y, bool) or not isinstance(y, Real) or not isfinite(y):
            raise InputError(f"y must be one finite number, not {y!r}.")
        if self._solve_at is not None:
            return self._solve_at(y)
        if (blend := self._blend_at(y)) is None:
            raise InputError(
                "solution_at needs a front of two objectives that still has its model, as "
                "moo.solve returns it. Use moo.project(model, reference) instead."
            )
        return blend

    def _blend_at(self, y: float) -> Solution | None:
        pieces, complete = self._pieces, self.status == "complete"
        if pieces is None or (place := pieces.locate(y, self._signs, complete)) is None:
            return None
        f, values = pieces.blend(*place, self._variables.curved)
        return Solution(pd.Series(f, self.objectives.columns), self._variables, values, True)

    def hypervolume(self, reference: Any = None) -> float:
        """The volume that the points dominate.

        Parameters
        ----------
        reference : sequence or mapping, optional
            The corner up to which it is measured. By default the nadir.

        Returns
        -------
        float

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/knapsack.py"))
        >>> front.hypervolume([0, 0]) > front.hypervolume() > 0
        True
        """
        return indicators.hypervolume(
            self.objectives, self._signs, self.nadir if reference is None else reference
        )

    def sample(self, n: int) -> pd.DataFrame:
        """A few well-spread points, for example to rank.

        Parameters
        ----------
        n : int
            How many.

        Returns
        -------
        DataFrame
            Rows of `objectives`, under their own labels.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/knapsack.py"))
        >>> len(front.sample(5))
        5
        """
        if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
            raise InputError(f"n must be a whole number of at least 1, not {n!r}.")
        rows = indicators.spread(self.objectives.to_numpy() * self._signs, int(n))
        return self.objectives.iloc[np.sort(rows)].copy()

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draws the front: in the plane, in space, or as parallel coordinates beyond.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default a new figure, with a title and a legend.
        **options
            `objectives` lists the axes, and `kind` is ``"2d"``, ``"3d"`` or ``"parallel"``.
            `figures` takes what `evaluate` does, and draws that along one objective, with the
            `kind` ``"lines"`` or ``"stacked"``. ``knee=False`` leaves the knee unmarked. Others are
            Matplotlib's line properties.

        Returns
        -------
        Axes

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/knapsack.py"))
        >>> front.plot().get_xlabel()
        'profit (max)'
        """
        from pyomo_moo.views.front import plot_front

        return plot_front(self, ax, **options)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the front to a file.

        Parameters
        ----------
        path : str or Path
            Its suffix says what: ``.json`` everything, ``.csv`` the table, ``.html`` a report, and
            ``.xlsx`` the points, the variables and the status on a sheet each.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/knapsack.py"))
        >>> front.save("front.json")
        >>> len(moo.read_front("front.json"))
        33
        """
        from pyomo_moo.formats import save_front

        save_front(self, path)

    def summary(self) -> str:
        """How far the front can be trusted, in plain words.

        Returns
        -------
        str
            A few sentences, one a line.

        Examples
        --------
        >>> front = moo.solve(moo.read_model("models/knapsack.py"))
        >>> front.summary()
        'Complete front, proven: 33 points.'
        """
        count = f"{len(self)} point{'' if len(self) == 1 else 's'}"
        if self.status == "complete":
            lines = [f"Complete front, proven: {count}."]
        else:
            cause = f" ({self.reason})" if self.reason else ""
            lines = [f"{self.status.capitalize()} front{cause}: {count}."]
            lines += trust.accuracy(self.gap, self.proven, self.shortfall)
        if self.local:
            lines.append("Optimality is only local, unless the model is convex.")
        else:
            lines += trust.efficiency(int(self.efficient.sum()), len(self))
        return "\n".join(lines + self.notes)

    def __repr__(self) -> str:
        table = self.objectives.to_string(max_rows=_SHOWN_ROWS) + "\n" if len(self) else ""
        return f"{self.summary()}\n{table}{footer(self.stats)}"

    def _repr_html_(self) -> str:
        summary = escape(self.summary()).replace("\n", "<br>")
        table = self.objectives.to_html(max_rows=_SHOWN_ROWS)
        return f"<p>{summary}</p>{table}<p><small>{escape(footer(self.stats))}</small></p>"


class _NotForThisFront(ModelError, AttributeError):
    """From a property, so that `hasattr` and `inspect.getmembers` work on every front."""
