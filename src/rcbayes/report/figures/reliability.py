"""Reliability over the years."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rcbayes.reliability.curves import reliability_index
from rcbayes.report import odds, words
from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS, TARGET
from rcbayes.report.words import Entry

_LEAST_WIDTH = 256
"""A band stands on at least this many locations a draw, however few the case's samples."""


def _stages(entry: Entry) -> Iterator[tuple[Entry, dict[str, Any], bool]]:
    """Each stage's curve, its line style, and whether it gets a band."""
    if "posterior" in entry:
        yield entry["prior"], {"color": PRIOR, "ls": "--", "label": "Before inspection"}, False
        yield entry["posterior"], {"color": POSTERIOR, "label": "After inspection"}, True
    else:
        yield entry["prior"], {"color": POSTERIOR, "label": "Design stage"}, True


def frame(axes: Axes, structure: Entry, target: float | None) -> None:
    if target is not None:
        axes.axhline(target, color=TARGET, lw=1.1, label="Target")
    if structure["age"]:
        axes.axvline(structure["age"], color=READINGS, lw=0.8, label="Today")
    axes.axvline(structure["design_life"], color=READINGS, lw=0.9, ls=":", label="Design life")
    axes.set(xlim=(0, structure["horizon"]), xlabel="Age (years)")


def curves(name: str, entry: Entry, structure: Entry) -> str:
    """One limit state's figure."""
    return (_member_curves if "period" in entry else _local_curves)(name, entry, structure)


def log_axis(axes: Axes, curves: Iterable[Any], label: str, floor: float) -> None:
    """Scales an axis to whole decades that hold these probabilities, down to `floor`."""
    values = np.concatenate([np.array(curve, dtype=float).ravel() for curve in curves])
    decades = np.log10(np.maximum(values[values > 0], floor)) if np.any(values > 0) else [-9.0]
    low = min(np.floor(np.min(decades)), -1)
    high = min(max(np.ceil(np.max(decades)), low + 1), 0)
    powers = np.arange(high, low - 1, -1 if high - low < 8 else -2).astype(int)
    axes.set(ylim=(10.0**low, 10.0**high * 1.2), yscale="log", ylabel=label)
    axes.set_yticks(10.0**powers, [words.power(power) for power in powers])
    axes.minorticks_off()


@canvas.image
def _member_curves(name: str, entry: Entry, structure: Entry) -> Figure:
    """β and Pf of the whole member, over the period that its target is for."""
    figure, (left, right) = canvas.panels(2, 2, 2.7)
    period = entry["period"]
    shown: list[Any] = [entry["target_pf"]]
    for found, style, banded in _stages(entry):
        age, floor = found["age"], found["pf_bound"]
        own = found if period == "cumulative" else found[period]
        pf, *band = np.array([own[key] for key in ("pf", "pf_q05", "pf_q95")], dtype=float)
        pf[pf == 0] = np.nan
        left.plot(age, reliability_index(pf), **style)
        right.plot(age, pf, **style)
        shown.append(pf)
        if banded and found["draws"] > 1:
            shade, ends = canvas.shade("90 % credible band"), np.clip(band, floor / 10, 1 - 1e-9)
            ends[:, np.isnan(pf)] = np.nan
            left.fill_between(age, *reliability_index(ends), **shade)
            right.fill_between(age, *ends, **shade)
            shown.append(ends)
    log_axis(right, shown, f"Pf {odds.PERIODS[period]}", floor)
    frame(left, structure, entry["target_beta"])
    frame(right, structure, entry["target_pf"])
    least, most = right.get_ylim()
    left.set(ylim=reliability_index(np.array([min(most, 0.98), least])))
    left.set(ylabel="Reliability index β")
    canvas.title(left, name)
    canvas.legend(figure)
    return figure


@canvas.image
def _local_curves(name: str, entry: Entry, structure: Entry) -> Figure:
    """β against its target on the left; the share of the surface on the right."""
    figure, (left, right) = canvas.panels(2, 2, 2.7)
    top = max(4.0, (entry["target_beta"] or 0) + 1)
    for found, style, banded in _stages(entry):
        age, pf = found["age"], np.array(found["pf"])
        left.plot(age, np.array(found["beta"], dtype=float), **style)
        right.plot(age, 100 * pf, **style)
        band = np.array([found["pf_q05"], found["pf_q95"]], dtype=float)
        if banded and np.any(band[0] != band[1]):
            shade = canvas.shade("90 % credible band")
            # A share that stands on a few locations a draw is too rough for the β scale.
            most = band[1] * max(found["samples"] / found["draws"], _LEAST_WIDTH)
            rough = most < np.where(band[0] > 0, 3, 30)
            ends = np.where(rough, np.nan, np.clip(reliability_index(band), -9, 9))
            left.fill_between(age, *ends, **shade)
            right.fill_between(age, *(100 * band), **shade)
    target = entry["target_pf"]
    frame(left, structure, entry["target_beta"])
    frame(right, structure, None if target is None else 100 * target)
    lowest = np.clip(reliability_index(pf[-1]) - 0.5, -3, min(0, entry["target_beta"] or 0))
    left.set(ylim=(lowest, top), ylabel="Reliability index β")
    right.set(ylim=(0, min(right.get_ylim()[1], 100)), ylabel="Surface affected (%)")
    canvas.title(left, name)
    canvas.legend(figure)
    return figure
