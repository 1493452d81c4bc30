"""The surveys that are calibrated. All are synthetic, and each truth is drawn from its priors."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from rcbayes import Case, load_case

AGE = 25
SAMPLING = {"chains": 2, "tune": 300}
"""Half the default's chains, to halve the cost. The limits on convergence are the usual ones."""
Keys = dict[str, Any]


def _spread(mean: float, cov: float) -> Keys:
    return {"dist": "lognormal", "mean": mean, "cov": cov}


def _prior(unit: str, mean: float, cov: float, **scatter: float) -> Keys:
    return {"unit": unit, "prior": _spread(mean, cov), **scatter}


def _varies(unit: str, mean: float, cov: float) -> Keys:
    return {"unit": unit, "varies": _spread(mean, cov)}


INGRESS = {
    "cover": _varies("mm", 50, 0.15),
    "D": _varies("mm2/year", 35, 0.4),
    "Cs": _varies("% cement", 3, 0.25),
    "C0": {"unit": "% cement", "value": 0.05},
    "Ccr": _prior("% cement", 0.7, 0.3, scatter=0.25),
}
PROFILES = INGRESS | {"D": _prior("mm2/year", 35, 0.6), "Cs": _prior("% cement", 3, 0.3)}
CORROSION = INGRESS | {
    "D": _prior("mm2/year", 40, 0.4, scatter=0.4),
    "icorr": _prior("uA/cm2", 0.2, 0.6, scatter=0.4),
    "pitting_factor": {"value": 5},
    "bar_diameter": {"unit": "mm", "value": 20},
}
CARBONATION = {"k": _prior("mm/year^0.5", 4, 0.3), "cover": _varies("mm", 25, 0.25)}
STARTED = {"name": "initiation", "kind": "depassivation", "target_beta": 1.3}
CRACKED = {"name": "wide cracks", "kind": "crack_width", "limit": 0.3, "target_beta": 1.3}
THINNED = {"name": "section loss", "kind": "section_loss", "limit": 0.01, "target_beta": 1.3}


def _case(law: str, variables: Keys, state: Keys, **surveys: list[Keys]) -> Case:
    return Case(
        structure={"name": "Synthetic", "design_life": 50, "horizon": 200, "age": AGE},
        models={"initiation": law, "cracking": "rodriguez-pitting"},
        variables=variables,
        limit_states=[state],
        sampling=SAMPLING,
        **surveys,
    )


def _one(law: str, variables: Keys, state: Keys, kind: str, count: int, **keys: Any) -> Case:
    campaign = {"name": kind, "kind": kind, "count": count, "cost": 0, **keys}
    return _case(law, variables, state, campaigns=[campaign])


def _layout(kind: str, header: str, spots: Any, ages: Any, depths: Any = (), **keys: Any) -> Keys:
    """An inspection of which only the places, ages and depths count."""
    axes = {"location": [f"S{spot}" for spot in spots], "age (year)": ages}
    axes |= {"depth (mm)": depths} if depths else {}
    table = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    filler = {"corroding": "yes", "cover (mm)": 50.0}.get(header, 0.5)
    return {"kind": kind, "data": table.assign(**{header: filler}), **keys}


def surveys() -> dict[str, tuple[str, Case]]:
    """By name, a description and a case."""
    depths, chloride = [5, 15, 25, 40, 55], "chloride (% cement)"
    pier = load_case(Path(__file__).parents[1] / "inference" / "marine-pier")
    ageing = PROFILES | {
        "D": _prior("mm2/year", 150, 0.5, scatter=0.3),
        "ageing_exponent": {
            "prior": {"dist": "beta", "mean": 0.3, "sd": 0.1, "lower": 0, "upper": 1},
            "scatter": 0,
        },
    }
    gauge = {"resolution": 0.1, "error": {"sd": 0.03}}
    return {
        "chloride_profile": (
            "8 cores of 5 slices",
            _one(
                "fick",
                PROFILES,
                STARTED,
                "chloride_profile",
                8,
                depths=depths,
                units={"depth": "mm"},
            ),
        ),
        "ageing": (
            "4 cores at 8 years and 4 at 25, under `fick-ageing`",
            _case(
                "fick-ageing",
                ageing,
                STARTED,
                inspections=[
                    _layout("chloride_profile", chloride, spots, [age], depths)
                    for spots, age in ((range(4), 8), (range(4, 8), AGE))
                ],
            ),
        ),
        "carbonation_depth": (
            "25 depths, to the millimetre",
            _one(
                "sqrt-time",
                CARBONATION,
                STARTED,
                "carbonation_depth",
                25,
                resolution=1,
                units={"depth": "mm"},
            ),
        ),
        "summary": (
            "the mean and COV of 20 carbonation depths",
            _case(
                "sqrt-time",
                CARBONATION,
                STARTED,
                inspections=[
                    {
                        "kind": "carbonation_depth",
                        "age": AGE,
                        "summary": {"n": 20, "mean": 20, "cov": 0.3},
                    }
                ],
            ),
        ),
        "cover": (
            "20 covers",
            _one("sqrt-time", CARBONATION | {"cover": _prior("mm", 25, 0.2)}, STARTED, "cover", 20),
        ),
        "corrosion_state": (
            "30 findings, 5 % of them wrong",
            _one("fick", INGRESS, STARTED, "corrosion_state", 30, misread=0.05),
        ),
        "half_cell": (
            "60 potentials, both populations learnt",
            _one("fick", INGRESS, STARTED, "half_cell", 60),
        ),
        "corrosion_rate": (
            "12 rates",
            _one(
                "fick",
                CORROSION | {"icorr": _prior("uA/cm2", 0.2, 0.6)},
                THINNED,
                "corrosion_rate",
                12,
            ),
        ),
        "crack_width": (
            "30 spots, to 0.1 mm, cracked or not",
            _one(
                "fick", CORROSION, CRACKED, "crack_width", 30, resolution=0.1, units={"width": "mm"}
            ),
        ),
        "pit_depth": (
            "8 pits, measured only where there is one",
            _one("fick", CORROSION, THINNED, "pit_depth", 8, selection="damaged"),
        ),
        "section_loss": (
            "12 bars, corroded or not",
            _one("fick", CORROSION, THINNED, "section_loss", 12),
        ),
        "revisits": (
            "6 spots read for cracks at 20 and at 25 years",
            _case(
                "fick",
                CORROSION,
                CRACKED,
                inspections=[_layout("crack_width", "width (mm)", range(6), [20, AGE], **gauge)],
            ),
        ),
        "shared_spots": (
            "6 cores, each with its cover and the state of its bar",
            _case(
                "fick",
                PROFILES,
                STARTED,
                inspections=[
                    _layout("chloride_profile", chloride, range(6), [AGE], depths),
                    _layout("cover", "cover (mm)", range(6), [AGE]),
                    _layout("corrosion_state", "corroding", range(6), [AGE]),
                ],
            ),
        ),
        "mixed": (
            "the survey of `marine-pier`: 12 cores, 60 cracks, 8 rates and 8 pits",
            pier.replace(
                sampling=SAMPLING,
                limit_states=[
                    s for s in pier.limit_states if s.name in ("initiation", "wide cracks")
                ],
                maintenance=[],
                campaigns=[],
            ),
        ),
    }
