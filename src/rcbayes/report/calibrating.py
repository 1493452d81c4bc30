"""The page, files and terminal text of `calibrate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from rcbayes.calibrating.factor import usage
from rcbayes.case.sources import PRIORS_FILE
from rcbayes.errors import InputError, refuse_overwriting
from rcbayes.report import words
from rcbayes.report.exports import export_outcome
from rcbayes.report.templating import fill
from rcbayes.report.terminal import aligned, with_warnings
from rcbayes.report.words import Entry

if TYPE_CHECKING:
    from rcbayes.calibrating.job import Calibration

_ROWS = {
    "median": "Median ratio (the bias)",
    "scatter": "Scatter between tests (COV)",
    "new_member": "Ratio for a new member",
    "sample": "The same, if the sample were exact",
}
_LISTED = 200


def _rows(summary: Entry) -> list[list[str]]:
    """The first is the header."""
    return [["Test / model", "5 %", "Median", "95 %"]] + [
        [label, *(words.number(summary[key][level]) for level in ("q05", "q50", "q95"))]
        for key, label in _ROWS.items()
        if summary[key]
    ]


def _sentences(summary: Entry) -> list[str]:
    say, new, median = words.number, summary["new_member"], summary["median"]
    bounded = f", {summary['censored']} of them only bounded" * bool(summary["censored"])
    scatter = 100 * summary["scatter"]["q50"]
    side = "too high" if median["q95"] < 1 else "too low" if median["q05"] > 1 else ""
    design = f"{say(new['design'])} for design (0.1 %)"
    if sample := summary["sample"]:
        design += f", where the sample alone would suggest {say(sample['characteristic'])} and "
        design += say(sample["design"])
    return [
        f"Tests give {say(median['q50'])} times the model's value of {summary['subject']}, with a "
        f"scatter of {say(scatter, 2 + (scatter > 99))} %.",
        f"From {summary['tests']} test{'s' * (summary['tests'] > 1)}{bounded}, "
        + (f"the model is typically {side}." if side else "no bias is shown.")
        + f" A new member has a chance of {words.share(new['below_one'])} of falling short of it.",
        f"A new member's ratio is {say(new['characteristic'])} as a characteristic value "
        f"({100 * summary['fractile']:g} %) and {design}.",
    ]


def as_text(calibration: Calibration) -> str:
    summary, (place, line) = calibration.summary, usage(calibration.summary)
    lines = [
        *aligned(_rows(summary), 1),
        "",
        *_sentences(summary),
        f"To use it, put {line} {place}.",
    ]
    lines += [
        f"Left out ({len(part['places'])}): {part['reason']}." for part in summary["left_out"]
    ]
    return with_warnings(lines, calibration.warnings)


def render(calibration: Calibration) -> str:
    from rcbayes.report.figures import calibrating as figures

    summary, tests = calibration.summary, calibration.table
    return fill(
        "calibrating.html",
        title=f"Calibration: {summary['name']}",
        summary=summary,
        sentences=_sentences(summary),
        rows=_rows(summary),
        text_columns=1,
        image=figures.against_model(summary, tests, calibration.tables["calibration-curves"]),
        trends=summary["checks"]["trends"] and figures.trends(summary, tests),
        usage=usage(summary),
        tests=tests.head(_LISTED).to_dict("records"),
    )


def export(calibration: Calibration, folder: Path) -> None:
    files = (folder / f"{name}.csv" for name in calibration.tables)
    refuse_overwriting(file for file in files if file.resolve() == calibration.table_file)
    earlier = folder / PRIORS_FILE
    if earlier.is_file() and 'kind = "calibration"' not in earlier.read_text("utf-8", "replace"):
        raise InputError(
            "these priors are not a calibration's, and would be overwritten",
            where=str(earlier),
            remedy="Choose another folder for the results.",
        )
    texts = {"calibration.html": calibration.report(), PRIORS_FILE: calibration.priors.text}
    export_outcome(calibration, folder, texts)
