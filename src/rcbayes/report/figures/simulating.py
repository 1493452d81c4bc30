"""Estimates against the truths that they were made from."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure

from rcbayes.report import words
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, TARGET, image, legend, panels, title

_MOST_SHOWN = 60


@image
def recovery(trials: pd.DataFrame) -> Figure:
    quantities = trials.groupby("quantity", sort=False)
    figure, grid = panels(len(quantities), 3, 2.3)
    for axes, (name, own) in zip(grid, quantities, strict=True):
        own = own.head(_MOST_SHOWN)
        held = own["truth"].between(own["q05"], own["q95"])
        for part, colour, label in (
            (own[held], POSTERIOR, "median and 90 % interval"),
            (own[~held], TARGET, "missed the truth"),
        ):
            axes.vlines(part["truth"], part["q05"], part["q95"], color=colour, lw=0.8, alpha=0.6)
            axes.plot(part["truth"], part["q50"], "o", color=colour, ms=2.5, label=label)
        start = float(own["truth"].median())
        axes.axline((start, start), slope=1, color=PRIOR, lw=1, label="exact")
        title(axes, str(name), 34)
        unit = words.unit(own["unit"].iloc[0])
        axes.set(xlabel=f"truth ({unit})" if unit else "truth", ylabel="estimate")
    legend(figure)
    return figure
