"""The page and terminal text of `simulate`."""

from __future__ import annotations

from rcbayes.errors import listing
from rcbayes.report import words
from rcbayes.report.templating import fill
from rcbayes.report.terminal import UNFIT, aligned, with_warnings
from rcbayes.report.words import Entry
from rcbayes.results.outcome import Outcome

_WELL, _HARDLY = 0.5, 0.15
"""Narrowings above and below which a quantity is named in the verdict."""
_ENOUGH_TRIALS = 20
_LIFE = ": service life"


def _narrowing(entry: Entry) -> float | None:
    return 1 - entry["width"] / entry["width_before"] if entry["width_before"] else None


def _rows(summary: Entry) -> list[list[str]]:
    """The first is the header."""
    return [["Quantity", "Unit", "Range now", "After", "Narrowed", "Typical error", "Held"]] + [
        [
            entry["quantity"],
            words.unit(entry["unit"]),
            words.number(entry["width_before"], 2),
            words.number(entry["width"], 2),
            words.MISSING
            if (share := _narrowing(entry)) is None
            else f"{max(share, 0):.0%}".replace("%", " %"),
            words.number(entry["error"], 2),
            f"{entry['held']} of {entry['trials']}",
        ]
        for entry in summary["quantities"]
    ]


def _life(entry: Entry) -> str:
    before, after = words.years(entry["width_before"]), words.years(entry["width"])
    change = f"narrow from {before} to {after}"
    if before == after or entry["width"] > entry["width_before"]:
        change = f"stay about {before}"
    name = entry["quantity"].removesuffix(_LIFE)
    return f"The 90 % range of the service life for '{name}' would {change} years in width."


def _sentences(summary: Entry) -> list[str]:
    shares = {entry["quantity"]: _narrowing(entry) for entry in summary["quantities"]}
    well = [name for name, share in shares.items() if share is not None and share >= _WELL]
    hardly = [name for name, share in shares.items() if share is not None and share < _HARDLY]
    lives = [entry for entry in summary["quantities"] if entry["quantity"].endswith(_LIFE)]
    found = [_life(entry) for entry in lives if entry["width_before"]]
    found += [
        f"The survey can be expected to halve, or better, the range of {listing(well, most=12)}."
        if well
        else "The survey cannot be expected to halve the range of anything."
    ]
    if hardly:
        found.append(f"It would say next to nothing new of {listing(hardly, most=12)}.")
    plan = listing(
        f"{survey['label']} ({survey['count']} readings)" for survey in summary["surveys"]
    )
    source = (
        "what the real readings leave possible" if summary["stage"] == "posterior" else "the priors"
    )
    fixed = listing(f"{name} = {value:g}" for name, value in summary["truth"].items())
    count = summary["trials"]
    found.append(
        f"Simulated: {plan}, on {count} imagined structure{'s' * (count > 1)} "
        f"drawn from {source}{f', with {fixed}' * bool(summary['truth'])}."
    )
    if count < _ENOUGH_TRIALS:
        found.append(
            f"With so few trials these figures are rough, and another seed may give others. Run "
            f"{_ENOUGH_TRIALS} or more before deciding."
        )
    return found


def as_text(outcome: Outcome) -> str:
    summary = outcome.summary
    lines = [UNFIT]
    if outcome.converged:
        lines = [*aligned(_rows(summary), 2), "", *_sentences(summary)]
    return with_warnings(lines, outcome.warnings)


def render(outcome: Outcome) -> str:
    from rcbayes.report.figures.simulating import recovery

    summary, trials = outcome.summary, outcome.tables["simulation-trials"]
    return fill(
        "simulating.html",
        title=f"What a survey could recover: {summary['structure']}",
        summary=summary,
        text_columns=2,
        sentences=_sentences(summary),
        rows=_rows(summary),
        image=recovery(trials),
    )
