"""`log=`: a line for each solve, through the logger "pyomo_moo"."""

import logging
from math import isfinite
from typing import Any

from pyomo_moo.engine.race import Answer
from pyomo_moo.errors import InputError

_LOGGER = logging.getLogger("pyomo_moo")


class Log:
    """The lines go to the user's handlers, or to stderr if logging has not been set up."""

    def __init__(self, setting: Any) -> None:
        if not (setting is None or isinstance(setting, bool) or setting == "solver"):
            raise InputError(f"log must be True, False or 'solver', not {setting!r}.")
        self.wanted, self.solver_output = bool(setting), setting == "solver"

    def line(self, text: str) -> None:
        if not self.wanted:
            return
        # Handed over directly, so that no level or handler of a shared logger is changed.
        record = _LOGGER.makeRecord(_LOGGER.name, logging.INFO, __file__, 0, text, (), None)
        if _LOGGER.hasHandlers():
            _LOGGER.handle(record)
        else:
            logging.StreamHandler().handle(record)

    def solve(self, number: int, seconds: float, answer: Answer, names: list[str]) -> None:
        if not self.wanted:
            return
        outcome = answer.outcome
        text = f"{seconds:7.2f} s  solve {number}: {outcome.status} on {answer.solver}"
        text += f" in {answer.seconds:.3g} s"
        if outcome.has_plan and len(outcome.f) == len(names):
            text += "; " + ", ".join(f"{n} {v:.7g}" for n, v in zip(names, outcome.f, strict=True))
        distance = abs(outcome.value - outcome.bound)
        if not outcome.optimal and isfinite(distance) and outcome.value:
            text += f"; {distance / abs(outcome.value):.2%} from the solver's bound"
        self.line(text + (f" ({outcome.message})" if outcome.message else ""))
