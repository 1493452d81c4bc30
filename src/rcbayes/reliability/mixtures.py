"""The reliability of a weighted mixture of models, each with its own draws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rcbayes.reliability.curves import STEPS, Curve, Vector, crossing
from rcbayes.reliability.tallies import Band, Counts


def mix(
    parts: Sequence[tuple[Counts, Band]], weights: Sequence[float], target_pf: float | None
) -> Curve:
    """Pf is the weighted mean. The credible figures are over all the draws, so weighted.

    The service life is where that Pf reaches the target, and is not a mean of the parts' lives.
    """
    kept = [(*part, weight) for part, weight in zip(parts, weights, strict=True) if weight > 0]
    fine = np.sum([weight * counts.fine_pf() for counts, _, weight in kept], axis=0)
    each = np.concatenate([np.full(len(b.yearly), w / len(b.yearly)) for _, b, w in kept])
    years, design_life = kept[0][1].years, kept[0][0].design_life

    def ends(values: Vector) -> Vector:
        return np.quantile(values, [0.05, 0.95], axis=0, weights=each, method="inverted_cdf")

    figures: dict[str, Any] = {}
    if all(band.level is not None for _, band, _ in kept):
        life = np.concatenate([band.life() for _, band, _ in kept])
        for key, age in zip(("q05", "q95"), ends(life), strict=True):
            figures[f"service_life_{key}"] = float(age) if age <= years else math.nan
        figures["chance_met"] = float(np.average(life > design_life, weights=each))
    low, high = ends(np.vstack([band.shares() for _, band, _ in kept]))
    return Curve(
        age=np.arange(years + 1),
        pf=fine[::STEPS].copy(),
        pf_q05=low,
        pf_q95=high,
        # The parts share random numbers, so their errors add up rather than cancel.
        pf_se=np.sum([weight * counts.error() for counts, _, weight in kept], axis=0),
        samples=min(counts.samples for counts, _, _ in kept),
        draws=len(each),
        independent=min(len(band.yearly) for _, band, _ in kept),
        service_life=math.nan if target_pf is None else crossing(fine, target_pf),
        **figures,
    )
