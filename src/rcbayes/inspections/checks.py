"""Warnings about readings that are possible, but more likely a slip."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rcbayes.case.units import Conversion, Units
from rcbayes.errors import listing
from rcbayes.inspections.log import Log
from rcbayes.inspections.records import Records
from rcbayes.models.readings import Column

_DEEPEST_SLICE = (10.0, 500.0)
"""mm. A survey whose deepest slice is outside this range is questioned."""


def question_values(table: pd.DataFrame, column: Column, units: Units, log: Log) -> None:
    """Question a table that is out of range as a whole, or else its wildest readings."""
    table = table[table["value"] != 0]
    if column.plausible is None or table.empty:
        return
    values, unit = table["value"], units.base(column.quantity)
    factor = units.typical_chloride() if column.quantity == "chloride" else 1.0
    low, high = (end * factor for end in column.plausible)
    median = values.median()
    usual = f"the usual {low:.3g} to {high:.3g} {unit}"
    if column.quantity == "potential" and median > 0:
        message = (
            "most potentials are positive, which suggests that the leads were reversed or the "
            "minus signs left off. If so, write the unit with a minus sign, as '-mV CSE'."
        )
    elif column.quantity == "potential" and len(values) > 1 and 0 < np.ptp(values) < 1:
        message = "the potentials all lie within 1 mV of each other. Are they in V?"
    elif not low <= median <= high:
        message = f"the typical {column.name} is {median:.3g} {unit}, outside {usual}. "
        message += "Check the unit."
    else:
        # Single readings near zero are normal for everything but cover.
        floor = 2 * low if low < 0 else low / 5 if column.name == "cover" else 0.0
        wild = table["place"][(values > 2 * high) | (values < floor)]
        if wild.empty:
            return
        message = f"far outside {usual}: {listing(wild, most=4)}. Check for another unit, "
        message += "a slipped decimal mark or a code for no reading."
    log.warn("suspect_unit", message)


def question_last_row(table: pd.DataFrame, records: Records, to_base: Conversion, log: Log) -> None:
    """Question a last reading with no name of its own that is the average of those above."""
    sheet, last = records.sheet, len(records.positions) - 1
    if len(table) < 4 or table.index[-1] != last:
        return
    names = table["location"]
    if names.iloc[-1] and names.iloc[-1] != names.iloc[-2]:
        return
    written = (table["value"].to_numpy() - to_base.offset) / to_base.scale
    above, final = written[:-1], written[-1]
    places, gap = _decimals(final), abs(final - above.mean())
    if np.ptp(above) == 0 or not final or gap > 0.5001 * 10.0**-places:
        return
    # A coarse reading often equals the rounded mean by chance, so it takes a second sign.
    row = records.positions[last][0]
    if (
        (names.iloc[-2] and not names.iloc[-1])
        or not sheet.filled(row - 1)
        or (gap < 1e-9 and len(above) > 3 and not names.iloc[-1])
        or all(_decimals(value) < places for value in np.unique(above))
    ):
        remedy = "drop it" if sheet.form == "frame" else f"add last_row = {row}"
        log.warn(
            "check_readings",
            f"{table['place'].iloc[-1]} equals the average of the rows above, and was read as "
            f"a reading. If it is their average, {remedy}.",
        )


def _decimals(number: float) -> int:
    return len(f"{number:.6f}".rstrip("0").partition(".")[2])


def question_depths(table: pd.DataFrame, log: Log) -> None:
    deepest = table["bottom"].max()
    if not _DEEPEST_SLICE[0] <= deepest <= _DEEPEST_SLICE[1]:
        log.warn("suspect_unit", f"the deepest slice is at {deepest:.3g} mm. Check the depth unit.")


def question_resolution(table: pd.DataFrame, resolution: float, unit: str, log: Log) -> None:
    exact = table[table["lower"] == table["upper"]]
    steps = exact["value"] / resolution
    between = exact["place"][(steps - steps.round()).abs() > 1e-3]
    if len(between):
        log.warn(
            "check_readings",
            f"{len(between)} of {len(exact)} readings are not multiples of the resolution, "
            f"{resolution:g} {unit} ({listing(between, most=4)}). "
            "Check resolution, which is in the column's own unit.",
        )
