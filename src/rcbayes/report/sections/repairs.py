"""Imperfect repair, gamma-process lifetimes and cost-optimal renewal."""

import pandas as pd

from rcbayes.report.repair_verdicts import RepairVerdict, verdicts
from rcbayes.report.templating import fill
from rcbayes.results import Results

TITLE = "Repair timing"

_IN_TERMINAL = ("Repair at", "Nearly as cheap", "Runs out", "Not held", "Target", "Gamma rate λ")


def _figure(results: Results, plan: RepairVerdict) -> tuple[str, str]:
    """The image, and what it shows."""
    from rcbayes.report.figures import repairs as figures

    def rows(table: str) -> pd.DataFrame:
        return results.tables[table][results.tables[table]["plan"] == plan.name]

    entry, structure = plan.entry, results.summary["structure"]
    if entry["kind"] == "renewal":
        image = figures.costs(rows("renewal_costs"), entry, entry[results.stage], structure)
        return image, "Expected cost against the age at renewal"
    if entry["kind"] == "gamma_process":
        return figures.lifetime(rows("lifetimes"), entry, structure), "The lifetime distribution"
    unit = "%" if entry["damage_unit"] == "fraction" else entry["damage_unit"]
    image = figures.saw_tooth(rows("repair_reliability"), entry, structure, unit)
    return image, "Reliability and mean damage against age, with repairs"


def html(results: Results) -> str:
    if not (plans := verdicts(results)):
        return ""
    return fill(
        "repairs.html",
        plans=[(plan, *_figure(results, plan)) for plan in plans],
        kinds=sorted({plan.entry["kind"] for plan in plans}),
        gamma=any(plan.entry.get("rate") for plan in plans),
        converged=results.converged,
    )


def lines(results: Results) -> list[str]:
    found = []
    for plan in verdicts(results):
        found.append(f"  {plan.name}: {plan.headline}")
        found += [f"    {key}: {plan.points[key]}" for key in _IN_TERMINAL if key in plan.points]
    return ["", TITLE, *found] if found else []


def headlines(results: Results) -> dict[str, str]:
    return {plan.name: plan.headline for plan in verdicts(results)}
