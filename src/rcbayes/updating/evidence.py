"""All the readings of a case, gathered by location and paired with their instruments."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from rcbayes import limits
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Parameter, Remarks
from rcbayes.errors import InputError
from rcbayes.inspections.survey import Survey
from rcbayes.models import KINDS, DamageReading, ReadingKind
from rcbayes.updating import summaries
from rcbayes.updating.equipment import equip
from rcbayes.updating.independence import reading_weight
from rcbayes.updating.instruments import EXACT, FAR, Gauge, Instrument, Observer


class Reading(NamedTuple):
    """One reading, as the interval in which the instrument's output fell."""

    instrument: Instrument
    age: float
    value: float
    lower: float
    upper: float
    timed: bool = False
    """See `ReadingKind.timed`."""

    @property
    def kind(self) -> ReadingKind:
        return KINDS[self.instrument.kind]

    @property
    def may_be_zero(self) -> bool:
        return self.lower <= -FAR

    @property
    def shows_onset(self) -> bool:
        """Whether it depends on when corrosion started."""
        state = not isinstance(self.instrument, Gauge)
        return state or self.timed or isinstance(self.kind, DamageReading)


@dataclass
class History:
    """The readings at one location, other than its chloride profile.

    Locations with equal readings share one history, whose `weight` counts them. A history of
    negative weight divides the likelihood: it is the chance of having been selected.
    """

    readings: tuple[Reading, ...]
    core: int | None
    place: str = ""
    """Where the first of its readings stands, for messages."""
    weight: float = 0.0
    names: list[str] = field(default_factory=list)
    selections: dict[Reading, float] = field(default_factory=dict)
    """The events for which its locations were selected, with the weight that each divides by."""


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """What the likelihood is built from."""

    surveys: tuple[Survey, ...]
    instruments: Mapping[str, Instrument]
    """By the survey's name."""
    weights: Mapping[str, float]
    """The share of an independent finding that each reading of a survey is worth."""
    parameters: tuple[Parameter, ...]
    """The instruments' unknowns."""
    cores: tuple[str, ...]
    slices: pd.DataFrame
    """Every chloride reading, with `survey`, `core` (an index into `cores`), `lo` and `hi`."""
    histories: tuple[History, ...]
    remarks: Remarks

    @classmethod
    def of(cls, problem: Problem, surveys: Sequence[Survey]) -> Evidence:
        remarks = Remarks()
        for survey in surveys:
            summaries.validate(survey)
        instruments, parameters = equip(problem, surveys, remarks)
        weights = {
            s.name: reading_weight(s, remarks) if s.kind.name == "half_cell" else 1.0
            for s in surveys
        }
        tables = {s.name: with_intervals(s, instruments[s.name], remarks) for s in surveys}
        for survey in surveys:
            tables[survey.name]["timed"] = survey.kind.timed(problem.chain)
        profiles = [tables[s.name] for s in surveys if s.kind.name == "chloride_profile"]
        slices = pd.concat(profiles, ignore_index=True) if profiles else pd.DataFrame()
        cores: tuple[str, ...] = ()
        if profiles:
            slices["core"], names = pd.factorize(slices["location"])
            cores = tuple(names)
        others = [s for s in surveys if s.kind.name != "chloride_profile"]
        return cls(
            surveys=tuple(surveys),
            instruments=instruments,
            weights=weights,
            parameters=tuple(parameters),
            cores=cores,
            slices=slices,
            histories=_histories(others, tables, instruments, weights, cores, remarks),
            remarks=remarks,
        )


def with_intervals(survey: Survey, instrument: Instrument, remarks: Remarks) -> pd.DataFrame:
    """The survey's table, with each reading's interval as `lo` and `hi`."""
    table = survey.table.assign(survey=survey.name)
    value, lower, upper = (table[key].to_numpy(float) for key in ("value", "lower", "upper"))
    if not isinstance(instrument, Gauge):
        return table.assign(lo=value, hi=value)
    half = np.where(lower == upper, instrument.resolution / 2 or EXACT * value, 0.0)
    lo, hi = lower - half, upper + half
    unreachable = (hi <= 0) & (instrument.sd == 0) & (not isinstance(survey.kind, DamageReading))
    if unreachable.any():
        if not (value > 0).any():
            raise InputError(
                "every reading is 0, which this model cannot produce",
                where=survey.source,
                remedy="Give the resolution, or write the readings as '< limit'.",
            )
        limit = value[value > 0].min() / 2
        hi = np.where(unreachable, limit, hi)
        remarks.assume(
            f"In '{survey.name}', 0 means below {limit:.3g} {survey.unit}, half the least other "
            "reading. Give a resolution to overrule this."
        )
    return table.assign(
        lo=np.where(lo <= 0, -FAR, lo),
        hi=np.where(hi >= min(survey.kind.column.upper, FAR), FAR, hi),
    )


class Found(NamedTuple):
    reading: Reading
    survey: Survey
    place: str


def by_location(
    surveys: Sequence[Survey],
    tables: Mapping[str, pd.DataFrame],
    instruments: Mapping[str, Instrument],
) -> Iterator[tuple[str, list[Found]]]:
    """Each location's name, or '', with its readings."""
    named: dict[str, list[Found]] = defaultdict(list)
    for survey in surveys:
        for row in tables[survey.name].itertuples():
            age = row.age if survey.kind.needs_age or row.timed else 0.0
            if math.isnan(age):
                raise InputError(
                    "under this corrosion model the rate changes with time, so it needs an age",
                    where=f"{survey.source}, {row.place}",
                    remedy="Add age to the inspection.",
                )
            reading = Reading(instruments[survey.name], age, row.value, row.lo, row.hi, row.timed)
            found = Found(reading, survey, row.place)
            if row.location:
                named[row.location].append(found)
            else:
                yield "", [found]
    yield from named.items()


def _histories(
    surveys: Sequence[Survey],
    tables: Mapping[str, pd.DataFrame],
    instruments: Mapping[str, Instrument],
    weights: Mapping[str, float],
    cores: Sequence[str],
    remarks: Remarks,
) -> tuple[History, ...]:
    core_index = {name: index for index, name in enumerate(cores)}
    histories: dict[tuple[tuple[Reading, ...], int | None, bool], History] = {}

    def add(readings: list[Reading], core: int | None, weight: float, place: str) -> History:
        ordered = tuple(sorted(readings, key=lambda r: (r.instrument.kind, *r[1:])))
        history = histories.setdefault((ordered, core, weight > 0), History(ordered, core, place))
        history.weight += weight
        return history

    for name, found in by_location(surveys, tables, instruments):
        if len(found) > limits.READINGS_AT_A_LOCATION:
            raise InputError(
                f"location '{name}' has {len(found)} readings, and the limit is "
                f"{limits.READINGS_AT_A_LOCATION}",
                where=found[0].survey.source,
                remedy="A location is one spot. If the column names a zone, rename its header.",
            )
        core = core_index.get(name)
        readings = without_copies(name, found)
        weight = 1.0 if core is not None else max(weights[f.survey.name] for f in found)
        place = f"{found[0].survey.source}, {found[0].place}"
        history = add(readings, core, weight, place)
        if name:
            history.names.append(name)
        if (selected := selection_event(found)) is not None:
            add([selected], None, -weight, place)
            history.selections[selected] = history.selections.get(selected, 0.0) + weight
        exact = [r for r in readings if isinstance(r.instrument, Gauge) and r.instrument.errorless]
        if exact and len(readings) > 1:
            remarks.assume(
                "Where a location has several readings, a stated error of 0 is raised to a tenth "
                "of the resolution (or 0.5 % without one), so that the likelihood stays smooth."
            )
    return tuple(histories.values())


def without_copies(name: str, found: list[Found]) -> list[Reading]:
    """An errorless reading that is repeated adds nothing; one that is contradicted is refused."""
    exact = [f for f in found if _is_errorless(f.reading.instrument)]
    for one, other in combinations(sorted(exact, key=lambda f: f.reading.age), 2):
        a, b = one.reading, other.reading
        if a.kind is not b.kind or (a.timed and a.age != b.age):
            continue
        if a.lower > b.upper or (a.age == b.age and b.lower > a.upper):
            raise InputError(
                f"at location '{name}', {b.value:g} contradicts the {a.value:g} in "
                f"{one.survey.source}, {one.place}, and the case allows no reading error",
                where=f"{other.survey.source}, {other.place}",
                remedy="Allow for error (the key error, or misread), or correct the reading.",
            )
    kept = [f.reading for f in found if not _is_errorless(f.reading.instrument)]
    return [*kept, *dict.fromkeys(f.reading for f in exact)]


def _is_errorless(instrument: Instrument) -> bool:
    if isinstance(instrument, Gauge):
        return instrument.errorless
    return not getattr(instrument, "misread", math.inf)


def selection_event(found: list[Found]) -> Reading | None:
    """The event 'damage was found', for a location that is in the data only because of it."""
    chosen = [f for f in found if f.survey.inspection.selection == "damaged" or f.reading.timed]
    if not chosen:
        return None
    first = min(chosen, key=lambda f: f.reading.age)
    if sum(f.reading.shows_onset for f in found) > len(chosen):
        return None  # the choice followed from a reading that is itself in the likelihood
    if first.reading.timed:
        return Reading(Observer(kind="corrosion_state", misread=0.0), first.reading.age, 1, 1, 1)
    if first.reading.upper < FAR and first.reading.value == 0:
        raise InputError(
            "a reading of 0 contradicts selection = 'damaged'",
            where=f"{first.survey.source}, {first.place}",
            remedy="Remove the key if undamaged locations were recorded too.",
        )
    instrument = first.reading.instrument
    assert isinstance(instrument, Gauge)
    least = 0.0 if first.reading.may_be_zero else instrument.resolution / 2
    return Reading(instrument, first.reading.age, least, least, FAR)
