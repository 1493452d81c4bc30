"""The member's safety, beyond each limit state's own curve."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from rcbayes.case.base import Table
from rcbayes.case.distributions import Distribution
from rcbayes.case.member import Distance, Member
from rcbayes.case.variables import Variable
from rcbayes.report import odds, words
from rcbayes.report.templating import fill
from rcbayes.report.words import Entry
from rcbayes.results import Results

TITLE = "Safety of the member"
_LABELS = {
    "bars": "tension bars",
    "pit_length": "length of bar for the pitting factor",
    "brittle_loss": "share of section lost when brittle",
    "pf_cov": "sampling COV asked of Pf",
    "most_samples": "most simulated beams",
    "phi_flexure": "φ in flexure",
    "phi_shear": "φ in shear",
    "sustained_years": "years that a sustained load stays",
}


def _states(results: Results) -> dict[str, Entry]:
    states = results.summary["limit_states"]
    return {name: entry for name, entry in states.items() if "period" in entry}


def _age(structure: Entry) -> int:
    return int(min(math.ceil(structure["design_life"]), structure["horizon"]))


def _row(found: Entry, age: int) -> dict[str, Any]:
    def chance(point: Entry | None) -> str:
        return odds.probability(point["pf"] if point else None, found["pf_bound"])

    places = [place for place in found["places"] if place["share"]]
    return {
        **{
            bound: odds.probability(found[f"pf_{bound}"][age], found["pf_bound"])
            for bound in ("intact", "ductile", "brittle")
        },
        "next_year": chance(found["yearly"]["next_year"]),
        "last_year": chance(found["yearly"]["design_life"]),
        "remaining": chance(found["given_survival"]["design_life"]),
        "in_shear": sum(p["share"] for p in places if p["mode"] == "shear") if places else None,
        "loss": sum(p["share"] * p["loss"] for p in places) if places else None,
        "cov": found["cov"],
        "samples": found["samples"],
    }


def _given(value: Any) -> str:
    if isinstance(value, Distance):
        return f"{value.value:g} {value.unit}"
    if isinstance(value, Variable):
        stated = value.varies.describe() if value.varies else _given(value.value)
        return f"{stated} ({value.unit})" if value.varies else f"{stated} {value.unit}"
    if isinstance(value, Distribution):
        return value.describe()
    return f"{value:g}" if isinstance(value, float) else str(value)


def _inputs(table: Table, part: str = "") -> Iterator[tuple[str, str]]:
    """Each key of `[member]` that has a value. Defaults that are worked out are assumptions."""
    for key, value in table:
        label = f"{part}{_LABELS.get(key, key.replace('_', ' '))}"
        if isinstance(value, Table) and not isinstance(value, Distance | Variable | Distribution):
            yield from _inputs(value, f"{label}: ")
        elif value is not None:
            default = " (default)" * (key not in table.model_fields_set)
            yield label[0].upper() + label[1:], _given(value) + default


def html(results: Results) -> str:
    if "member" not in results.summary:
        return ""
    from rcbayes.report.figures import member as figures

    member, structure = results.summary["member"], results.summary["structure"]
    states, stage, age = _states(results), results.stage, _age(structure)
    kinds = {entry["kind"]: entry[stage] for entry in states.values()}
    modes = {mode: entry[stage] for mode, entry in member["modes"].items()}
    # Limit states that differ only in their target fail alike.
    distinct = {
        f"{entry['kind'].capitalize()}, {entry['behaviour']} bars": entry[stage]
        for entry in states.values()
    }
    return fill(
        "safety.html",
        member=member,
        inputs=list(_inputs(Member.model_validate(results.provenance["case"]["member"]))),
        structure=structure,
        age=age,
        updated=stage == "posterior",
        kinds={kind: _row(found, age) for kind, found in kinds.items()},
        rows={name: _row(found, age) for name, found in distinct.items()},
        modes=modes,
        steel_names=figures.STEEL,
        bounds=figures.bounds(kinds, structure),
        steel=figures.steel(modes, structure),
        failures={
            name: figures.failure(name, found, member, structure)
            for name, found in distinct.items()
            if found["pf"][age] >= found["pf_bound"]
        },
    )


def lines(results: Results) -> list[str]:
    if "member" not in results.summary:
        return []
    age, stage = _age(results.summary["structure"]), results.stage
    kinds = {entry["kind"]: _row(entry[stage], age) for entry in _states(results).values()}
    cov = max(entry[stage]["cov"] for entry in _states(results).values())
    return [
        "",
        f"Chance of failure by {age} years (sampling COV up to {words.share(cov)}):",
        *(
            f"  {kind}: {row['ductile']} with ductile bars, {row['brittle']} with brittle ones, "
            f"{row['intact']} without corrosion"
            for kind, row in kinds.items()
        ),
    ]
