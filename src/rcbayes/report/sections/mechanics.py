"""Cracks, bond and moment by the cohesive laws."""

from rcbayes.report import words
from rcbayes.report.templating import fill
from rcbayes.results import Results

TITLE = "Cracking mechanics"
CAVEATS = ("indicative_model", "fitted_constants")

_ROWS = {
    "mass_loss": ("Mass of bar lost (%)", 100, 1),
    "width_mm": ("Crack width (mm)", 1, 2),
    "bond_ratio": ("Bond left (%)", 100, 0),
    "bond_mpa": ("Bond strength (MPa)", 1, 1),
    "moment_ratio": ("Moment left (%)", 100, 0),
    "moment_knm": ("Design moment (kN·m)", 1, 0),
}


def _ranges(point: dict[str, float]) -> dict[str, str]:
    """Each quantity of one age, as 'median (5 % to 95 %)'."""
    found = {}
    for name, (label, scale, decimals) in _ROWS.items():
        if f"{name}_q50" in point:
            low, middle, high = (
                f"{scale * point[f'{name}_{key}']:.{decimals}f}" for key in ("q05", "q50", "q95")
            )
            found[label] = f"{middle} ({low} to {high})" if low != high else middle
    return found


def _moments(results: Results) -> list[str]:
    return ["today", "design_life"] if results.summary["structure"]["age"] else ["design_life"]


def html(results: Results) -> str:
    if not (entry := results.summary.get("mechanics")):
        return ""
    from rcbayes.report.figures import mechanics as figures

    structure, by_age = results.summary["structure"], results.tables["mechanics_by_age"]
    stages = [stage for stage in ("prior", "posterior") if stage in entry]
    banded = entry["locations"] > 1
    columns = [
        {
            "moment": moment,
            "stage": stage,
            "point": entry[stage][moment],
            "ranges": _ranges(entry[stage][moment]),
        }
        for moment in _moments(results)
        for stage in stages
    ]
    return fill(
        "mechanics.html",
        entry=entry,
        stage=results.stage,
        stages=stages,
        banded=banded,
        structure=structure,
        columns=columns,
        caveats=[notice.message for notice in results.warnings if notice.code in CAVEATS],
        by_age=figures.curves(by_age, structure),
        by_loss=figures.curves(results.tables["mechanics_by_loss"], structure),
        shares=figures.shares(by_age[by_age["stage"] == results.stage], structure),
    )


def lines(results: Results) -> list[str]:
    if not (entry := results.summary.get("mechanics")):
        return []
    banded, point = entry["locations"] > 1, entry[results.stage][_moments(results)[0]]
    heading = f"Cohesive mechanics at {words.years(point['age'])} years"
    heading += ", median (90 % of locations)" * banded
    heading += "; strengths are indicative" * (entry["roles"] != ["cracking"])
    return ["", heading, *(f"  {k}: {text}" for k, text in _ranges(point).items())]
