"""Prior against posterior."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from scipy import ndimage

from rcbayes.report import words
from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR
from rcbayes.results import Results


@canvas.image
def densities(results: Results) -> Figure:
    entries = {**results.summary["parameters"], **results.summary["scatter"]}
    stages = {"Before inspection": results.draws("prior"), "After inspection": results.draws()}
    figure, panels = canvas.panels(len(entries), 3, 1.75, left=0.25)
    for axes, (name, entry) in zip(panels, entries.items(), strict=True):
        ends = np.array([np.quantile(draws[name], [0.002, 0.998]) for draws in stages.values()])
        low, high = ends.min(), ends.max()
        wide = high > 10 * low
        if wide:  # room for the smoothed tails
            low, high = low / (high / low) ** 0.08, high * (high / low) ** 0.08
        else:
            low, high = low - 0.08 * (high - low), high + 0.08 * (high - low)
        edges = (np.geomspace if wide else np.linspace)(low, high, 301)
        for (label, draws), colour in zip(stages.items(), (PRIOR, POSTERIOR), strict=True):
            counts = np.histogram(draws[name], edges)[0] / len(draws[name])
            width = np.searchsorted(edges, draws[name]).std() * len(draws[name]) ** -0.2
            height = ndimage.gaussian_filter1d(counts, max(width, 0.5), mode="constant")
            axes.fill_between(edges[1:], height, color=colour, alpha=0.2, lw=0)
            axes.plot(
                edges[1:], height, color=colour, label=label, ls="--" if colour == PRIOR else "-"
            )
        if wide:
            axes.set_xscale("log")
            steps = (1, 2, 5) if high < 40 * low else (1, 3) if high < 400 * low else (1,)
            axes.xaxis.set_major_locator(LogLocator(subs=steps))
            axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: words.number(x)))
        axes.set(yticks=[], ylim=(0, None), xlim=(low, high), xlabel=words.unit(entry["unit"]))
        axes.spines["left"].set_visible(False)
        canvas.title(axes, name.replace("_scatter", ": scatter (COV)"))
    canvas.legend(figure)
    return figure
