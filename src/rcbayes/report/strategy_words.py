"""A comparison of repair strategies, in an owner's words."""

from __future__ import annotations

from rcbayes.errors import listing
from rcbayes.report import words
from rcbayes.report.words import Entry

NAMES = {
    "do_nothing": "Do nothing",
    "fixed_age": "Repair at fixed ages",
    "threshold": "Repair on a threshold",
}


def money(value: float, digits: int = 3) -> str:
    """In whole units from 100 up, and without an exponent."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    if abs(rounded) < 100:
        return words.number(round(rounded, 4) + 0.0, digits)
    return f"{rounded:,.0f}".replace(",", "\u202f").replace("-", "−")


def ages(values: list[float]) -> str:
    texts = [f"{age:.4g}" for age in values]
    if len(texts) > 5:
        return f"{', '.join(texts[:3])} and so on up to {texts[-1]}"
    return listing(texts) or "none"


def action(plan: Entry, found: Entry) -> str:
    """The recommended strategy, as an instruction."""
    kind = found["recommended"]
    own = found["strategies"][kind]
    due = own["repair_ages"]
    if kind == "do_nothing":
        return f"do nothing up to {plan['until']:.4g} years"
    if kind == "threshold":
        when = f"most likely at {ages(due)} years" if due else "which most likely never happens"
        now = own["chance_repair_now"]
        return (
            f"look every year, starting now, and repair whenever {words.share(own['threshold'])} "
            f"of the surface is affected, {when}"
            + (f" (the chance that it is due now is {words.chance(now)})" if now >= 0.05 else "")
        )
    if abs(due[0] - plan["age"]) > 1e-6:
        return f"repair at {ages(due)} years of age"
    return "repair now" + (f", and again at {ages(due[1:])} years of age" if due[1:] else "")


def headline(plan: Entry, found: Entry) -> str:
    advice = action(plan, found)
    if not found["meets_target"]:
        start = "Already overdue, and no" if found["overdue"] else "No"
        peak = words.share(found["strategies"][found["recommended"]]["pf"])
        return f"{start} strategy meets the target. The least bad, to {advice}, peaks at {peak}."
    if found["overdue"]:
        return f"Already overdue: {advice}."
    if found["recommended"] == "do_nothing":
        return f"No repair needed up to {plan['until']:.4g} years."
    if not found["repair_needed"]:
        return f"No repair needed to meet the target, but it is cheaper to {advice}."
    return f"{advice[0].upper()}{advice[1:]}."


def reasons(plan: Entry, found: Entry) -> list[str]:
    cost, idle = (
        found["strategies"][found["recommended"]]["cost"],
        found["strategies"]["do_nothing"],
    )
    spread = f" (90 % range {money(cost['q05'])} to {money(cost['q95'])})"
    allowed = (
        "There is no target, so cost alone decides."
        if plan["target_beta"] is None
        else f"The target, β = {plan['target_beta']:g}, allows {words.share(plan['target_share'])}."
    )
    return [
        f"The expected cost up to {plan['until']:.4g} years, discounted to today, is "
        f"{money(cost['mean'])} {plan['currency']}{spread * (cost['q05'] < cost['q95'])}.",
        f"The share of the surface where {plan['description']} is "
        f"{words.share(found['share_today'])} today, and would reach {words.share(idle['pf'])} "
        f"without repair. {allowed}",
    ]


def tone(found: Entry) -> str:
    """The class of the report's verdict box."""
    if found["overdue"] or not found["meets_target"]:
        return "reached"
    return "short" if found["repair_needed"] else "met"
