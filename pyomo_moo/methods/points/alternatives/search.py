"""The search among near-optimal plans, on one open backend.

Each figure is pushed down and up, as in Neumann and Brown (2021). For a given number of plans,
the chosen ones are then pushed apart, with random directions besides. Takes every class of model.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from math import inf
from typing import Any

import numpy as np

from pyomo_moo import tolerances
from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.backends.protocol import Outcome, Query, Status
from pyomo_moo.engine.oracle import Oracle
from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Failure
from pyomo_moo.errors import InfeasibleError
from pyomo_moo.methods.extremes.starts import Starts
from pyomo_moo.methods.points.alternatives.nearby import Nearby
from pyomo_moo.methods.points.alternatives.spread import most_different
from pyomo_moo.methods.points.given import on_lattice, solve_within
from pyomo_moo.problem.reader import read_domains
from pyomo_moo.results.variables import Selection

_SIDES = np.array([1.0, -1.0])  # an end is a figure and a side: 0 its least value, 1 its greatest
_ROUNDS = 5
# On a hard model: the share of the time for rough plans, and when to give up on better ones.
_ROUGH_SHARE, _IDLE_TURNS, _LEAST_SECONDS = 0.6, 6, 0.05

End = tuple[int, int]


class Search:
    """It may be ended by `Stop` at any solve; what it holds is then still true."""

    def __init__(self, run: Run, oracle: Oracle, figures: list[Any], caps: Floats) -> None:
        self.run, self.oracle, self.problem = run, oracle, oracle.auxiliary.problem
        self.caps = on_lattice(self.problem, caps)
        self.exact = True  # False if the solver's own gap may have cut an end short
        self._figures = figures
        self.selection = Selection(self.problem, figures)
        self.plans: list[Outcome] = []
        self._table = np.zeros((1, len(figures)))  # `values`, and room for more
        self.solved: Bools = np.zeros((len(figures), 2), bool)  # by end
        self.endless: Bools = np.zeros((len(figures), 2), bool)
        self._bounds = np.tile([-inf, inf], (len(figures), 1))
        if plain := [j for j, figure in enumerate(figures) if figure.is_variable_type()]:
            self._bounds[plain] = np.transpose(read_domains([figures[j] for j in plain])[:2])
        self._sizes = self.selection.sizes()
        self._more_starts = Starts(self.problem, oracle.starts).points if oracle.local else []

    def begin(self, start: Floats | None) -> None:
        """Finds a first plan, from which the other solves start."""
        nothing = np.zeros(len(self.solved))

        def feasible(caps: Floats) -> Outcome:
            self.caps = caps
            return self._best(self._queries(nothing, start))

        outcome = solve_within(self.problem, self.caps, feasible)
        if outcome.status is Status.INFEASIBLE:
            raise InfeasibleError(
                "No plan is within slack of `at` in every objective. Check that `at` is a plan of "
                "this model, or give more slack."
            )
        if not outcome.optimal:
            raise Failure(f"no plan within slack of `at` was found ({outcome.message})")
        self.add(outcome)

    def find_ranges(self, later: int) -> None:
        """Solves for each end that no plan has reached. `later` solves must be left their time."""
        run = self.run
        if run.time_limit < inf and self.problem.integer.any():
            for end in self._open_ends()[: 1 if run.parallel else None]:
                if not (run.cut_short or self.solved[end]):
                    run.stages = 2 * len(self._open_ends()) + later
                    self._solve_end(end)
            if run.cut_short:  # the model is hard
                self._widen_roughly(_ROUGH_SHARE * run.remaining)
        self._visit(self._open_ends(), later)
        if run.cut_short:  # those that were stopped get the time that the others left
            self._visit(self._open_ends(), later)

    def _widen_roughly(self, seconds: float) -> None:
        """Moves every open end outwards in turn by small solves, which prove nothing."""
        run, idle = self.run, 0
        until, share = run.remaining - seconds, seconds / max(len(self._open_ends()), 1)
        # On a solver of its own, since what is quick for small problems is not for the whole.
        nearby = Nearby(run.open(self.oracle.auxiliary), max(share / _IDLE_TURNS, _LEAST_SECONDS))
        while idle < _IDLE_TURNS:
            before = self.ranges()
            for end in self._open_ends():
                if run.remaining < until:
                    return
                outcome = nearby.solve(self._towards(end)[0], self._figures[end[0]])
                if outcome.has_plan:
                    self.add(outcome)
            idle = idle + 1 if np.allclose(before, self.ranges(), equal_nan=True) else 0

    def _open_ends(self) -> list[End]:
        return [(j, side) for j, side in np.argwhere(~self.solved).tolist()]

    def _visit(self, ends: list[End], later: int) -> None:
        for i, end in enumerate(ends):
            if self.solved[end]:
                continue
            coming = (e for e in islice(ends, i, None) if not self.solved[e])
            self.oracle.expect(query for e in coming for query in self._towards(e))
            self._share_time(min(int((~self.solved).sum()), len(ends) - i) + later)
            self._solve_end(end)

    def _solve_end(self, end: End) -> None:
        run, oracle, earlier = self.run, self.oracle, self.run.cut_short
        run.cut_short, oracle.exact = False, True  # so that they tell of this solve alone
        outcome = self._best(self._towards(end))
        self.endless[end] = outcome.status is Status.UNBOUNDED
        self.solved[end] = self.endless[end] or (outcome.optimal and not run.cut_short)
        self.exact &= oracle.exact or run.cut_short
        run.cut_short |= earlier
        if outcome.optimal:
            self.add(outcome)

    def spread_out(self, count: int) -> None:
        """Adds plans for as long as that gives `count` of them that differ more."""
        random, chosen, idle = np.random.default_rng(0), self.choose(count), 0
        for turn in range(_ROUNDS if count > 1 and self._spans().any() else 0):
            shares = self._shares()[chosen]
            others = (shares.sum(axis=0) - shares) / max(len(chosen) - 1, 1)
            # A squared distance is stood in for by its chord, which is exact for a yes-or-no
            # decision, or else by its tangent.
            pushes = list(others - (shares if turn % 2 else 0.5))
            if not turn or len(chosen) < count:
                pushes += list(random.normal(size=(count, shares.shape[1])))
            self._share_time(len(pushes))
            for outcome in self._solve_each(pushes):
                if outcome.optimal:
                    self.add(outcome)
            before, chosen = chosen, self.choose(count)
            if (idle := idle + 1 if before == chosen else 0) == 2:
                break

    def _solve_each(self, pushes: Iterable[Floats]) -> Iterator[Outcome]:
        """Each push is in shares of the figures' ranges."""
        spans = self._spans()
        queries = [
            self._queries(push / np.where(spans > 0, spans, inf), self.plans[0].x)[0]
            for push in pushes
        ]
        return self.oracle.solve_all(queries, may_fail=True)

    def choose(self, count: int | None) -> list[int]:
        """The plans to return. Without a `count`, one for each end that a plan attains."""
        shares = self._shares()
        if count is not None:
            return most_different(shares, count, self._noise)
        costs = shares[:, :, None] * _SIDES
        attains = (costs <= costs.min(axis=0) + self._noise)[:, ~self.endless]
        chosen: list[int] = []
        for plans in attains.T:
            if not plans[chosen].any():
                chosen.append(int(np.argmax(plans)))
        return chosen or [0]

    def ranges(self) -> Floats:
        reached = np.column_stack([np.fmin.reduce(self.values), np.fmax.reduce(self.values)])
        return np.where(self.endless, -_SIDES * inf, reached) + 0.0

    def add(self, outcome: Outcome) -> None:
        values = self.selection.values(outcome.x)
        self.plans.append(Outcome(Status.OPTIMAL, outcome.x, f=outcome.f))
        if len(self.plans) > len(self._table):
            self._table = np.vstack([self._table, self._table])
        self.values[-1] = values
        self.solved |= values[:, None] == self._bounds  # which spares those solves

    @property
    def values(self) -> Floats:
        """Of the figures, with a row for each plan."""
        return self._table[: len(self.plans)]

    @property
    def _noise(self) -> float:
        return tolerances.DISTINCT_POINTS if self.oracle.local else tolerances.RESOLUTION

    def _spans(self) -> Floats:
        values = np.nan_to_num(self.values)
        spans = np.ptp(values, axis=0)
        least = max(tolerances.VERTEX, 1e3 * self.oracle.precision)
        return np.where(spans > least * (self._sizes + np.abs(values).max(axis=0)), spans, 0.0)

    def _shares(self) -> Floats:
        spans, values = self._spans(), np.nan_to_num(self.values)
        return (values - values.min(axis=0)) / np.where(spans > 0, spans, inf)

    def _towards(self, end: End) -> list[Query]:
        j, side = end
        push = np.zeros(len(self.solved))
        push[j] = _SIDES[side]
        # A local optimum depends on its start, which therefore must not change on the way.
        costs = np.nan_to_num(self.values[:, j] * push[j], nan=inf)
        nearest = 0 if self.oracle.local else np.argmin(costs)
        return self._queries(push, self.plans[nearest].x)

    def _queries(self, push: Floats, start: Floats | None) -> list[Query]:
        knobs = {"weight": np.zeros(self.problem.size), "bound": self.caps}
        knobs["push"] = push / (np.abs(push * self._sizes).max() or 1)
        starts = [start, *self._more_starts]
        return [Query(self.oracle.auxiliary.knob_vector(knobs), x) for x in starts]

    def _best(self, queries: list[Query]) -> Outcome:
        if len(queries) == 1:  # `solve_all` would replace what the workers expect
            return self.oracle.solve(queries[0], may_fail=True)
        outcomes = list(self.oracle.solve_all(queries, may_fail=True))
        endless = [outcome for outcome in outcomes if outcome.status is Status.UNBOUNDED]
        return min(endless or outcomes, key=lambda o: o.value if o.optimal else inf)

    def _share_time(self, solves: int) -> None:
        """One hard solve must not take all of a time limit, unless others run beside it."""
        self.run.stages = 0 if self.run.parallel else solves
