"""Figures of a calibration: test against model, a new member's range, and trends."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from scipy import special

from rcbayes.report import words
from rcbayes.report.figures import canvas

_MARKS = {"": ("o", "Test"), "at least": ("^", "Ratio at least"), "at most": ("v", "Ratio at most")}
_MARKS["between"] = ("s", "Ratio within a range")
_NEW = "New member, 90 %"


def _points(axes: Axes, tests: pd.DataFrame, x: pd.Series, y: pd.Series) -> None:
    for bound, (marker, label) in _MARKS.items():
        if (own := tests["bound"] == bound).any():
            face = "none" if bound else canvas.READINGS
            style: Any = {"marker": marker, "ms": 4, "mfc": face, "color": canvas.READINGS}
            axes.plot(x[own], y[own], ls="", label=label, **style)


def _plain_ticks(axis: Axis) -> None:
    """Ordinary numbers on a logarithmic axis, however short it is."""
    low, high = axis.get_view_interval()
    steps = (1, 2, 5) if high < 300 * low else (1,)
    short = high < 5 * low
    axis.set_major_locator(ticker.MaxNLocator(5) if short else ticker.LogLocator(subs=steps))
    axis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axis.set_minor_locator(ticker.NullLocator())


@canvas.image
def against_model(summary: Mapping[str, Any], tests: pd.DataFrame, curves: pd.DataFrame) -> Figure:
    figure, (left, right) = canvas.panels(2, 2, 3.7)
    new, power = summary["new_member"], summary["time_power"] or 1.0
    sides = tests[["observed", "predicted"]].to_numpy()
    ends = np.array([sides.min() / 1.1, sides.max() * 1.1])
    left.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
    band = (ends * new[key] ** power for key in ("q05", "q95"))
    left.fill_between(ends, *band, **canvas.shade(_NEW))
    left.plot(ends, ends, color=canvas.PRIOR, ls="--", lw=1, label="Test = model")
    left.plot(ends, ends * new["q50"] ** power, color=canvas.POSTERIOR, label="Calibrated")
    _points(left, tests, tests["predicted"], tests["observed"])
    unit = words.unit(summary["unit"]) + " of penetration" * bool(
        summary["models"] and summary["factor"]
    )
    left.set(xlabel=f"Model ({unit})", ylabel=f"Test ({unit})", title="Test against model")

    z = special.ndtri(curves["probability"])
    right.set(
        xscale="log", title="Chance that a new member's ratio is lower", xlabel="Test / model"
    )
    right.plot(curves["new_member"], z, color=canvas.POSTERIOR)
    if sample := summary["sample"]:
        line = sample["q50"] * (sample["q95"] / sample["q50"]) ** (z / special.ndtri(0.95))
        right.plot(line, z, color=canvas.TARGET, ls=":", label="Sample taken as exact")
        positions = special.ndtri((np.arange(len(tests)) + 0.625) / (len(tests) + 0.25))
        right.plot(np.sort(tests["ratio"]), positions, "o", ms=4, color=canvas.READINGS)
    levels = np.array([0.001, 0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99, 0.999])
    right.set_yticks(special.ndtri(levels), [f"{100 * level:g} %" for level in levels])
    for axis in (left.xaxis, left.yaxis, right.xaxis):
        _plain_ticks(axis)
    canvas.legend(figure)
    return figure


@canvas.image
def trends(summary: Mapping[str, Any], tests: pd.DataFrame) -> Figure:
    shown = sorted(summary["checks"]["trends"], key=lambda entry: entry["p"])[:6]
    figure, panels = canvas.panels(len(shown), min(max(len(shown), 2), 3), 2.5)
    new = summary["new_member"]
    for axes, entry in zip(panels, shown, strict=True):
        name = entry["against"]
        axes.set(yscale="log", ylabel="Test / model")
        axes.axhspan(new["q05"], new["q95"], **canvas.shade(_NEW))
        axes.axhline(new["q50"], color=canvas.POSTERIOR, label="Calibrated")
        _points(axes, tests, tests.get(f"input {name}", tests["predicted"]), tests["ratio"])
        canvas.title(axes, f"Against {name}", 34)
        _plain_ticks(axes.yaxis)
    canvas.legend(figure)
    return figure
