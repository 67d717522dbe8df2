"""`moo.criticality`: the function `s(x)`, which is zero exactly at the critical points.

Source: Rahmo and Studniarski, "A new global scalarization method for multiobjective
optimization with an arbitrary ordering cone" (2017). It takes continuous variables and
piecewise smooth functions, and adds the normal cone of the active constraints.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_number
from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.pieces import Pieces
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.methods.criticality.active import ActiveSet, Outside, Undefined
from pyomo_moo.methods.criticality.coordinates import read_points
from pyomo_moo.methods.criticality.distance import nearest
from pyomo_moo.methods.criticality.projection import project, segment_distance, unit
from pyomo_moo.methods.criticality.section import read_section
from pyomo_moo.methods.criticality.verdict import descent_direction, judge
from pyomo_moo.problem.cone import Cone, read_cone
from pyomo_moo.problem.objectives import read_vector
from pyomo_moo.problem.reader import read_problem
from pyomo_moo.results.criticality import Certificate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Jacobian entries in one batch: few enough to stay in the processor's cache.
_BATCH_ENTRIES = 2**15


def criticality(
    model: Any, cone: Cone | None = None, *, ybar: Any = None, objectives: Any = None
) -> Criticality:
    """Build the function `s(x)`, which is zero exactly at the model's critical points.

    `s(x)` is the least length of a weighted sum of the objectives' gradients, less what active
    constraints absorb. Every locally efficient point is critical, and so are saddles and maxima.

    Parameters
    ----------
    model : ConcreteModel
        With continuous variables, and smooth or piecewise smooth functions. `s` keeps the
        Params' values as they are now.
    cone : Cone, optional
        The ordering cone. By default `model.ordering_cone`, and else the Pareto order.
    ybar : sequence or mapping, optional
        A point strictly inside the cone; the weights run over `cone.base(ybar)`. In the Pareto
        order they are by default nonnegative and sum to 1.
    objectives : list or mapping, optional
        As for `moo.solve`.

    Returns
    -------
    Criticality
        The function.

    Examples
    --------
    The points between two towns are efficient, and the others are not:

    >>> model = pyo.ConcreteModel()
    >>> model.x, model.y = pyo.Var(bounds=(-3, 3)), pyo.Var(bounds=(-3, 3))
    >>> model.west = pyo.Objective(expr=(model.x + 1) ** 2 + model.y**2)
    >>> model.east = pyo.Objective(expr=(model.x - 1) ** 2 + model.y**2)
    >>> s = moo.criticality(model)
    >>> s([[0.5, 0], [0.5, 1]]).round(6).tolist()
    [0.0, 2.0]
    """
    problem = read_problem(model, objectives)
    cone = read_cone(cone, problem.size, model=model) or Cone.from_generators(np.eye(problem.size))
    base = cone.base(None if ybar is None else read_vector(ybar, problem.names, "ybar"))
    if not problem.variables:
        raise ModelError("The model has no free variable, so there is nothing to differentiate.")
    for j in np.flatnonzero(problem.integer)[:1]:
        raise ModelError(
            f"'{problem.variables[j].name}' is integer, and criticality needs derivatives. "
            "Fix it or relax it, or use moo.is_efficient."
        )
    return Criticality(Pieces(problem), base)


class Criticality:
    """The function `s`. Made by `moo.criticality`.

    Attributes
    ----------
    variables : list of str
        The names of a point's coordinates, in order.
    """

    def __init__(self, pieces: Pieces, base: Floats) -> None:
        self._pieces, self._base = pieces, base
        self.variables = [variable.name for variable in pieces.problem.variables]

    def __repr__(self) -> str:
        shown = self.variables if len(self.variables) <= 6 else [*self.variables[:5], "..."]
        return f"s({', '.join(shown)}): criticality of {', '.join(self._pieces.problem.names)}"

    def __call__(self, x: Any = None, *, scale_free: bool = False) -> Any:
        """The value of `s` at one point or at many.

        Parameters
        ----------
        x : array, mapping, Series or DataFrame, optional
            A point, or a point in each row, in the order of `variables` or by name. By default the
            variables' current values.
        scale_free : bool
            Scale every gradient to length 1 first.

        Returns
        -------
        float or ndarray
            NaN at an infeasible point, at a jump, and where a gradient is not finite.

        Examples
        --------
        >>> s = moo.criticality(moo.read_model("models/two_valleys.py"))
        >>> round(s({"x": 0.5, "y": 0.5}), 3)
        0.937
        """
        points = self._read(x)
        rows = points.reshape(-1, len(self.variables))
        values = np.empty(len(rows))
        entries = self._base.shape[1] * len(self.variables)
        length = 1 << (_BATCH_ENTRIES // entries).bit_length()
        with np.errstate(all="ignore"):
            for start in range(0, len(rows), length):
                batch = np.asarray(rows[start : start + length], float)
                values[start : start + length] = self._evaluate(batch, scale_free)
        return values.reshape(points.shape[:-1]) if points.ndim > 1 else float(values[0])

    def _evaluate(self, points: Floats, scale_free: bool) -> Floats:
        pieces = self._pieces
        jacobian, defined, plain = pieces.batch(points)
        x = np.ascontiguousarray(points.T)
        above, below = x - pieces.lower[:, None], pieces.upper[:, None] - x
        margins = tolerances.FEASIBILITY * pieces.sizes(x.T).T
        defined &= (np.minimum(above, below) >= -margins).all(0)
        at_lower, at_upper = above <= margins, below <= margins
        rows = np.einsum("wk,kjp->wjp", self._base, jacobian)
        if scale_free:
            plain &= (np.abs(jacobian).max(1) >= np.finfo(float).tiny).all(0)
            rows = unit(rows, axis=1)
        smooth = defined & plain & np.isfinite(rows).all((0, 1))
        if len(rows) == 2:
            values = np.where(
                smooth, segment_distance(rows[0], rows[1], at_lower, at_upper), np.nan
            )
        else:
            values, axes = np.full(len(points), np.nan), np.eye(len(x))
            for i in np.flatnonzero(smooth):
                normals = np.concatenate([-axes[at_lower[:, i]], axes[at_upper[:, i]]])
                values[i] = project(rows[..., i], normals).distance
        for i in np.flatnonzero(defined & ~plain):
            values[i] = self._evaluate_one(points[i], scale_free)
        return values

    def _evaluate_one(self, x: Floats, scale_free: bool) -> float:
        active = ActiveSet(self._pieces, x, tolerances.FEASIBILITY, tolerances.NOISE)
        try:
            local = active.checked().weighted(self._base)
            if scale_free:
                active.refuse_underflow()
        except (Outside, Undefined):
            return np.nan
        return nearest(local.normalised() if scale_free else local).projection.distance

    def certify(self, x: Any = None, *, tolerance: float = tolerances.CRITICAL) -> Certificate:
        """Decide whether one point is critical, whatever the objectives' scales.

        A small `s` alone is no proof, since gradients can be small anywhere.

        Parameters
        ----------
        x : array, mapping or Series, optional
            The point. By default the variables' current values.
        tolerance : float
            A kink, constraint or critical point this near to `x` counts as reached. It is a share
            of each variable's size, which is `max(1, |x|)` but no more than its range.

        Returns
        -------
        Certificate
            True if the point is critical, with the evidence.

        Examples
        --------
        >>> s = moo.criticality(moo.read_model("models/two_valleys.py"))
        >>> verdict = s.certify([0.5, 0.5])
        >>> bool(verdict), bool((verdict.jacobian @ verdict.direction < 0).all())
        (False, True)
        """
        tolerance = check_number(tolerance, "tolerance", below=1)
        point = np.array(self._read(x), float)
        if point.ndim != 1 or not np.isfinite(point).all():
            raise InputError("certify takes one point, with finite coordinates.")
        with np.errstate(all="ignore"):
            active = ActiveSet(self._pieces, point, tolerance, tolerance)
            local = active.checked()
            verdict = judge(active, local, self._base, tolerance)
            projection, blend, bound = nearest(local.weighted(self._base))
            d = None
            if not verdict.critical:
                d = descent_direction(active, local, self._base, verdict.units)
        problem = self._pieces.problem
        owners, where = np.unique(active.owners, return_inverse=True)
        by_side = projection.multipliers.reshape(-1, len(where)).sum(0) if len(where) else 0.0
        return Certificate(
            critical=verdict.critical,
            value=projection.distance,
            bound=bound,
            scale_free=verdict.measure,
            weights=pd.Series(projection.weights @ self._base, problem.names),
            multipliers=pd.Series(
                np.bincount(where, active.signs * by_side),
                list(map(active.name, owners)),
                dtype=float,
            ),
            jacobian=pd.DataFrame(
                problem.signs[:, None] * local.jacobian(blend) + 0.0, problem.names, self.variables
            ),
            direction=None if d is None else pd.Series(d, self.variables),
        )

    def plot(
        self,
        variables: Any = None,
        *,
        at: Any = None,
        bounds: Mapping[str, tuple[float, float]] | None = None,
        points: int = 201,
        scale_free: bool = False,
        ax: Axes | None = None,
    ) -> Axes:
        """Draw `s` as a curve over one variable, or as a map over two.

        Parameters
        ----------
        variables : list, optional
            One or two variables or their names. Needed if the model has more than two.
        at : array or mapping, optional
            Where the other variables stay. By default at their current values.
        bounds : mapping, optional
            `{name: (low, high)}`: the ranges to draw. By default the variables' bounds.
        points : int
            The samples along each variable.
        scale_free : bool
            Scale every gradient to length 1 first.
        ax : Axes, optional
            Where to draw. By default a new figure is made.

        Returns
        -------
        Axes
            The one drawn on.

        Examples
        --------
        >>> s = moo.criticality(moo.read_model("models/two_valleys.py"))
        >>> s.plot(["x"], at={"y": 0}).get_xlabel()
        'x'
        """
        from pyomo_moo.views.criticality import plot_criticality

        axes, grid = read_section(self._pieces.problem, variables, at, bounds, points)
        values = np.array([self(line, scale_free=scale_free) for line in grid])
        return plot_criticality(axes, values, "scale-free s" if scale_free else "s", ax)

    def _read(self, x: Any) -> np.ndarray:
        """An array whose last axis runs over the variables. A large one is not copied."""
        names = self.variables
        if x is None:
            x = [variable.value for variable in self._pieces.problem.variables]
            if None in x:
                raise InputError(f"'{names[x.index(None)]}' has no value. Set it, or pass x.")
        return read_points(x, names, "x")
