"""Where a local solver starts, and how large the objectives are around there."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Number
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pyomo_moo import tolerances
from pyomo_moo.arguments import check_count
from pyomo_moo.arrays import Floats
from pyomo_moo.derivatives.nearby import centre_of, points_near
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.problem.problem import Problem

# Up to so many variables: the number of starts, and that number once they disagree.
_DEFAULT_COUNTS = ((200, 8, 32), (2000, 3, 8), (np.inf, 1, 1))
# Where a bound is missing, starts reach this many times the initial value's size from it.
_OPEN_REACH = 5.0
_SPARES = 2
_FAR_LEVEL = 1e3  # an objective this many of its sizes from zero is shifted there

_sizes: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()


class Starts:
    """The model's own values and a seeded Latin hypercube, or else the points `given`."""

    def __init__(self, problem: Problem, given: Any = None, seed: Any = 0) -> None:
        self.random = np.random.default_rng(check_count(seed, "seed", least=0))
        centre = centre_of(problem)
        reach = _OPEN_REACH * np.maximum(np.abs(centre), 1)
        self.lower = np.where(np.isfinite(problem.lower), problem.lower, centre - reach)
        self.upper = np.where(np.isfinite(problem.upper), problem.upper, centre + reach)
        self._reserve: list[Floats] = []
        self.given = given is not None
        self.alone = isinstance(given, Number) and given == 1  # the user wants no wide search
        if given is None:
            _, few, many = next(row for row in _DEFAULT_COUNTS if len(centre) <= row[0])
            self.points = [centre, *self._draw(few - 1)]
            self._reserve = self._draw(many - few)
        elif isinstance(given, Number | str):
            self.points = [centre, *self._draw(check_count(given, "starts") - 1)]
        else:
            self.points = list(_read_points(problem, given))
        self.spares = self._draw(_SPARES)  # for a solve that has failed

    def _draw(self, count: int) -> list[Floats]:
        strata = self.random.permuted(np.tile(np.arange(count), (len(self.lower), 1)), axis=1).T
        fractions = (strata + self.random.random(strata.shape)) / max(count, 1)
        return list(self.lower + (self.upper - self.lower) * fractions)

    def widen(self) -> list[Floats]:
        """The starts that join the default ones now that the model has shown local optima."""
        added, self._reserve = self._reserve, []
        self.points = self.points + added
        return added


def _read_points(problem: Problem, given: Any) -> Floats:
    names = [variable.name for variable in problem.variables]
    try:
        if isinstance(given, Mapping | pd.Series):
            given = [given]
        if isinstance(given, list | tuple) and given and hasattr(given[0], "keys"):
            given = pd.DataFrame([dict(point) for point in given])
        if isinstance(given, pd.DataFrame):
            declared = {variable.name for variable in problem.declared}
            for name in set(given.columns) - declared:
                raise InputError(f"starts names '{name}', which is not a variable of the model.")
            given = given.reindex(columns=names)
        points = np.array(given, float, ndmin=2)
    except (TypeError, ValueError, AttributeError):
        points = np.zeros((0, 0))
    if points.shape[1:] != (len(names),) or not len(points) or np.isinf(points).any():
        raise InputError(
            f"starts must be a count, or points: rows of {len(names)} finite numbers, or a table "
            "or mappings by variable name."
        )
    points = np.where(np.isnan(points), centre_of(problem), points)
    return np.clip(points, problem.lower, problem.upper)


def typical_sizes(problem: Problem) -> Floats:
    """How much each objective varies near the model's own values, as a power of two.

    Ipopt's tolerances are absolute, so this stands in for a range that is not known yet.
    """
    if problem not in _sizes:
        values = np.ma.masked_invalid(_sampled(problem))
        middle = np.ma.median(values, axis=0)
        sizes = np.ma.median(np.abs(values - middle), axis=0).filled(0)
        magnitudes = np.abs(middle.filled(0))
        sizes = np.where(sizes > tolerances.NOISE * magnitudes, sizes, magnitudes)
        _sizes[problem] = 2 ** np.rint(np.log2(np.where(sizes > 0, sizes, 1)))
    return _sizes[problem]


def _sampled(problem: Problem) -> Floats:
    from pyomo_moo.derivatives.batch import Batch

    try:
        return Batch(problem, with_rows=False)(points_near(problem))[0]
    except ModelError:  # the solver that the user chose may take what we cannot
        return np.ones((1, problem.size))


def conditioned(problem: Problem) -> Problem:
    """A nonlinear problem with its objectives divided by their typical sizes."""
    if problem.linear is None and problem.integer.any():
        return _conditioned_for_integers(problem)
    if problem.linear is not None or (typical_sizes(problem) == 1).all():
        return problem
    scaled = problem.mapped(np.diag(1 / typical_sizes(problem)))
    _sizes[scaled] = np.ones(problem.size)
    return scaled


def _conditioned_for_integers(problem: Problem) -> Problem:
    """One step of an integer must stay in sight, however wide its bounds or large the values."""
    centre = centre_of(problem)
    reach = np.maximum(np.abs(centre), 1)
    box = np.maximum(problem.lower, centre - reach), np.minimum(problem.upper, centre + reach)
    near = replace(problem, lower=box[0], upper=box[1])
    sizes = np.minimum(typical_sizes(near), typical_sizes(problem))
    levels = np.ma.median(np.ma.masked_invalid(_sampled(near)), axis=0).filled(0) / sizes
    scaled = problem.mapped(np.diag(1 / sizes), np.where(np.abs(levels) > _FAR_LEVEL, -levels, 0))
    _sizes[scaled] = np.ones(problem.size)
    return scaled
