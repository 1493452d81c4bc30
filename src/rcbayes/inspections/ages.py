"""The age of the structure at each reading, from keys and columns that must agree."""

from __future__ import annotations

import datetime
import re

import numpy as np

from rcbayes import limits
from rcbayes.case.inspection import Inspection
from rcbayes.errors import InputError
from rcbayes.inspections.body import Body
from rcbayes.inspections.columns import Columns
from rcbayes.inspections.dates import age_at, as_date, day_comes_first, looks_like_date, read_date
from rcbayes.inspections.headers import Header, columns_line
from rcbayes.inspections.log import Log
from rcbayes.inspections.sheet import Cell, show
from rcbayes.inspections.values import is_missing
from rcbayes.models import KINDS

Built = datetime.date | int | None

_DATE_TOLERANCE = 1.0
"""Years by which an age, usually rounded, may differ from the one that a date gives."""
_OLD = 150


def stated_age(entry: Inspection, built: Built, log: Log) -> float | None:
    """The age that the inspection's own keys give."""
    if entry.date is not None:
        _question_future([entry.date], log)
    if entry.date is None or (built is None and (entry.age or not KINDS[entry.kind].needs_age)):
        return entry.age
    age = age_at(entry.date, built)
    if entry.age is None:
        _note_origin(built, log)
    elif abs(entry.age - age) > _DATE_TOLERANCE:
        raise InputError(
            f"age is {entry.age:g}, but date makes it {age:.1f}", remedy="Correct or remove one."
        )
    return entry.age or age


def no_age(body: Body | None = None) -> InputError:
    remedy = "Add age (in years) or date to the inspection, or an age or date column."
    if body and (header := _unused_dates(body)):
        remedy += (
            f" The column '{header.text}' was not used: if it dates the readings, "
            f"add {columns_line('date', header)}."
        )
    return InputError("the age of the structure at these readings is missing", remedy=remedy)


def _unused_dates(body: Body) -> Header | None:
    for header in body.headers:
        cells = (body.sheet.get(row, header.column) for row in body.rows[:100])
        if header not in body.roles.values() and (
            re.search(r"\b(?:date|year)\b", header.name) or any(map(looks_like_date, cells))
        ):
            return header
    return None


def _question_future(dates: list[datetime.date], log: Log) -> None:
    tomorrow = datetime.date.today() + datetime.timedelta(days=1)  # today, in some time zone
    if dates and max(dates) > tomorrow:
        log.warn(
            "check_ages",
            f"readings are dated {max(dates)}, which is in the future. Correct the date: too "
            "great an age makes the structure look more durable than it is.",
        )


def read_ages(columns: Columns, built: Built) -> np.ndarray:
    records, entry, log = columns.records, columns.entry, columns.log
    needed = KINDS[entry.kind].needs_age
    role = next((role for role in ("age", "date") if role in records.fields), None)
    # Beside an age column, a date key needs no date of construction: it is only a record.
    stated = entry.age if role == "age" and built is None else stated_age(entry, built, log)
    optional = stated is not None or not needed
    if "date" in records.fields and (role == "age" or (built is None and optional)):
        if role == "date":
            role = None
            _check_one_visit(columns, stated)
        log.note(f"The {records.fields['date'].label} was not used.")
    if role is None:
        if not optional:
            raise no_age(records.body)
        ages = np.full(len(records.kept), stated or np.nan)
    else:
        ages = (
            _from_ages(columns, optional)
            if role == "age"
            else _from_dates(columns, built, optional)
        )
    if role and stated is not None:
        tolerance = 0.01 if role == "age" and entry.age else _DATE_TOLERANCE
        if (differs := np.abs(ages - stated) > tolerance).any():
            raise InputError(
                f"the table makes the age {ages[differs][0]:.4g} years, "
                f"but the inspection makes it {stated:.4g}",
                where=records.fields[role].place(records.kept[differs.argmax()]),
                remedy="Remove the inspection's age or date, or choose rows with where.",
            )
        ages = np.where(np.isnan(ages), stated, ages)
    if (ages > _OLD).any():
        log.warn(
            "suspect_unit",
            f"an age of {np.nanmax(ages):g} years is unlikely. Is it in months or days?",
        )
    return ages


def _from_ages(columns: Columns, optional: bool) -> np.ndarray:
    scale = columns.scale("age", "time", default="year")
    if scale.to_base.scale != 1:
        columns.log.note(f"Ages were read in {scale.unit}, and converted to years.")

    def read(cell: Cell) -> float:
        if optional and is_missing(cell):
            return np.nan
        age = columns.records.numbers.number(cell, scale.same) * scale.to_base.scale
        if not 0 < age <= limits.HORIZON:
            raise InputError(
                f"'{show(cell)}' is not an age above 0 and up to {limits.HORIZON} years",
                remedy="Give the time since construction. Calendar years go in a date column.",
            )
        return age

    return np.array(columns.records.parse("age", read))


def _from_dates(columns: Columns, built: Built, optional: bool) -> np.ndarray:
    field, date_format = columns.records.fields["date"], columns.entry.date_format
    try:
        day_first = None if date_format else day_comes_first(set(field.cells))
    except InputError as error:
        raise error.within(field.label) from None
    dates: list[datetime.date] = []

    def read(cell: Cell) -> float:
        if optional and is_missing(cell):
            return np.nan
        date = read_date(cell, date_format=date_format, day_first=day_first)
        # The present year is not in the future, even before its 1 July.
        if show(cell) != str(datetime.date.today().year):
            dates.append(date)
        age = age_at(date, built)
        if age > limits.HORIZON:
            raise InputError(f"'{show(cell)}' makes the age {age:.0f} years", remedy="Correct it.")
        return age

    ages = np.array(columns.records.parse("date", read))
    _question_future(dates, columns.log)
    if day_first is not None:
        order = "day" if day_first else "month"
        columns.log.note(f"Dates were read {order} first, as some can be read no other way.")
    if any(re.fullmatch(r"\d{4}", show(cell)) for cell in set(field.cells)):
        columns.log.note("A date that is only a year was taken as 1 July.")
    _note_origin(built, columns.log)
    return ages


def _check_one_visit(columns: Columns, stated: float | None) -> None:
    """One age cannot stand for dates that are years apart, even where they cannot be used."""
    field = columns.records.fields["date"]
    texts = {show(field.cells[at]) for at in columns.records.kept}
    years = {int(year) for text in texts for year in re.findall(r"\b(?:19|20)\d\d\b", text)}
    if stated is not None and years and max(years) - min(years) > 1:
        raise InputError(
            f"the dates run from {min(years)} to {max(years)}, but the inspection has one age",
            where=field.label,
            remedy="Remove age and add built to [structure], or choose one visit with where.",
        )


def _note_origin(built: Built, log: Log) -> None:
    if built is not None:
        rule = ", the middle of the year of construction" if isinstance(built, int) else ""
        log.note(f"Ages were counted from {as_date(built)}{rule}.")
