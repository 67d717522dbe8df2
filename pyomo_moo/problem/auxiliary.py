"""A problem together with one transformation's block: what a backend is opened on."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, Param, Var

from pyomo_moo.arrays import Floats
from pyomo_moo.problem.problem import Problem
from pyomo_moo.problem.program import Program, compile_program


class Auxiliary:
    """The block refers to the user's variables, but is not attached to the user's model.

    Columns are the problem's variables, then the block's. `block.f` holds the problem's
    objectives, and the block has one Objective of its own.
    """

    def __init__(self, problem: Problem, block: Any) -> None:
        self.problem = problem
        self.block = block
        self.objective = next(block.component_data_objects(Objective, active=True))
        self.knobs, self.knob_slices = _members(block, Param)
        self.rows, self.row_slices = _members(block, Constraint)
        self.variables, self.column_slices = _members(block, Var, len(problem.variables))
        self.initial_knobs = np.array([knob.value for knob in self.knobs], float)
        self.is_linear = problem.linear is not None
        self.is_integer = problem.is_discrete or any(v.is_integer() for v in self.variables)
        self.sos = problem.sos

    @cached_property
    def program(self) -> Program:
        """The matrices, for a linear problem."""
        return compile_program(
            self.problem, self.block, self.objective, self.knobs, self.variables, self.rows
        )

    def knob_vector(self, settings: Mapping[str, Any]) -> Floats:
        """All knobs, with the named Params set and the others as the block was built."""
        knobs = self.initial_knobs.copy()
        for name, setting in settings.items():
            knobs[self.knob_slices[name]] = np.ravel(setting)
        return knobs

    def relaxed(self) -> Auxiliary:
        """With its integer variables taken for continuous ones."""
        relaxed = copy(self)
        if self.is_linear:
            relaxed.program = replace(self.program, integer=np.zeros_like(self.program.integer))
        relaxed.is_integer, relaxed.sos = False, ()
        return relaxed

    def without_model(self) -> Auxiliary:
        """A copy that holds only the matrices, which is cheap to send to a worker."""
        light = copy(self)
        light.program = self.program
        del light.problem, light.block, light.objective, light.knobs, light.rows, light.variables
        return light


def _members(block: Any, ctype: Any, first: int = 0) -> tuple[list[Any], dict[str, slice]]:
    members: list[Any] = []
    slices = {}
    for component in block.component_objects(ctype, active=True):
        if ctype is not Param or component.mutable:
            start = first + len(members)
            members.extend(component.values())
            slices[component.local_name] = slice(start, first + len(members))
    return members, slices
