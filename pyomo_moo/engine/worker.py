"""What runs in a worker: a race for each of the last few models."""

import pickle
import threading

from pyomo_moo.backends.protocol import Query
from pyomo_moo.engine.race import Answer, Race

_MODELS_A_WORKER = 4

_worker = threading.local()


def serve(token: str, query: Query, model: bytes | None, serial: int) -> Answer | None:
    """None asks for the model; `serial` keeps Dask from merging calls."""
    races: dict[str, Race] = _worker.__dict__.setdefault("races", {})
    if token not in races:
        if model is None:
            return None
        if len(races) >= _MODELS_A_WORKER:
            races.pop(next(iter(races))).close()
        races[token] = Race(*pickle.loads(model))
    return races[token].solve(query)
