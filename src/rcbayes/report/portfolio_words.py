"""A portfolio's overview in an owner's words, for the page and the terminal."""

from __future__ import annotations

from rcbayes.errors import SERIOUS, listing
from rcbayes.portfolio.rows import ASIDE
from rcbayes.report import words
from rcbayes.report.strategy_words import money
from rcbayes.report.terminal import aligned, warning_line
from rcbayes.report.words import Entry
from rcbayes.results.outcome import Outcome

SOON = 10
"""Years."""
STATUSES = {
    "bad_input": "Bad input",
    "failed": "Failed",
    "not_converged": "Unfit for use",
    "not_assessed": "Not assessed",
    "not_judged": "Not judged",
    "pooled": "Listed twice",
    "imagined": "Hypothetical",
}
_MOST_LINES = 20


def real(summary: Entry) -> list[Entry]:
    """The rows that are each a structure, or a zone, of the stock."""
    return [row for row in summary["structures"] if row["status"] not in ASIDE]


def label(row: Entry) -> str:
    return str(f"{row['name']}: {row['member']}" if row["member"] else row["name"])


def _years(row: Entry, key: str) -> str:
    if (value := row[key]) is None:
        return f"over {_signed(row['years_to_horizon'])}"
    return _signed(value)


def _signed(years: float) -> str:
    text = words.years(abs(years))
    return "−" * (years < 0 and text != "0") + text


def life(row: Entry) -> str:
    return _years(row, "remaining_life")


def spread(row: Entry) -> str:
    if not row["has_range"]:
        return "no range"
    low, high = (_years(row, f"remaining_life_{level}") for level in ("q05", "q95"))
    return low if low == high else f"{low} to {high}"


def calendar(row: Entry, key: str) -> str:
    """A year that rests on taking the case's age for today's is starred."""
    return words.MISSING if row[key] is None else f"{row[key]}{'*' * (not row['dated'])}"


def repair(row: Entry) -> str:
    when, end = calendar(row, "next_repair_year"), calendar(row, "plan_ends")
    return {
        "no_plan": "no plan",
        "none_planned": f"none to {end}",
        "plan_ended": f"plan ended {end}",
        "overdue": "overdue",
        "on_threshold": f"about {when}",
        "planned": when,
    }[row["repair"]]


def tone(row: Entry) -> str:
    """A class of the report's style sheet."""
    if row["status"] == "past_target":
        return "reached"
    if row["remaining_life"] is not None and row["remaining_life"] <= SOON:
        return "short"
    bounds = row["remaining_life_q05"], row["years_to_horizon"]
    return "met" if all(years is None or years > SOON for years in bounds) else ""


def codes(row: Entry) -> list[str]:
    """Those that cast doubt on the verdict come first."""
    found = dict.fromkeys(warning["code"] for warning in row["warnings"])
    return sorted(found, key=lambda code: code not in SERIOUS)


def headline(summary: Entry) -> list[str]:
    rows = real(summary)
    ranked = [row for row in rows if row["rank"]]
    tones = [tone(row) for row in ranked]
    if not ranked:
        return ["No structure could be ranked."]
    found = [
        f"Past their target in {summary['year']}: {tones.count('reached')} of {len(ranked)} ranked."
    ]
    counts = {
        "Missing the safety target of a member or FORM check": sum(
            row["safety_target_missed"] for row in ranked
        ),
        f"Reaching their target within {SOON} years": tones.count("short"),
        "Overdue for repair": sum(row["repair"] == "overdue" for row in rows),
        "Ranked, but with a warning that casts doubt on the result": sum(
            any(code in SERIOUS for code in codes(row)) for row in ranked
        ),
        "Not ranked": len(rows) - len(ranked),
    }
    found += [f"{text}: {count}." for text, count in counts.items() if count]
    if sums := [f"{money(amount)} {currency}" for currency, amount in summary["overdue"].items()]:
        found.append(
            f"Repairs planned before {summary['year']}, and still to be paid for unless they were "
            f"made: {listing(sums)}."
        )
    return found


def as_text(outcome: Outcome) -> str:
    summary = outcome.summary
    ranked = [row for row in summary["structures"] if row["rank"]]
    lines = headline(summary)
    table = [["", "Case", "Limit state", "Years left", "90 % range", "Next repair", "Warnings"]]
    table += [
        [
            *(str(row["rank"]), label(row), row["limit_state"], life(row), spread(row)),
            *(repair(row), " ".join(codes(row))),
        ]
        for row in ranked[:_MOST_LINES]
    ]
    if ranked:
        lines += ["", *aligned(table, text_columns=len(table[0]))]
    if len(ranked) > _MOST_LINES:
        lines.append(f"and {len(ranked) - _MOST_LINES} more")
    remarks = [
        f"{STATUSES[row['status']]}: {label(row)}. {row['problem']}"
        for row in summary["structures"]
        if not row["rank"]
    ]
    remarks += map(warning_line, outcome.warnings)
    return "\n".join([*lines, *[""] * bool(remarks), *remarks])
