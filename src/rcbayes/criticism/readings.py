"""Doubts that the readings raise on their own, before any sampling."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from rcbayes.case.problem import Problem
from rcbayes.criticism import copies
from rcbayes.errors import InputError, Notice, listing
from rcbayes.inspections.survey import Survey
from rcbayes.models import DamageReading
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.instruments import Gauge

FEW = 5
"""Fewer locations than this say little about scatter."""
PASSIVE_RATE = 0.1
"""µA/cm², below which corrosion is negligible (Stewart 2008, Table 3)."""


def doubts(problem: Problem, evidence: Evidence) -> Iterator[Notice]:
    for kind in dict.fromkeys(survey.kind for survey in evidence.surveys):
        alike = [survey for survey in evidence.surveys if survey.kind is kind]
        table = pd.concat([survey.table for survey in alike])
        named = table["location"][table["location"] != ""]
        places = sum(s.count for s in alike) - len(named) + named.nunique()
        if places < FEW:
            yield Notice(
                "few_readings",
                f"The {kind.label} come from only {places} location{'s' * (places > 1)}, which "
                "cannot show how the structure varies. The results lean on the priors.",
            )
        elif (worth := round(sum(s.count * evidence.weights[s.name] for s in alike))) < FEW:
            yield Notice(
                "few_readings",
                f"The {kind.label} repeat each other, and are worth only {worth} independent "
                f"finding{'s' * (worth != 1)}. The results lean on the priors.",
            )
    for survey in evidence.surveys:
        yield from _of_survey(problem, survey)
    yield from copies.doubts(evidence.surveys)
    yield from _near_names(evidence)
    yield from _shrinking(evidence)
    if evidence.cores:
        yield from _profile_shapes(problem, evidence)


def refuse_contradictions(problem: Problem, evidence: Evidence) -> None:
    """Without scatter, corrosion starts everywhere at once, which mixed findings rule out."""
    sure = [
        survey.table
        for survey in evidence.surveys
        if survey.kind.name == "corrosion_state" and not survey.inspection.misread
    ]
    if not sure or any(problem.quantities[n].scatters for n in problem.chain.initiation.variables):
        return
    table = pd.concat(sure)
    corroding = table["value"] > 0
    if table["age"][corroding].min() <= table["age"][~corroding].max():
        raise InputError(
            "some steel was found corroding while other steel was not, but nothing that starts "
            "corrosion varies from place to place",
            where=str(problem.case.path or "variables"),
            remedy="Give the cover or the rate of ingress some scatter, or set misread.",
        )


def _of_survey(problem: Problem, survey: Survey) -> Iterator[Notice]:
    kind, table = survey.kind, survey.table
    if not any(problem.quantities[name].median for name in kind.variables(problem.chain)):
        yield Notice(
            "not_informed",
            f"Nothing that '{survey.name}' measures has a prior, so it cannot change what is "
            "believed about the structure as a whole. Use prior in place of value or varies.",
        )
    if len(table) and kind.column.lower == 0 and kind.column.quantity != "yes_no":
        unseen = np.isinf(table["lower"]) | (table["value"] == 0)
        if unseen.all() and not isinstance(kind, DamageReading):
            yield Notice(
                "below_detection",
                f"Every reading of '{survey.name}' is zero or below detection. That bounds the "
                "parameters on one side; how far they lie beyond the bound is left to the priors.",
            )
    if isinstance(kind, DamageReading):
        law = kind.law(problem.chain)
        if beyond := int((table["value"] > law.valid_to).sum()):
            yield Notice(
                "outside_validity",
                f"{beyond} of the {len(table)} readings of '{survey.name}' exceed {law.valid_to:g} "
                f"{survey.unit}, the most that '{law.name}' was fitted to. They are used as "
                "they are, by extrapolating the law.",
            )
        # A bound such as "< 0.1" among wider cracks is more likely a fine crack than none.
        damaged = (table["value"] > 0).all() and (table["lower"] > 0).mean() > 0.5
        if survey.inspection.selection == "random" and damaged:
            yield Notice(
                "no_sound_locations",
                f"No location in '{survey.name}' is recorded as sound, which is taken to be "
                "typical of the whole surface. If only damaged locations were recorded, set "
                'selection = "damaged", or add the sound ones as 0.',
            )
    if kind.name == "corrosion_rate" and (low := (table["value"] < PASSIVE_RATE).mean()) > 0.25:
        yield Notice(
            "outside_validity",
            f"{low:.0%} of the rates in '{survey.name}' are below {PASSIVE_RATE} µA/cm², as on "
            "passive steel. icorr is the rate once corrosion has started, so such readings make "
            "the structure look better than it is. Keep only readings on corroding bars.",
        )


def _near_names(evidence: Evidence) -> Iterator[Notice]:
    spellings: dict[tuple[str, ...], list[str]] = {}
    for name in dict.fromkeys(n for s in evidence.surveys for n in s.table["location"].unique()):
        # Numbers stay whole, so that 1-12 is not taken for 11-2.
        if parts := tuple(re.findall(r"\d+|[^\W\d_]", name.casefold())):
            spellings.setdefault(parts, []).append(f"'{name}'")
    if alike := [" / ".join(names) for names in spellings.values() if len(names) > 1]:
        yield Notice(
            "check_readings",
            f"Some location names differ only in punctuation or spaces: {listing(alike, most=4)}. "
            "They are taken as different spots, so their readings are not linked. "
            "Spell a spot's name one way.",
        )


def _shrinking(evidence: Evidence) -> Iterator[Notice]:
    names = []
    for history in evidence.histories:
        for a in history.readings:
            for b in history.readings:
                one, other = a.instrument, b.instrument
                if a.kind is b.kind and a.age <= b.age and a.lower > b.upper and not a.timed:
                    if not isinstance(one, Gauge) or not isinstance(other, Gauge) or one.log_sd:
                        continue
                    sd = np.hypot.reduce([one.sd, one.cov * a.value, other.sd, other.cov * b.value])
                    names += history.names * bool(a.lower - b.upper > 4 * sd)
    if names:
        yield Notice(
            "poor_fit",
            f"At {listing(dict.fromkeys(names))}, repeated readings differ, or fall with time, by "
            "more than reading error explains. Check for a repair or a mixed-up name. A location "
            "is one spot: naming a whole zone hides its scatter in the reading error.",
        )


def _profile_shapes(problem: Problem, evidence: Evidence) -> Iterator[Notice]:
    flat, peaked = [], []
    slices = evidence.slices
    for (name, _), core in slices.sort_values("top").groupby(["location", "age"], sort=False):
        value = core["value"].to_numpy()
        if len(value) < 3 or (core["lo"] <= 0).all():
            continue
        if value[-1] >= 0.7 * value.max():
            flat.append(name)
        elif value[0] < 0.8 * value.max():
            peaked.append(name)
    if flat:
        yield Notice(
            "flat_profile",
            f"Chloride hardly falls with depth in {listing(dict.fromkeys(flat))}. Diffusion does "
            "not do that: suspect a crack, chloride cast into the mix (C0) or no exposure. "
            "Such a core cannot fix D; leave it out with the key where, or give C0 a prior.",
        )
    if peaked:
        yield Notice(
            "peaked_profile",
            f"Chloride peaks below the surface in {listing(dict.fromkeys(peaked))}. The washed-out "
            "skin does not follow diffusion, and biases Cs down and D up. Leave it out with the "
            "key skin.",
        )
    background = problem.quantities["C0"]
    if background.median is None:
        level = background.varies.value(0.0) if background.varies else background.value or 0.0
        if (share := (slices["value"] < 0.8 * level).mean()) > 0.3:
            yield Notice(
                "background_too_high",
                f"{share:.0%} of the chloride readings lie well below C0, which the model cannot "
                "go under, so D is not to be trusted. Lower C0, or give it a prior.",
            )
