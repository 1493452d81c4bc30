"""What each plan of imperfect repair, gamma process or renewal says, in plain words."""

from __future__ import annotations

import math
from dataclasses import dataclass

from rcbayes.errors import listing
from rcbayes.report import dates
from rcbayes.report.cautions import INDICATIVE, indicative
from rcbayes.report.words import Entry, number, share, tenths, years
from rcbayes.results import Results

_TAGS = {
    "planned": ("Repair planned", ""),
    "overdue": ("Already overdue", "reached"),
    "not_needed": ("No repair needed", "met"),
    "no_optimum": ("No preventive optimum", "short"),
    "no_threshold": ("Not judged", ""),
}


@dataclass(frozen=True)
class RepairVerdict:
    name: str
    entry: Entry
    tag: str
    tone: str
    """A class of the report's style sheet."""
    headline: str
    points: dict[str, str]


def verdicts(results: Results) -> list[RepairVerdict]:
    structure, found = dates.dated(results.summary["structure"], results), []
    for name, entry in results.summary["maintenance"].items():
        if entry["kind"] not in _KINDS:
            continue
        stage, (headline, details) = entry[results.stage], _KINDS[entry["kind"]]
        points = {"Against": f"{entry['limit_state']}: {entry['description']}"}
        points |= details(entry, stage, structure)
        if entry.get("rate"):
            points["Gamma rate λ"] = _rate(entry["rate"])
        if indicative(results, [results.summary["limit_states"][entry["limit_state"]]["kind"]]):
            points["Caution"] = INDICATIVE
        if results.stage == "posterior":
            before = headline(entry, entry["prior"], structure)
            points["Before inspection"] = before[0].upper() + before[1:]
        tag, tone = _TAGS[stage["status"]]
        if stage["status"] == "planned" and points.keys() & {"Runs out", "Not held", "Target"}:
            tag, tone = "Misses its threshold", "short"
        elif (
            stage["status"] == "no_optimum" and (stage["target_age"] or math.inf) < structure["age"]
        ):
            tag, tone = _TAGS["overdue"]
        found.append(
            RepairVerdict(name, entry, tag, tone, headline(entry, stage, structure), points)
        )
    return found


def _percent(reliability: float) -> str:
    """With enough digits to tell a high reliability from certainty."""
    return f"{100 - float(f'{100 * (1 - reliability):.2g}'):.10g} %"


def _deadline(age: float) -> str:
    """Rounded down, so that keeping to it is safe."""
    return f"{math.floor(10 * age) / 10:g}"


def _ages(ages: list[float]) -> str:
    return listing(map(tenths, ages), most=20)


def _due(entry: Entry, found: Entry, structure: Entry) -> str:
    year = "" if found.get("due") is None else dates.beside(structure, found["due"])
    match found["status"]:
        case "not_needed":
            return f"no repair needed within {structure['horizon']} years"
        case "overdue":
            return f"already overdue: a repair fell due at {years(found['due'])} years{year}"
        case "no_threshold":
            age = years(found["lifetime"]["q50"], structure["horizon"])
            return f"half of all locations reach the limit at {age} years"
    if entry["kind"] == "gamma_process":
        return f"repair by {_deadline(found['due'])} years{year}"
    count, first = len(found["repair_ages"]), years(found["due"])
    if found["exhausted"] is not None:
        return f"runs out of repairs at {tenths(found['exhausted'])} years, after {count}"
    if count == 1:
        return f"one repair in {structure['horizon']} years, at {first}{year}"
    return f"{count} repairs in {structure['horizon']} years, the first at {first}{year}"


def _threshold(entry: Entry) -> dict[str, str]:
    if entry["reliability"] is None:
        return {}
    return {
        "Repair when": f"Only {_percent(entry['reliability'])} of locations are within the limit"
    }


def _schedule(found: Entry) -> dict[str, str]:
    if not found["repair_ages"]:
        return {}
    start = ". The first is today: no earlier one is counted as made" * (
        found["status"] == "overdue"
    )
    return {"Repair at": f"{_ages(found['repair_ages'])} years{start}"}


def _imperfect(entry: Entry, found: Entry, structure: Entry) -> dict[str, str]:
    points = _threshold(entry) | _schedule(found)
    if found["repair_ages"]:
        points["Lowest reliability"] = _percent(found["lowest_reliability"])
    if found["exhausted"] is not None:
        points["Runs out"] = (
            f"Another repair is needed at {tenths(found['exhausted'])} years, and the plan has no "
            "degree left for it"
        )
    if found["ineffective"] is not None:
        points["Not held"] = (
            f"Repairs cannot keep reliability above the threshold: that at "
            f"{tenths(found['ineffective'])} years does not hold it for one year"
        )
    if entry["method"] == "weibull":
        fit = "" if found["ks"] is None else f", off by at most {found['ks']:.3f} in probability"
        points["Method"] = f"A truncated Weibull fitted for each year{fit}"
    return points


def _lifetime(entry: Entry, found: Entry, structure: Entry) -> dict[str, str]:
    ages = (found["lifetime"][key] for key in ("q05", "q50", "q95"))
    low, middle, high = (years(age, structure["horizon"]) for age in ages)
    text = f"Without repair, 5 % of locations reach the limit at {low} years, half at {middle}"
    return {"Lifetime": f"{text} and 95 % at {high}"}


def _gamma(entry: Entry, found: Entry, structure: Entry) -> dict[str, str]:
    return _threshold(entry) | _lifetime(entry, found, structure)


def _cheapest(entry: Entry, found: Entry, structure: Entry) -> str:
    best, horizon = years(found["optimal_age"]), structure["horizon"]
    return {
        "planned": f"renewal every {best} years costs least",
        "overdue": f"already overdue: renewal at {best} years would have cost least",
        "not_needed": f"no repair needed within {horizon} years",
        "no_optimum": f"no preventive renewal pays within {horizon} years",
    }[found["status"]]


def _renewal(entry: Entry, found: Entry, structure: Entry) -> dict[str, str]:
    def money(amount: float) -> str:
        return f"{number(amount)} {entry['currency']}".strip()

    points = {
        "Prices": f"{money(entry['preventive_cost'])} before the limit is reached, "
        f"{money(entry['failure_cost'])} after"
    }
    if found["optimal_age"] is not None:
        first, last = map(years, found["near_optimal"])
        last += " or more" * (found["near_optimal"][1] == structure["horizon"])
        span = f"Any age from {first} to {last} years" if first != last else "No other age"
        basis = "a year"
        if entry["discount_rate"]:
            basis = (
                f"for all renewals, valued at age 0 at {100 * entry['discount_rate']:g} % a year"
            )
        points |= _schedule(found) | {
            "Nearly as cheap": f"{span} is within {100 * entry['tolerance']:g} % of the least cost",
            "Expected cost": f"{money(found['cost'])} {basis}; {money(found['cost_at_horizon'])} "
            f"if renewal waits for the limit, or {structure['horizon']} years",
            "Risk accepted": f"{share(found['pf_at_optimum']).capitalize()} of locations reach "
            f"the limit before {years(found['optimal_age'])} years",
        }
    if entry["discount_rate"] and (plain := found["undiscounted"])["optimal_age"] is not None:
        age, cost = years(plain["optimal_age"]), money(plain["cost"])
        points["Not discounted"] = f"Every {age} years, at {cost} a year"
    if found["misses_target"]:
        age, past = _deadline(found["target_age"]), found["target_age"] < structure["age"]
        advice = f"It has been missed since {age}" if past else f"To meet it, renew by {age}"
        points["Target"] = (
            f"Cost alone misses the target β. {advice} years"
            if found["target_age"]
            else "The target β is missed even when new, so no renewal meets it"
        )
    return points | _lifetime(entry, found, structure)


def _rate(rate: Entry) -> str:
    def spread(stage: str) -> str:
        low, middle, high = (number(rate[stage][key]) for key in ("q05", "q50", "q95"))
        return f"{middle} ({low} to {high}) {rate['unit']}".strip()

    if "value" in rate:
        return f"{rate['value']:g} {rate['unit']}".strip() + ", as given and not from readings"
    if not rate["inferred"]:
        return f"{spread('prior')}, from its prior alone"
    return (
        f"{spread('posterior')}, from {rate['readings']} readings at {rate['locations']} "
        f"locations; its prior was {spread('prior')}"
    )


_KINDS = {
    "imperfect_repair": (_due, _imperfect),
    "gamma_process": (_due, _gamma),
    "renewal": (_cheapest, _renewal),
}
