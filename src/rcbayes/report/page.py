"""Fills the report's template."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from rcbayes.case.units import Units
from rcbayes.errors import SERIOUS
from rcbayes.report import dates, sections, verdict
from rcbayes.report.templating import fill
from rcbayes.results import Results
from rcbayes.updating import diagnostics

MOST_CORES_DRAWN = 96
MOST_ROWS_SHOWN = 200
"""The report says so where it stops; the exported tables are always whole."""


def render(results: Results) -> str:
    """The report as one HTML page that needs no other file and no network."""
    from rcbayes.report.figures import parameters, reliability

    summary, updated = results.summary, results.stage == "posterior"
    curves = {
        name: reliability.curves(name, entry, summary["structure"])
        for name, entry in summary["limit_states"].items()
    }
    return fill(
        "report.html",
        summary=summary,
        provenance=results.provenance,
        stage=results.stage,
        updated=updated,
        verdicts=verdict.verdicts(results),
        as_at=dates.as_at(results),
        serious=[notice.message for notice in results.warnings if notice.code in SERIOUS],
        curves=curves,
        densities=parameters.densities(results) if updated else None,
        fits=_fits(results),
        cores=_wide(results.tables.get("cores"), "variable"),
        locations=_wide(results.tables.get("locations"), "limit_state"),
        limits=diagnostics,
        sections=sections.rendered(results),
        plans=sections.plans(results),
    )


def _fits(results: Results) -> dict[str, Any]:
    from rcbayes.report.figures import readings as figures

    tables, inspections = results.tables, results.summary["inspections"]
    found: dict[str, Any] = {"profiles": [], "undrawn": 0, "checks": [], "maps": []}
    if "profiles" in tables:
        slices = tables["readings"].query("kind == 'chloride_profile'")
        names = list(slices["location"].unique())
        cover = results.summary["variables"].get("cover")
        inches = bool(cover) and round(Units().conversion(cover["unit"], "length").scale) == 25
        found["undrawn"] = max(len(names) - MOST_CORES_DRAWN, 0)
        for first in range(0, min(len(names), MOST_CORES_DRAWN), 16):
            found["profiles"].append(
                figures.profiles(names[first : first + 16], slices, tables["profiles"], inches)
            )
    if "predictive_checks" in tables:
        curves = tables["predictive_checks"]
        checked = [entry for entry in inspections if entry["name"] in set(curves["inspection"])]
        found["checks"] = [
            figures.checks(checked[i : i + 6], curves) for i in range(0, len(checked), 6)
        ]
    for entry, given in zip(
        inspections, results.provenance["case"].get("inspections", ()), strict=False
    ):
        if entry["kind"] == "half_cell" and entry["coordinate_unit"]:
            own = tables["readings"][tables["readings"]["inspection"] == entry["name"]]
            unit, sheet = entry["coordinate_unit"], given.get("layout") == "grid"
            found["maps"] += [
                (entry["name"], age, figures.potentials(visit, unit, as_sheet=sheet))
                for age, visit in own.groupby("age")
            ]
    return found


def _numerically(name: str) -> str:
    """A key that sorts K2 before K10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _wide(table: pd.DataFrame | None, column: str) -> dict[str, Any] | None:
    """A row for each location, or for each set of locations with the very same figures."""
    if table is None:
        return None
    by_name: dict[str, dict[str, Any]] = {}
    for row in table.to_dict("records"):
        by_name.setdefault(row.pop("location"), {})[row[column]] = row
    alike: dict[str, dict[str, Any]] = {}
    for name in sorted(by_name, key=_numerically):
        cells = by_name[name]
        alike.setdefault(repr(cells), {"names": [], "cells": cells})["names"].append(name)
    rows = list(alike.values())
    return {
        "columns": list(table[column].unique()),
        "rows": rows[:MOST_ROWS_SHOWN],
        "more": sum(len(row["names"]) for row in rows[MOST_ROWS_SHOWN:]),
    }
