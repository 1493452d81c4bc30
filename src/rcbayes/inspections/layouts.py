"""Tables with a header: a reading a row, a core a row, or a core a column."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import Any

from rcbayes.case.inspection import Inspection
from rcbayes.errors import InputError, listing
from rcbayes.inspections.body import STATISTIC, Body, fill_names, find_body
from rcbayes.inspections.filters import filter_rows
from rcbayes.inspections.headers import Header, key, named, one_named, roles_of
from rcbayes.inspections.log import Log
from rcbayes.inspections.numbers import Numbers, starts_as_number
from rcbayes.inspections.records import Field, Records, check_count
from rcbayes.inspections.sheet import Cell, Sheet, to_cell

_NOT_A_CORE = re.compile(r"(?:slice|sample|layer|no\.?|#|remarks?|notes?|comments?)(?: no\.?)?")


def read_table(sheet: Sheet, entry: Inspection, log: Log, also: Sequence[str] = ()) -> Records:
    """`also` names further columns that the caller reads, if they are there."""
    body = find_body(sheet, entry, log)
    value = roles_of(entry)[0]
    if ("from" in body.roles) != ("to" in body.roles):
        raise InputError(
            "slices need both a from and a to column", remedy="Add the other, or use depth."
        )
    slices = _slices(body, entry) if entry.layout == "core-per-row" else {}
    if entry.layout == "long":
        readings = [body.roles.pop(value)]
    else:
        readings = list(slices) or _cores(body, entry)
    check_count(len(body.rows) * len(readings))
    fill_names(body, entry, {header.column for header in readings}, log)
    pairs = list(itertools.product(body.rows, readings))
    if entry.layout == "core-per-column":
        pairs.sort(key=lambda pair: pair[1].column)

    def column(header: Header) -> Field:
        cells = [sheet.get(row, header.column) for row, _ in pairs]
        label = f"column '{header.text}'"
        return Field(cells, header.unit, label, lambda at: body.place(pairs[at][0], header))

    fields = {role: column(header) for role, header in body.roles.items()}
    fields[value] = Field(
        [sheet.get(row, header.column) for row, header in pairs],
        None if slices else _common_unit(readings, entry),
        f"column '{readings[0].text}'" if entry.layout == "long" else "the readings",
        lambda at: body.place(*pairs[at]),
    )
    if slices:
        fields["depth"] = _slice_depths(body, slices, pairs)
    elif entry.layout == "core-per-column":
        names: list[Cell] = [_core_name(header) for _, header in pairs]
        fields["location"] = Field(names, None, "the header", fields[value].place)
        log.note(f"Each of these columns is a core: {listing(h.text for h in readings)}.")
    numeric = [field.cells for role, field in fields.items() if role not in ("location", "date")]
    records = Records(
        sheet=sheet,
        numbers=Numbers.of(
            itertools.chain(*numeric), stated=entry.decimal, delimiter=sheet.delimiter
        ),
        positions=[(row, header.column) for row, header in pairs],
        places=[
            sheet.row_name(row) if entry.layout == "long" else sheet.cell_name(row, header.column)
            for row, header in pairs
        ],
        fields=fields,
        body=body,
    )
    used = [*readings, *body.roles.values(), *(h for h in slices.values() if isinstance(h, Header))]
    if entry.where:
        used += _apply_filter(body, records, entry, log)
    used += [header for name in also for header in named(body.headers, name)]
    _note_unused(body, used, log)
    return records


def failing_rows(
    records: Records, entry: Inspection, where: dict[str, Any], *, strict: bool = True
) -> dict[int, str]:
    """`filter_rows`, with numbers read as the table's readings are."""
    body = records.body
    assert body is not None

    def numbers_of(header: Header) -> Numbers:
        cells = [body.sheet.get(row, header.column) for row in body.rows]
        cells += records.fields[roles_of(entry)[0]].cells
        return Numbers.of(cells, stated=entry.decimal, delimiter=body.sheet.delimiter)

    return filter_rows(body, where, numbers_of, strict=strict)


def _apply_filter(body: Body, records: Records, entry: Inspection, log: Log) -> list[Header]:
    failed = failing_rows(records, entry, entry.where or {})
    places: dict[str, list[str]] = {}
    for (row, _), place in zip(records.positions, records.places, strict=True):
        if row in failed:
            places.setdefault(failed[row], []).append(place)
    for reason, found in places.items():
        log.leave_out(f"filtered out, as {reason}", found)
    records.kept = [at for at in records.kept if records.positions[at][0] not in failed]
    return [body.column(name, asked_by="where") for name in entry.where or ()]


def _slices(body: Body, entry: Inspection) -> dict[Header, Cell | Header]:
    """Each column of readings, with its depth or the column that holds its depth."""
    if clash := {"chloride", "depth", "from"} & set(body.roles):
        raise InputError(
            f"a table with a core a row has no column for {min(clash)}",
            remedy="Remove layout if the table has one reading a row; otherwise rename it.",
        )
    if entry.slices:
        found: dict[Header, Cell | Header] = {}
        for name, depth in entry.slices.items():
            holder = isinstance(depth, str) and not starts_as_number(depth)
            found[one_named(body.headers, name, asked_by="slices")] = (
                one_named(body.headers, str(depth), asked_by="slices") if holder else to_cell(depth)
            )
        return found
    cells = body.sheet.rows[body.header_row]
    found = {
        header: cells[header.column]
        for header in body.headers
        if starts_as_number(header.text) or re.fullmatch(r"[A-Za-z]{3}[-. ]+\d\d", header.text)
    }
    if not found:
        raise InputError(
            "no header is a depth, such as 15 or 10-20",
            where=body.sheet.row_name(body.header_row),
            remedy='Give the depth of each column, as slices = { A = "0-10", B = "10-20" }; '
            "or header_row, if this is not the header.",
        )
    return found


def _slice_depths(
    body: Body, slices: dict[Header, Cell | Header], pairs: list[tuple[int, Header]]
) -> Field:
    def cell(row: int, header: Header) -> Cell:
        depth = slices[header]
        return body.sheet.get(row, depth.column) if isinstance(depth, Header) else depth

    def place(at: int) -> str:
        row, header = pairs[at]
        depth = slices[header]
        if isinstance(depth, Header):
            return body.place(row, depth)
        return body.place(body.header_row, header)

    # One depth's unit stands for all; the others are checked against it when they are read.
    units = []
    for depth in slices.values():
        if isinstance(depth, Header):
            units.append(depth.unit)
        elif isinstance(depth, str) and (found := re.search(r'\d ?\(?([a-zA-Z"]+)\)?$', depth)):
            units.append(found[1])
    holders = {key(d.unit) for d in slices.values() if isinstance(d, Header) and d.unit}
    if len(holders) > 1:
        raise InputError("the depth columns have different units", remedy="Use one unit.")
    unit = next(iter(holders), None) or next(filter(None, units), None)
    return Field([cell(*pair) for pair in pairs], unit, "the slice depths", place)


def _cores(body: Body, entry: Inspection) -> list[Header]:
    if "location" in body.roles:
        raise InputError(
            "a table with a core a column has no location column",
            remedy="Remove layout if the table has one reading a row; otherwise rename it.",
        )
    body.roles.pop("chloride", None)
    if entry.cores:
        return [one_named(body.headers, name, asked_by="cores") for name in entry.cores]
    other = {*body.roles.values(), *(h for n in entry.where or () for h in named(body.headers, n))}
    cores = [
        header
        for header in body.headers
        if header not in other
        and not _NOT_A_CORE.fullmatch(header.name)
        and not STATISTIC.fullmatch(header.name)
    ]
    names = [key(_core_name(header)) for header in cores]
    if not cores or len(set(names)) < len(names):
        raise InputError(
            "two cores have the same header" if cores else "no column holds a core",
            where=body.sheet.row_name(body.header_row),
            remedy="Head each core's column with a name of its own.",
        )
    return cores


def _own_unit(header: Header) -> str | None:
    """A core's header can end in what only resembles a unit, as 'Pier 3 (north)' or 'Core A'."""
    unit = header.unit
    return unit if unit and re.search(r"%|ppm|pcy|(?:g|lbs?|mol) ?/", unit.lower()) else None


def _core_name(header: Header) -> str:
    unit = _own_unit(header)
    if unit is None or unit not in header.text:
        return header.text
    return header.text.rpartition(unit)[0].rstrip(" _,/([")


def _common_unit(readings: list[Header], entry: Inspection) -> str | None:
    if entry.layout == "long":
        return readings[0].unit
    units = {key(_own_unit(header) or ""): header for header in readings}
    if "chloride" in entry.units and len(units) > 1:
        units.pop("", None)
    if len(units) > 1:
        raise InputError(
            f"the columns {listing(repr(h.text) for h in units.values())} differ in unit",
            remedy="Give every core the same unit, and list them in cores if some columns are not.",
        )
    return _own_unit(next(iter(units.values())))


def _note_unused(body: Body, used: list[Header], log: Log) -> None:
    sheet, taken = body.sheet, {header.column for header in used}
    unused = [f"'{header.text}'" for header in body.headers if header.column not in taken]
    headed = {header.column for header in body.headers}
    filled = {at for row in body.rows for at, cell in enumerate(sheet.rows[row]) if cell != ""}
    unused += [f"{sheet.column_name(at)} (no header)" for at in sorted(filled - headed)]
    if unused:
        log.note(f"Columns not used: {listing(unused, most=40)}.")
