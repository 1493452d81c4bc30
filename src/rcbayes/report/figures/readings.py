"""Readings against the fitted model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcbayes.report import words
from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS
from rcbayes.report.words import Entry


@canvas.image
def profiles(
    names: Sequence[str], readings: pd.DataFrame, fits: pd.DataFrame, inches: bool
) -> Figure:
    if inches:
        fits = fits.assign(depth=fits["depth"] / 25.4)
        readings = readings.assign(top=readings["top"] / 25.4, bottom=readings["bottom"] / 25.4)
    figure, panels = canvas.panels(len(names), 4, 1.85, left=0.55)
    top = 1.08 * max(readings["value"].max(), fits["q50"].max(), 1e-9)
    for index, (axes, name) in enumerate(zip(panels, names, strict=True)):
        for _, fit in fits[fits["location"] == name].groupby("age"):
            shade = canvas.shade("90 % credible band")
            axes.fill_between(fit["depth"], fit["q05"], fit["q95"], **shade)
            axes.plot(fit["depth"], fit["q50"], color=POSTERIOR, lw=1.3, label="The core's fit")
        core = readings[readings["location"] == name]
        exact = core["lower"] == core["upper"]
        for part, marker, label in ((core[exact], "o", "Reading"), (core[~exact], "v", "Bound")):
            if len(part):
                middle = (part["top"] + part["bottom"]) / 2
                axes.plot(middle, part["value"], marker, ms=3.2, color=READINGS, label=label)
        if (core["bottom"] > core["top"]).any():
            axes.hlines(core["value"], core["top"], core["bottom"], color=READINGS, lw=0.7)
        axes.set(
            ylim=(-0.03 * top, top), xlim=(0, None), xlabel=f"Depth ({'in' if inches else 'mm'})"
        )
        if index % 4 == 0:
            axes.set_ylabel(words.unit(core["unit"].iloc[0]))
        canvas.title(axes, name, 20)
    canvas.legend(figure)
    return figure


@canvas.image
def checks(inspections: Sequence[Entry], curves: pd.DataFrame) -> Figure:
    figure, panels = canvas.panels(len(inspections), 2, 2.6)
    for axes, inspection in zip(panels, inspections, strict=True):
        curve = curves[curves["inspection"] == inspection["name"]]
        canvas.title(axes, f"{inspection['name']} ({inspection['count']} readings)")
        if inspection["kind"] == "corrosion_state":
            _share_corroding(axes, curve.iloc[0], inspection)
            continue
        x = curve["value"]
        shade = canvas.shade("90 % of simulated repeats")
        axes.fill_between(x, 100 * curve["repeat_q05"], 100 * curve["repeat_q95"], **shade)
        axes.plot(x, 100 * curve["prior"], color=PRIOR, ls="--", label="Before inspection")
        axes.plot(x, 100 * curve["posterior"], color=POSTERIOR, label="After inspection")
        if curve["observed"].notna().any():
            axes.step(
                x, 100 * curve["observed"], where="post", color=READINGS, lw=1.2, label="Readings"
            )
        else:
            mean, cov = (inspection["reading"]["observed"][key] for key in ("mean", "cov"))
            axes.errorbar(
                mean,
                50,
                xerr=mean * cov,
                fmt="o",
                color=READINGS,
                capsize=3,
                label="Mean ± sd read",
            )
        label = f"{inspection['column']} ({words.unit(inspection['unit'])})"
        axes.set(xlabel=label, ylabel="Readings at or below (%)", ylim=(-2, 102))
    canvas.legend(figure)
    return figure


def _share_corroding(axes: Axes, sound: pd.Series, inspection: Entry) -> None:
    shares = [
        100 * inspection["reading"][key]["mean"] for key in ("prior", "posterior", "observed")
    ]
    axes.bar(["Before", "After", "Found"], shares, color=[PRIOR, POSTERIOR, READINGS], width=0.55)
    if sound["value"] < 1:
        axes.vlines(
            1, 100 - 100 * sound["repeat_q95"], 100 - 100 * sound["repeat_q05"], color=READINGS
        )
    axes.set(ylabel="Bars corroding (%)", ylim=(0, 102))


@canvas.image
def potentials(readings: pd.DataFrame, unit: str, *, as_sheet: bool) -> Figure:
    """A map of one visit's half-cell potentials, and of the chance of corrosion that they give."""
    x, y = readings["x"].to_numpy(), readings["y"].to_numpy()
    columns, rows = np.unique(x), np.unique(y)
    tall = np.ptp(y) > np.ptp(x)
    figure = Figure(figsize=(canvas.WIDTH, 4.6), layout="constrained")
    layers: tuple[tuple[pd.Series, str, dict[str, Any]], ...] = (
        (readings["value"], "Potential (mV against Cu/CuSO₄)", {"cmap": "viridis"}),
        (
            100 * readings["p_corroding"],
            "Chance of corroding (%)",
            {"cmap": "Oranges", "vmin": 0, "vmax": 100},
        ),
    )
    panels = figure.subplots(*((1, 2) if tall else (2, 1)))
    for axes, (values, label, colours) in zip(panels, layers, strict=True):
        if min(len(columns), len(rows)) > 1 and len(columns) * len(rows) <= 2 * len(x):
            grid = np.full((len(rows), len(columns)), np.nan)
            grid[np.searchsorted(rows, y), np.searchsorted(columns, x)] = values
            drawn = axes.pcolormesh(
                columns, rows, grid, shading="nearest", rasterized=True, **colours
            )
        else:
            drawn = axes.scatter(
                x, y, c=values, s=30, ec="#6b7280", lw=0.3, rasterized=len(x) > 500, **colours
            )
        axes.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
        axes.set_aspect("equal" if 0.05 * np.ptp(x) < np.ptp(y) < 20 * np.ptp(x) else "auto")
        axes.grid(False)
        if as_sheet and y[0] < y[-1]:
            axes.invert_yaxis()  # a grid's first row goes on top
        canvas.title(axes, label)
        figure.colorbar(drawn, ax=axes, shrink=0.85)
    return figure
