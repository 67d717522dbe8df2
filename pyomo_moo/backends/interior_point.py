"""What the two roads to Ipopt share: its settings, second attempts, and reading its answer."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf, isfinite, nan
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.cusps import Cusps
from pyomo_moo.backends.ipopt_settings import DENSE_ROWS, SETTINGS
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.derivatives.convexity import convexity_with_block
from pyomo_moo.derivatives.nlp import Case, Nlp
from pyomo_moo.errors import InputError, ModelError
from pyomo_moo.problem.auxiliary import Auxiliary

_LARGE = 20_000  # rows and columns
_SOLVED = (
    *("Solve_Succeeded", "Solved_To_Acceptable_Level", "Feasible_Point_Found"),
    "Search_Direction_Becomes_Too_Small",  # solved as far as rounding allows
)
_HUGE = 1e15
_NUDGE = 1e-2
_MOST_REGIONS = 50
# Added under every root: where a convex model has failed, and at first in any other.
_ROUNDED_TIPS, _BLUNTED_CUSP = (1e-2, 1e-5, 1e-8, 1e-11, 1e-14), 1e-10
# Beside a cusp Ipopt circles until its limit, and a small model needs far fewer iterations.
_SMALL, _SMALL_ITERATIONS, _ITERATIONS_WITH_ROOTS = 100, 300, 100

# CasADi's expressions share their nodes, and opening a solver may swap the standard streams.
BUILDING = threading.RLock()


class Ending(NamedTuple):
    code: str  # Ipopt's name for its return status
    x: Floats
    multipliers: Floats  # of the columns, then of the rows; positive at an upper bound


class InteriorPoint(Backend):
    """Subclasses implement `prepare` and `run`."""

    engine = "ipopt"
    local = True
    precision = 10 * tolerances.NLP
    relaxes = False  # True if it may take integer variables for continuous ones

    def __init__(self, auxiliary: Auxiliary, options: Mapping[str, Any]) -> None:
        super().__init__(auxiliary, options)
        if auxiliary.is_integer and not self.relaxes:
            columns = [*auxiliary.problem.variables, *auxiliary.variables]
            name = next(column.name for column in columns if column.is_integer())
            raise ModelError(
                f"{self.name} would ignore that '{name}' is an integer variable. Leave solver= "
                "out. For a proven front of a nonconvex integer model, pip install pyscipopt."
            )
        self.convex = bool(convexity_with_block(auxiliary))
        self.local = not self.convex
        with BUILDING:
            self.nlp = Nlp(auxiliary, self.convex)
        self._cusps = Cusps(self.nlp) if self.nlp.has_roots else None
        self._deadline = inf
        self._prepared: dict[str, Any] = {}
        self._output: dict[str, Any] = {}
        if self.options:
            self._solver("cold")  # so that a bad option shows at once
        self.precision = max(self.precision, 10 * float(self.options.get("tol", 0)))

    def show_output(self) -> None:
        self._output, self._prepared = {"print_level": 5}, {}

    def prepare(self, options: dict[str, Any]) -> Any:
        """A solver with these of Ipopt's options. Raises ValueError if it refuses them."""
        raise NotImplementedError

    def run(self, solver: Any, case: Case, multipliers: Floats) -> Ending:
        """One call of Ipopt, which polls `must_stop`."""
        raise NotImplementedError

    def must_stop(self) -> bool:
        return self.interrupted() or perf_counter() > self._deadline

    def _solver(self, settings: str) -> Any:
        if settings not in self._prepared:
            with BUILDING:
                self._prepared[settings] = self._new_solver(dict(SETTINGS[settings]))
        return self._prepared[settings]

    def _new_solver(self, options: dict[str, Any]) -> Any:
        if sum(self.nlp.shape) < _SMALL:
            most = _ITERATIONS_WITH_ROOTS if self._cusps else _SMALL_ITERATIONS
            options["max_iter"] = min(options["max_iter"], most)
        if "tol" in self.options:
            options["compl_inf_tol"] = self.options["tol"]
        options |= self._output | self.options
        if sum(self.nlp.shape) > _LARGE:
            with suppress(ValueError):  # an Ipopt that was built without MUMPS
                return self.prepare(DENSE_ROWS | options)
        try:
            return self.prepare(options)
        except ValueError as error:
            raise InputError(
                f"solver_options: Ipopt does not take {self.options}. Check the names, types "
                "and values against its list of options."
            ) from error

    def solve(self, query: Query) -> Outcome:
        self._deadline = perf_counter() + query.time_limit
        case = self.nlp.case(query.knobs, query.start, query.column_bounds)
        crossed = (case.lower > case.upper).any() or (case.row_lower > case.row_upper).any()
        if crossed or self.nlp.contradictory:
            return Outcome(Status.INFEASIBLE)
        outcome = self.solve_case(case, query.multipliers)
        if (query.knobs[self.auxiliary.knob_slices.get("weight", slice(0))] < 0).any():
            outcome.bound = -self.nlp.sign * inf  # the worst of a convex function is no convex task
        return outcome

    def solve_case(self, case: Case, multipliers: Floats | None) -> Outcome:
        """Empty `multipliers` say only that the start is nearly optimal."""
        if self._cusps is None:
            return self._insist(case, multipliers)
        if self.convex:
            outcome = self._insist(case, multipliers)
            if outcome.status is not Status.FAILED:
                return outcome
            return self._exactly(case, self._round_tips(case))
        return self._on_cusps(case, case.start) or self._around_cusps(case, multipliers)

    def _round_tips(self, case: Case) -> Outcome:
        """Follows the optimum as the tips of the model's norms are rounded less and less."""
        outcome = Outcome(Status.FAILED)
        for softness in _ROUNDED_TIPS:
            outcome = self._insist(self.nlp.softened(case, softness), outcome.multipliers)
            if not outcome.optimal:
                break
            case = replace(case, start=np.pad(outcome.x, (0, self.nlp.kinks)))
        return outcome

    def _insist(self, case: Case, multipliers: Floats | None) -> Outcome:
        """One way after another, until one settles the question."""
        none = np.zeros(sum(self.nlp.shape))
        if self.nlp.tests and (outcome := self._walk(case, none)).optimal:
            return outcome
        if multipliers is not None and len(multipliers) in (0, len(none)):
            warm = len(multipliers) > 0
            outcome = self._attempt("warm" if warm else "near", case, multipliers if warm else none)
            if outcome.status in (Status.OPTIMAL, Status.STOPPED):
                return outcome
        outcome = self._attempt("cold", case, none)
        if outcome.status is Status.FAILED:
            second = self._attempt("rescue", replace(case, start=_nudged(case)), none)
            return outcome if second.status is Status.FAILED else second
        return outcome

    def _around_cusps(self, case: Case, multipliers: Floats | None) -> Outcome:
        """Solves with every root blunted, and looks closer if that has mattered."""
        assert self._cusps is not None
        nlp, blunted = self.nlp, self.nlp.softened(case, _BLUNTED_CUSP)
        outcome = self._insist(blunted, multipliers)
        if outcome.status not in (Status.OPTIMAL, Status.FAILED):
            return self._exactly(case, outcome)
        x = np.pad(outcome.x, (0, len(case.start) - len(outcome.x)))
        if outcome.optimal and not self._cusps.differ(case, blunted, x):
            return self._exactly(case, outcome)
        if held := self._on_cusps(case, self._cusps.snapped(case, x)):
            return held
        if outcome.multipliers is not None:
            at = replace(case, start=x)
            at = nlp.smoothed(at, x) or at
            sharp = self.read(case, self.run(self._solver("sharpen"), at, outcome.multipliers))
            if sharp.optimal:
                return sharp
        return self._exactly(case, outcome)

    def _exactly(self, case: Case, outcome: Outcome) -> Outcome:
        """An outcome of a softened case, with the values of `case` itself."""
        if not outcome.has_plan:
            return outcome
        nlp, x = self.nlp, np.pad(outcome.x, (0, self.nlp.kinks))
        (value, feasible), y = nlp.value(case, x), nlp.objectives(x, case.parameters)[0]
        if not (feasible and isfinite(value + y.sum())):
            status = Status.FAILED if outcome.optimal else outcome.status
            return Outcome(
                status, message=f"{self.engine}: a root has no derivative at its optimum"
            )
        value *= nlp.sign
        return replace(outcome, value=value, bound=outcome.bound + value - outcome.value, y=y)

    def _on_cusps(self, case: Case, start: Floats) -> Outcome | None:
        """An optimum with those variables held that have no derivative at `start`."""
        if self._cusps is None:
            return None
        held = self._cusps.find(case, start)
        while held.any():
            pinned = self._cusps.pinned(case, start, held)
            ending = self.run(self._solver("cold"), pinned, np.zeros(sum(self.nlp.shape)))
            outcome = self.read(case, ending)
            if not outcome.optimal:
                return outcome if outcome.status is Status.STOPPED else None
            loose = self._cusps.worth_moving(case, ending.x, ending.multipliers, held)
            if not loose.any():
                return replace(outcome, multipliers=None)
            held &= ~loose
        return None

    def _walk(self, case: Case, multipliers: Floats) -> Outcome:
        """Solves in one smooth region after another, for as long as crossing a border pays."""
        nlp, best = self.nlp, Outcome(Status.FAILED)
        x = self.run(self._solver("brief"), case, multipliers).x
        holds = nlp.tested(case, x) <= 0
        for _ in range(_MOST_REGIONS):
            region = nlp.confined(replace(case, start=x), holds)
            outcome = self._attempt("cold", region, multipliers)
            if outcome.status in (Status.STOPPED, Status.UNBOUNDED):
                return outcome
            if not outcome.optimal:
                return best
            gain = nlp.sign * (best.value - outcome.value)
            if gain <= tolerances.NLP * (1 + abs(outcome.value)):
                return best
            best, x = outcome, np.pad(outcome.x, (0, nlp.kinks))
            at_border = np.abs(nlp.tested(case, x)) < tolerances.NLP**0.5
            if not at_border.any():
                return best
            holds = holds ^ at_border
        return Outcome(Status.FAILED)

    def _attempt(self, settings: str, case: Case, multipliers: Floats) -> Outcome:
        nlp, solver = self.nlp, self._solver(settings)
        if nlp.kinks and (smooth := nlp.smoothed(case, _nudged(case))):
            # The smooth form is a relaxation: its optimum stands if the model itself agrees.
            ending = self.run(solver, smooth, multipliers)
            outcome, relaxed = self.read(case, ending, smooth), nlp.value(smooth, ending.x)[0]
            excess = nlp.sign * outcome.value - relaxed
            if outcome.optimal and excess <= tolerances.FEASIBILITY * (1 + abs(relaxed)):
                return outcome
            if outcome.status in (Status.INFEASIBLE, Status.STOPPED) or (
                self._cusps and not outcome.optimal  # then the kinks were not the trouble
            ):
                return outcome
        return self.read(case, self.run(solver, case, multipliers))

    def read(self, case: Case, ending: Ending, solved: Case | None = None) -> Outcome:
        """`solved` is the form of `case` that the solver was given, if that differs."""
        nlp, message = self.nlp, f"{self.engine}: {ending.code.replace('_', ' ').lower()}"
        x = np.clip(ending.x, case.lower, case.upper)
        value, feasible = nlp.value(case, x)
        y = nlp.objectives(x, case.parameters)[0]
        feasible = feasible and not np.isnan(value + y.sum())
        if ending.code == "User_Requested_Stop":
            if not (feasible and isfinite(value + y.sum())):
                return Outcome(Status.STOPPED, message=message)
            return Outcome(Status.STOPPED, x[: nlp.width], nlp.sign * value, y=y, message=message)
        if ending.code == "Infeasible_Problem_Detected" and not feasible:
            return Outcome(Status.INFEASIBLE, message=message)
        if feasible and (value < -_HUGE or np.abs(x).max(initial=0) > _HUGE):
            # Far enough out, rounding lets Ipopt report success on an unbounded problem.
            first = np.nan_to_num(nlp.value(case, case.start)[0])
            far = np.abs(x).max() > _HUGE or ending.code not in _SOLVED
            if far and value < first - (1 + abs(first)):
                return Outcome(Status.UNBOUNDED, message=message)
        if not (ending.code in _SOLVED and feasible and isfinite(value + y.sum())):
            return Outcome(Status.FAILED, x, message=message)
        return Outcome(
            Status.OPTIMAL,
            x[: nlp.width],
            nlp.sign * value,
            nlp.sign * _dual_bound(nlp, solved or case, ending) if self.convex else nan,
            duals=-nlp.sign * ending.multipliers[len(x) :][nlp.block_rows],
            y=y,
            multipliers=ending.multipliers,
        )


def _dual_bound(nlp: Nlp, case: Case, ending: Ending) -> float:
    """The Lagrangian, less what its remaining slope could gain within a variable's own size."""
    x, of_rows = np.clip(ending.x, case.lower, case.upper), ending.multipliers[len(ending.x) :]
    f, g = nlp.values(x, case.parameters)
    sides = np.where(of_rows > 0, case.row_upper, case.row_lower)
    slacks = np.where(np.isfinite(sides), g - sides, 0.0)
    slopes = nlp.lagrangian_slopes(case, x, of_rows)
    room = np.minimum(np.where(slopes > 0, x - case.lower, case.upper - x), 1 + np.abs(x))
    gain = np.abs(slopes[room > 0]) @ room[room > 0]
    bound = float(f[0] + min(of_rows @ slacks, 0) - gain)
    return bound if isfinite(bound) else -inf


def _nudged(case: Case) -> Floats:
    """A point near the start, which is often 0, where many functions have no derivative."""
    size = np.minimum(1 + np.abs(case.start), case.upper - case.lower)
    step = _NUDGE * size * np.random.default_rng(0).uniform(0.5, 1, len(size))
    return np.where(case.start + step <= case.upper, case.start + step, case.start - step)
