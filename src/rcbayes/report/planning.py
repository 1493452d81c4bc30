"""The page and terminal text of `plan`."""

from __future__ import annotations

import math

from rcbayes.errors import listing
from rcbayes.report import strategy_words as say
from rcbayes.report import words
from rcbayes.report.strategy_words import money
from rcbayes.report.templating import fill
from rcbayes.report.terminal import UNFIT, aligned, with_warnings
from rcbayes.report.words import Entry
from rcbayes.results.outcome import Outcome


def _narrowing(entry: Entry) -> str:
    share = entry["life_narrowing"]
    return words.MISSING if share is None else f"{max(round(100 * share), 0)} %"


def _rounded(value: float, error: float) -> str:
    """To the first digit of its error."""
    return money(round(value, -math.floor(math.log10(error))) if error > 0 else value)


def _amounts(entry: Entry) -> list[str]:
    """Cost, value, error and net, rounded so that the last is the difference of the first two."""
    cost, value, error = float(f"{entry['discounted_cost']:.3g}"), entry["value"], entry["value_se"]
    value = round(value, 1 - math.floor(math.log10(error))) if error > 0 else float(f"{value:.3g}")
    return [money(cost), money(value, 9), money(error, 2), money(value - cost, 9)]


def _rows(summary: Entry) -> list[list[str]]:
    """The first is the header."""
    return [["Campaign", "Age", "Cost", "Value", "± error", "Net", "Life narrowed"]] + [
        [
            entry["name"],
            words.tenths(entry["age"]),
            *_amounts(entry),
            _narrowing(entry),
        ]
        for entry in summary["campaigns"]
    ]


def _verdict(summary: Entry) -> list[str]:
    (best, *others), currency = summary["campaigns"], summary["plan"]["currency"]
    net, margin = best["net_value"], 2 * best["value_se"]
    if net <= -margin:
        return ["No campaign is worth its cost for this decision."]
    gain = f"about {_rounded(net, best['value_se'])} {currency} net of its cost"
    if net <= margin:
        return [f"'{best['name']}' ranks first, at {gain}, which cannot be told from nothing."]
    close = [
        f"'{other['name']}'"
        for other in others
        if net - other["net_value"] < (margin**2 + 4 * other["value_se"] ** 2) ** 0.5
    ]
    when = f" at {words.tenths(best['age'])} years of age" * (best["age"] > summary["plan"]["age"])
    found = [f"Do '{best['name']}'{when}: it is expected to save {gain}."]
    return found + [f"Within Monte Carlo error, {listing(close)} would do as well."] * bool(close)


def _sentences(summary: Entry) -> list[str]:
    plan, ceiling, entries = summary["plan"], summary["perfect_information"], summary["campaigns"]
    found = [
        *_verdict(summary),
        f"Perfect information would be worth {money(ceiling['value'])} ± "
        f"{money(ceiling['se'], 2)} {plan['currency']}, and no survey can be worth more.",
    ]
    if life := summary["service_life"]:
        beyond = life["q95"] >= life["horizon"]
        low, high = (
            words.years(None if life[key] >= life["horizon"] else life[key], life["horizon"])
            for key in ("q05", "q95")
        )
        span = f"90 % sure to be {low if low == high else f'{low} to {high}'} years"
        if beyond:
            span = f"95 % sure to be {'at least ' * (low != high)}{low} years"
        found.append(f"Without repair, the service life for '{plan['limit_state']}' is {span}.")
        sharpest = max(entries, key=lambda entry: entry["life_narrowing"] or 0.0)
        if (sharpest["life_narrowing"] or 0.0) >= 0.05:
            found[-1] += (
                f" '{sharpest['name']}' narrows that most, to a width of about "
                f"{words.years(sharpest['life_range'])} years"
                f"{', counting only ages up to the horizon' * beyond}."
            )
    found.append(f"Without a survey, '{plan['name']}' says: {say.headline(plan, plan)}")
    first = min(plan["repair_ages"], default=plan["until"])
    if late := [f"'{entry['name']}'" for entry in entries if entry["age"] > first + 1e-6]:
        found.append(
            f"For {listing(late)}, that repair would have to wait, which lowers the value."
        )
    return found


def as_text(outcome: Outcome) -> str:
    summary = outcome.summary
    lines = [UNFIT]
    if outcome.converged:
        lead = f"In {summary['plan']['currency']}, discounted to today:"
        lines = [lead, *aligned(_rows(summary), 1), "", *_sentences(summary)]
    return with_warnings(lines, outcome.warnings)


def render(outcome: Outcome) -> str:
    from rcbayes.report.figures import strategies as figures

    summary = outcome.summary
    ceiling, currency = summary["perfect_information"]["value"], summary["plan"]["currency"]
    return fill(
        "planning.html",
        title=f"What to inspect next: {summary['structure']}",
        summary=summary,
        text_columns=1,
        sentences=_sentences(summary),
        rows=_rows(summary),
        image=figures.campaigns(summary["campaigns"], ceiling, currency),
        say=say,
    )
