"""The modeller's own figures along one objective of a front, as lines or stacked."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.patches import Patch

from pyomo_moo.arrays import Bools, Floats
from pyomo_moo.errors import InputError
from pyomo_moo.results.details import details
from pyomo_moo.results.figures import evaluate
from pyomo_moo.views import geometry, wording
from pyomo_moo.views.style import LITERAL, EvenTicks, Key

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

_MOST_FIGURES = 20


class Table(NamedTuple):
    objective: int
    x: Floats  # that objective at each plan
    figures: pd.DataFrame
    joined: Bools  # whether the front runs on from each plan to the next


def tabulate(front: Front, what: Any, objective: int) -> Table:
    """Without `what`, the figures are the Expressions that the front has kept."""
    variables, plans = details(front).variables, geometry.plans_in_order(front)
    if what is not None:
        figures = evaluate(variables, plans.values, what, None)
    elif kept := list(variables.figures):
        figures = pd.DataFrame(plans.values[:, kept], columns=[variables.names[j] for j in kept])
    else:
        raise InputError("The front has kept no Expressions; say what to draw with figures=.")
    if figures.shape[1] > _MOST_FIGURES:
        raise InputError(
            f"figures holds {figures.shape[1]:,} figures, and a plot can tell {_MOST_FIGURES} "
            "apart. Choose some, or pass their sums."
        )
    try:
        figures = figures.astype(float)
    except (TypeError, ValueError):
        raise InputError("figures must be numbers to be drawn.") from None
    return Table(objective, plans.objectives[:, objective], figures, plans.joined)


def draw(
    front: Front, ax: Any, table: Table, stacked: bool, knee: int | None, style: dict[str, Any]
) -> Key:
    names = [str(name) for name in table.figures.columns]
    colours = colormaps["tab10" if len(names) <= 10 else "tab20"](np.arange(len(names)))
    key = (_stack if stacked else _lines)(ax, table, names, colours, style)
    if knee is not None:
        at = front.objectives.iloc[knee, table.objective]
        key[wording.KNEE] = ax.axvline(at, color="0.1", linestyle=":", linewidth=1.4, zorder=4)
    ax.set_xlabel(wording.labels(front)[table.objective], **LITERAL)
    if len(stems := {name.partition("[")[0] for name in names}) == 1:
        ax.set_ylabel(*stems, **LITERAL)
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter(EvenTicks())
    ax.locator_params(nbins=7)
    ax.grid(True, alpha=0.3)
    ax.set_axisbelow(True)
    return key


def _lifted(values: Floats, joined: Bools) -> Floats:
    """With NaN wherever the pen must lift."""
    return np.insert(values, np.flatnonzero(~joined) + 1, np.nan)


def _alone(table: Table) -> Bools:
    return ~(np.append(table.joined, False) | np.append(False, table.joined))[: len(table.x)]


def _lines(ax: Any, table: Table, names: list[str], colours: Any, style: dict[str, Any]) -> Key:
    x, key = _lifted(table.x, table.joined), {}
    dots = np.insert(_alone(table), np.flatnonzero(~table.joined) + 1, False)
    for name, colour, values in zip(names, colours, table.figures.to_numpy().T, strict=True):
        look = {"color": colour, "label": name}
        if dots.any():
            look |= {"marker": "o", "markersize": 4, "markevery": dots.tolist()}
        [key[name]] = ax.plot(x, _lifted(values, table.joined), **look | style)
    return key


def _stack(ax: Any, table: Table, names: list[str], colours: Any, style: dict[str, Any]) -> Key:
    """Areas where the front is continuous, and bars at plans on their own. Negatives go down."""
    values, alone, key = np.nan_to_num(table.figures.to_numpy()), _alone(table), {}
    ax.use_sticky_edges = False  # or the foot of a bar would be taken for the top of the axis
    steps = np.diff(np.unique(table.x))
    width = np.clip(0.8 * steps.min(), 0.004 * steps.sum(), 0.04 * steps.sum()) if len(steps) else 1
    for part in np.maximum(values, 0), np.minimum(values, 0):
        tops = part.cumsum(axis=1)
        for j, (name, colour) in enumerate(zip(names, colours, strict=True)):
            if name in key and not part[:, j].any():
                continue
            look = {"color": colour, "linewidth": 0, "alpha": style.get("alpha")}
            low, high = tops[:, j] - part[:, j], tops[:, j]
            lifted = (_lifted(column, table.joined) for column in (table.x, low, high))
            label = None if name in key else name
            ax.fill_between(*lifted, label=label, antialiased=False, **look)  # or seams show
            if alone.any():
                ax.bar(table.x[alone], part[alone, j], width, low[alone], **look)
            key[name] = Patch(**look)
    return key
