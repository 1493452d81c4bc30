"""Fragility, the resistance ratio, fitted distributions, alternatives and cover."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS, TARGET
from rcbayes.report.words import Entry

_COLOURS = (POSTERIOR, "#1a7f4b", "#7c3aed", "#b7791f", "#0e9bb5", "#c0267a", PRIOR)


def _style(index: int, label: str = "") -> dict[str, Any]:
    """Colours and dashes both differ, so that a grey print can be read."""
    dashes = ("-", "--", "-.", (0, (1, 1)))
    name = "".join(c if c.isprintable() else " " for c in label)
    text = f" {name if len(name) <= 40 else name[:39] + '…'}"  # a leading _ would hide it
    return {"color": _COLOURS[index % len(_COLOURS)], "ls": dashes[index % 4], "label": text}


def _floats(values: Any) -> np.ndarray:
    return np.array(values, dtype=float)


@canvas.image
def fragility(levels: Entry, stage: str) -> Figure:
    figure, (axes,) = canvas.panels(1, 1, 2.9)
    for index, (name, level) in enumerate(levels.items()):
        axes.plot(level[stage]["age"], level[stage]["pf"], **_style(index, name))
    axes.set(ylim=(0, 1.01), xlabel="Age (years)", ylabel="Chance that the level is reached")
    axes.margins(x=0)
    canvas.legend(figure)
    return figure


@canvas.image
def ratio(stages: Entry, stage: str) -> Figure:
    found = {key: _floats(values) for key, values in stages[stage].items()}
    age, varies = found["age"], np.nanmax(found["sd"], initial=0) > 1e-6
    count = 3 if varies else 1
    figure, (left, *others) = canvas.panels(count, count, 2.5, left=0.55)
    if varies:
        left.fill_between(age, found["q05"], found["q95"], **canvas.shade("90 % of sections"))
    left.plot(age, found["mean"], color=POSTERIOR, label="Mean")
    if stage != "prior":
        left.plot(
            age, stages["prior"]["mean"], color=PRIOR, ls="--", label="Mean before inspection"
        )
    if varies:
        middle, right = others
        middle.plot(age, found["sd"], color=POSTERIOR)
        for index, key in enumerate(("skewness", "kurtosis"), 1):
            right.plot(age, found[key], **_style(index, key.capitalize()))
        if np.nanmax(found["kurtosis"], initial=0) > 12:  # both are huge while few corrode
            right.set_yscale("symlog", linthresh=10, linscale=2)
            right.yaxis.set_major_formatter("{x:g}")
    for axes, title in zip(figure.axes, ("ψ", "Its standard deviation", "Its shape"), strict=False):
        axes.set(xlim=(0, age[-1]), xlabel="Age (years)")
        canvas.title(axes, title)
    canvas.legend(figure)
    return figure


@canvas.image
def fits(entries: Sequence[Entry], curves: pd.DataFrame) -> Figure:
    figure, panels = canvas.panels(len(entries), min(max(len(entries), 2), 3), 2.4, left=0.55)
    for axes, entry in zip(panels, entries, strict=True):
        own = curves[curves["output"] == entry["label"]]
        for index, (family, curve) in enumerate(own.groupby("family", sort=False)):
            style: dict[str, Any] = _style(index - 1, str(family)) | {"lw": 1.2}
            if family == "simulated":
                style = {"color": PRIOR, "lw": 4, "alpha": 0.5, "label": " simulated"}
            axes.plot(curve["value"], curve["cdf"], **style)
        axes.set(ylim=(0, 1), xlabel=entry["unit"] or None)
        axes.legend(fontsize=7, loc="best", handlelength=1.6)
        canvas.title(axes, entry["label"], 34)
    return figure


@canvas.image
def options(names: Sequence[str], entries: Sequence[Entry], curves: pd.DataFrame) -> Figure:
    """A panel for each limit state, with β against age for each option that has it."""
    figure, panels = canvas.panels(len(names) + 1, 2, 2.7)
    lines = {}
    for axes, name in zip(panels, names, strict=False):
        targets = [0.0]
        for index, option in enumerate(entries):
            if state := option["limit_states"].get(name):
                own = curves[(curves["option"] == option["name"]) & (curves["limit_state"] == name)]
                style = _style(index, option["name"])
                (lines[index],) = axes.plot(own["age"], own["beta"], **style)
                life: Entry = {"color": READINGS, "lw": 0.9, "ls": ":", "label": " Design life"}
                lines[len(entries)] = axes.axvline(option["design_life"], **life)
                if (target := state["target_beta"]) is not None:
                    targets.append(target)
                    mark = axes.axhline(target, color=TARGET, lw=1.1, label=" Target")
                    lines[len(entries) + 1] = mark
        limits = (min(-3, min(targets) - 0.5), max(4.5, max(targets) + 1))
        axes.set(xlim=(0, None), ylim=limits, xlabel="Age (years)", ylabel="Reliability index β")
        canvas.title(axes, name)
    panels[-1].axis("off")
    panels[-1].legend(handles=[lines[key] for key in sorted(lines)], loc="center left")
    return figure


@canvas.image
def covers(states: Entry, curves: pd.DataFrame, columns: int) -> Figure:
    figure, panels = canvas.panels(len(states), columns, 2.7)
    for axes, (name, state) in zip(panels, states.items(), strict=True):
        own, target = curves[curves["limit_state"] == name], state["target_beta"]
        axes.plot(own["cover"], _floats(own["beta"]), color=POSTERIOR, label="β at the design life")
        axes.axhline(target, color=TARGET, lw=1.1, label="Target")
        if state["cover"]:
            axes.axvline(state["cover"], color=READINGS, lw=0.9, ls=":", label="Least cover")
        axes.set(xlim=(own["cover"].min() - 1, own["cover"].max() + 1), xlabel="Mean cover (mm)")
        axes.set_ylabel("Reliability index β")
        canvas.title(axes, name)
    canvas.legend(figure)
    return figure
