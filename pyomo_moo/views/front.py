"""`Front.plot`: in the plane, in space, or as parallel coordinates."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import cbook, colormaps, pyplot
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.lines import Line2D

from pyomo_moo.arrays import Floats
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import objective_index
from pyomo_moo.results.details import details
from pyomo_moo.views.geometry import front_lines, rays

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

_KINDS = {"2d": 2, "3d": 3, "parallel": None}
_COLOURS = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, 128)))  # no yellow on white
_LITERAL: dict[str, Any] = {"parse_math": False}  # a name such as "cost in $, $/t" is not TeX


def plot_front(
    front: Front, ax: Any = None, *, objectives: Any = None, kind: str = "auto", **style: Any
) -> Any:
    """`objectives` picks the axes, `kind` is "2d", "3d" or "parallel", `style` is Matplotlib's."""
    names = list(front.objectives.columns)
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be a Matplotlib Axes, not {type(ax).__name__}.")
    if objectives is not None and (isinstance(objectives, str) or not np.iterable(objectives)):
        raise InputError(f"objectives must list two or more of {', '.join(names)}.")
    chosen = names if objectives is None else objectives
    axes = [objective_index(key, names, "objectives") for key in chosen]
    kind = _choose(kind, len(axes), ax)
    if objectives is None:
        axes = axes[: _KINDS[kind]]
    if len(axes) < 2 or len(axes) != (_KINDS[kind] or len(axes)):
        raise InputError(f"A '{kind}' plot cannot show {len(axes)} objectives.")
    style = cbook.normalize_kwargs(style, Line2D)
    try:
        Line2D([], [], **style)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"plot() takes objectives, kind and line properties: {error}") from None

    if ax is None:
        width = max(6.4, 1.1 * len(axes))
        figure = pyplot.figure(figsize=(width, 5.6 if kind == "3d" else 4.4), layout="constrained")
        ax = figure.add_subplot(projection="3d" if kind == "3d" else None)
        ax.set_title(_title(front), fontsize="medium", wrap=True, **_LITERAL)
    if kind == "parallel":
        _parallel(front, ax, axes, style)
    else:
        _cartesian(front, ax, axes, style)
    return ax


def _choose(kind: str, size: int, ax: Any) -> str:
    if not isinstance(kind, str) or kind not in ("auto", *_KINDS):
        raise InputError(f"kind must be 'auto', '2d', '3d' or 'parallel', not {kind!r}.")
    solid = ax is not None and ax.name == "3d"
    if kind == "auto":
        if solid or (ax is None and size == 3):
            return "3d"
        return "2d" if size <= 3 else "parallel"
    if ax is not None and solid != (kind == "3d"):
        raise InputError(f"kind='{kind}' needs Axes with{'out' if solid else ''} projection='3d'.")
    return kind


def _title(front: Front) -> str:
    title = f"{front.status.capitalize()} front, {len(front):,} point{'s' * (len(front) != 1)}"
    if front.status != "complete" and front.gap == front.gap:
        title += f", gap {'at most' if front.proven else 'about'} {100 * front.gap:.2g}%"
    return title + ", unbounded" * bool(len(front.directions)) + ", local optima" * front.local


def _labels(front: Front, between: str = " ") -> list[str]:
    return [f"{name}{between}({sense})" for name, sense in front.senses.items()]


def _cartesian(front: Front, ax: Any, axes: list[int], style: dict[str, Any]) -> None:
    points, labels = front.objectives.to_numpy(), _labels(front)
    lines, solid = front_lines(front), len(axes) == 3
    size = float(np.clip(40 / np.sqrt(len(points) + 1), 1.5, 5))
    marks = {"linestyle": "none", "marker": "o", "markersize": size, "zorder": 3} | style

    # Colour carries the objective that has no axis, or else depth.
    hidden = [k for k in range(points.shape[1]) if k not in axes]
    by = hidden[0] if len(hidden) == 1 else (0 if lines else axes[2]) if solid else None
    shade: Any = None
    if by is not None and len(points) and not style:
        look = {"s": 1.5 * size**2, "cmap": _COLOURS, "linewidths": 0, "zorder": 3}
        shade = ax.scatter(*points[:, axes].T, c=points[:, by], alpha=1, **look)
        if solid:
            shade.set_depthshade(False)
        if by in hidden:
            ax.figure.colorbar(shade, ax=ax).set_label(labels[by], **_LITERAL)
        colour: Any = "0.35"
    else:
        colour = ax.plot(*points[:, axes].T, **marks)[0].get_color()

    for line in lines:
        tint = shade.to_rgba(line[0, by]) if shade is not None and by == 0 else colour
        ax.plot(
            *line[:, axes].T,
            color=tint,
            linewidth=style.get("linewidth", 1.3),
            alpha=style.get("alpha"),
        )
    for ray in rays(front):
        ax.plot(*ray[:, axes].T, color=colour, linestyle="--", linewidth=1.3)
        if not solid:
            tail, head = ray[0, axes] + np.array([[0.98], [1]]) * (ray[1, axes] - ray[0, axes])
            arrow = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
            ax.annotate("", head, tail, arrowprops=arrow)

    for letter, k in zip("xyz", axes, strict=False):
        getattr(ax, f"set_{letter}label")(labels[k], **_LITERAL, labelpad=14 if solid else None)
    ax.locator_params(nbins=5 if solid else 6)
    ax.grid(True, alpha=0.3)
    if solid:
        _face_the_front(ax, details(front).signs[axes])


def _face_the_front(ax: Any, signs: Floats) -> None:
    """Looks from the dominated side, from where no part of a front hides another."""
    ax.view_init(elev=28, azim=np.degrees(np.arctan2(*(signs[1::-1] * signs[2]))) - 12)
    ax.set_box_aspect(None, zoom=0.88)


def _parallel(front: Front, ax: Any, axes: list[int], style: dict[str, Any]) -> None:
    signs = details(front).signs[axes]
    costs = front.objectives.to_numpy()[:, axes] * signs
    positions = np.arange(len(axes))
    labels = _labels(front, "\n")
    ax.set_xticks(positions, [labels[k] for k in axes], **_LITERAL)
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(-0.35, len(axes) - 0.65), ylim=(-0.09, 1.09))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.vlines(positions, 0, 1, color="0.2", linewidth=1, zorder=3)
    if not len(costs):
        return
    # A second front on the same Axes takes the first one's scale, or they could not be compared.
    key = [labels[k] for k in axes]
    scale = vars(ax).get("_moo_scale")
    if scale is None or scale[0] != key:
        scale = ax._moo_scale = key, costs.min(axis=0), costs.max(axis=0)
        for x, top, bottom in zip(positions, scale[1] * signs, scale[2] * signs, strict=True):
            ax.text(x, 1.015, f"{top:z.6g}", ha="center", va="bottom", fontsize="small")
            ax.text(x, -0.015, f"{bottom:z.6g}", ha="center", va="top", fontsize="small")
    _, best, worst = scale
    heights = 1 - (costs - best) / np.where(worst > best, worst - best, 1)
    ax.set_ylim(min(heights.min(), 0) - 0.09, max(heights.max(), 1) + 0.09)
    # In the front's own order, the last colour would cover all others.
    heights = np.random.default_rng(0).permutation(heights)
    paths = np.stack([np.broadcast_to(positions, heights.shape), heights], axis=2)
    look = {"alpha": float(np.clip(6 / np.sqrt(len(costs)), 0.04, 0.9)), "linewidth": 1.0}
    look |= {name: style[name] for name in ("alpha", "linewidth", "label") if name in style}
    colours = style.get("color", _COLOURS(1 - heights[:, 0]))
    ax.add_collection(LineCollection(list(paths), colors=colours, **look), autolim=False)
