"""`Utility.plot`: the marginals side by side, on one scale."""

from __future__ import annotations

from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes

from pyomo_moo.errors import InputError

if TYPE_CHECKING:
    from pyomo_moo.results.utility import Utility

_MOST_COLUMNS = 4


def plot_utility(utility: Utility, ax: Any = None) -> Any:
    count = len(utility.marginals)
    axes = _new_axes(count) if ax is None else np.ravel(ax)
    if len(axes) != count or not all(isinstance(panel, Axes) for panel in axes):
        raise InputError(f"ax must hold {count} Matplotlib Axes, one for each criterion.")
    for panel, (name, marginal) in zip(axes, utility.marginals.items(), strict=True):
        panel.plot(marginal.xs, marginal.utilities, marker="o", markersize=4)
        panel.set_xlabel(name, parse_math=False)
        title = f"weight {marginal.weight:.2f}"
        if utility.method is not None:
            title += " ({:.2f} to {:.2f})".format(*utility.weight_ranges.loc[name])
        panel.set_title(title, fontsize="medium")
        panel.locator_params(axis="x", nbins=4)
        panel.grid(alpha=0.3)
    axes[0].set_ylabel("marginal utility")
    return axes


def _new_axes(count: int) -> Any:
    rows = ceil(count / _MOST_COLUMNS)
    columns = ceil(count / rows)
    size = (0.6 + 2.5 * columns, 2.7 * rows)
    _, grid = pyplot.subplots(rows, columns, sharey=True, figsize=size, layout="constrained")
    axes = np.ravel(grid)
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]
