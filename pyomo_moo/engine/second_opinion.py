"""Asks again, with presolve off or on another solver, where one solver's word is not enough.

That is before a model is called infeasible or unbounded, and for every proof on a model whose
coefficients span more than solvers' tolerances allow. Plans are checked, so a better plan
refutes an answer. An answer stands once two that are not refuted agree.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from math import inf, isnan, nan
from time import perf_counter

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Floats
from pyomo_moo.backends.linear import LinearBackend
from pyomo_moo.backends.protocol import Backend, Outcome, Query, Status
from pyomo_moo.backends.registry import BACKENDS, Recipe
from pyomo_moo.engine.verify import solve_verified
from pyomo_moo.errors import MooError
from pyomo_moo.problem.auxiliary import Auxiliary
from pyomo_moo.problem.program import Program

_NO_OPTIMUM = (Status.INFEASIBLE, Status.UNBOUNDED)
_CAREFUL_HIGHS = {"presolve": "off", "mip_feasibility_tolerance": 1e-8, "mip_allow_restart": False}


def _panel(recipe: Recipe, first: Backend, auxiliary: Auxiliary) -> Iterator[Recipe]:
    """Whom to ask, in turn. The user's own solver comes first, since it may be far the fastest."""
    if first.careful is not None:
        yield replace(recipe, options={**recipe.options, **first.careful})
    if not auxiliary.is_linear:
        return
    if not auxiliary.sos:
        yield Recipe(BACKENDS["highs"].load(), _CAREFUL_HIGHS)
    if first.name != "scip" and BACKENDS["scip"].installed:
        scip = BACKENDS["scip"].load()
        yield Recipe(scip, scip.careful or {})
    if not auxiliary.sos:
        yield Recipe(BACKENDS["highs"].load(), {"random_seed": 1})


def _strain_of_values(program: Program, x: Floats) -> tuple[float, str]:
    """Large integers leave a solver too few digits to tell one step from the next."""
    sizes, costs = np.abs(x - program.origins) * program.integer, program.objectives[0]
    excess = sizes.max(initial=0) / tolerances.TRUSTED_INTEGER
    steps = (np.abs(costs) @ sizes[: costs.shape[1]]).max(initial=0)
    if steps > tolerances.LATTICE_COEFFICIENT:
        excess = max(excess, steps / tolerances.TRUSTED_STEPS)
    if excess <= 1:
        return 0.0, ""
    cause = f"Integer variables reach {sizes.max():.0e}, too much for a solver's digits."
    return float(excess), cause


class SecondOpinion:
    def __init__(self, auxiliary: Auxiliary, interrupted: Callable[[], bool]) -> None:
        self._auxiliary, self._interrupted = auxiliary, interrupted
        self._backends: dict[tuple[Recipe, int], Backend] = {}
        self._program = auxiliary.program if auxiliary.is_linear else None
        self._has_plan = self._was_refuted = False

    def confirm(
        self, query: Query, outcome: Outcome, recipe: Recipe, first: Backend, started: float
    ) -> Outcome:
        """`first` gave the `outcome`, and was asked at the time `started`."""
        self._has_plan |= outcome.has_plan
        excess, cause = self._strain(outcome, first)
        infeasible = outcome.status is Status.INFEASIBLE
        surprising = outcome.status is Status.UNBOUNDED or (infeasible and not self._has_plan)
        if (
            query.column_bounds
            or first.local
            or not (excess > 1 or surprising or self._was_refuted)
        ):
            return outcome
        if outcome.status is Status.STOPPED and not query.gap:
            return replace(outcome, bound=nan)
        query = replace(query, time_limit=started + query.time_limit - perf_counter())
        opinions, agreed = [outcome], None
        for opinion in self._opinions(query, opinions, recipe, first):
            opinions.append(opinion)
            if agreed := self._agreed(query, opinions):
                break
            if opinion.status is Status.STOPPED and not self._is_claim(opinion):
                return self._best(opinions, Status.STOPPED, nan)
        self._has_plan |= any(opinion.has_plan for opinion in opinions)
        # A solver that has been wrong on this model is not believed alone again.
        self._was_refuted |= outcome.status in _NO_OPTIMUM and any(o.optimal for o in opinions)
        if agreed and excess <= tolerances.HOPELESS_EXCESS:
            return agreed
        if excess <= 1 and not any(map(self._is_claim, opinions[1:])):
            return outcome  # nobody else can take the model
        return self._doubted(agreed, opinions, cause or "The solvers contradict each other.")

    def _strain(self, outcome: Outcome, backend: Backend) -> tuple[float, str]:
        """How many times beyond what a solver is trusted with this solve is, and why."""
        program = self._program
        if program is None:
            return self._auxiliary.problem.strain
        excess, cause = program.integer_strain if self._auxiliary.is_integer else program.strain
        if program.needs_scaling and (
            outcome.status is Status.FAILED or not isinstance(backend, LinearBackend)
        ):
            excess = max(excess, 2.0)
        if outcome.has_plan and self._auxiliary.is_integer:
            return max((excess, cause), _strain_of_values(program, outcome.x))
        return excess, cause

    def _opinions(
        self, query: Query, so_far: list[Outcome], recipe: Recipe, first: Backend
    ) -> Iterator[Outcome]:
        deadline, given = perf_counter() + query.time_limit, so_far[0]
        if given.optimal and not first.exact:  # the user's own gap will do for the others too
            query = replace(query, gap=float(np.nan_to_num(abs(given.value - given.bound))))
        for number, other in enumerate(_panel(recipe, first, self._auxiliary)):
            left = deadline - perf_counter()
            if left <= 0 or self._interrupted():
                yield Outcome(Status.STOPPED)
            best = self._best(so_far, Status.STOPPED, nan)
            again = replace(query, time_limit=left, start=best.x if best.has_plan else None)
            try:
                if (recipe, number) not in self._backends:
                    self._backends[recipe, number] = other.open(self._centred(best))
                    self._backends[recipe, number].interrupted = self._interrupted
                yield solve_verified(self._backends[recipe, number], again)
            except MooError:  # it refuses the model, or the user's options beside its own
                continue

    def _centred(self, known: Outcome) -> Auxiliary:
        """The model with its large integers counted from a known plan, which saves digits."""
        program = self._program
        if program is None or not known.has_plan or self._auxiliary.sos:
            return self._auxiliary
        large = program.integer & (np.abs(known.x - program.origins) > tolerances.TRUSTED_INTEGER)
        centred = copy(self._auxiliary)
        if large.any():
            origins = np.where(large, known.x, program.origins)
            centred.program = replace(program, origins=origins, is_scaled=True)
        return centred

    @property
    def _sign(self) -> float:
        return self._program.sign if self._program else float(self._auxiliary.objective.sense)

    def _is_claim(self, outcome: Outcome) -> bool:
        return outcome.optimal or outcome.status in _NO_OPTIMUM or not isnan(outcome.bound)

    def _floor(self, claim: Outcome) -> float:
        """The least value that the claim allows, as if minimising."""
        if claim.status in _NO_OPTIMUM:
            return inf if claim.status is Status.INFEASIBLE else -inf
        return self._sign * (claim.value if isnan(claim.bound) else claim.bound)

    def _agreed(self, query: Query, opinions: list[Outcome]) -> Outcome | None:
        best = self._best(opinions, Status.STOPPED, nan)
        value = self._sign * best.value if best.has_plan else inf
        margin = self._margin(query, value) if best.has_plan else 0.0
        standing = [o for o in opinions if self._is_claim(o) and self._floor(o) <= value + margin]
        for status in _NO_OPTIMUM:
            if len(alike := [o for o in standing if o.status is status]) > 1:
                return alike[0]
        bounded = [o for o in standing if o.status is not Status.UNBOUNDED]
        if len(bounded) < 2:
            return None
        floor = min(*map(self._floor, bounded), value)
        given = opinions[0]
        allowed = np.nan_to_num(abs(given.value - given.bound)) if given.optimal else 0.0
        closed = best.has_plan and (
            all(o.optimal for o in bounded) or value - floor <= allowed + margin
        )
        if given.optimal and self._sign * given.value <= value + margin:
            best = given  # with its basis and duals
        status = Status.OPTIMAL if closed else Status.STOPPED
        return replace(best, status=status, bound=self._sign * floor)

    def _margin(self, query: Query, value: float) -> float:
        """The least difference of two values that is no solver's noise."""
        if self._program:
            cost, integer = self._program.at(query.knobs).cost, self._program.integer
            if not (cost[~integer].any() or (cost % 1).any()):
                return 0.5
        return tolerances.RESOLUTION * (10 + abs(value))

    def _best(self, opinions: list[Outcome], status: Status, bound: float) -> Outcome:
        plans = sorted((o for o in opinions if o.has_plan), key=lambda o: self._sign * o.value)
        if not plans:
            return Outcome(Status.STOPPED, message="there was no time for a second opinion")
        return replace(plans[0], status=status, bound=bound)

    def _doubted(self, agreed: Outcome | None, opinions: list[Outcome], cause: str) -> Outcome:
        """The best answer there is, so that the search goes on, although it proves nothing."""
        claims = [o for o in opinions if self._is_claim(o)]
        best = self._best(opinions, Status.OPTIMAL, nan)
        if agreed is None:
            agreed = best if best.has_plan else next(iter(claims), Outcome(Status.FAILED))
        if agreed.status in (Status.UNBOUNDED, Status.FAILED) or not self._has_plan:
            said = f"{agreed.status}, but " if claims else ""
            return Outcome(Status.FAILED, message=f"{said}no answer could be confirmed. {cause}")
        return replace(agreed, bound=nan, doubt=cause)

    def close(self) -> None:
        for backend in self._backends.values():
            backend.close()
