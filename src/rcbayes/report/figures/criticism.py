"""Rival models side by side, and the prediction from visit to visit."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcbayes.report import odds, words
from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS, TARGET
from rcbayes.report.figures.reliability import frame, log_axis
from rcbayes.report.words import Entry

_COLOURS = ("#1a7f4b", "#7c3aed", "#be185d", "#a15c07", "#0e7490")


def _label(name: str) -> str:
    """Matplotlib leaves a label that starts with an underscore out of the legend."""
    text = "".join(c if c.isprintable() else " " for c in name).lstrip("_")
    return text if len(text) <= 22 else text[:21] + "…"


def _surface(
    axes: Axes, name: str, main: Any, target: float | None, structure: Entry, band_label: str
) -> None:
    """Finishes a panel of the share affected, with the band of its `main` curve."""
    band = (100 * np.array(main[end], dtype=float) for end in ("pf_q05", "pf_q95"))
    axes.fill_between(main["age"], *band, **canvas.shade(band_label))
    frame(axes, structure, None if target is None else 100 * target)
    axes.set(ylim=(0, min(axes.get_ylim()[1], 100)), ylabel="Surface affected (%)")
    canvas.title(axes, name)


def _legend(figure: Figure) -> None:
    """In two rows if need be."""
    fullest = max(figure.axes, key=lambda axes: len(axes.lines))
    handles, labels = fullest.get_legend_handles_labels()
    columns = len(labels) if len(labels) <= 6 else (len(labels) + 1) // 2
    figure.legend(handles, labels, loc="upper center", ncols=columns, borderaxespad=0)


@canvas.image
def rivals(states: Sequence[tuple[str, Entry]], structure: Entry) -> Figure:
    figure, panels = canvas.panels(len(states), min(len(states), 2), 2.9)
    for axes, (name, state) in zip(panels, states, strict=True):
        for (rival, found), colour in zip(state["rivals"].items(), cycle(_COLOURS)):
            pf = 100 * np.array(found["pf"])
            axes.plot(
                found["age"], pf, color=colour, ls="--", lw=1.3, label=_label(rival), zorder=3
            )
        mixed = state["stacked"]
        axes.plot(
            mixed["age"], 100 * np.array(mixed["pf"]), color=POSTERIOR, lw=2.4, label="Stacked"
        )
        _surface(axes, name, mixed, state["target_pf"], structure, "Stacked 90 % band")
    _legend(figure)
    return figure


@canvas.image
def locations(entries: Sequence[Entry], table: pd.DataFrame) -> Figure:
    """Where each rival gains or loses against the first, and each location's Pareto k."""
    figure, (left, right) = canvas.panels(2, 2, 2.6)
    first = table[table["rival"] == entries[0]["name"]]["elpd"].to_numpy()
    x = np.arange(1, len(first) + 1)
    for index, (entry, colour) in enumerate(zip(entries, cycle(_COLOURS))):
        own = table[table["rival"] == entry["name"]]
        style: dict[str, Any] = {"color": colour, "ms": 3.2, "rasterized": len(x) > 500}
        if index:
            left.plot(x, own["elpd"].to_numpy() - first, "o", **style)
        k = own["pareto_k"].clip(upper=2)
        right.plot(x, k, "o", label=_label(entry["name"]), **style)
    left.axhline(0, color=READINGS, lw=0.8)
    right.axhline(0.7, color=TARGET, lw=1.1, label="Limit of k")
    left.set(xlabel="Location, in the order read", ylabel="Score less the first model's")
    right.set(xlabel="Location, in the order read", ylabel="Pareto k")
    canvas.legend(figure)
    return figure


@canvas.image
def stages(curves: pd.DataFrame, states: Entry, structure: Entry) -> Figure:
    by_state = curves.groupby("limit_state", sort=False)
    figure, panels = canvas.panels(len(by_state), min(len(by_state), 2), 2.9)
    for axes, (name, own) in zip(panels, by_state, strict=True):
        entry, band = states[name], "Latest 90 % band"
        member = "period" in entry
        own = own.assign(shown=own["pf"].where(own["pf"] > 0) if member else 100 * own["pf"])
        (_, prior), *earlier, (last, now) = own.groupby("readings_up_to")
        axes.plot(prior["age"], prior["shown"], color=PRIOR, ls="--", label="Before inspection")
        for (age, then), colour in zip(earlier, _COLOURS, strict=False):
            label = f"At {age:.3g} years"
            axes.plot(then["age"], then["shown"], color=colour, lw=1.2, label=label, zorder=3)
        axes.plot(now["age"], now["shown"], color=POSTERIOR, lw=2.2, label=f"At {last:.3g} years")
        if member:
            floor = entry["posterior"]["pf_bound"]
            ends = now[["pf_q05", "pf_q95"]].clip(floor / 10).where(now["shown"].notna(), axis=0)
            axes.fill_between(now["age"], *ends.to_numpy().T, **canvas.shade(band))
            label = f"Pf {odds.PERIODS[entry['period']]}"
            log_axis(axes, [entry["target_pf"], own["shown"], ends], label, floor)
            frame(axes, structure, entry["target_pf"])
            canvas.title(axes, name)
        else:
            _surface(axes, name, now, entry["target_pf"], structure, band)
    _legend(figure)
    return figure


@canvas.image
def forecasts(table: pd.DataFrame, kinds: Entry) -> Figure:
    """Each reading against the range in which the visit before expected it.

    `kinds` has each inspection's kind, by its name.
    """
    groups = table.groupby(["readings_up_to", "inspection"], sort=False)
    figure, panels = canvas.panels(len(groups), 2, 2.6)
    for axes, ((age, name), own) in zip(panels, groups, strict=True):
        own = own.sort_values(["q50", "q95"])
        x, many = np.arange(1, len(own) + 1), len(own) > 500
        style: dict[str, Any] = {"color": POSTERIOR, "alpha": 0.35, "rasterized": many}
        width = float(np.clip(150 / len(own), 0.3, 4))
        axes.vlines(x, own["q05"], own["q95"], lw=width, label="90 % range foreseen", **style)
        outside = (own["below"] + own["above"] > 0.5).to_numpy()
        for kept, colour, label in (
            (~outside, READINGS, "Reading"),
            (outside, TARGET, "Outside it"),
        ):
            if kept.any():
                values = own["value"][kept]
                axes.plot(x[kept], values, "o", ms=2.6, color=colour, label=label, rasterized=many)
        axes.set(xlabel="Readings, in the order of their forecasts", xticks=[])
        axes.set_ylabel(words.unit(own["unit"].iloc[0]))
        if kinds[name] == "corrosion_state":
            axes.set(
                ylabel="Corroding", ylim=(-0.25, 1.25), yticks=[0, 1], yticklabels=["No", "Yes"]
            )
        canvas.title(axes, f"Foreseen at {age:.3g} years: {name}")
    canvas.legend(figure)
    return figure
