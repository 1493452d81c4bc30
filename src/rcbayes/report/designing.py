"""Pages, files and terminal text for `compare` and `design`."""

from __future__ import annotations

from rcbayes.errors import listing
from rcbayes.report import words
from rcbayes.report.templating import fill
from rcbayes.report.terminal import UNFIT, aligned, with_warnings
from rcbayes.report.words import Entry
from rcbayes.results.outcome import Outcome

Rows = list[list[str]]
_TEXT_COLUMNS = {"design": 1, "comparison": 2}
_MET = {True: "met", False: "not met", None: "not judged"}


def _beta(state: Entry) -> str:
    if state["beta"] is not None:
        return words.index(state["beta"])
    if state["beta_above"] is not None:
        return f"over {words.index(state['beta_above'])}"
    return f"under {words.index(state['beta_below'])}"


def _life(state: Entry, horizon: int) -> str:
    if state["target_beta"] is None:
        return words.MISSING
    return words.years(state["service_life"], horizon)


def _state_names(summary: Entry) -> list[str]:
    return list(dict.fromkeys(name for o in summary["options"] for name in o["limit_states"]))


def _closest(options: list[Entry]) -> list[str]:
    """Of options that all fail, the one that meets every target for most of its design life."""
    lives = {
        option["name"]: (min(ages), option["design_life"])
        for option in options
        if (
            ages := [
                state["service_life"]
                for state in option["limit_states"].values()
                if state["met"] is False and state["service_life"] is not None
            ]
        )
    }
    name = max(lives, key=lambda name: lives[name][0] / lives[name][1], default=None)
    if name is None or not lives[name][0]:
        return []
    return [
        f"The closest is '{name}', which first misses one at {words.years(lives[name][0])} years."
    ]


def _comparison(summary: Entry) -> tuple[list[str], Rows]:
    """The findings in sentences, and a table whose first row is its header."""
    options = summary["options"]
    rows = [["Limit state", "Option", "At age", "β", "Target β", "Service life", "Target"]]
    sentences = []
    for name in _state_names(summary):
        own = [(o, o["limit_states"][name]) for o in options if name in o["limit_states"]]
        rows += [
            [
                name * (index == 0),
                option["name"],
                f"{option['design_life']:g}",
                _beta(state),
                words.index(state["target_beta"]),
                _life(state, option["horizon"]),
                _MET[state["met"]],
            ]
            for index, (option, state) in enumerate(own)
        ]
        if len(own) < len(options) or len({state["description"] for _, state in own}) > 1:
            sentences.append(f"The cases do not all define '{name}', or not in the same way.")
    if passing := [option["name"] for option in options if option["met"]]:
        return [f"Every target is met by: {'; '.join(passing)}.", *sentences], rows
    if all(option["met"] is False for option in options):
        return ["No option meets every target.", *_closest(options), *sentences], rows
    return ["No option is shown to meet every target: some are not judged.", *sentences], rows


def _design(summary: Entry) -> tuple[list[str], Rows]:
    lowest, highest, cover = summary["lowest"], summary["highest"], summary["cover"]
    governing = listing(f"'{name}'" for name in summary["governing"])
    when, span = f"at {summary['design_life']:g} years", f"from {lowest} to {highest} mm"
    rows = [["Limit state", "Least mean cover (mm)", "β there", "Target β"]]
    for name, state in summary["limit_states"].items():
        least, beta = f"{state['cover']}{' or less' * (state['cover'] == lowest)}", _beta(state)
        if state["cover"] is None:
            least, beta = f"none up to {highest}", f"{beta} at {highest} mm"
        rows.append([name, least, beta, words.index(state["target_beta"])])
    if cover is None:
        sentences = [f"No mean cover {span} meets every target {when}."]
        if any(state["cover"] is None for state in summary["limit_states"].values()):
            sentences.append(
                f"None suffices for {governing}: change the concrete or the target, or search "
                "deeper covers with --highest."
            )
    elif cover == lowest:
        sentences = [f"Every target is met {when} by {cover} mm, the least mean cover tried."]
    else:
        sentences = [
            f"The least mean cover that meets every target {when} is {cover} mm.",
            f"It is governed by {governing}. Covers {span} were searched.",
        ]
    present = f"The case has {words.number(summary['present_cover'])} mm."
    return [*sentences, f"{present} {summary['held_statement']}"], rows


def _content(outcome: Outcome) -> tuple[list[str], Rows]:
    return (_design if outcome.name == "design" else _comparison)(outcome.summary)


def as_text(outcome: Outcome) -> str:
    lines = [UNFIT]
    if outcome.converged:
        sentences, rows = _content(outcome)
        lines = [*aligned(rows, _TEXT_COLUMNS[outcome.name]), "", *sentences]
    return with_warnings(lines, outcome.warnings)


def render(outcome: Outcome) -> str:
    from rcbayes.report.figures import design_stage as figures

    summary, curves = outcome.summary, outcome.tables[f"{outcome.name}-curves"]
    sentences, rows = _content(outcome)
    if outcome.name == "design":
        title, options = f"Least cover: {summary['structure']}", [summary]
        states = list(summary["limit_states"].items())
        # An image for each row of panels, so that a printed page can break between them.
        images = [
            figures.covers(dict(states[i : i + 2]), curves, min(len(states), 2))
            for i in range(0, len(states), 2)
        ]
    else:
        title, options = "Alternatives compared", summary["options"]
        images = [figures.options(_state_names(summary), options, curves)]
    return fill(
        "designing.html",
        title=title,
        summary=summary,
        options=options,
        sentences=sentences,
        rows=rows,
        text_columns=_TEXT_COLUMNS[outcome.name],
        images=images,
        comparing=outcome.name == "comparison",
    )
