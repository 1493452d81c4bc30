"""The commands `check`, `assess` and `report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rcbayes.cli.app import (
    NOT_CONVERGED,
    CaseArgument,
    Quiet,
    RequiredOut,
    app,
    progress,
    show,
)
from rcbayes.cli.jobs import tables_read
from rcbayes.errors import listing, refuse_overwriting
from rcbayes.report.terminal import UNFIT, warning_line

if TYPE_CHECKING:
    from rcbayes.case import Case
    from rcbayes.study import PooledStudy, Study


@app.command()
def check(case: CaseArgument) -> None:
    """Read and validate a case and its tables, without sampling."""
    from rcbayes.study import PooledStudy
    from rcbayes.study import check as check_case

    study = check_case(case)
    lines = [study.case.structure.name]
    lines += _members(study) if isinstance(study, PooledStudy) else _inputs(study)
    if study.assumptions:
        lines += ["", "Assumed", *(f"  {sentence}" for sentence in study.assumptions)]
    warnings = study.warnings
    lines += ["", *map(warning_line, warnings)]
    lines.append(f"The case is valid, with {len(warnings)} warning{'s' * (len(warnings) != 1)}.")
    show("\n".join(lines))


def _inputs(study: Study, without: str = "this is a design-stage analysis") -> list[str]:
    problem, lines = study.problem, ["", "Models"]
    lines += [f"  {role}: {problem.chain.law(role).name}" for role in problem.roles]
    lines += ["", "Variables"]
    for name, quantity in problem.quantities.items():
        lines.append(f"  {name}{f' ({quantity.unit})' * bool(quantity.unit)}: {quantity.statement}")
    lines += _questions(study.case)
    for survey in study.surveys:
        lines += ["", f"Inspection '{survey.name}': {survey.count} readings from {survey.source}"]
        lines += [f"  {note}" for note in survey.notes]
        lines += [
            f"  Left out ({len(part.places)}): {part.reason} ({listing(part.places, most=20)})."
            for part in survey.left_out
        ]
    if not study.surveys:
        lines += ["", f"No inspections: {without}."]
    return lines


def _questions(case: Case) -> list[str]:
    lines = ["", "Limit states"] if case.limit_states else []
    for state in case.limit_states:
        target = "no target" if state.target_beta is None else f"target β = {state.target_beta:g}"
        lines.append(f"  {state.name}: {state.describe()}; {target}")
    if case.maintenance or case.campaigns:
        lines += ["", "Plans"]
    for plan in case.maintenance:
        against = getattr(plan, "limit_state", None)
        lines.append(f"  {plan.name}: {plan.kind}" + (f", against '{against}'" if against else ""))
    for campaign in case.campaigns:
        lines.append(f"  {campaign.name}: a campaign of {campaign.count} × {campaign.kind}")
    return lines


def _members(study: PooledStudy) -> list[str]:
    """What holds for every member is said once."""
    blocks = {}
    for part in study.hierarchy.parts:
        member = study.members[part.name]
        own = [line for line in _inputs(member, "it is predicted from the others") if line]
        first = next(i for i, line in enumerate(own) if line.startswith(("Inspection", "No insp")))
        at = (
            [f"Assessed at {conditions}."]
            if (conditions := study.hierarchy.conditions(part))
            else []
        )
        blocks[part.name] = (own[:first], [*at, *own[first:]], member.assumptions)
    models, _, assumed = next(iter(blocks.values()))
    common = [text for text in assumed if all(text in block[2] for block in blocks.values())]
    lines = ["", *models]
    for name, (variables, readings, assumed) in blocks.items():
        own = [line.strip() for line in variables if line not in models]
        own += [*readings, *(f"Assumed: {text}" for text in assumed if text not in common)]
        lines += ["", f"Member '{name}'", *(f"  {line}" for line in own)]
    return lines + ["", "Assumed for every member", *(f"  {text}" for text in common)] * bool(
        common
    )


@app.command()
def assess(
    case: CaseArgument,
    out: RequiredOut,
    quiet: Quiet = False,
) -> None:
    """Update the priors from the readings, predict, and write the report."""
    with progress(quiet) as listener:
        listener("read", None)
        from rcbayes.assessment import assess as assess_case
        from rcbayes.case import load_case
        from rcbayes.report.exports import require_writable

        loaded = load_case(case)
        require_writable(out)
        refuse_overwriting(
            file
            for file in tables_read(loaded)
            if file.parent == out.resolve() and file.match("results-*.csv")
        )
        results = assess_case(loaded, progress=listener)
        listener("report", None)
        results.save(out)
    show(f"{results!r}\n\nReport: {out / 'report.html'}")
    if not results.converged:
        raise typer.Exit(NOT_CONVERGED)


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(help="The folder that holds results.nc.")],
) -> None:
    """Write the report again, from saved results."""
    from rcbayes.report.exports import replace_file
    from rcbayes.results import load_results

    if (folder / "pooling.json").is_file() and not (folder / "results.nc").exists():
        _report_pooled(folder)
        return
    results = load_results(folder)
    folder = folder if folder.is_dir() else folder.parent
    replace_file(results.report(), folder / "report.html")
    _reported(folder / "report.html", results.converged)


def _report_pooled(folder: Path) -> None:
    from rcbayes.report import pooling

    _reported(folder / "pooling.html", pooling.render_again(folder))


def _reported(page: Path, converged: bool) -> None:
    show(f"Report: {page}")
    if not converged:
        show(UNFIT)
        raise typer.Exit(NOT_CONVERGED)
