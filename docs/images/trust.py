"""Draws trust.png, the sketch in trust.md: python docs/images/trust.py"""

from pathlib import Path

import numpy as np
from matplotlib import pyplot

RETURNED = np.array([[0, 1], [0.2, 0.5], [0.75, 0.15], [1, 0]])
MISSING = np.array([0.45, 0.4])
BOUND = np.array([[0, 0.85], [0.17, 0.47], [0.7, 0.13], [0.95, 0], [1, 0]])


def arrow(ax, start, end, colour):
    style = {"arrowstyle": "<->", "color": colour, "lw": 1.8, "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops=style)


def draw_meaning(ax):
    nearest, corner = RETURNED[1], (MISSING[0], RETURNED[1, 1])
    ax.scatter(*MISSING, s=60, facecolor="white", edgecolor="black", zorder=3)
    ax.text(0.42, 0.385, "an efficient plan\nthat is missing", ha="right", va="top")
    arrow(ax, nearest, corner, "C1")
    ax.text(0.2, 0.54, "gap: it is 25% away", color="C1")
    arrow(ax, MISSING, corner, "C3")
    ax.text(0.48, 0.43, "shortfall: it is 10% better", color="C3")
    ax.set(title="What the two figures measure", ylabel="emissions, share of range")


def draw_proof(ax):
    x = np.linspace(0, 1, 1001)
    matched = RETURNED[np.searchsorted(RETURNED[:, 0], x, side="right") - 1, 1]
    bound = np.interp(x, *BOUND.T)
    ax.fill_between(x, 0, bound, color="0.88", lw=0)
    ax.fill_between(x, bound, matched, color="C0", alpha=0.2, lw=0)
    ax.plot(x, matched, color="C0", lw=1)
    ax.text(0.04, 0.1, "proven to hold\nno plan")
    ax.text(0.36, 0.39, "better plans\nmay lie here", color="C0")
    ax.text(0.42, 0.8, "no better than\na returned plan")
    corner = np.array([RETURNED[2, 0], RETURNED[1, 1]])
    step = x[np.argmax(corner[1] - x <= np.interp(corner[0] - x, *BOUND.T))]
    arrow(ax, corner, corner - step, "C3")
    ax.text(0.77, 0.5, f"shortfall:\nat most\n{step:.0%}", color="C3", va="center")
    ax.set(title="What a run proves")


figure, axes = pyplot.subplots(1, 2, figsize=(9, 4.6), sharey=True, layout="constrained")
for ax, draw in zip(axes, (draw_meaning, draw_proof), strict=True):
    draw(ax)
    ax.scatter(*RETURNED.T, s=60, color="C0", zorder=3, label="returned plans")
    ax.set(xlabel="cost, share of range", aspect="equal")
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.yaxis.set_major_formatter("{x:.0%}")
axes[0].legend()
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90, bbox_inches="tight")
