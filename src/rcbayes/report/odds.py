"""Small chances of failure in words."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rcbayes.report import words

PERIODS = {
    "cumulative": "since the start",
    "yearly": "in any one year",
    "given_survival": "from today on",
}
PERCENT_FROM = 0.00995


def probability(value: float | None, floor: float) -> str:
    """As 2.1 × 10⁻⁴, or as a percentage from 1 %. Below `floor` it is given as a bound."""
    if value is None:
        return words.MISSING
    return words.share(value) if value >= PERCENT_FROM else _in_powers(value, floor)


def _in_powers(value: float, floor: float) -> str:
    digits, exponent = f"{max(value, floor):.1e}".split("e")
    if value < floor and digits == "1.0":
        return f"under {words.power(int(exponent))}"
    return f"{'under ' * (value < floor)}{digits}\u00a0×\u00a0{words.power(int(exponent))}"


def banded(point: Mapping[str, Any], floor: float) -> str:
    """A chance, with its credible range in the same notation if that is resolved and has width."""
    text, ends = probability(point["pf"], floor), (point["pf_q05"], point["pf_q95"])
    if None in (point["pf"], *ends):
        return text
    low, high = (
        words.share(end, max(floor, 1e-5))
        if point["pf"] >= PERCENT_FROM
        else _in_powers(end, floor)
        for end in ends
    )
    return text if low == high else f"{text} ({low} to {high})"
