"""Draws of a plan's gamma rate λ: as given, from its prior, and from repeated readings."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from rcbayes import cache
from rcbayes.case.distributions import Distribution
from rcbayes.case.marginals import marginal
from rcbayes.case.quantities import Parameter
from rcbayes.criticism import priors
from rcbayes.errors import Notice
from rcbayes.maintenance.damage_paths import damage_paths
from rcbayes.models import CRITERIA, KINDS
from rcbayes.reliability import sample_locations
from rcbayes.reliability.curves import Vector
from rcbayes.results import describe
from rcbayes.updating import gamma_table
from rcbayes.updating.gamma_process import infer_rate
from rcbayes.updating.gamma_readings import Track, tracks
from rcbayes.updating.relevance import SAMPLER_KEYS

if TYPE_CHECKING:
    from rcbayes.progress import Progress
    from rcbayes.results.draft import Draft

_PRIOR_DRAWS, _CLOCK_LOCATIONS = 4096, 2**13
_FEWEST_LOCATIONS = 5
_LEAST_NARROWING = 0.3


@dataclass(frozen=True, eq=False)
class Rates:
    by_stage: dict[str, Vector]
    entry: dict[str, Any]
    """For summary.json."""
    table: pd.DataFrame | None = None
    """The posterior draws, if λ was inferred."""


def rates(draft: Draft, kind: str, given: float | Distribution, progress: Progress) -> Rates:
    """λ for one kind of damage. Its assumptions and warnings go into the draft."""
    unit, damage = "per mm" * (CRITERIA[kind].limit_unit == "mm"), kind.replace("_", " ")
    entry: dict[str, Any] = {"unit": unit, "inferred": False}
    if not isinstance(given, Distribution):
        stated = f"{given:g} {unit}".strip()
        draft.assumptions.append(
            f"The gamma rate λ of {damage} is taken as known, at {stated}. Give it a "
            "distribution, and repeat readings at named locations, to learn it."
        )
        return Rates(dict.fromkeys(draft.draws, np.array([given])), entry | {"value": given})

    rate = Parameter("rate", marginal(given), "median", f"gamma rate of {damage}", unit)
    prior = rate.prior.value(special.ndtri((np.arange(_PRIOR_DRAWS) + 0.5) / _PRIOR_DRAWS))
    by_stage: dict[str, Vector] = {stage: np.asarray(prior) for stage in draft.draws}
    if not (found := tracks(draft.study.evidence, kind)):
        if draft.study.surveys:
            remedy = f"No kind of reading measures {damage}."
            if kind in KINDS:
                remedy = f"It needs {KINDS[kind].label} at the same named locations at three ages."
            message = f"No repeated reading bears on the gamma rate λ of {damage}, so its prior"
            draft.warnings.append(Notice("not_informed", f"{message} alone decides. {remedy}"))
        return Rates(by_stage, entry | describe.parameter(rate, None))

    with progress.phase("sample λ") as advance:
        clock, settings = _clock(draft, kind, found), draft.study.case.sampling
        inputs = [found, given, unit, [clock(np.array([r.age for r in track])) for track in found]]
        fit = cache.remembered(
            [*inputs, *(getattr(settings, key) for key in SAMPLER_KEYS)],
            lambda: infer_rate(found, rate, settings, clock=clock, advance=advance),
        )
    entry |= describe.parameter(rate, fit.draws) | {
        "inferred": True,
        "locations": len(found),
        "readings": sum(map(len, found)),
        "learnt_with": {p.name: describe.moments(fit.draws[p.name]) for p in fit.parameters[1:]},
        "diagnostics": asdict(fit.diagnostics),
    }
    if faults := fit.diagnostics.faults:
        remedy = "Raise tune and draws, or give rate a number."
        draft.condemn(faults, remedy, f" for the gamma rate λ of {damage}")
    draft.warnings += priors.conflicts([rate], fit.draws)
    draft.warnings += _doubts(found, entry["narrowing"], damage)
    draft.assumptions += [
        f"The gamma rate λ of {damage} is learnt from the growth at {len(found)} locations after "
        "damage was first seen at each. Each has its own mean growth, lognormal from place to "
        f"place, with lognormal priors on its median (around the readings' own, log sd "
        f"{gamma_table.GROWTH_LOG_SD:g}) and its COV (median {gamma_table.SCATTER_MEDIAN:g}, log "
        f"sd {gamma_table.SCATTER_LOG_SD:g}).",
        f"The readings of {damage} are used twice: for the physical parameters, and for λ. λ "
        "takes only the unevenness of each location's growth from them, and does not feed back. "
        "The physical update has no gamma process, and counts that unevenness as scatter or "
        "reading error, so lifetimes with λ are somewhat too widely spread.",
    ]
    return Rates(by_stage | {"posterior": fit.draws["rate"]}, entry, pd.DataFrame(fit.draws))


def _clock(draft: Draft, kind: str, found: Sequence[Track]) -> Callable[[Vector], Vector]:
    """Time, stretched so that the physical mean of locations already damaged grows evenly."""
    problem, seen = draft.study.problem, [reading.age for track in found for reading in track]
    ages = np.linspace(min(seen), max(seen), 33)
    v = sample_locations(problem, draft.draws[draft.stage], _CLOCK_LOCATIONS)
    paths = damage_paths(problem, v, kind, ages)
    damaged = paths[:-1] > 0
    pace = (np.diff(paths, axis=0) * damaged).sum(axis=1) / np.maximum(damaged.sum(axis=1), 1)
    if not pace.all():
        draft.assumptions.append(
            "The models give no growth at some of the ages that were read, so for λ each "
            "location's mean growth is taken as even in time."
        )
        return lambda at: at
    stretched = np.r_[0, np.cumsum(pace)] / pace.sum() * np.ptp(ages)
    return lambda at: np.interp(at, ages, stretched)


def _doubts(found: Sequence[Track], narrowing: float, damage: str) -> list[Notice]:
    thrice = sum(len({reading.age for reading in track}) > 2 for track in found)
    if thrice < _FEWEST_LOCATIONS:
        cause = (
            f"only {thrice} of the {len(found)} locations were read at three or more ages, and "
            "with two, uneven growth looks the same as locations that grow at different speeds. "
            f"Read at least {_FEWEST_LOCATIONS} of them again"
        )
    elif narrowing < _LEAST_NARROWING:
        cause = (
            "the readings add little to it, as when uneven growth is hidden by reading error. "
            "Use a finer gauge or longer intervals, or read each spot twice at a visit"
        )
    else:
        return []
    message = f"The gamma rate λ of {damage} still rests largely on its prior: {cause}."
    return [Notice("not_identified", message)]
