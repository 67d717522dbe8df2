"""A front without points: why it has none, and what to try."""

from math import nan

import numpy as np
import pandas as pd

from pyomo_moo.engine.run import Run
from pyomo_moo.engine.stop import Stop
from pyomo_moo.problem.objectives import Criterion
from pyomo_moo.results.curve import Curve
from pyomo_moo.results.front import Front
from pyomo_moo.results.variables import Variables


def advice(run: Run) -> str:
    if not run.solves:
        return "The run ended while the model was being prepared. Give it more time."
    return (
        "The solver found no feasible plan in that time. Give it more, set the variables to a "
        "feasible plan as a start, or follow the solver with log='solver'."
    )


def unstarted(criteria: list[Criterion], run: Run, method: str, stop: Stop) -> Front:
    names = [criterion.name for criterion in criteria]
    nothing, unknown = pd.DataFrame(np.zeros((0, len(names))), columns=names), pd.Series(nan, names)
    return Front(
        objectives=nothing,
        senses=pd.Series(["min" if criterion.sign > 0 else "max" for criterion in criteria], names),
        status="partial",
        reason=str(stop),
        gap=nan,
        proven=False,
        local=False,
        ideal=unknown,
        nadir=unknown.copy(),
        directions=nothing.copy(),
        stats=run.stats(method),
        notes=[advice(run)],
        _variables=Variables([]),
        _values=np.zeros((0, 0)),
        _curve=Curve(np.zeros((0, 6))) if len(names) == 2 else None,
    )
