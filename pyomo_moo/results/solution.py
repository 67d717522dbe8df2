"""One point: its objective values and the variables that give them."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from html import escape
from operator import index
from typing import Any, Self

import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.variables import Selection, Variables


class Solution:
    """One plan, as `moo.lexicographic`, `moo.project` or ``front[i]`` gives it.

    Attributes
    ----------
    objectives : Series
        The objectives' values, by name.
    variables : Series
        The values of the variables that were kept, by name.
    proven : bool
        Whether the plan is certainly efficient. A time limit, a solver's gap or a local solver
        leaves that in doubt.

    Examples
    --------
    >>> plan = moo.lexicographic(moo.read_model("models/knapsack.py"))
    >>> list(plan.objectives.index), plan.proven
    (['profit', 'jobs'], True)
    """

    proven: bool = True

    def __init__(
        self, objectives: pd.Series, variables: Variables, values: Floats, proven: bool = True
    ) -> None:
        self.proven = proven
        self.objectives = objectives
        self._variables = variables
        self._values = values

    @classmethod
    def _of(cls, problem: Problem, x: Floats, f: Floats, proven: bool = True) -> Self:
        """From a solver's columns `x` and the user's objective values `f`."""
        selection = Selection(problem)
        return cls(
            pd.Series(f, problem.user.names), selection.variables, selection.values(x), proven
        )

    @cached_property
    def variables(self) -> pd.Series:
        """The values of the variables that were kept, by name."""
        return pd.Series(self._values, self._variables.names, dtype=float, copy=True)

    def load(
        self,
        model: Any = None,
        *,
        duals: bool = False,
        solver: Any = "auto",
        solver_options: Mapping[str, Any] | None = None,
        time_limit: float | None = None,
        log: bool | str = False,
    ) -> None:
        """Puts the plan into the model, and clears the suffixes that an earlier solve imported.

        Parameters
        ----------
        model : ConcreteModel, optional
            A model whose variables are found by name. By default the one that was solved.
        duals : bool
            Also fill ``model.dual`` with shadow prices, in units of the first objective. That
            takes one solve, with the other objectives capped here and the integers fixed.
        solver, solver_options, time_limit, log
            For that solve, as for `moo.solve`.

        Examples
        --------
        >>> model = moo.read_model("models/diet.py")
        >>> moo.lexicographic(model).load(duals=True)
        >>> model.dual[model.need["calcium"]] > 0  # what one more mg would add to the price
        True
        """
        if not duals:
            return self._variables.load(self._values, model)
        from pyomo_moo.methods.points.prices import load_with_prices

        running = {"solver": solver, "solver_options": solver_options, "time_limit": time_limit}
        load_with_prices(self.objectives, self._variables, self._values, model, log=log, **running)

    def _title(self) -> str:
        doubt = "" if self.proven else ", not proven efficient"
        return f"Solution ({len(self._values)} variables{doubt})"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.objectives.to_string()}"

    def _repr_html_(self) -> str:
        table = self.objectives.to_frame("value").to_html()
        return f"<p>{escape(self._title())}</p>{table}"


def row_number(i: Any, count: int, holder: str) -> int:
    """`i` as a row among `count`, counted from the end if it is negative."""
    try:
        return range(count)[index(i)]
    except (IndexError, TypeError):
        raise _NoSuchPoint(f"There is no point {i!r}; the {holder} has {count}, from 0.") from None


class _NoSuchPoint(InputError, IndexError):
    pass
