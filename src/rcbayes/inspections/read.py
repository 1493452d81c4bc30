"""Reading every inspection of a case."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Hashable
from typing import Any

import pandas as pd

from rcbayes import limits
from rcbayes.case.base import together
from rcbayes.case.files import read_bytes
from rcbayes.case.inspection import Inspection
from rcbayes.case.pooling import refusal
from rcbayes.case.schema import Case
from rcbayes.case.units import Units
from rcbayes.errors import InputError, listing
from rcbayes.inspections import checks
from rcbayes.inspections.ages import no_age, read_ages, stated_age
from rcbayes.inspections.body import is_header
from rcbayes.inspections.columns import Columns
from rcbayes.inspections.delimited import read_delimited
from rcbayes.inspections.filters import drop_skin
from rcbayes.inspections.frames import read_frame
from rcbayes.inspections.grids import read_grid
from rcbayes.inspections.headers import check_keys
from rcbayes.inspections.layouts import read_table
from rcbayes.inspections.locations import Spellings, check_slices, read_locations
from rcbayes.inspections.log import Log
from rcbayes.inspections.records import Records
from rcbayes.inspections.sheet import Sheet
from rcbayes.inspections.survey import Survey
from rcbayes.inspections.workbooks import is_workbook, read_workbook
from rcbayes.models import KINDS

_COLUMNS = ("place", "location", "age", "value", "lower", "upper", "top", "bottom", "x", "y")


def read_surveys(case: Case) -> tuple[Survey, ...]:
    """The checked readings of each inspection, in the case's order. Raises `InputError`."""
    if case.pooling:
        raise refusal(case.path)
    return Reader(case).read_all()


def survey_names(case: Case) -> list[str]:
    taken = {entry.name.casefold() for entry in case.inspections if entry.name}
    names = []
    for entry in case.inspections:
        name, copy = entry.name or entry.kind, 1
        while not entry.name and name.casefold() in taken:
            copy += 1
            name = f"{entry.kind} {copy}"
        taken.add(name.casefold())
        names.append(name)
    return names


class Reader:
    """Holds what the surveys of one case share."""

    def __init__(self, case: Case) -> None:
        self.case, self.units = case, Units.of(case)
        self.spellings = Spellings()
        self.cores: set[str] = set()
        self.owners: dict[Hashable, dict[Hashable, str]] = {}

    def key(self, number: int) -> str:
        """Where an inspection stands in the case file."""
        return f"inspections[{number + 1}]"

    def records(self, number: int, sheet: Sheet, log: Log) -> Records:
        entry = self.case.inspections[number]
        return (
            read_grid(sheet, entry, log)
            if entry.layout == "grid"
            else read_table(sheet, entry, log)
        )

    def finish(self, number: int, records: Records, table: pd.DataFrame) -> None:
        """Called with the readings that were kept, indexed as in `records`."""

    def read_all(self) -> tuple[Survey, ...]:
        """Raises one `InputError`, with the first fault of every inspection that has one."""
        surveys, errors = [], []
        for number, name in enumerate(survey_names(self.case)):
            try:
                surveys.append(self.read(number, name))
            except InputError as error:
                errors.append(error)
        if errors:
            raise together(errors)
        return tuple(surveys)

    def read(self, number: int, name: str) -> Survey:
        entry, key = self.case.inspections[number], self.key(number)
        source = entry.file.as_posix() if entry.file else "DataFrame"
        log = Log("summary" if entry.summary else source)
        try:
            check_keys(entry)
            fields = self._summary(number, log) if entry.summary else self._table(number, name, log)
        except InputError as error:
            raise error.within(f"{key}, {log.source}") from None
        return Survey(
            name=name,
            inspection=entry,
            source=log.source,
            notes=tuple(log.notes),
            left_out=tuple(log.left_out),
            warnings=tuple(log.warnings),
            **fields,
        )

    def _summary(self, number: int, log: Log) -> dict[str, Any]:
        entry = self.case.inspections[number]
        kind, given = KINDS[entry.kind], entry.summary
        assert given is not None
        unit = entry.units.get(kind.column.name, "mm")
        scale = self.units.conversion(unit, kind.column.quantity).scale
        summary = given.model_copy(update={"mean": given.mean * scale})
        age = stated_age(entry, self.case.structure.built, log)
        if age is None and kind.needs_age:
            raise no_age()
        self._claim(number, (entry.kind, summary, age), [0], ["the summary"])
        log.note(f"A summary of {given.n} readings, with a mean of {given.mean:g} {unit}.")
        mean = pd.DataFrame({"place": ["the mean"], "value": [summary.mean]})
        checks.question_values(mean, kind.column, self.units, log)
        types = dict.fromkeys(_COLUMNS[:2], str) | dict.fromkeys(_COLUMNS[2:6], float)
        return {
            "table": pd.DataFrame(columns=list(types)).astype(types),
            "sha256": hashlib.sha256(given.model_dump_json().encode()).hexdigest(),
            "summary": summary,
            "summary_age": age,
            **self._instrument(entry, scale),
        }

    def _table(self, number: int, name: str, log: Log) -> dict[str, Any]:
        entry = self.case.inspections[number]
        sheet, sha256 = self.sheet(entry, log)
        records = self.records(number, sheet, log)
        columns = Columns(records, entry, self.units, log)
        table, scale = columns.values()
        table["age"] = read_ages(columns, self.case.structure.built)
        profile, named = entry.kind == "chloride_profile", "location" in records.fields
        if named:
            table["location"] = read_locations(records, self.spellings, log, cores=profile)
        else:
            table["location"] = self.spellings.name(name) or name if profile else ""
        coordinate_unit = ""
        if columns.has_coordinates():
            table["x"], table["y"] = columns.coordinates("x"), columns.coordinates("y")
            coordinate_unit = "grid steps" if records.grid_steps else "m"
        table.index = pd.Index(records.kept)
        if profile:
            table["top"], table["bottom"] = columns.slices()
            table = self._check_profiles(table, entry, log, named=named)
        self._refuse_repeats(number, sha256, records, table)
        self.finish(number, records, table)
        if hidden := sorted({records.positions[at][0] for at in table.index} & sheet.hidden):
            log.note(f"Hidden rows were read too: {listing(map(sheet.row_name, hidden))}.")
        checks.question_values(table, KINDS[entry.kind].column, self.units, log)
        if entry.layout == "long" and scale.unit and not profile:
            checks.question_last_row(table, records, scale.to_base, log)
        instrument = self._instrument(entry, scale.to_base.scale)
        if instrument["resolution"]:
            checks.question_resolution(table, instrument["resolution"], instrument["unit"], log)
        return {
            "table": table[[c for c in _COLUMNS if c in table]].reset_index(drop=True),
            "sha256": sha256,
            "coordinate_unit": coordinate_unit,
            "written_unit": scale.unit,
            **instrument,
        }

    def sheet(self, entry: Inspection, log: Log) -> tuple[Sheet, str]:
        if entry.file is None:
            sheet, sha256 = read_frame(entry)
        else:
            raw = read_bytes(self.case.folder / entry.file, limit=limits.FILE_BYTES)
            sha256 = hashlib.sha256(raw).hexdigest()
            if is_workbook(raw):
                sheet = read_workbook(raw, entry.sheet)
                log.source += f", sheet '{sheet.name}'"
            elif entry.sheet is not None:
                raise InputError("this is a text file, and has no sheets", remedy="Remove sheet.")
            else:
                sheet = read_delimited(raw, entry, functools.partial(is_header, entry=entry))
        if not any(map(sheet.filled, range(len(sheet.rows)))):
            raise InputError(
                "the table is empty", remedy="Fill it in, or remove this inspection from the case."
            )
        if sheet.assumed_encoding:
            log.note(f"The file is not Unicode, and was read as {sheet.assumed_encoding}.")
        return sheet, sha256

    def _instrument(self, entry: Inspection, scale: float) -> dict[str, Any]:
        quantity, error = KINDS[entry.kind].column.quantity, entry.error
        return {
            "unit": "" if quantity == "yes_no" else self.units.base(quantity),
            "resolution": None if entry.resolution is None else entry.resolution * scale,
            "error": error and error.model_copy(update={"sd": error.sd * scale}),
        }

    def _check_profiles(
        self, table: pd.DataFrame, entry: Inspection, log: Log, *, named: bool
    ) -> pd.DataFrame:
        check_slices(table, log, named=named)
        checks.question_depths(table, log)
        if entry.skin:
            table = drop_skin(table, entry.skin, self.units, log)
        self.cores.update(table["location"])
        if len(self.cores) > limits.CORES:
            raise InputError(
                f"the case has {len(self.cores):,} cores, above the limit of {limits.CORES:,}",
                remedy="Check that location names cores and not slices, or choose some with where.",
            )
        return table

    def _refuse_repeats(
        self, number: int, sha256: str, records: Records, table: pd.DataFrame
    ) -> None:
        """The same cells twice, or a copy of them at the same age, would count double."""
        entry, places = self.case.inspections[number], table["place"].tolist()
        cells = [records.positions[at] for at in table.index]
        if entry.file:
            path = (self.case.folder / entry.file).resolve()
            self._claim(number, (entry.kind, path, records.sheet.name), cells, places)
        dated = list(zip(cells, table["age"].fillna(0).tolist(), strict=True))
        self._claim(number, (entry.kind, sha256, records.sheet.name), dated, places)

    def _claim(self, number: int, source: Hashable, readings: list[Any], places: list[str]) -> None:
        owners, key = self.owners.setdefault(source, {}), self.key(number)
        for reading, place in zip(readings, places, strict=True):
            if (owner := owners.setdefault(reading, key)) != key:
                raise InputError(
                    f"{owner} has the same reading, so it would count twice",
                    where=place,
                    remedy="Remove one of them, or give each its own rows with where.",
                )
