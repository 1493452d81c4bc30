"""Saw-tooth reliability, lifetime distributions, and cost against the age of renewal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS, TARGET
from rcbayes.report.words import Entry


def _stages(table: pd.DataFrame, alone: str) -> Iterator[tuple[pd.DataFrame, dict[str, Any], bool]]:
    """Each stage's rows, their line's style, and whether they are the best informed."""
    updated = table["stage"].nunique() > 1
    for stage, rows in table.groupby("stage", sort=False):
        if updated and stage == "prior":
            yield rows, {"c": PRIOR, "ls": "--", "label": "Before inspection"}, False
        else:
            yield rows, {"c": POSTERIOR, "label": "After inspection" if updated else alone}, True


def _finish(axes: Axes, title: str, end: float, today: float, **settings: Any) -> None:
    if today:
        axes.axvline(today, color=READINGS, lw=0.9, label="Today")
    axes.set(**{"xlim": (0, end), "xlabel": "Age (years)", **settings})
    canvas.title(axes, title)


def _band(axes: Axes, rows: pd.DataFrame, name: str, scale: float = 1.0) -> None:
    low, high = scale * rows[f"{name}_q05"], scale * rows[f"{name}_q95"]
    if (low != high).any():
        axes.fill_between(rows["age"], low, high, **canvas.shade("90 % credible"))


@canvas.image
def saw_tooth(table: pd.DataFrame, entry: Entry, structure: Entry, unit: str) -> Figure:
    figure, (left, right) = canvas.panels(2, 2, 2.5)
    for rows, style, best in _stages(table, "With repairs"):
        left.plot(rows["age"], 100 * rows["reliability"], **style)
        right.plot(rows["age"], (100 if unit == "%" else 1) * rows["mean_damage"], **style)
        if best:
            left.plot(rows["age"], 100 * rows["unrepaired"], ":", c=READINGS, label="No repair")
            lowest = min(rows["reliability"].min(), entry["reliability"])
    left.axhline(100 * entry["reliability"], color=TARGET, lw=1, label="Threshold")
    span, ends = 100 * (1 - lowest), (structure["horizon"], structure["age"])
    limits = max(100 - 2 * span, 0), 100 + span / 25
    _finish(left, "Reliability", *ends, ylim=limits, ylabel="Locations within the limit (%)")
    _finish(right, "Mean damage", *ends, ylim=(0, None), ylabel=unit)
    canvas.legend(figure)
    return figure


@canvas.image
def lifetime(table: pd.DataFrame, entry: Entry, structure: Entry) -> Figure:
    figure, (left, right) = canvas.panels(2, 2, 2.5)
    for rows, style, best in _stages(table, "Without repair"):
        left.plot(rows["age"], 100 * rows["pf"], **style)
        right.plot(rows["age"], 100 * rows["pf_in_year"], **style)
        if best:
            _band(left, rows, "pf", 100)
    if entry["reliability"]:
        left.axhline(100 * (1 - entry["reliability"]), color=TARGET, lw=1, label="Threshold")
    ends = structure["horizon"], structure["age"]
    _finish(left, "Limit reached by this age", *ends, ylim=(0, None), ylabel="Locations (%)")
    _finish(right, "Limit reached in this year", *ends, ylim=(0, None), ylabel="Locations (%)")
    canvas.legend(figure)
    return figure


@canvas.image
def costs(table: pd.DataFrame, entry: Entry, found: Entry, structure: Entry) -> Figure:
    """`found` is the plan's result for the best-informed stage."""
    shown = {"cost_per_year": ("Cost per year, not discounted", found["undiscounted"])}
    if entry["discount_rate"]:
        title = f"Present value, discounted at {100 * entry['discount_rate']:g} %"
        shown = {"present_value": (title, found), **shown}
    figure, panels = canvas.panels(len(shown), 2, 2.5, left=0.8)
    for (name, (title, optimum)), axes in zip(shown.items(), panels, strict=True):
        for rows, style, best in _stages(table, "Expected cost"):
            axes.plot(rows["age"], rows[name], **style)
            if best:
                _band(axes, rows, name)
        if (age := optimum["optimal_age"]) is not None:
            first, last = optimum["near_optimal"]
            near = f"Within {100 * entry['tolerance']:g} %"
            axes.axvspan(first - 0.5, last + 0.5, color=TARGET, alpha=0.12, lw=0, label=near)
            axes.plot(age, optimum["cost"], "o", c=TARGET, label="Least")
        # Renewing every year or two costs so much that it would flatten the rest.
        top = max(3 * optimum["cost"], 1.3 * optimum["cost_at_horizon"])
        labels = {"xlabel": "Age at renewal (years)", "ylabel": entry["currency"][:20] or "Cost"}
        _finish(axes, title, structure["horizon"], structure["age"], ylim=(0, top), **labels)
    canvas.legend(figure)
    return figure
