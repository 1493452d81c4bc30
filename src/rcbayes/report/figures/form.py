"""β over the years by FORM, and what it depends on."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rcbayes.report.figures import canvas
from rcbayes.report.figures.canvas import POSTERIOR, PRIOR, READINGS
from rcbayes.report.figures.reliability import frame
from rcbayes.report.words import Entry

_COLOURS = (POSTERIOR, "#0f766e", "#b45309", "#7c3aed", "#be185d")


@canvas.image
def history(entry: Entry, stage: str, factors: pd.DataFrame, structure: Entry) -> Figure:
    """β on the left; the leading importance factors on the right."""
    figure, (left, right) = canvas.panels(2, 2, 2.9)

    def line(of: str, key: str, *form: str, **style: Any) -> None:
        left.plot(entry[of]["age"], np.array(entry[of][key], dtype=float), *form, **style)

    if stage == "posterior":
        line("prior", "beta", "--", color=PRIOR, label="FORM, before inspection")
    line(stage, "beta", color=POSTERIOR, label="FORM")
    line(stage, "beta_sampled", "o", color=READINGS, ms=3, mfc="none", mew=0.8, label="Sampled")
    frame(left, structure, entry["target_beta"])
    low, high = left.get_ylim()
    spare = max(1 - (high - low), 0) / 2  # so that sampling noise does not fill the panel
    left.set(ylabel="β", ylim=(low - spare, high + spare))
    canvas.title(left, "Reliability index")
    canvas.legend(figure)

    shares = 100 * factors.pivot_table("importance", "age", "name", aggfunc="sum")
    leading = shares.max().nlargest(len(_COLOURS)).index
    for name, colour in zip(leading, _COLOURS, strict=False):
        right.plot(shares.index, shares[name], color=colour, label=str(name)[:20])
    right.set(xlim=(0, structure["horizon"]), ylim=(0, 130), yticks=range(0, 101, 25))
    right.set(xlabel="Age (years)", ylabel="Importance (%)")
    right.legend(loc="upper center", ncols=3, fontsize=7.5, handlelength=1.2, columnspacing=1)
    canvas.title(right, "Leading importance factors")
    return figure
