"""Draws the criticality function over one or two variables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import pyplot
from matplotlib.colors import LogNorm

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError

_DECADES = 4


def plot_criticality(axes: Mapping[str, Floats], values: Floats, label: str, ax: Any) -> Any:
    """A curve, or a map on a log scale whose darkest colour includes 0. NaN is left blank."""
    if np.isnan(values).all():
        raise InputError(
            "s is undefined all over this section: no sample is feasible. Choose other "
            "variables, bounds= or at=."
        )
    if ax is None:
        ax = pyplot.subplots(layout="constrained")[1]
    names, samples = list(axes), list(axes.values())
    ax.set_xlabel(names[0])
    if len(axes) == 1:
        ax.plot(samples[0], values[0])
        ax.set_ylabel(label)
        return ax
    top = float(np.nanmax(values)) or 1.0
    floor = top / 10**_DECADES
    mesh = ax.pcolormesh(
        *samples, np.maximum(values, floor), norm=LogNorm(floor, top), rasterized=True
    )
    ax.figure.colorbar(mesh, ax=ax, label=label, extend="min")
    ax.set_ylabel(names[1])
    return ax
