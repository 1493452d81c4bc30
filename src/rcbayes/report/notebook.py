"""Results as HTML for a notebook's cell, in the words that the terminal gets.

The styles are inline, so none reaches the page around them. Text keeps the page's own colour.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

from rcbayes.errors import Notice
from rcbayes.report import dates, sections, verdict
from rcbayes.report.templating import fill
from rcbayes.report.terminal import UNFIT, warning_line

if TYPE_CHECKING:
    from rcbayes.inspections.survey import Survey
    from rcbayes.results import Results
    from rcbayes.study import Study


def of_results(results: Results) -> str:
    """The verdicts and the warnings. Results that are unfit for use show no figure."""
    fit, as_at = results.converged, dates.as_at(results)
    stage = verdict.DESIGN_STAGE if results.stage == "prior" else ""
    return _cell(
        results.summary["structure"]["name"],
        results.warnings,
        unfit=not fit,
        lead=" ".join(filter(None, [as_at and f"{as_at}.", stage])),
        verdicts=verdict.verdicts(results) if fit else (),
        blocks=_blocks(sections.lines(results) if fit else ()),
    )


def of_text(title: str, text: str, warnings: Sequence[Notice], *, unfit: bool = False) -> str:
    """What a result prints in a terminal, with its warnings and any unfit mark set apart."""
    for notice in warnings:
        text = text.replace(warning_line(notice), "", 1)
    lines = [line for line in text.splitlines() if not (unfit and line == UNFIT)]
    return _cell(title, warnings, unfit=unfit, blocks=_blocks(lines))


def of_study(study: Study) -> str:
    """The variables, the readings and the assumptions."""
    rows = [
        (f"{name} ({own.unit})" if own.unit else name, own.statement)
        for name, own in study.problem.quantities.items()
    ]
    rows += [(survey.name, _read(survey)) for survey in study.surveys]
    return _checked(study, rows)


def of_members(study: Study, members: Mapping[str, Study]) -> str:
    """The readings of each member of a pooled case."""
    rows = [
        (name, "; ".join(f"{s.name}: {_read(s)}" for s in member.surveys) or "no readings")
        for name, member in members.items()
    ]
    return _checked(study, rows)


def _read(survey: Survey) -> str:
    left_out = "".join(f". Left out ({len(p.places)}): {p.reason}" for p in survey.left_out)
    return f"{survey.count} readings from {survey.source}{left_out}"


def _checked(study: Study, rows: Sequence[tuple[str, str]]) -> str:
    name, lead = study.case.structure.name, "The case is valid. Nothing has been sampled."
    return _cell(name, study.warnings, lead=lead, rows=rows, assumptions=study.assumptions)


def _blocks(lines: Sequence[str]) -> list[tuple[bool, str]]:
    """Runs of lines, each with whether it is a table whose columns are aligned by spaces."""
    found: list[tuple[bool, str]] = []
    for filled, paragraph in groupby(lines, bool):
        if filled:
            runs = groupby(paragraph, lambda line: "  " in line.strip())
            found += [(aligned, "\n".join(run)) for aligned, run in runs]
    return found


def _cell(title: str, warnings: Sequence[Notice], **parts: Any) -> str:
    empty = dict.fromkeys(("unfit", "lead", "verdicts", "rows", "blocks", "assumptions"), ())
    return fill(
        "notebook.html", **(empty | parts), title=title, warnings=list(dict.fromkeys(warnings))
    )
