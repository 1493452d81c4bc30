"""The page and terminal text of `rank`."""

from __future__ import annotations

from collections.abc import Iterator

from rcbayes.report import words
from rcbayes.report.templating import fill
from rcbayes.report.terminal import UNFIT, aligned, with_warnings
from rcbayes.report.words import Entry
from rcbayes.results.outcome import Outcome

Rows = list[list[str]]


def _points(value: float) -> str:
    return f"{value:z.1f}".replace("-", "−")


def _rows(summary: Entry) -> Rows:
    """The first is the header."""
    return [["Model", "Standing", "Score", "Behind", "± error", "Weight", "Worst k", "Refits"]] + [
        [
            entry["name"],
            entry["standing"] if entry["converged"] else "not converged",
            _points(entry["elpd"]),
            _points(-entry["elpd_diff"]) if index else words.MISSING,
            _points(entry["diff_se"]) if index else words.MISSING,
            f"{100 * entry['weight']:.0f} %",
            "too high" if entry["pareto_k_max"] is None else words.index(entry["pareto_k_max"]),
            str(entry["refitted"]),
        ]
        for index, entry in enumerate(summary["rivals"])
    ]


def _forecasts(summary: Entry) -> Rows:
    structure = summary["structure"]
    affected = f"Affected at {structure['design_life']:g} years"
    return [["Limit state", "Model", "Service life (90 %)", affected]] + [
        [
            name * (index == 0),
            rival,
            words.life(found, structure["horizon"]) if state["target_pf"] else words.MISSING,
            words.affected(found),
        ]
        for name, state in summary["limit_states"].items()
        for index, (rival, found) in enumerate(
            {"stacked": state["stacked"], **state["rivals"]}.items()
        )
    ]


def _against(entry: Entry) -> str:
    gap, error = -entry["elpd_diff"], entry["diff_se"]
    lead = f"'{entry['name']}' is {_points(gap)} ± {_points(error)} behind"
    if entry["standing"] == "worse":
        return f"{lead}, which is more than twice the standard error."
    if gap <= 2 * error:
        return f"{lead}, which is within {'twice ' * (gap > error)}the standard error."
    return f"{lead}, which is too little to rank by."


def _worst(summary: Entry) -> Iterator[str]:
    """Each limit state's shortest life, among the models that the readings leave open."""
    open_ = [entry["name"] for entry in summary["rivals"] if entry["standing"] != "worse"]
    for name, state in summary["limit_states"].items():
        lives = {rival: state["rivals"][rival]["service_life"] for rival in open_}
        if reached := [(life, rival) for rival, life in lives.items() if life is not None]:
            life, rival = min(reached)
            yield f"For '{name}' that is {words.years(life)} years, under '{rival}'."


def _sentences(summary: Entry) -> list[str]:
    best, *others = summary["rivals"]
    if not summary["converged"]:
        return ["There is no ranking, because a fit did not converge."]
    close = [f"'{entry['name']}'" for entry in others if entry["standing"] != "worse"]
    headline = f"'{best['name']}' predicts the left-out locations best."
    if close:
        headline = f"The readings cannot tell '{best['name']}' from {' or '.join(close)}."
    found = [headline, *map(_against, others)]
    if any(entry["ageing_untested"] for entry in others):
        found.append("All readings are of one age, so the scores say nothing about ageing.")
    codes = {warning["code"] for warning in summary["warnings"]}
    if "rivals_disagree" in codes:
        found[1:1] = [
            "Their forecasts differ all the same, so plan for the worst.",
            *_worst(summary),
        ]
    if any(abs(e["weight"] - e["stacking_weight"]) > 0.005 for e in summary["rivals"]):
        found.append("Models that are tied share their weight evenly in the stacked forecast.")
    if not summary["reliable"]:
        found.insert(0, "This ranking is unreliable: some locations could not be scored well.")
    return found


def as_text(outcome: Outcome) -> str:
    summary = outcome.summary
    lines = [UNFIT]
    if outcome.converged:
        lines = [*aligned(_rows(summary), 2), "", *_sentences(summary)]
        lines += ["", *aligned(_forecasts(summary), 2)] if summary["limit_states"] else []
    return with_warnings(lines, outcome.warnings)


def render(ranking: Outcome) -> str:
    from rcbayes.report.figures import criticism as figures

    summary, structure = ranking.summary, ranking.summary["structure"]
    states = list(summary["limit_states"].items())
    return fill(
        "ranking.html",
        title=f"Models ranked: {structure['name']}",
        summary=summary,
        text_columns=2,
        sentences=_sentences(summary),
        disagree=any(notice.code == "rivals_disagree" for notice in ranking.warnings),
        rows=_rows(summary),
        forecasts=_forecasts(summary),
        curves=figures.rivals(states, structure) if states else None,
        locations=figures.locations(summary["rivals"], ranking.tables["ranking-locations"]),
    )
