"""Each member's median from its own readings and after pooling."""

from __future__ import annotations

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from rcbayes.report import words
from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, TARGET
from rcbayes.report.words import Entry


@canvas.image
def shrinkage(members: Mapping[str, Entry], stock: Entry) -> Figure:
    units = {n: m["unit"] for member in members.values() for n, m in member["medians"].items()}
    labels = [name if len(name) <= 26 else f"{name[:12]}…{name[-13:]}" for name in members]
    margin = 0.3 + 0.068 * max(map(len, labels))
    figure, panels = canvas.panels(
        len(units), min(len(units), 2), 1.1 + 0.3 * len(labels), left=margin
    )
    for axes, (name, unit) in zip(panels, units.items(), strict=True):
        if name in stock:
            centre = stock[name]["posterior"]["q50"]
            axes.axvline(centre, color=canvas.READINGS, lw=0.8, ls=":", label="Median of all")
        for row, member in enumerate(members.values()):
            if found := member["medians"].get(name):
                if found["own_readings"]:
                    _bar(axes, row - 0.17, found["own_readings"], PRIOR, "Its own readings alone")
                look = (TARGET, "New member") if member["new"] else (POSTERIOR, "All readings")
                _bar(axes, row + 0.17 * bool(found["own_readings"]), found["posterior"], *look)
        _scale(axes)
        axes.set_yticks(range(len(labels)), ["".join(filter(str.isprintable, s)) for s in labels])
        axes.set(ylim=(len(labels) - 0.5, -0.5), xlabel=words.unit(unit))
        axes.grid(axis="y", visible=False)
        canvas.title(axes, f"Median {name}")
    canvas.legend(figure)
    return figure


def _bar(axes: Axes, y: float, found: Entry, colour: str, label: str) -> None:
    axes.plot([found["q05"], found["q95"]], [y, y], color=colour)
    axes.plot(found["q50"], y, "o", color=colour, ms=4, label=label)


def _scale(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    steps = (1, 2, 5) if high < 100 * low else (1,)
    axes.xaxis.set_major_locator(LogLocator(subs=steps) if high > 6 * low else MaxNLocator(5))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: words.number(x)))
