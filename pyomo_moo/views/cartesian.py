"""A front in the plane or in space."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Patch
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from pyomo_moo.arrays import Floats
from pyomo_moo.results.details import details
from pyomo_moo.views import geometry, wording
from pyomo_moo.views.style import COLOURS, KNEE_COLOUR, LITERAL, EvenTicks, Key, symbol

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

_UNEXPLORED: dict[str, Any] = {"facecolor": "#f6c453", "alpha": 0.35, "linewidth": 0}
_OPEN_END: dict[str, Any] = {"marker": "s", "facecolors": "white", "s": 22, "linewidths": 1}
_MOST_OUTLINES = 2000  # faces; the edges of more would hide them


def draw(front: Front, ax: Any, axes: list[int], knee: int | None, style: dict[str, Any]) -> Key:
    picture = _Picture(front, ax, axes, style)
    picture.points()
    picture.lines()
    picture.faces()
    picture.pieces()
    picture.unexplored()
    if knee is not None:
        picture.knee(knee)
    picture.frame()
    return picture.key


class _Picture:
    def __init__(self, front: Front, ax: Any, axes: list[int], style: dict[str, Any]) -> None:
        self._front, self._ax, self._axes, self._style = front, ax, axes, style
        self._points, self._lines = front.objectives.to_numpy(), geometry.front_lines(front)
        self._solid = len(axes) == 3
        self.key: Key = {}
        self._colour: Any = "0.35"
        # Colour carries the objective that has no axis, or else depth.
        hidden = [k for k in range(len(front.senses)) if k not in axes]
        depth = (0 if self._lines else axes[2]) if self._solid else None
        by = hidden[0] if len(hidden) == 1 else depth
        self._by = by if len(front) and not style else None
        if self._by is not None:
            values = self._points[:, self._by]
            self._shades = ScalarMappable(Normalize(values.min(), values.max()), COLOURS)
        if self._solid:
            ax.computed_zorder = False  # or the faces would cover the points

    def _scatter(self, points: Floats, **look: Any) -> Any:
        flat = {"depthshade": False} if self._solid else {}
        return self._ax.scatter(*points[:, self._axes].T, **flat, **look)

    def points(self) -> None:
        """Filled if they are proven efficient, and hollow if not."""
        efficient = self._front.efficient.to_numpy(bool)
        size = float(np.clip(40 / np.sqrt(len(efficient) + 1), 1.5, 5))
        if efficient.all() or efficient.any():
            self._marks(self._points[efficient], size, hollow=False)
        if not efficient.all():
            self._marks(self._points[~efficient], max(size, 3), hollow=True)
            if efficient.any():
                self.key["proven efficient"] = symbol(marker="o", color=self._colour)
            hollow = symbol(marker="o", color=self._colour, markerfacecolor="white")
            self.key[wording.doubt(self._front)] = hollow
        if self._by is not None:
            bar = self._ax.figure.colorbar(
                self._shades, ax=self._ax, format=EvenTicks(), shrink=0.6 if self._solid else 1
            )
            bar.set_label(wording.labels(self._front)[self._by], **LITERAL)

    def _marks(self, points: Floats, size: float, hollow: bool) -> None:
        if self._by is not None:
            tints = self._shades.to_rgba(points[:, self._by])
            look = {"s": 1.5 * size**2, "linewidths": 0.9 * hollow, "edgecolors": tints}
            self._scatter(points, facecolors="white" if hollow else tints, zorder=3, **look)
            return
        look = {"linestyle": "none", "marker": "o", "markersize": size, "zorder": 3} | self._style
        if hollow:
            look["markerfacecolor"] = "white"
        if hollow and self._front.efficient.any():  # the second kind of mark for the same front
            look |= {"color": self._colour, "label": None}
        self._colour = self._ax.plot(*points[:, self._axes].T, **look)[0].get_color()

    def lines(self) -> None:
        ax, axes, style = self._ax, self._axes, self._style
        for line in self._lines:
            tint = self._shades.to_rgba(line[0, 0]) if self._by == 0 else self._colour
            width = style.get("linewidth", 1.3)
            ax.plot(*line[:, axes].T, color=tint, linewidth=width, alpha=style.get("alpha"))
        for ray in geometry.rays(self._front):
            ax.plot(*ray[:, axes].T, color=self._colour, linestyle="--", linewidth=1.3)
            if not self._solid:
                tail, head = ray[0, axes] + np.array([[0.98], [1]]) * (ray[1, axes] - ray[0, axes])
                arrow = {"arrowstyle": "-|>", "color": self._colour, "shrinkA": 0, "shrinkB": 0}
                ax.annotate("", head, tail, arrowprops=arrow)

    def faces(self) -> None:
        faces = [self._points[list(face)] for face in geometry.faces(self._front)]
        if not faces:
            return
        tints = self._colour
        if self._by is not None:
            tints = self._shades.to_rgba(np.array([face[:, self._by].mean() for face in faces]))
        outline = 0.5 * (len(faces) <= _MOST_OUTLINES)
        look: dict[str, Any] = {"facecolors": tints, "edgecolors": "0.2", "alpha": 0.45}
        look["linewidths"] = [1.6 if len(face) == 2 else outline for face in faces]
        shapes = [face[:, self._axes] for face in faces]
        if self._solid:
            # Matplotlib would pad them to one length with garbage, and scale the axes to that.
            most = max(map(len, shapes))
            shapes = [shape[np.minimum(np.arange(most), len(shape) - 1)] for shape in shapes]
            self._ax.add_collection3d(Poly3DCollection(shapes, zorder=2, **look))
        else:
            self._ax.add_collection(PolyCollection(shapes, zorder=2, **look))

    def pieces(self) -> None:
        open_ends, changes = geometry.piece_marks(self._front)
        if len(changes):
            weight = float(np.clip(4 / np.sqrt(len(changes)), 0.4, 1.1))
            look = {"marker": "|", "s": 170 * weight, "linewidths": weight, "color": "0.1"}
            self.key[wording.CHANGE] = self._scatter(changes, zorder=2.5, **look)
        if len(open_ends):
            look = {"edgecolors": self._colour, "zorder": 2.8} | _OPEN_END
            self.key[wording.OPEN_END] = self._scatter(open_ends, **look)

    def unexplored(self) -> None:
        if (outline := details(self._front).unexplored) is not None:
            self._ax.fill(*outline[:, self._axes].T, zorder=1, **_UNEXPLORED)
            self.key[wording.UNEXPLORED] = Patch(**_UNEXPLORED)

    def knee(self, row: int) -> None:
        colour = self._colour if self._style else KNEE_COLOUR
        inside = colour if self._front.efficient.iloc[row] else "white"
        look = {"marker": "*", "s": 190, "edgecolors": colour, "facecolors": inside, "zorder": 4}
        self.key[f"{wording.KNEE}, point {row}"] = self._scatter(self._points[[row]], **look)

    def frame(self) -> None:
        ax, labels = self._ax, wording.labels(self._front)
        for letter, k in zip("xyz", self._axes, strict=False):
            pad = 14 if self._solid else None
            getattr(ax, f"set_{letter}label")(labels[k], labelpad=pad, **LITERAL)
            if (axis := getattr(ax, f"{letter}axis")).get_scale() == "linear":
                axis.set_major_formatter(EvenTicks())
                ax.locator_params(axis=letter, nbins=5 if self._solid else 7)
        ax.grid(True, alpha=0.3)
        if self._solid:
            # From the dominated side, no part of a front hides another.
            signs = details(self._front).signs[self._axes]
            ax.view_init(elev=28, azim=np.degrees(np.arctan2(*(signs[1::-1] * signs[2]))) - 12)
            ax.set_box_aspect(None, zoom=0.86)
