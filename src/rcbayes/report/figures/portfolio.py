"""A portfolio's costs over the years."""

from __future__ import annotations

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rcbayes.report.figures import canvas
from rcbayes.report.strategy_words import money

_PARTS = {
    "repairs": ("Repairs", canvas.POSTERIOR),
    "monitoring": ("Monitoring", canvas.PRIOR),
    "damage": ("Damage and failure", canvas.TARGET),
}


@canvas.image
def costs(table: pd.DataFrame, currency: str, year: int) -> Figure:
    figure, (axes,) = canvas.panels(1, 1, 2.5, left=0.95)
    below = 0 * table["cost"]
    for key, (label, colour) in _PARTS.items():
        if table[key].any():
            axes.bar(table["year"], table[key], 0.8, bottom=below, color=colour, label=label)
            below = below + table[key]
    axes.axvline(year - 0.5, color=canvas.READINGS, ls="--", lw=1, label=f"Start of {year}")
    axes.set(
        xlabel="Year", xlim=(min(table["year"].min(), year) - 1, max(table["year"].max(), year) + 1)
    )
    axes.set_ylim(0, 1.05 * table["cost"].max() or 1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: money(value)))
    canvas.title(axes, f"Expected cost ({currency})")
    canvas.legend(figure)
    return figure
