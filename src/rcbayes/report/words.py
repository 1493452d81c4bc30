"""Numbers as a reader wants them: few digits, and no false zeros or certainties."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

Entry = Mapping[str, Any]
"""A summary, or any table of names within one."""

MISSING = "–"


def _absent(value: float | None) -> bool:
    return value is None or math.isnan(value)


def number(value: float | None, digits: int = 3) -> str:
    if value is None or _absent(value):
        return MISSING
    rounded = float(f"{value:.{digits}g}")
    text = (
        f"{rounded:,.0f}".replace(",", " ")
        if min(10**digits, 1000) <= abs(rounded) < 1e9
        else f"{rounded:.{digits}g}"
    )
    return text.replace("-", "−")


def index(beta: float | None) -> str:
    return MISSING if beta is None else f"{beta:.2f}".replace("-", "−")


def years(age: float | None, horizon: float | None = None) -> str:
    """An age without its unit; one that is missing lies beyond the horizon."""
    if age is None or _absent(age):
        return MISSING if horizon is None else f"over {horizon:g}"
    return f"{age:.1f}".removesuffix(".0") if age < 9.95 else f"{age:.0f}"


def share(value: float | None, floor: float = 0.001) -> str:
    """A percentage. Nearer to 0 or to 100 % than `floor`, it is given as a bound."""
    if value is None or _absent(value):
        return MISSING
    if value < floor:
        return f"under {_percent(floor)}"
    if value > 1 - max(floor, 0.005):
        return f"over {100 * (1 - max(floor, 0.005)):g} %"
    return _percent(value)


def _percent(value: float) -> str:
    return f"{float(f'{100 * value:.2g}'):.10f}".rstrip("0").rstrip(".") + " %"


def chance(value: float | None) -> str:
    """A probability that rests on the posterior draws, which resolve about 1 %."""
    return share(value, floor=0.01)


def unit(text: str) -> str:
    for typed, printed in (
        ("uA", "µA"),
        ("m2", "m²"),
        ("m3", "m³"),
        ("yd3", "yd³"),
        ("in2", "in²"),
        ("year^0.5", "√year"),
    ):
        text = text.replace(typed, printed)
    return text


def life(found: Entry, horizon: float) -> str:
    """A curve's service life, with its credible range if it has one."""
    text = years(found["service_life"], horizon)
    low, high = (years(found[f"service_life_{end}"], horizon) for end in ("q05", "q95"))
    return text if found["chance_met"] is None or low == high else f"{text} ({low} to {high})"


def affected(found: Entry, when: str = "design_life") -> str:
    """A curve's share of the surface, 'today' or at the design life, with its credible range."""
    if not (point := found[when]):
        return MISSING
    text = share(point["pf"], found["pf_bound"])
    low, high = (share(point[end]) for end in ("pf_q05", "pf_q95"))
    return text if low == high else f"{text} ({low} to {high})"
