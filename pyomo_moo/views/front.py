"""`Front.plot`: reads the options, and frames the picture that one of the other modules draws."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import cbook, pyplot
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pyomo_moo.arguments import check_choice
from pyomo_moo.errors import InputError
from pyomo_moo.problem.objectives import objective_index
from pyomo_moo.results.details import details
from pyomo_moo.views import along, cartesian, parallel, wording
from pyomo_moo.views.style import LITERAL, Key

if TYPE_CHECKING:
    from pyomo_moo.results.front import Front

_AXES = {"2d": 2, "3d": 3, "parallel": None, "lines": 1, "stacked": 1}
_FIGURE_KINDS = ("lines", "stacked")


def plot_front(
    front: Front,
    ax: Any = None,
    *,
    objectives: Any = None,
    kind: str = "auto",
    figures: Any = None,
    knee: bool = True,
    **style: Any,
) -> Any:
    """The options are those of `Front.plot`."""
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"ax must be a Matplotlib Axes, not {type(ax).__name__}.")
    kind, axes = _view(front, ax, objectives, kind, figures is not None)
    style = cbook.normalize_kwargs(style, Line2D)
    try:
        Line2D([], [], **style)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"plot() takes objectives, kind, figures, knee and line properties: {error}"
        ) from None
    table = along.tabulate(front, figures, axes[0]) if kind in _FIGURE_KINDS else None
    if not len(front):
        warnings.warn(f"The plot is empty. {' '.join(front.summary().splitlines())}", stacklevel=3)

    own = ax is None
    ax = _new_axes(front, kind, len(axes)) if own else ax
    marked = front.knee() if knee and len(front) > 2 else None
    if table is not None:
        key = along.draw(front, ax, table, kind == "stacked", marked, style)
    elif kind == "parallel":
        key = parallel.draw(front, ax, axes, marked, style, own)
    else:
        key = cartesian.draw(front, ax, axes, marked, style)
    if own:
        _add_legend(ax.figure, key)
    return ax


def _view(
    front: Front, ax: Any, objectives: Any, kind: str, figures: bool
) -> tuple[str, list[int]]:
    """The kind of picture, and the objectives on its axes."""
    names = list(front.objectives.columns)
    check_choice(kind, "kind", ("auto", *_AXES))
    if figures and kind not in ("auto", *_FIGURE_KINDS):
        raise InputError(f"figures are drawn with kind='lines' or 'stacked', not {kind!r}.")
    kind = "lines" if figures and kind == "auto" else kind
    single = (
        isinstance(objectives, str) or hasattr(objectives, "ctype") or not np.iterable(objectives)
    )
    if objectives is not None and single:
        if kind in _FIGURE_KINDS:
            objectives = [objectives]
        elif not getattr(objectives, "is_indexed", bool)():
            raise InputError(f"objectives must list two or more of {', '.join(names)}.")
    chosen = names if objectives is None else objectives
    axes = [objective_index(key, names, "objectives") for key in chosen]
    solid = ax is not None and ax.name == "3d"
    if kind == "auto":
        spatial = solid or (ax is None and len(axes) == 3)
        kind = "3d" if spatial else "2d" if len(axes) <= 3 else "parallel"
    elif ax is not None and solid != (kind == "3d"):
        raise InputError(f"kind='{kind}' needs Axes with{'out' if solid else ''} projection='3d'.")
    if objectives is None:
        axes = axes[: _AXES[kind]]
    if len(axes) != (_AXES[kind] or max(len(axes), 2)):
        raise InputError(f"A '{kind}' plot cannot show {len(axes)} objectives.")
    return kind, axes


def _new_axes(front: Front, kind: str, count: int) -> Any:
    size = max(6.4, 1.3 * count + 1), 5.8 if kind == "3d" else 4.8
    figure = pyplot.figure(figsize=size, layout="constrained")
    if name := details(front).variables.model_name:
        figure.suptitle(name, fontweight="bold", **LITERAL)
    ax = figure.add_subplot(projection="3d" if kind == "3d" else None)
    ax.set_title(wording.title(front), fontsize="medium", wrap=True, **LITERAL)
    return ax


def _add_legend(figure: Any, key: Key) -> None:
    """Below the picture, where it hides nothing."""
    if key:
        columns = int(np.clip(96 // (max(map(len, key)) + 6), 1, 4))
        look = {"loc": "outside lower center", "frameon": False, "fontsize": "small"}
        for text in figure.legend(key.values(), key, ncols=columns, **look).get_texts():
            text.set(**LITERAL)
