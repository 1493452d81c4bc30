"""A comparison of repair strategies, in an owner's words."""

from __future__ import annotations

from rcbayes.errors import listing
from rcbayes.report import dates, words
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
    texts = [words.tenths(age) for age in values]
    if len(texts) > 5:
        return f"{', '.join(texts[:3])} and so on up to {texts[-1]}"
    return listing(texts) or "none"


def action(plan: Entry, found: Entry) -> str:
    """The recommended strategy, as an instruction."""
    kind = found["recommended"]
    due = found["strategies"][kind]["repair_ages"]
    if kind == "do_nothing":
        return f"do nothing up to {words.tenths(plan['until'])} years"
    now = bool(due) and abs(due[0] - plan["age"]) <= 1e-6
    later = due[1:] if now else due
    when = f"at {ages(later)} years of age{dates.beside(plan, *later)}" if later else ""
    if kind == "threshold":
        return _watching(plan, found, when, now=now)
    return "repair now" + f", and again {when}" * bool(when) if now else f"repair {when}"


def _watching(plan: Entry, found: Entry, when: str, *, now: bool) -> str:
    """`now` is whether the first repair is most likely today's, and `when` tells of the others."""
    own = found["strategies"]["threshold"]
    share, chance = words.share(own["threshold"]), own["chance_repair_now"]
    if now or found["overdue"]:
        unless = (
            f", unless a survey finds under {share} of the surface affected (the chance of that "
            f"is {words.chance(1 - chance)})"
        )
        return (
            f"repair now{unless * (chance < 0.99)}; then look every year, and repair whenever "
            f"{share} is affected" + f", most likely {when}" * (now and bool(when))
        )
    text = f"look every year, starting now, and repair whenever {share} of the surface is affected"
    already = f"a {words.chance(chance)} chance that this is so already"
    if when:
        return f"{text}, most likely {when}" + f" (there is {already})" * (chance >= 0.05)
    never = (
        f"a better than even chance that it is not so before {words.tenths(plan['until'])} years"
    )
    return f"{text} (there is {f'{already}, but ' * (chance >= 0.05)}{never})"


def free_looks(plan: Entry, found: Entry) -> str:
    """A caution, if the advice is to watch the structure and that was given no price."""
    if found["recommended"] != "threshold" or plan["monitoring_cost"]:
        return ""
    return "The yearly look is taken to cost nothing, which favours this advice."


def headline(plan: Entry, found: Entry) -> str:
    advice = action(plan, found)
    if not found["meets_target"]:
        start = "Already overdue, and no" if found["overdue"] else "No"
        peak = words.share(found["strategies"][found["recommended"]]["pf"])
        return f"{start} strategy meets the target. The least bad, to {advice}, peaks at {peak}."
    if found["overdue"] and found["recommended"] == "threshold":
        return f"{advice[0].upper()}{advice[1:]}. The repair is already overdue."
    if found["overdue"]:
        return f"Already overdue: {advice}."
    if found["recommended"] == "do_nothing":
        return f"No repair needed up to {words.tenths(plan['until'])} years."
    if not found["repair_needed"]:
        return f"No repair needed to meet the target, but it is cheaper to {advice}."
    return f"{advice[0].upper()}{advice[1:]}."


def reasons(plan: Entry, found: Entry) -> list[str]:
    cost, idle = (
        found["strategies"][found["recommended"]]["cost"],
        found["strategies"]["do_nothing"],
    )
    free = free_looks(plan, found)
    spread = f" (90 % range {money(cost['q05'])} to {money(cost['q95'])})"
    allowed = (
        "There is no target, so cost alone decides."
        if plan["target_beta"] is None
        else f"The target, β = {plan['target_beta']:g}, allows {words.share(plan['target_share'])}."
    )
    return [
        f"The expected cost up to {words.tenths(plan['until'])} years, discounted to today, is "
        f"{money(cost['mean'])} {plan['currency']}{spread * (cost['q05'] < cost['q95'])}.",
        f"The share of the surface where {plan['description']} is "
        f"{words.share(found['share_today'])} today, and would reach {words.share(idle['pf'])} "
        f"without repair. {allowed}",
        *[f"{free} Set monitoring_cost to price it."] * bool(free),
    ]


def tone(found: Entry) -> str:
    """The class of the report's verdict box."""
    if found["overdue"] or not found["meets_target"]:
        return "reached"
    return "short" if found["repair_needed"] else "met"
