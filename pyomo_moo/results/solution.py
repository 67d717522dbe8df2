"""One point: its objective values and the variables that give them."""

from __future__ import annotations

from functools import cached_property
from html import escape
from typing import Any, Self

import pandas as pd

from pyomo_moo.arrays import Floats
from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.variables import Selection, Variables


class Solution:
    proven: bool = True  # False if a limit, a solver's gap or a local solver leaves it in doubt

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
        return pd.Series(self._values, self._variables.names, dtype=float, copy=True)

    def load(self, model: Any = None) -> None:
        """Puts the values into the model that was solved, or by name into `model`."""
        self._variables.load(self._values, model)

    def _title(self) -> str:
        doubt = "" if self.proven else ", not proven efficient"
        return f"Solution ({len(self._values)} variables{doubt})"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.objectives.to_string()}"

    def _repr_html_(self) -> str:
        table = self.objectives.to_frame("value").to_html()
        return f"<p>{escape(self._title())}</p>{table}"
