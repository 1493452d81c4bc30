"""Numbers as a reader wants them: few digits, and no false zeros or certainties."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

Entry = Mapping[str, Any]
"""A summary, or any table of names within one."""

MISSING = "–"
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _absent(value: float | None) -> bool:
    return value is None or math.isnan(value)


def power(exponent: int) -> str:
    return f"10{str(exponent).translate(_RAISED)}" if exponent else "1"


def number(value: float | None, digits: int = 3) -> str:
    if value is None or _absent(value):
        return MISSING
    rounded = float(f"{value:.{digits}g}")
    text = (
        f"{rounded:,.0f}".replace(",", " ")
        if min(10**digits, 1000) <= abs(rounded) < 1e9
        else f"{rounded:.{digits}g}"
    )
    text, _, exponent = text.partition("e")
    return text.replace("-", "−") + (f"\u00a0×\u00a0{power(int(exponent))}" if exponent else "")


def index(beta: float | None) -> str:
    return MISSING if beta is None else f"{beta:.2f}".replace("-", "−")


def years(age: float | None, horizon: float | None = None) -> str:
    """An age without its unit; one that is missing lies beyond the horizon."""
    if age is None or _absent(age):
        return MISSING if horizon is None else f"over {horizon:g}"
    return f"{age:.1f}".removesuffix(".0") if age < 9.95 else f"{age:.0f}"


def tenths(age: float) -> str:
    """An age in a plan, whose steps are whole years from today's."""
    return f"{age:.1f}".removesuffix(".0")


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
    return re.sub(r"\bum\b", "µm", text)


def parameter(summary: Entry, name: str, article: str = "") -> str:
    """A variable's median by its symbol, and any other parameter in words."""
    stock = summary.get("pooling", {}).get("priors", {})
    entry = (summary["scatter"] | summary["instruments"] | stock).get(name)
    return f"{article} {entry['description']}".lstrip() if entry else name


def learnt(entry: Entry) -> str:
    """How far the readings narrowed a parameter, or else whether they moved it."""
    if (entry["narrowing"] or 0) >= 0.1:
        return chance(entry["narrowing"])
    before = entry["prior"]
    # About half of the prior's standard deviation, on either side.
    low, high = (before["q50"] + 0.3 * (before[end] - before["q50"]) for end in ("q05", "q95"))
    return "little or none" if low <= entry["posterior"]["q50"] <= high else "moved, not narrowed"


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
