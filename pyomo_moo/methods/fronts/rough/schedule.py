"""When an exact method makes way for the survey, and for how long.

An easy model never meets it. A solve that outlasts its patience is stopped, the survey gets a
multiple of that time, and the solve is asked again with more patience and a better start. So
neither takes more than a bounded share of a run that the other would finish.
"""

from functools import cached_property
from math import inf

from pyomo_moo.engine.stop import Reached
from pyomo_moo.methods.fronts.base import FrontMethod
from pyomo_moo.methods.fronts.rough.survey import Survey
from pyomo_moo.methods.fronts.verdict import judge

_PATIENCE_SECONDS, _SECONDS_A_NONZERO, _SOLVES_IN_A_LIMIT = 2.0, 1e-5, 40
_SHARE_OF_THE_PAST = 0.2  # a solve that is short beside the run so far is not worth stopping
_SURVEY_FACTOR, _PATIENCE_FACTOR = 12, 2.5
_FIRST_GOAL, _LAST_GOAL = 0.03, 0.01
# Solves that each keep within their patience can still add up to a long wait.
_REVIEW_SECONDS, _SLOW_SOLVE_SECONDS, _ROUGH = 10.0, 0.2, 0.1


class Schedule:
    def __init__(self, search: FrontMethod) -> None:
        self._search, self._run, form = search, search.run, search.problem.linear
        usual = max(_PATIENCE_SECONDS, _SECONDS_A_NONZERO * form.matrix.nnz if form else 0)
        self._patience = min(usual, self._run.remaining / _SOLVES_IN_A_LIMIT)
        self._goal, self._review, self._hard = _FIRST_GOAL, _REVIEW_SECONDS, True

    @cached_property
    def _survey(self) -> Survey:
        return Survey(self._search, min(self._patience, _PATIENCE_SECONDS / 2) / 2, self._hard)

    def reach(self, shortfall: float) -> None:
        """For a user who asks for no more than a shortfall, the survey comes first."""
        self._hard = False
        self._stop_at(shortfall)  # a checkpoint may have proven it already
        self._survey.run(shortfall)
        self._stop_at(shortfall)

    def _stop_at(self, shortfall: float) -> None:
        if judge(self._search, Reached()).shortfall <= shortfall:
            raise Reached

    def patience(self) -> float:
        """The seconds that the next exact solve may take."""
        run = self._run
        if run.seconds > self._review:
            if run.mean_seconds > _SLOW_SOLVE_SECONDS:
                self._survey.run(self._at_least(_ROUGH), _SHARE_OF_THE_PAST * run.seconds)
            self._review = 2 * run.seconds
        return max(self._patience, _SHARE_OF_THE_PAST * min(run.seconds, run.remaining))

    def on_slow_solve(self, seconds: float) -> None:
        self._survey.run(self._at_least(self._goal), _SURVEY_FACTOR * seconds)
        self._patience, self._goal = _PATIENCE_FACTOR * seconds, self._goal / 3
        self._review = max(self._review, 2 * self._run.seconds)

    def on_stopped_solve(self) -> None:
        """The solver's own limit ends the exact method, so the survey does what can be done."""
        self._survey.run(self._at_least(self._search.settings.tolerance or _LAST_GOAL), inf)

    def _at_least(self, goal: float) -> float:
        """No finer than the user's own shortfall, or than `max_points` can show."""
        spacing = self._run.max_points ** (-1 / (self._search.problem.size - 1))
        return max(goal, spacing / 2, self._search.settings.shortfall or 0.0)
