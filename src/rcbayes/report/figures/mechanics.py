"""Crack width, bond and moment, and the shares of defect classes and failure modes."""

from __future__ import annotations

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS
from rcbayes.report.words import Entry

_PANELS = {
    "width_mm": ("Crack width", "mm", 1),
    "bond_ratio": ("Bond (indicative)", "% of uncorroded", 100),
    "moment_ratio": ("Moment (indicative)", "% of uncorroded", 100),
}
_STACKS = {
    "defect": (
        "Class of defect",
        {
            "spalling": "#7f1d1d",
            "major": "#d9622b",
            "minor": "#f2b36b",
            "hairline": "#fbe7b2",
            "none": "#e8eaed",
        },
    ),
    "mode": (
        "What limits the moment (indicative)",
        {"bond": "#5b3a8c", "crushing": "#3f9c8f", "yield": "#cfe0f3"},
    ),
}


def _ages(axes: Axes, structure: Entry) -> None:
    for label, key, style in (("Today", "age", "-"), ("Design life", "design_life", ":")):
        if structure[key]:
            axes.axvline(structure[key], color=READINGS, lw=0.9, ls=style, label=label)
    axes.set(xlim=(0, structure["horizon"]), xlabel="Age (years)")


@canvas.image
def curves(table: pd.DataFrame, structure: Entry) -> Figure:
    """Medians with their bands, against whichever of age and mass loss the table has."""
    names = [name for name in _PANELS if f"{name}_q50" in table]
    figure, panels = canvas.panels(len(names), max(len(names), 2), 2.6)
    updated = table["stage"].nunique() > 1
    for name, axes in zip(names, panels, strict=True):
        title, unit, scale = _PANELS[name]
        for stage, rows in table.groupby("stage", sort=False):
            old = updated and stage == "prior"
            x = rows["age"] if "age" in rows else 100 * rows["mass_loss"]
            low, middle, high = (scale * rows[f"{name}_{key}"] for key in ("q05", "q50", "q95"))
            label = ("Before inspection" if old else "After inspection") if updated else "Median"
            axes.plot(x, middle, "--" if old else "-", c=PRIOR if old else POSTERIOR, label=label)
            if old:
                axes.plot(x, low, x, high, c=PRIOR, ls="--", lw=0.6)
            elif (low != high).any():
                axes.fill_between(x, low, high, **canvas.shade("90 % of locations"))
        if "age" in table:
            _ages(axes, structure)
        else:
            axes.set(xlim=(0, x.max()), xlabel="Mass of bar lost (%)")
        axes.set(ylim=(0, None), ylabel=unit)
        canvas.title(axes, title)
    canvas.legend(figure)
    return figure


@canvas.image
def shares(rows: pd.DataFrame, structure: Entry) -> Figure:
    """One stage's rows of the table by age."""
    stacks = {key: stack for key, stack in _STACKS.items() if any(rows.filter(like=f"{key}_"))}
    figure, panels = canvas.panels(len(stacks), 2, 2.6)
    for (key, (title, colours)), axes in zip(stacks.items(), panels, strict=True):
        layers = [100 * rows[f"{key}_{name}"] for name in colours]
        labels = [name.capitalize() for name in colours]
        axes.stackplot(rows["age"], layers, labels=labels, colors=list(colours.values()), lw=0)
        _ages(axes, structure)
        axes.set(ylim=(0, 100), ylabel="Share of locations (%)")
        canvas.title(axes, title)
        handles = axes.get_legend_handles_labels()[0][: len(labels)]
        axes.legend(
            handles,
            labels,
            loc="lower left",
            bbox_to_anchor=(-0.03, 1.1),
            ncols=len(labels),
            handlelength=0.9,
            handletextpad=0.4,
            columnspacing=0.9,
        )
    return figure
