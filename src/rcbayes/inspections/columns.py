"""From cells to numbers in base units: the unit of each column, values, slices and coordinates."""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rcbayes.case.inspection import Inspection
from rcbayes.case.unit_words import normalise
from rcbayes.case.units import Conversion, Units, split_potential
from rcbayes.errors import InputError, listing
from rcbayes.inspections.headers import looks_like_unit
from rcbayes.inspections.inches import has_fraction
from rcbayes.inspections.log import Log
from rcbayes.inspections.numbers import Numbers, plain
from rcbayes.inspections.records import Records
from rcbayes.inspections.sheet import Cell, show
from rcbayes.inspections.values import HAIRLINE, Values
from rcbayes.models import KINDS, DamageReading


@dataclass(frozen=True)
class Scale:
    """The unit in which a column is written."""

    unit: str
    quantity: str
    to_base: Conversion
    units: Units

    def same(self, written: str) -> bool:
        """Whether a unit written in a cell, as in '25 mm' or '0.3 %', is the column's."""
        if written == "%" and self.quantity == "fraction":
            return self.to_base.scale == 0.01
        if written == "%":
            return "%" in self.unit
        try:
            if self.quantity == "potential":
                given = split_potential(written)
                if given and given[1] is None:
                    return given[0] == self.to_base.scale
            return _close(self.units.conversion(written, self.quantity), self.to_base)
        except InputError:
            return False


def _close(one: Conversion, other: Conversion) -> bool:
    return math.isclose(one.scale, other.scale) and one.offset == other.offset


@dataclass
class Columns:
    """Reads the numeric columns of one table."""

    records: Records
    entry: Inspection
    units: Units
    log: Log

    def scale(self, role: str, quantity: str, *, default: str | None = None) -> Scale:
        """A column's unit, from its header or from `units`. If both give one, they must agree."""
        field, keyed = self.records.fields[role], self.entry.units.get(role)
        if role in ("from", "to"):
            keyed = keyed or self.entry.units.get("depth")
        unit = keyed or field.unit or default
        if unit is None and quantity != "number":
            example = self.units.base(quantity)
            remedy = f'Add units = {{ {role} = "{example}" }}, or whichever it is'
            if field.label.startswith("column"):
                remedy += f", or write the header as '{role} ({example})'"
            raise InputError(f"{role} has no unit", where=field.label, remedy=remedy + ".")
        try:
            to_base = self._conversion(unit, quantity)
            if keyed and field.unit and not self._agrees(field.unit, keyed, quantity):
                raise InputError(
                    f"the table says '{field.unit}' and the case says '{keyed}'",
                    remedy="Correct one of them, or remove the key.",
                )
        except InputError as error:
            raise error.within(f"units.{role}" if keyed else field.label) from None
        return Scale(unit or "", quantity, to_base, self.units)

    def _conversion(self, unit: str | None, quantity: str) -> Conversion:
        electrode = self.entry.electrode
        if quantity == "potential" and electrode and (parts := split_potential(unit or "")):
            if parts[1] is None:
                unit = f"{unit} {electrode}"
            elif parts[1] != electrode:
                raise InputError(
                    f"the unit is against {parts[1]}, but electrode is {electrode}",
                    remedy="Correct one of them.",
                )
        return self.units.conversion(unit, quantity)

    def _agrees(self, header: str, keyed: str, quantity: str) -> bool:
        """`units` may complete a header's unit, as '%' or 'mV', but not contradict it."""
        if not looks_like_unit(header):  # a description, as in 'chloride (acid soluble)'
            self.log.note(f"'{header}' in the header is not a known unit; '{keyed}' was used.")
            return True
        if quantity == "potential":
            own, wanted = split_potential(header), split_potential(keyed)
            if not own or not wanted:
                return False
            electrode = wanted[1] or self.entry.electrode
            return abs(own[0]) == abs(wanted[0]) and own[1] in (None, electrode)
        try:
            return _close(self._conversion(header, quantity), self._conversion(keyed, quantity))
        except InputError:
            bare = not re.search("cem|bind|conc|sample", normalise(header))
            return "%" in header and "%" in keyed and bare

    def _note(self, what: str, scale: Scale, base: str) -> None:
        to = scale.to_base
        change = "" if to.scale == 1 else f" × {to.scale:.6g}"
        change += f" {'+' if to.offset > 0 else '−'} {abs(to.offset):g}" if to.offset else ""
        sentence = f"{what} read in '{scale.unit}'"
        self.log.note(sentence + (f", and converted to {base} (value{change})." if change else "."))

    def _numbers_of(self, role: str, scale: Scale) -> Numbers:
        records = self.records
        if scale.quantity != "length" or not math.isclose(scale.to_base.scale, 25.4):
            return records.numbers
        cells = (records.fields[role].cells[at] for at in records.kept)
        if first := next((c for c in cells if isinstance(c, str) and has_fraction(c)), None):
            self.log.note(f"Fractions, as in '{first:.40}', were read as fractions of an inch.")
        return replace(records.numbers, in_inches=True)

    def values(self) -> tuple[pd.DataFrame, Scale]:
        """The readings with their places and bounds. Missing ones are left out from here on."""
        records, column = self.records, KINDS[self.entry.kind].column
        scale = Scale("", "number", Conversion(), self.units)
        if column.quantity != "yes_no":
            scale = self.scale(column.name, column.quantity)
        to, given = scale.to_base, self.entry.hairline
        hairline = (HAIRLINE[0] / to.scale, HAIRLINE[1] / to.scale)
        hairline = (given.lower, given.upper) if given else hairline
        numbers = self._numbers_of(column.name, scale)
        reader = Values(self.entry, numbers, functools.cache(scale.same), hairline)

        def read(cell: Cell) -> tuple[float, float, float] | None:
            found = reader.read(cell)
            if found is None:
                return None
            value, *ends = (number * to.scale + to.offset for number in found)
            low, high = sorted(ends)
            least = value if math.isinf(low) else low
            if least < column.lower or (low < high <= column.lower):
                raise InputError(
                    f"'{show(cell)}' is below the least possible {column.name}, {column.lower:g}",
                    remedy="Correct it. Write a reading below detection as a bound, such as "
                    "< 0.01, and list a code for no reading in missing.",
                )
            if value > column.upper or (high > low >= column.upper):
                raise InputError(
                    f"'{show(cell)}' is above the greatest possible {column.name}, "
                    f"{column.upper / to.scale:g} ({scale.unit})",
                    remedy="Correct it, or the column's unit.",
                )
            return value, low, high

        found = records.parse(column.name, read)
        self._leave_out_missing([at for at, v in zip(records.kept, found, strict=True) if not v])
        table = pd.DataFrame([v for v in found if v], columns=["value", "lower", "upper"])
        table.insert(0, "place", [records.places[at] for at in records.kept])
        if scale.unit:
            self._note("Values were", scale, self.units.base(column.quantity))
        self._note_classes(table, reader, scale)
        return table, scale

    def _leave_out_missing(self, absent: list[int]) -> None:
        records, kind = self.records, KINDS[self.entry.kind]
        cells = records.fields[kind.column.name].cells
        blank = [records.places[at] for at in absent if cells[at] == ""]
        marked = [at for at in absent if cells[at] != ""]
        marks = listing(dict.fromkeys(f"'{show(cells[at])}'" for at in marked))
        self.log.leave_out("blank", blank)
        self.log.leave_out(f"marked as missing ({marks})", (records.places[at] for at in marked))
        records.kept = sorted(set(records.kept) - set(absent))
        if not records.kept:
            raise InputError(
                f"there are no readings: every {kind.column.name} is blank or missing",
                remedy="Fill in the table, or remove this inspection from the case.",
            )
        nothing = [records.places[at] for at in marked if plain(cells[at]) in ("none", "nil")]
        if nothing and isinstance(kind, DamageReading):
            self.log.warn(
                "check_readings",
                f"'none' or 'nil' is listed in missing, and so taken as not inspected "
                f"({listing(nothing, most=4)}). If none was found, write 0: that is evidence.",
            )
        if blank and (isinstance(kind, DamageReading) or kind.column.quantity == "yes_no"):
            self.log.warn(
                "check_readings",
                f"a blank is taken as not inspected ({listing(blank, most=4)}). If nothing was "
                "found there, write 0: leaving sound places out overstates the damage.",
            )

    def _note_classes(self, table: pd.DataFrame, reader: Values, scale: Scale) -> None:
        below, above = np.isinf(table["lower"]).sum(), np.isinf(table["upper"]).sum()
        if below or above:
            self.log.note(f"Censored readings: {below} below a bound and {above} above one.")
        if reader.undetected_seen:
            limit = self.entry.detection_limit
            self.log.note(f"'Not detected' was read as below {limit:g} {scale.unit}.")
        for meaning in dict.fromkeys(reader.words_seen.values()):
            words = [f"'{word}'" for word, own in reader.words_seen.items() if own == meaning]
            self.log.note(f"Read as {meaning}: {listing(words)}.")
        if reader.hairlines_seen:
            low, high = (end * scale.to_base.scale for end in reader.hairline)
            self.log.note(f"'Hairline' was read as a width between {low:g} and {high:g} mm.")
        if "Ag/AgCl" in (self.entry.electrode or "") or "agcl" in normalise(scale.unit):
            self.log.note("The Ag/AgCl electrode is taken as saturated with KCl.")

    def numbers(self, role: str, scale: Scale) -> np.ndarray:
        same, numbers = functools.cache(scale.same), self._numbers_of(role, scale)
        found = self.records.parse(role, lambda cell: numbers.number(cell, same))
        return np.array(found) * scale.to_base.scale

    def slices(self) -> tuple[np.ndarray, np.ndarray]:
        """The top and bottom of each slice, in mm."""
        records = self.records
        role = "depth" if "depth" in records.fields else "to"
        scale = self.scale(role, "length")
        if role == "depth":
            numbers = self._numbers_of(role, scale)

            def span(cell: Cell) -> tuple[float, float]:
                top, bottom, unit = numbers.span(cell)
                if unit and not scale.same(unit):
                    raise InputError(
                        f"'{show(cell):.40}' is not a depth or a range of depths in {scale.unit}",
                        remedy="Write it as 15 or 10-20. If it looks like a date, the spreadsheet "
                        "has changed it: format the column as text and type it again.",
                    )
                return top, bottom

            top, bottom = np.array(records.parse(role, span)).T * scale.to_base.scale
        else:
            top, bottom = (
                self.numbers("from", self.scale("from", "length")),
                self.numbers(role, scale),
            )
        for wrong, cause in (
            (top < 0, "the depth is negative"),
            (bottom < top, "the slice ends before it starts"),
            (bottom > 10_000, "the depth is more than 10 m"),
        ):
            if wrong.any():
                raise InputError(
                    cause,
                    where=records.fields[role].place(records.kept[wrong.argmax()]),
                    remedy="Give depths from the exposed surface. A number near 45000 is a range "
                    "such as 10-20 that a spreadsheet took for a date.",
                )
        self._note("Depths were", scale, "mm")
        return top, bottom

    def has_coordinates(self) -> bool:
        fields = self.records.fields
        return "x" in fields and any(
            fields[axis].cells[at] != "" for axis in "xy" for at in self.records.kept
        )

    def coordinates(self, axis: str) -> np.ndarray:
        """Positions along x or y, in m or in steps of a grid."""
        if self.records.grid_steps:
            return np.array(self.records.fields[axis].cells)[self.records.kept]
        return self.numbers(axis, self.scale(axis, "length")) / 1000
