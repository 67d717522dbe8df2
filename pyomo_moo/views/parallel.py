"""A front as parallel coordinates, with each objective's best value on top."""

from __future__ import annotations

import re
from textwrap import wrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from pyomo_moo.arrays import Floats
from pyomo_moo.results.details import details
from pyomo_moo.views import wording
from pyomo_moo.views.style import COLOURS, KNEE_COLOUR, LITERAL, EvenTicks, Key, even, symbol

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

_NAME_WIDTH = 13  # characters


def draw(
    front: Front, ax: Any, axes: list[int], knee: int | None, style: dict[str, Any], own: bool
) -> Key:
    """A colour bar is added only to a figure of our `own`."""
    positions, senses = np.arange(len(axes)), front.senses.iloc[axes]
    names = [f"{_wrapped(str(name))}\n({sense})" for name, sense in senses.items()]
    ax.set_xticks(positions, names, **LITERAL)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(-0.35, len(axes) - 0.65), ylim=(-0.09, 1.09))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.vlines(positions, 0, 1, color="0.2", linewidth=1, zorder=3)
    if not len(front):
        return {}
    values = front.objectives.to_numpy()[:, axes]
    heights = _heights(ax, names, values, details(front).signs[axes])
    ax.set_ylim(min(heights.min(), 0) - 0.09, max(heights.max(), 1) + 0.09)

    # In the front's own order, the last colour would cover all others.
    rows = np.random.default_rng(0).permutation(len(front))
    paths = np.stack([np.broadcast_to(positions, heights.shape), heights], axis=2)[rows]
    shades = ScalarMappable(Normalize(values[:, 0].min(), values[:, 0].max()), COLOURS)
    look = {"alpha": float(np.clip(6 / np.sqrt(len(front)), 0.04, 0.9)), "linewidth": 1.0}
    look |= {name: style[name] for name in ("alpha", "linewidth", "label") if name in style}
    look["colors"] = style.get("color", shades.to_rgba(values[rows, 0]))
    look["linestyles"] = np.where(front.efficient.to_numpy(bool)[rows], "-", "--").tolist()
    ax.add_collection(LineCollection(list(paths), **look), autolim=False)
    if own and "color" not in style:
        bar = ax.figure.colorbar(shades, ax=ax, format=EvenTicks(), shrink=0.85, aspect=30)
        bar.set_label(wording.labels(front)[axes[0]], **LITERAL)

    key: Key = {} if front.efficient.all() else {wording.doubt(front): symbol(linestyle="--")}
    if knee is not None:
        bold = {"color": style.get("color", KNEE_COLOUR), "linewidth": 2.6, "zorder": 4}
        dashes = "-" if front.efficient.iloc[knee] else "--"
        [key[f"{wording.KNEE}, point {knee}"]] = ax.plot(positions, heights[knee], dashes, **bold)
    return key


def _wrapped(name: str) -> str:
    """Broken after spaces and underscores, so that neighbouring names keep apart."""
    lines = [""]
    for word in re.findall(r"[^_ ]*[_ ]|[^_ ]+", name):
        for part in wrap(word, _NAME_WIDTH, drop_whitespace=False):
            if len(lines[-1] + part.rstrip()) > _NAME_WIDTH:
                lines.append("")
            lines[-1] += part
    return "\n".join(line.strip() for line in lines)


def _heights(ax: Any, names: list[str], values: Floats, signs: Floats) -> Floats:
    """A second front on the same Axes takes the first one's scale, so that they compare."""
    costs, scale = values * signs, vars(ax).get("_moo_scale")
    if scale is None or scale[0] != names:
        scale = ax._moo_scale = names, costs.min(axis=0), costs.max(axis=0)
        for x, ends in enumerate(zip(scale[1] * signs, scale[2] * signs, strict=True)):
            top, bottom = even(ends)
            ax.text(x, 1.015, top, ha="center", va="bottom", fontsize="small")
            ax.text(x, -0.015, bottom, ha="center", va="top", fontsize="small")
    _, best, worst = scale
    return 1 - (costs - best) / np.where(worst > best, worst - best, 1)
