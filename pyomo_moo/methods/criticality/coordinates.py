"""Reads the points at which a user wants `s`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from pyomo_moo.errors import InputError


def read_points(given: Any, names: list[str], argument: str) -> np.ndarray:
    labels = given.keys() if isinstance(given, Mapping | pd.Series | pd.DataFrame) else None
    if labels is not None and not isinstance(labels, pd.RangeIndex):
        for name in names:
            if name not in labels:
                raise InputError(f"{argument} has no value for '{name}'.")
    try:
        if labels is not None and not isinstance(labels, pd.RangeIndex):
            given = np.stack(np.broadcast_arrays(*(given[name] for name in names)), axis=-1)
        points = np.atleast_1d(given)
        if points.dtype.kind == "O" and None not in points:
            points = points.astype(float)
        if points.dtype.kind not in "fiub":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError(f"{argument} must hold real numbers, with a point in each row.") from None
    if points.shape[-1] != len(names):
        raise InputError(
            f"{argument} has shape {points.shape}, but a point has {len(names)} coordinates: "
            f"{', '.join(names[:10])}. Give a point in each row."
        )
    return points
