"""One more solve on a two-objective front."""

from collections.abc import Mapping
from typing import Any

from pyomo_moo.problem.problem import Problem
from pyomo_moo.results.front import Front
from pyomo_moo.results.solution import Solution


def solution_at(
    problem: Problem, front: Front, solver: Any, options: Mapping[str, Any] | None, y: float
) -> Solution:
    raise NotImplementedError
