"""The overview page, the terminal text and the files of `pool`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

from rcbayes.errors import SERIOUS, InputError, listing
from rcbayes.report import exports, words
from rcbayes.report.templating import fill
from rcbayes.report.terminal import UNFIT, aligned, with_warnings
from rcbayes.report.words import Entry
from rcbayes.results import load_results
from rcbayes.results.outcome import Outcome
from rcbayes.results.record import FORMAT

if TYPE_CHECKING:
    from rcbayes.pooling import PooledResults

_TEXT_COLUMNS = 3
_STATUS = {
    "reached": "already reached",
    "short": "falls short",
    "met": "meets target",
    "outlived": "past its design life",
    "open": "not judged",
}


def _label(name: str, member: Entry) -> str:
    return name + " (new)" * (member["new"] and "new" not in name.casefold().split())


def _life(state: Entry, horizon: int) -> list[str]:
    if state["status"] == "open" and state["service_life"] is None:
        return [words.MISSING] * 2
    life, low, high = (
        words.years(state[f"service_life{q}"], horizon) for q in ("", "_q05", "_q95")
    )
    return [life, low if low == high else f"{low} to {high}"]


def _rows(summary: Entry) -> list[list[str]]:
    """The first is the header."""
    ages = ["Age", "Design life", "Service life", "90 % range"]
    rows = [["Member", "Limit state", "Verdict", "Readings", *ages]]
    for name, member in summary["members"].items():
        label = _label(name, member) + f", at {member['conditions']}" * bool(member["conditions"])
        figures = [
            str(member["readings"]),
            words.years(member["age"]),
            f"{member['design_life']:g}",
        ]
        for state, found in member["limit_states"].items():
            verdict = _STATUS[found["status"]] if summary["converged"] else "unfit for use"
            life = _life(found, member["horizon"])
            if found["status"] != "open" and found["service_life_q05"] is found["pf_today"] is None:
                life = [words.MISSING] * 2  # a FORM check has a verdict, but no curve
            rows.append([label, state, verdict, *figures, *life])
        if not member["limit_states"]:
            rows.append([label, words.MISSING, words.MISSING, *figures, *[words.MISSING] * 2])
    return rows


def _doubted(summary: Entry) -> dict[str, list[str]]:
    """By member, the codes of its own warnings that cast doubt on its verdict."""
    found = {
        name: [w["code"] for w in member["warnings"] if w not in summary["warnings"]]
        for name, member in summary["members"].items()
    }
    serious = {
        name: [c for c in dict.fromkeys(codes) if c in SERIOUS] for name, codes in found.items()
    }
    return {name: codes for name, codes in serious.items() if codes}


def _spread(spread: Entry) -> str:
    if "value" in spread:
        return f"{spread['value']:g} in {spread['variable']} (as stated)"
    low, middle, high = (words.number(spread["posterior"][q], 2) for q in ("q05", "q50", "q95"))
    return f"about {middle} in {spread['variable']} ({low} to {high})"


def _trend(slope: Entry) -> str:
    name, covariate, chance = slope["variable"], slope["covariate"], slope["chance_positive"]
    if 0.05 < chance < 0.95:
        return f"It is not clear whether {name} rises or falls with {covariate}."
    way, sure = ("rises", chance) if chance > 0.5 else ("falls", 1 - chance)
    return f"{name} {way} with {covariate}, with a chance of {words.chance(sure)}."


def _sentences(summary: Entry) -> list[str]:
    read = {name: member for name, member in summary["members"].items() if not member["new"]}
    statuses = {
        name: {state["status"] for state in member["limit_states"].values()}
        for name, member in read.items()
    }
    reached = [name for name in read if "reached" in statuses[name]]
    short = [name for name in read if "short" in statuses[name] and name not in reached]
    whole = f"{len(read)} inspected member{'s' * (len(read) > 1)}"
    if reached or short:
        found = [f"A target is missed within the design life in {len(reached + short)} of {whole}."]
        found += [f"A limit is already reached in {listing(reached)}."] * bool(reached)
        found += [f"A limit is expected too early in {listing(short)}."] * bool(short)
    elif all(own == {"met"} for own in statuses.values()):
        found = [f"Every target is met in the {whole}."]
    else:
        found = [f"No target is found to be missed in the {whole}, but not all are judged."]
    if names := listing(summary["covariates"]):
        found.append(f"Each verdict holds only at the {names} shown beside it.")
    for level in summary["levels"]:
        spreads = (_spread(each) for each in summary["spreads"] if each["between"] == level)
        found.append(f"Between {level}, medians differ by a COV of {listing(spreads)}.")
    found += map(_trend, summary["slopes"])
    if resting := [
        name
        for name, member in summary["members"].items()
        if any(state["rests_on"] for state in member["limit_states"].values())
    ]:
        found.append(f"A verdict rests on a prior in {listing(resting)}: each report says which.")
    if doubted := _doubted(summary):
        found.append(f"The checks raised doubts about {listing(doubted)}: read their own reports.")
    return found


def as_text(outcome: Outcome) -> str:
    summary = outcome.summary
    lines = [summary["name"], UNFIT]
    if outcome.converged:
        lines[1:] = [*aligned(_rows(summary), _TEXT_COLUMNS), "", *_sentences(summary)]
    return with_warnings(lines, outcome.warnings)


def render(summary: Entry) -> str:
    from rcbayes.report.figures import pooling as figures

    members = {_label(name, member): member for name, member in summary["members"].items()}
    return fill(
        "pooling.html",
        title=f"Pooled assessment: {summary['name']}",
        summary=summary,
        text_columns=_TEXT_COLUMNS,
        sentences=_sentences(summary),
        rows=_rows(summary),
        members=members,
        image=figures.shrinkage(members, summary["stock"]),
    )


def export(pooled: PooledResults, folder: Path) -> None:
    """The old overview goes first and the new one comes last, so one never tells of another run."""
    folders = {name: member["folder"] for name, member in pooled.summary["members"].items()}
    gone = [
        old for old in saved_members(folder) if old not in {folder / f for f in folders.values()}
    ]
    overview = ["pooling.html", "pooling.json", *(f"{name}.csv" for name in pooled.tables)]
    with exports.staged(folder, obsolete=overview):
        pass
    for old in gone:
        _remove(old)
    for name, results in pooled.members.items():
        results.save(folder / folders[name])
    exports.export_outcome(pooled, folder, {"pooling.html": pooled.report()})


def render_again(folder: Path) -> bool:
    """Write the overview and each member's report from what is saved. Says if it converged."""
    try:
        summary = json.loads((folder / "pooling.json").read_text(encoding="utf-8"))
        if summary["format"] > FORMAT:
            raise InputError(
                f"the results are in format {summary['format']}", remedy="Upgrade rcbayes."
            )
        pages = {folder / "pooling.html": render(summary)}
    except InputError as error:
        raise error.within(str(folder)) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            "this is not an overview of rcbayes, or it is damaged",
            where=str(folder / "pooling.json"),
            remedy="Run 'rcbayes pool' again.",
        ) from error
    pages |= {own / "report.html": load_results(own).report() for own in saved_members(folder)}
    for path, page in pages.items():
        exports.replace_file(page, path)
    return bool(summary["converged"])


def saved_members(folder: Path) -> list[Path]:
    """The folders of the members that the overview in a folder lists."""
    try:
        members = json.loads((folder / "pooling.json").read_text(encoding="utf-8"))["members"]
        found = [folder / "members" / Path(member["folder"]).name for member in members.values()]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []
    return [path for path in found if path.name != ".." and path.is_dir()]


def _remove(folder: Path) -> None:
    """An earlier member's results, which would pass for part of the new ones."""
    tables = [path.name for path in folder.glob("results-*.csv")]
    with exports.staged(folder, obsolete=["report.html", "results.nc", "summary.json", *tables]):
        pass
    if not any(folder.iterdir()):
        folder.rmdir()
