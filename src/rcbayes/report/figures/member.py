"""How, where and in what state a member fails."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, TARGET
from rcbayes.report.figures.reliability import frame, log_axis
from rcbayes.report.words import Entry

STEEL = {"flexure": "Main bars", "shear": "Stirrups"}
_COLOURS = {"flexure": POSTERIOR, "shear": "#0f766e"}
_BOUNDS: dict[str, dict[str, Any]] = {
    "pf_brittle": {"color": TARGET, "label": "Brittle bars"},
    "pf_ductile": {"color": POSTERIOR, "label": "Ductile bars"},
    "pf_intact": {"color": PRIOR, "ls": "--", "label": "No corrosion"},
}


@canvas.image
def bounds(kinds: Mapping[str, Entry], structure: Entry) -> Figure:
    """Cumulative Pf between its bounds, for each kind of failure."""
    figure, panels = canvas.panels(len(kinds), max(len(kinds), 2), 2.7)
    for axes, (kind, found) in zip(panels, kinds.items(), strict=True):
        for key, style in _BOUNDS.items():
            axes.plot(found["age"][1:], found[key][1:], **style)
        log_axis(axes, [found[key] for key in _BOUNDS], "Pf since the start", found["pf_bound"])
        frame(axes, structure, None)
        canvas.title(axes, kind.capitalize())
    canvas.legend(figure)
    return figure


@canvas.image
def steel(modes: Mapping[str, Entry], structure: Entry) -> Figure:
    """The chance of a brittle bar on the left; the force that is left on the right."""
    figure, (left, right) = canvas.panels(2, 2, 2.7)
    for mode, found in modes.items():
        colour, age = _COLOURS[mode], found["age"]
        left.plot(age, 100 * np.array(found["brittle_in_member"]), color=colour, label=STEEL[mode])
        ends = 100 * np.array([found["force_ductile"], found["force_brittle"]])
        right.fill_between(age, *ends, color=colour, alpha=0.25, lw=0)
        right.plot(age, ends.T, color=colour, lw=1)
    left.set(ylim=(0, 102), ylabel="Chance (%)")
    right.set(ylabel="Mean yield force left (%)")
    canvas.title(left, "Some bar in the member is brittle")
    canvas.title(right, "One element, from ductile to brittle")
    for axes in (left, right):
        frame(axes, structure, None)
    canvas.legend(figure)
    return figure


@canvas.image
def failure(name: str, found: Entry, member: Entry, structure: Entry) -> Figure:
    """Where along the span failure happens, and the section lost there when it does."""
    figure, (left, right) = canvas.panels(2, 2, 2.4)
    span = member["span"] / 1000
    for mode in dict.fromkeys(place["mode"] for place in found["places"]):
        own = [100 * (place["share"] or 0) for place in found["places"] if place["mode"] == mode]
        edges, colour = np.linspace(0, span, len(own) + 1), _COLOURS[mode]
        left.stairs(own, edges, fill=True, color=colour, alpha=0.55, label=f"In {mode}")
    loss = 100 * np.array(found["loss_at_failure"], dtype=float)
    right.plot(found["age"], loss, color=canvas.READINGS)
    left.set(xlim=(0, span), xlabel="Along the span (m)", ylabel="Failures (%)")
    right.set(ylim=(0, None), ylabel="Section lost (%)")
    frame(right, structure, None)
    right.set(xlabel="Age at failure (years)")
    canvas.title(left, name)
    canvas.title(right, "Mean loss in the element that fails")
    canvas.legend(figure)
    return figure
