"""What the Matplotlib pictures of a front share: colours, numbers, and the legend."""

from collections.abc import Sequence
from math import floor, log10
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D
from matplotlib.ticker import Formatter

COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 128)))  # no yellow on white
KNEE_COLOUR = "#d9480f"
LITERAL: dict[str, Any] = {"parse_math": False}  # a name such as "cost in $, $/t" is not TeX

Key = dict[str, Any]  # the legend: an artist for each text


def even(values: Sequence[float], digits: int = 4) -> list[str]:
    """With thousands separators, and the same decimals: `digits` of their spread, or fewer."""
    size = max(map(abs, values), default=0.0)
    spread = max(values) - min(values) if size else 0.0
    place = floor(log10(spread if spread > 1e-12 * size else size or 1))
    if size and not 1e-4 <= size < 1e13:
        return [f"{x:z.{digits + floor(log10(size)) - place}g}" for x in values]
    decimals = max(digits - 1 - place, 0)
    while decimals and all(f"{x:.{decimals}f}".endswith("0") for x in values):
        decimals -= 1
    return [f"{x:z,.{decimals}f}" for x in values]


class EvenTicks(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(even([x], 7)[0])

    def format_ticks(self, values: Any) -> list[str]:
        return [self.fix_minus(text) for text in even(list(values), 5)]


def symbol(**look: Any) -> Line2D:
    """An entry for the legend."""
    look = {"linestyle": "none", "color": "0.35", **look}
    return Line2D([], [], **look)
