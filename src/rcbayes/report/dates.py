"""Calendar years beside ages, where the case says when the structure was built."""

from __future__ import annotations

import datetime

from rcbayes.errors import listing
from rcbayes.inspections.dates import as_date
from rcbayes.report import words
from rcbayes.report.words import Entry
from rcbayes.results import Results


def dated(entry: Entry, results: Results) -> Entry:
    """A part of the summary with the case's `built`, which the functions below look for."""
    built = results.provenance["case"]["structure"].get("built")
    if isinstance(built, str):
        built = datetime.date.fromisoformat(built)
    return {**entry, "built": built and as_date(built)}


def year(entry: Entry, age: float) -> int | None:
    if not (built := entry.get("built")):
        return None
    return int((built + datetime.timedelta(days=round(365.25 * age))).year)


def beside(entry: Entry, *ages: float) -> str:
    """As ' (2026 and 2057)', to follow those ages; nothing if the years are not known."""
    if not (ages and entry.get("built")):
        return ""
    if len(ages) > 5:
        return f" (from {year(entry, ages[0])})"
    return f" ({listing(str(year(entry, age)) for age in ages)})"


def as_at(results: Results) -> str:
    """What 'today' means in these results; nothing for a structure that is new."""
    structure = dated(results.summary["structure"], results)
    if not (age := structure["age"]):
        return ""
    read = max((a for entry in results.summary["inspections"] for a in entry["ages"]), default=0)
    source = ", that of the latest reading" * (abs(read - age) < 0.01)
    return f"As at the age of {words.years(age)} years{beside(structure, age)}{source}"
