"""Dates of inspection, and the ages they give."""

from __future__ import annotations

import contextlib
import datetime
import re
from collections.abc import Iterable

from rcbayes.errors import InputError
from rcbayes.inspections.numbers import not_a_number
from rcbayes.inspections.sheet import Cell, fold, show

_TIME = r"(?:[ t,]+\d{1,2}:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/.](\d\d?)[-/.](\d\d?){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{{4}}){_TIME}")
_NAMED_MONTH = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")


def as_date(when: datetime.date | int) -> datetime.date:
    """A bare year stands for its 1 July, which is never more than half a year out."""
    return datetime.date(when, 7, 1) if isinstance(when, int) else when


def age_at(date: datetime.date, built: datetime.date | int | None) -> float:
    """Years of 365.25 days since the structure was built."""
    if built is None:
        raise InputError(
            "a date gives an age only with the date of construction",
            remedy="Add built to [structure], or give age in place of the date.",
        )
    if date <= as_date(built):
        raise InputError(
            f"{date} is not after the structure was built ({as_date(built)})",
            remedy="Correct the date, or structure.built.",
        )
    return (date - as_date(built)).days / 365.25


def looks_like_date(cell: Cell) -> bool:
    text = fold(cell)
    return bool(_YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text))


def day_comes_first(cells: Iterable[Cell]) -> bool | None:
    """What dates such as 25/03/2020 show of their column's order, if they agree."""
    shown = set()
    for cell in cells:
        if found := _YEAR_LAST.fullmatch(fold(cell)):
            shown |= {place == 1 for place in (1, 2) if int(found[place]) > 12}
    if len(shown) == 2:
        raise InputError(
            "some dates have the day first and some the month",
            remedy="Write them all year first, as 2021-06-30.",
        )
    return shown.pop() if shown else None


def read_date(cell: Cell, *, date_format: str | None, day_first: bool | None) -> datetime.date:
    if isinstance(cell, datetime.date):
        return cell
    if cell == "":
        raise not_a_number(cell)
    text = fold(cell)
    with contextlib.suppress(ValueError, re.error):
        if date_format:
            return datetime.datetime.strptime(show(cell), date_format).date()
        if re.fullmatch(r"(?:18|19|2[0-2])\d\d", text):
            return as_date(int(text))
        if found := _YEAR_FIRST.fullmatch(text):
            return datetime.date(*map(int, found.groups()))
    if not date_format and (found := _YEAR_LAST.fullmatch(text)):
        first, second, year = map(int, found.groups())
        if day_first is None and first != second:
            mark = text[len(found[1])]
            raise InputError(
                f"'{cell}' could have the day or the month first",
                remedy=f'Add date_format = "%d{mark}%m{mark}%Y" or "%m{mark}%d{mark}%Y".',
            )
        with contextlib.suppress(ValueError):
            return datetime.date(year, *((second, first) if day_first else (first, second)))
    for form in () if date_format else _NAMED_MONTH:
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(re.sub(r"[-/., ]+", " ", text), form).date()
    raise InputError(
        f"'{show(cell):.40}' is not a date"
        + (f" in the format '{date_format}'" if date_format else " that can be read one way"),
        remedy='Write it as 2021-06-30, or give its date_format, such as "%d.%m.%y".',
    )
