"""The findings in plain words, for the report, the terminal and the notebook."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from rcbayes.report import cautions, dates, odds, sections, words
from rcbayes.report.sections import form, priors
from rcbayes.report.terminal import UNFIT, with_warnings
from rcbayes.report.words import Entry
from rcbayes.results import Results

DESIGN_STAGE = "Design-stage analysis: the case has no inspections."

Status = Literal["reached", "short", "met", "outlived", "open"]


@dataclass(frozen=True)
class Verdict:
    name: str
    status: Status
    """The limit is already reached; is to come before the design life, after it, or in a
    structure that has outlived it; or is not judged."""
    headline: str
    points: dict[str, str]
    """Sentences, each under a short label."""
    member: bool = False
    """Whether it is about the failure of a whole member, not about a share of the surface."""


def verdicts(results: Results) -> list[Verdict]:
    structure = dates.dated(results.summary["structure"], results)
    states = results.summary["limit_states"]
    found = [
        (_member_verdict if "period" in entry else _verdict)(name, entry, structure, results.stage)
        for name, entry in states.items()
    ]
    for verdict in found:
        verdict.points.update(priors.point(results, verdict.name))
        if cautions.indicative(results, [states[verdict.name]["kind"]]):
            verdict.points["Caution"] = cautions.INDICATIVE
    return [*found, *(Verdict(**fields) for fields in form.verdicts(results))]


def _verdict(name: str, entry: Entry, structure: Entry, stage: str) -> Verdict:
    found, target = entry[stage], entry["target_beta"]
    today, horizon = structure["age"], structure["horizon"]
    shares = _shares(found, structure)
    if target is None:
        points = {"Limit": f"{entry['description'].capitalize()}.", "Surface affected": shares}
        return Verdict(name, "open", "no target is set", points)
    allowed = words.share(entry["target_pf"], 1e-12)
    points = {
        "Limit": f"When {entry['description']} on {allowed} of the surface (β = {target:g}).",
        "How sure": _confidence(found, structure),
        "Surface affected": shares,
        "What changed": _change(entry["prior"], found, horizon) if stage == "posterior" else "",
    }
    status, headline = _headline(found["service_life"], structure)
    latest = found["service_life_q95"]
    if (
        status == "reached"
        and found["chance_met"] is not None
        and (latest is None or latest > today)
    ):
        points["How sure"] += " The limit may in fact lie ahead, but that cannot be relied on."
    return Verdict(name, status, headline, {label: text for label, text in points.items() if text})


def _member_verdict(name: str, entry: Entry, structure: Entry, stage: str) -> Verdict:
    found, target = entry[stage], entry["target_beta"]
    today, horizon = structure["age"], structure["horizon"]
    points = {"Limit": f"{entry['description'].capitalize()}, with {entry['behaviour']} bars."}
    status: Status = "open"
    headline = "no target is set"
    if target is not None:
        points["Target"] = (
            f"The chance of that, {odds.PERIODS[entry['period']]}, is to stay under "
            f"{odds.probability(entry['target_pf'], 0)} (β = {target:g})."
        )
        points["How sure"] = _confidence(found, structure, "meeting the target for")
        status, headline = _headline(found["service_life"], structure)
        headline = (
            headline.replace("not reached within", "target met for all")
            .replace("reached at", "target missed from")
            .replace("reached from", "target missed from")
        )
    points["Chance of failure"] = _chances(found, today)
    if target is not None and stage == "posterior":
        points["What changed"] = _change(entry["prior"], found, horizon)
    points = {label: text for label, text in points.items() if text}
    return Verdict(name, status, headline, points, member=True)


def _chances(found: Entry, today: float) -> str:
    def at(point: Entry | None) -> str:
        return odds.banded(point, found["pf_bound"]) if point and point["pf"] is not None else ""

    sentences, end = [], found["design_life"]
    if end:
        sentences.append(f"{at(end).capitalize()} by {end['age']:g} years.")
    coming = [
        f"{text} {when}"
        for text, when in (
            (at(found["yearly"]["next_year"]), "in the coming year"),
            (at(found["given_survival"]["design_life"]), "over the rest of its design life"),
        )
        if text
    ]
    if today >= 1 and coming:
        sentences.append(f"Given that it stands today, {' and '.join(coming)}.")
    return " ".join(sentences)


def _headline(life: float | None, structure: Entry) -> tuple[Status, str]:
    today, design, horizon = structure["age"], structure["design_life"], structure["horizon"]
    lasting: Status = "outlived" if today >= design else "met"
    if life is None and horizon < today:
        return "open", f"not reached within {horizon} years; its state today is not predicted"
    if life is None:
        return lasting if horizon >= design else "open", f"not reached within {horizon} years"
    if life == 0:
        return "reached", "reached from the start"
    gap = abs(_difference(life, today))
    when = f"{_span(gap)} {'ago' if life <= today else 'from now'}" if gap else "which is now"
    headline = f"reached at about {_span(life)}"
    if year := dates.year(structure, life):
        headline += f", in {year}"
    elif today:
        headline += f", {when}"
    return "reached" if life <= today else lasting if life >= design else "short", headline


def _difference(age: float, other: float) -> float:
    """Between two ages as they are printed, and no finer than the coarser of them."""
    first, second = (float(words.years(each)) for each in (age, other))
    return first - second if max(first, second) < 10 else round(first - second)


def _span(age: float) -> str:
    text = words.years(age)
    return f"{text} year{'s' * (text != '1')}"


def _range(found: Entry, horizon: int) -> str:
    low, high = (words.years(found[f"service_life_{q}"], horizon) for q in ("q05", "q95"))
    return f"{low} years" if low == high else f"{low} to {high} years"


def _sure(found: Entry, structure: Entry) -> str:
    low, high = found["service_life_q05"], found["service_life_q95"]
    horizon = f"the horizon of {structure['horizon']} years"
    if low is None:
        return f"The 90 % range of that age lies wholly beyond {horizon}."
    if high is None:
        return (
            f"That age is 95 % sure to be at least {_span(low)}{dates.beside(structure, low)}, "
            f"and may lie beyond {horizon}."
        )
    first, last = (dates.year(structure, age) for age in (low, high))
    years = f" ({first} to {last})" if first != last else dates.beside(structure, low)
    return f"That age is 90 % sure to be {_range(found, structure['horizon'])}{years}."


def _confidence(found: Entry, structure: Entry, meeting: str = "lasting") -> str:
    if found["chance_met"] is None:
        return "The target is too rare for this simulation to give a credible range."
    if found["draws"] == 1:
        return "The case treats every structure-wide value as known, so there is no credible range."
    design, life = structure["design_life"], found["service_life"]
    text = (
        f"{_sure(found, structure)} The chance of {meeting} the design life of {design:g} years"
        f"{dates.beside(structure, design)} is {words.chance(found['chance_met'])}"
    )
    if life is not None and life < design and found["chance_met"] >= 0.5:
        text += ", but the other cases miss by so much that the target is missed on average"
    return f"{text}."


def _shares(found: Entry, structure: Entry) -> str:
    parts, today = [], structure["age"]
    if today and found["today"]:
        year = dates.year(structure, today)
        parts.append(f"{words.affected(found, 'today')} {f'in {year}' if year else 'today'}")
    if found["design_life"]:
        parts.append(f"{words.affected(found)} at {found['design_life']['age']:g} years")
    return f"{' and '.join(parts).capitalize()}." if parts else ""


def _change(prior: Entry, posterior: Entry, horizon: int) -> str:
    before, after = prior["service_life"], posterior["service_life"]
    earlier = f"{words.years(before, horizon)} years"
    if prior["chance_met"] is not None:
        earlier += f" ({_range(prior, horizon)})"
    if before is None and after is None:
        return "Before the inspection it also lay beyond the horizon."
    early, late = (horizon if age is None else age for age in (before, after))
    gain = _difference(late, early)
    if gain == 0 and None not in (before, after):
        return f"Before the inspection the estimate was the same, {earlier}."
    amount = f"{'at least ' * (None in (before, after))}{_span(abs(gain))}"
    move = f"put it {amount} {'later' if gain > 0 else 'earlier'}"
    return f"Before the inspection the estimate was {earlier}; the readings {move}."


def as_text(results: Results) -> str:
    """The verdict and the warnings, for a terminal."""
    lines = [results.summary["structure"]["name"]]
    if as_at := dates.as_at(results):
        lines.append(f"{as_at}.")
    if results.stage == "prior":
        lines.append(DESIGN_STAGE)
    if not results.converged:
        lines.append(UNFIT)
    for verdict in verdicts(results) if results.converged else ():
        lines += ["", f"{verdict.name}: {verdict.headline}"]
        lines += [f"  {label}: {text}" for label, text in verdict.points.items()]
    lines += sections.lines(results) if results.converged else []
    return with_warnings(lines, results.warnings)
