"""The `[[inspections]]` table of a case file: where readings are and how they were taken."""

from __future__ import annotations

import datetime
import sys
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from rcbayes import limits
from rcbayes.case.base import Count, NonNegative, Number, Positive, Table
from rcbayes.case.units import electrode_name
from rcbayes.errors import InputError
from rcbayes.models import KINDS, DamageReading


class Summary(Table):
    """Readings known only by their number, mean and COV."""

    n: Annotated[Count, Field(ge=2)]
    mean: Positive
    cov: Positive


class ReadingError(Table):
    """Normal error with variance sd² + (cov × true value)², or lognormal error with `log_sd`."""

    sd: NonNegative = 0.0
    cov: NonNegative = 0.0
    log_sd: NonNegative = 0.0

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.log_sd and (self.sd or self.cov):
            raise InputError("log_sd cannot be combined with sd or cov", remedy="Keep one form.")
        if self.cov > 1:
            raise InputError(f"cov is {self.cov:g}", remedy="Give a fraction: 10 % is 0.1.")
        return self


class Population(Table):
    """Typical half-cell potentials of active or of passive steel, in mV against Cu/CuSO₄."""

    mean: Number
    sd: Positive


class Interval(Table):
    """The widths that a class such as 'hairline' stands for, in the value column's unit."""

    lower: Positive
    upper: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower >= self.upper:
            raise InputError("lower is not below upper", remedy="Swap them.")
        return self


class Spacing(Table):
    """The distance between a grid's columns (`x`) and between its rows (`y`)."""

    x: Positive
    y: Positive
    unit: str


class Skin(Table):
    """Slices centred shallower than this depth are left out."""

    depth: Positive
    unit: str


class Inspection(Table):
    """One table of readings of one kind. docs/tables.md describes the keys."""

    kind: str
    name: str | None = None
    file: Path | None = None
    data: Any = Field(default=None, exclude=True, repr=False)
    """A pandas DataFrame, in place of a file. It is not saved with the case."""
    from_dataframe: bool | None = None
    """Set when `data` is given, so that a saved case records where its readings came from."""
    summary: Summary | None = None
    age: Annotated[Positive, Field(le=limits.HORIZON)] | None = None
    date: datetime.date | None = None
    units: dict[str, str] = Field(default_factory=dict)
    columns: dict[str, str] = Field(default_factory=dict)

    sheet: str | None = None
    encoding: str | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    decimal: Literal[".", ","] | None = None
    date_format: str | None = None
    header_row: Annotated[Count, Field(ge=1)] | None = None
    last_row: Annotated[Count, Field(ge=1)] | None = None
    layout: Literal["long", "core-per-row", "core-per-column", "grid"] = "long"
    slices: dict[str, Number | str] | None = None
    """For a core a row: the depth, or the range of depths, that each column stands for."""
    cores: tuple[str, ...] | None = None
    """For a core a column: the columns that are cores, if not all are."""
    cells: str | None = None
    """The block that holds a grid, such as 'B3:J31'."""
    grid_labels: Literal["both", "top", "left", "none"] | None = None
    """Which of a grid's first row and first column are not readings."""
    spacing: Spacing | None = None
    fill_down: tuple[str, ...] | None = None
    """Columns in which a blank repeats the cell above."""
    where: dict[str, Any] | None = None
    skin: Any = None
    """'peak', or a `Skin`."""
    missing: tuple[str | Number, ...] | None = None
    """Further marks for a missing reading, such as -999."""
    detection_limit: Positive | None = None
    hairline: Interval | None = None
    findings: dict[str, Literal["corroding", "passive"]] | None = None
    """What a table's own words, such as 'Light rust', say of the steel."""
    electrode: str | None = None

    resolution: NonNegative | None = None
    error: ReadingError | None = None
    selection: Literal["random", "damaged"] = "random"
    """'damaged' if readings were taken only where there was damage to measure."""
    misread: Annotated[NonNegative, Field(lt=0.5)] = 0.0
    """The chance that a corroding-or-not finding is wrong."""
    active: Population | None = None
    passive: Population | None = None
    independent_readings: Positive | None = None
    """How many independent findings a half-cell survey is worth; estimated if left out."""

    @model_validator(mode="before")
    @classmethod
    def _mark_dataframe(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("data") is not None:
            return keys | {"from_dataframe": True}
        return keys

    @field_validator("file")
    @classmethod
    def _printable(cls, file: Path | None) -> Path | None:
        if file is not None and any(letter < " " for letter in str(file)):
            raise InputError(
                f"a backslash has become a control character in {str(file)!r}",
                remedy="Write paths with forward slashes.",
            )
        return file

    @field_validator("data")
    @classmethod
    def _dataframe(cls, data: Any) -> Any:
        pandas = sys.modules.get("pandas")  # whoever holds a DataFrame has imported it
        if data is None:
            return None
        if pandas is None or not isinstance(data, pandas.DataFrame):
            raise InputError(
                f"this takes a pandas DataFrame, not a {type(data).__name__}",
                remedy="In a case file, name the table with file.",
            )
        return data.copy()

    @field_validator("date", mode="before")
    @classmethod
    def _whole_date(cls, date: Any) -> datetime.date | None:
        if date is None:
            return None
        try:
            return datetime.datetime.fromisoformat(str(date)).date()
        except ValueError:
            raise InputError(
                f"{date!r:.40} is not a full date, year first",
                remedy="Write it as 2021-06-30, or give age.",
            ) from None

    @field_validator("skin")
    @classmethod
    def _skin_rule(cls, skin: Any) -> Any:
        if skin is None or skin == "peak" or isinstance(skin, Skin):
            return skin
        if isinstance(skin, dict) and set(skin) == {"depth", "unit"}:
            return Skin(**skin)
        raise InputError(
            f"{skin!r:.40} is not a rule",
            remedy='Write skin = { depth = 5, unit = "mm" }, or skin = "peak".',
        )

    @field_validator("electrode")
    @classmethod
    def _known_electrode(cls, electrode: str | None) -> str | None:
        return None if electrode is None else electrode_name(electrode)

    @field_validator("where")
    @classmethod
    def checked_conditions(cls, where: dict[str, Any] | None) -> dict[str, Any] | None:
        for column, wanted in (where or {}).items():
            if not _is_condition(wanted):
                raise InputError(
                    f"{wanted!r:.60} is not a condition",
                    where=column,
                    remedy="Give a value, a list of values, { min = 0, max = 6 } or { not = ... }.",
                )
        return where

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kind = KINDS[self.kind]
        if sum(map(bool, (self.file, self.summary, self.from_dataframe))) != 1:
            raise InputError(
                "readings need exactly one source",
                remedy="Give either file or summary (or, from Python, data).",
            )
        numeric = self.kind not in ("corrosion_state", "half_cell")
        profile = self.kind == "chloride_profile"
        self._only(
            self.kind,
            summary=self.kind in ("carbonation_depth", "cover"),
            selection=isinstance(kind, DamageReading),
            misread=self.kind == "corrosion_state",
            findings=self.kind == "corrosion_state",
            hairline=self.kind == "crack_width",
            skin=profile,
            **dict.fromkeys(("error", "resolution", "detection_limit"), numeric),
            **dict.fromkeys(_HALF_CELL_KEYS, self.kind == "half_cell"),
        )
        if self.layout != "long" and profile == (self.layout == "grid"):
            raise InputError(
                f"layout '{self.layout}' does not apply to {self.kind}",
                remedy="Chloride profiles can be long, core-per-row or core-per-column; "
                "other kinds long or grid.",
            )
        if self.summary:
            self._only("a summary", **dict.fromkeys(_FILE_KEYS + _TABLE_KEYS, False))
        if self.from_dataframe:
            self._only("a DataFrame", **dict.fromkeys(_FILE_KEYS, False))
        grid = self.layout == "grid"
        self._only(
            f"layout '{self.layout}'",
            slices=self.layout == "core-per-row",
            findings=not grid,
            cores=self.layout == "core-per-column",
            **dict.fromkeys(("cells", "grid_labels", "spacing"), grid),
            **dict.fromkeys(("where", "columns", "fill_down", "header_row", "last_row"), not grid),
        )
        return self

    def _only(self, subject: str, **applies: bool) -> None:
        for key, allowed in applies.items():
            default = type(self).model_fields[key].get_default(call_default_factory=True)
            if not allowed and getattr(self, key) != default:
                raise InputError(f"{key} does not apply to {subject}", remedy="Remove it.")


_HALF_CELL_KEYS = ("active", "passive", "independent_readings", "electrode")
_FILE_KEYS = ("sheet", "encoding", "delimiter", "header_row", "last_row", "cells")
_TABLE_KEYS = (
    *("columns", "decimal", "date_format", "layout", "where", "fill_down"),
    *("missing", "detection_limit", "resolution"),
)


def _is_condition(wanted: Any) -> bool:
    if isinstance(wanted, dict):
        if set(wanted) == {"not"}:
            return not isinstance(wanted["not"], dict) and _is_condition(wanted["not"])
        numbers = all(isinstance(end, int | float) and end == end for end in wanted.values())
        return bool(wanted) and set(wanted) <= {"min", "max"} and numbers
    values = wanted if isinstance(wanted, list | tuple) else [wanted]
    return bool(values) and all(isinstance(v, str | int | float | datetime.date) for v in values)
