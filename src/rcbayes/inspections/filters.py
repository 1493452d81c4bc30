"""The rules by which a case leaves readings out: `where` and `skin`."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Callable
from typing import Any

import pandas as pd

from rcbayes.case.inspection import Skin
from rcbayes.case.units import Units
from rcbayes.errors import InputError, listing
from rcbayes.inspections.body import Body
from rcbayes.inspections.headers import Header
from rcbayes.inspections.log import Log
from rcbayes.inspections.numbers import Numbers
from rcbayes.inspections.sheet import Cell, fold, show
from rcbayes.inspections.values import YES_NO, is_missing


def filter_rows(
    body: Body,
    where: dict[str, Any],
    numbers_of: Callable[[Header], Numbers],
    *,
    strict: bool = True,
) -> dict[int, str]:
    """The rows that fail a condition, each with the first that it fails.

    If `strict`, a value that no row has is an error, and so is a table in which no row passes.
    """
    failed: dict[int, str] = {}
    for name, wanted in where.items():
        header = body.column(name, asked_by="where")
        cells = {row: body.sheet.get(row, header.column) for row in body.rows}
        if isinstance(wanted, dict) and "not" not in wanted:
            passes, reason = _between(wanted, numbers_of(header))
        else:
            passes, reason = _among(wanted, list(cells.values()), header, strict)
        for row, cell in cells.items():
            try:
                if row not in failed and not passes(cell):
                    failed[row] = f"'{header.text}' {'is blank' if is_missing(cell) else reason}"
            except InputError as error:
                raise error.within(body.place(row, header)) from None
    if strict and len(failed) == len(body.rows):
        raise InputError(
            f"no row passes where: {listing(dict.fromkeys(failed.values()))}",
            remedy="Loosen or correct the conditions.",
        )
    return failed


def _between(ends: dict[str, float], numbers: Numbers) -> tuple[Callable[[Cell], bool], str]:
    low, high = ends.get("min", float("-inf")), ends.get("max", float("inf"))

    def passes(cell: Cell) -> bool:
        if is_missing(cell):
            return False
        first, last, unit = numbers.span(cell)
        if unit not in ("", "%"):
            numbers.number(cell)  # raises, as the ends are in the column's unit
        return low <= first and last <= high

    sides = (("min", "below"), ("max", "above"))
    return passes, "is " + " or ".join(
        f"{side} {ends[end]:g}" for end, side in sides if end in ends
    )


def _among(
    wanted: Any, cells: list[Cell], header: Header, strict: bool
) -> tuple[Callable[[Cell], bool], str]:
    negated = isinstance(wanted, dict)
    wanted = wanted["not"] if negated else wanted
    values = wanted if isinstance(wanted, list | tuple) else [wanted]
    distinct = {fold(cell): cell for cell in cells}
    matched: set[str] = set()
    for value in values:
        found = set(filter(functools.partial(_equal, value), distinct))
        if strict and not found:
            present = listing(f"'{show(cell):.30}'" for cell in distinct.values())
            raise InputError(
                f"where names '{value}', but no row has that in '{header.text}'",
                remedy=f"The column holds {present}.",
            )
        matched |= found
    reason = ("is " if negated else "is not ") + " or ".join(map(show, values))
    return lambda cell: (fold(cell) in matched) != negated, reason


def _equal(wanted: Any, text: str) -> bool:
    if isinstance(wanted, bool):
        return YES_NO.get(text) is wanted
    if isinstance(wanted, int | float):
        with contextlib.suppress(ValueError):
            return float(text.replace(",", ".").replace("−", "-")) == wanted
        return False
    return text == fold(wanted)


def drop_skin(table: pd.DataFrame, rule: Skin | str, units: Units, log: Log) -> pd.DataFrame:
    """Leave out the slices near the surface, where chloride does not move by diffusion."""
    centre = (table["top"] + table["bottom"]) / 2
    cores = [table["location"], table["age"]]
    if isinstance(rule, Skin):
        try:
            depth = rule.depth * units.conversion(rule.unit, "length").scale
        except InputError as error:
            raise error.within("skin.unit") from None
        skin = centre < depth * (1 - 1e-9)
        reason = f"centred in the skin, less than {depth:g} mm deep"
    else:
        # Readings below detection cannot be the peak, unless a core has no others.
        highest = table["lower"] == table["lower"].groupby(cores).transform("max")
        skin = centre < centre.where(highest).groupby(cores).transform("min")
        reason = "in the skin, shallower than the core's highest reading"
    if skin.all():
        raise InputError("skin leaves out every reading", remedy="Check its depth and unit.")
    share = skin.groupby(cores).mean()
    if thinned := list(dict.fromkeys(name for name, _ in share.index[share > 0.5])):
        log.warn(
            "check_readings",
            f"skin leaves out more than half of the slices of {listing(thinned)}. "
            "Check that the rule suits these cores.",
        )
    log.note(f"Slices {reason}, are left out. Depths still count from the surface.")
    log.leave_out(reason, table["place"][skin])
    return table[~skin]
