"""The performance profile of Dolan and More (2002)."""

from typing import Any

import numpy as np
import pandas as pd


def plot_profile(table: pd.DataFrame, ax: Any = None) -> Any:
    """For each solver, the share of models that it finished within a factor of the fastest.

    A run counts as finished if it was not cut short and agrees with the best front.
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    seconds = table["seconds"].astype(float).where(table["agrees"].fillna(False))
    factors = seconds / seconds.groupby(table["model"]).transform("min")
    right = 1.25 * np.nanmax([*factors, 2.0])
    for solver, own in factors.groupby(table["solver"], sort=False):
        steps = np.sort(own.dropna())
        shares = np.arange(len(steps) + 1) / table["model"].nunique()
        label = str(solver).replace("$", r"\$")
        ax.step([1, *steps, right], [*shares, shares[-1]], where="post", label=label)
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="time, as a multiple of the fastest solver's", ylabel="share of models finished")
    ax.set(xlim=(0.97, right), ylim=(-0.02, 1.02))
    ax.legend(loc="lower right")
    return ax
