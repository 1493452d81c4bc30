"""Finding the table in a sheet: its header, and its rows apart from titles and footers."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from rcbayes.case.inspection import Inspection
from rcbayes.errors import InputError, listing
from rcbayes.inspections.headers import (
    Header,
    assign,
    by_phrase,
    candidates,
    looks_like_unit,
    one_named,
    roles_of,
)
from rcbayes.inspections.log import Log
from rcbayes.inspections.numbers import plain, starts_as_number
from rcbayes.inspections.sheet import HEAD_ROWS, Cell, Sheet, fold, show
from rcbayes.inspections.values import is_missing, looks_like_reading

STATISTIC = re.compile(
    r"(?:(mean|average|avg|totals?)|median|sum|count|min|max|minimum|maximum|cov|s\.?d"
    r"|std|st\.? ?dev|std\.? dev|standard deviation)\.?(?: ?\(.*\)| value)? ?[:=]?"
)
_REMARK = re.compile(r"(?:notes?|sources?|remarks?) ?:|[#*]+ [^\W\d]")


@dataclass
class Body:
    """A table's headers and the rows below them."""

    sheet: Sheet
    header_row: int
    headers: list[Header]
    roles: dict[str, Header]
    rows: list[int]

    def column(self, name: str, *, asked_by: str) -> Header:
        """A column by its role or its header."""
        return self.roles.get(name) or one_named(self.headers, name, asked_by=asked_by)

    def place(self, row: int, header: Header) -> str:
        return f"{self.sheet.row_name(row)}, column '{header.text}'"


def required(entry: Inspection) -> list[tuple[str, ...]]:
    """The roles that mark the header row: one of each group."""
    value, depth = (roles_of(entry)[0],), ("depth", "from")
    if entry.layout == "long":
        return [value, depth] if entry.kind == "chloride_profile" else [value]
    return [("location",)] if entry.layout == "core-per-row" else [depth]


def is_header(cells: list[Cell], entry: Inspection) -> bool:
    return entry.layout != "grid" and not _lacking(cells, entry)


def _headers(cells: list[Cell]) -> list[Header]:
    return [Header.read(column, cell) for column, cell in enumerate(cells) if cell != ""]


def _lacking(cells: list[Cell], entry: Inspection) -> list[str]:
    headers = _headers([cell if isinstance(cell, str) else "" for cell in cells[:1000]])
    return [
        group[0]
        for group in required(entry)
        if not any(candidates(headers, role, entry) for role in group)
    ]


def find_body(sheet: Sheet, entry: Inspection, log: Log) -> Body:
    rows = [row for row in range(len(sheet.rows)) if sheet.filled(row)]
    top = _header_row(sheet, rows, entry)
    note_rows(sheet, [row for row in rows if row < top], "Above the header", log)
    end = entry.last_row or len(sheet.rows)
    note_rows(sheet, [row for row in rows if row >= end], "Below last_row", log)
    rows = [row for row in rows if top < row < end]
    headers = _headers(sheet.rows[top])
    if rows and _is_unit_row(sheet, rows[0]):
        units = rows.pop(0)
        log.note(f"Units were taken from {sheet.row_name(units)}.")
        headers = [_with_unit(header, sheet.get(units, header.column)) for header in headers]
    try:
        body = Body(sheet, top, headers, assign(headers, entry), rows)
    except InputError as error:
        raise error.within(sheet.row_name(top)) from None
    for role, header in body.roles.items():
        if role not in entry.columns and by_phrase(header, role):
            log.note(f"'{header.text}' was taken as the {role} column.")
    if sheet.form != "frame":
        _drop_other_rows(body, entry, log)
    if sheet.form == "text":
        _check_widths(body)
    if not body.rows:
        raise InputError(
            "there are no readings below the header",
            remedy="Fill in the table, or remove this inspection from the case.",
        )
    return body


def note_rows(sheet: Sheet, rows: list[int], what: str, log: Log) -> None:
    if rows:
        quoted = (f"{sheet.row_name(row)} ('{_start(sheet.filled(row)[0])}')" for row in rows)
        log.note(f"{what}, and not read: {listing(quoted)}.")


def _header_row(sheet: Sheet, rows: list[int], entry: Inspection) -> int:
    choices = rows[: 1 if sheet.form == "frame" else HEAD_ROWS]
    if entry.header_row:
        choices = [row for row in rows if row == entry.header_row - 1]
        if not choices:
            raise InputError(f"header_row {entry.header_row} is blank", remedy="Correct it.")
    for at, row in enumerate(choices):
        if is_header(sheet.rows[row], entry):
            # A title can be the bare name of the column, as 'Cover' above 'cover (mm)'.
            lone = len(sheet.filled(row)) == 1
            for later in choices[at + 1 :] if lone else ():
                if is_header(sheet.rows[later], entry):
                    return later
                if any(map(looks_like_reading, sheet.filled(later))):
                    break
            return row
    nearest = min(
        choices, key=lambda row: (len(_lacking(sheet.rows[row], entry)), len(sheet.filled(row)) < 2)
    )
    role = _lacking(sheet.rows[nearest], entry)[0]
    found = listing(f"'{_start(cell)}'" for cell in sheet.filled(nearest))
    remedy = f'Rename a column, or name it with columns = {{ {role} = "its header" }}.'
    if entry.layout == "long":
        remedy += " A table that has more than one reading a row needs layout."
    raise InputError(
        f"there is no column '{entry.columns.get(role, role)}'; "
        f"{sheet.row_name(nearest)} has {found}",
        remedy=remedy,
    )


def _is_unit_row(sheet: Sheet, row: int) -> bool:
    cells = [cell for cell in sheet.filled(row) if not is_missing(cell)]
    if not cells or any(map(looks_like_reading, cells)):
        return False
    # One-letter units are left out: 'A' and 'D' are more likely the names of locations.
    texts = [show(cell).strip("()[] ") for cell in cells]
    return all(map(looks_like_unit, texts)) and any(
        len(show(cell)) > 1 or cell == "%" for cell in cells
    )


def _with_unit(header: Header, cell: Cell) -> Header:
    if is_missing(cell):
        return header
    unit = re.sub(r"^[(\[](.*)[)\]]$", r"\1", show(cell))
    if header.unit and fold(header.unit).split()[0] == fold(unit):
        return header
    if header.unit and fold(header.unit) != fold(unit):
        raise InputError(
            f"the column '{header.text}' has a second unit, '{unit}', in the row below",
            remedy="Keep one.",
        )
    return Header(header.column, header.text, header.name, unit)


def _drop_other_rows(body: Body, entry: Inspection, log: Log) -> None:
    """Set aside repeated headers, rows of statistics, remarks and footers."""
    sheet = body.sheet
    header = [fold(cell) for cell in sheet.filled(body.header_row)]
    first = {row: fold(sheet.filled(row)[0]) for row in body.rows}
    # 'SD' or 'Max' on several rows is a name, and not a statistic.
    labelled = {row: found for row, text in first.items() if (found := _statistic(body, row, text))}
    counts = Counter(found[0] for found in labelled.values())
    value = body.roles.get(roles_of(entry)[0])
    other: dict[str, list[int]] = {"A repeated header": [], "Statistics": [], "Remarks": []}
    kept = []
    for row, text in first.items():
        if text == header[0] and [fold(cell) for cell in sheet.filled(row)] == header:
            other["A repeated header"].append(row)
        elif row in labelled and (labelled[row][1] or counts[labelled[row][0]] == 1):
            other["Statistics"].append(row)
        elif _REMARK.match(text) and not (
            value and looks_like_reading(sheet.get(row, value.column))
        ):
            other["Remarks"].append(row)
        else:
            kept.append(row)
    footer, findings = len(kept), {plain(word) for word in entry.findings or ()}
    while footer and _is_lone_text(sheet, kept[footer - 1], findings):
        footer -= 1
    # Straight below the readings, a word in the value column is more likely a faulty reading,
    # and a short name a location without one.
    while footer < len(kept) and sheet.filled(kept[footer] - 1):
        in_value = value and sheet.get(kept[footer], value.column) != ""
        if not in_value and len(first[kept[footer]].split()) > 2:
            break
        footer += 1
    other["A footer"], body.rows = kept[footer:], kept[:footer]
    for what, rows in other.items():
        note_rows(sheet, rows, what, log)


def _statistic(body: Body, row: int, first: str) -> re.Match[str] | None:
    location = body.roles.get("location")
    name = fold(body.sheet.get(row, location.column)) if location else ""
    return STATISTIC.fullmatch(first) or STATISTIC.fullmatch(name)


def _is_lone_text(sheet: Sheet, row: int, findings: set[str]) -> bool:
    cells = sheet.filled(row)
    if len(cells) > 1 or re.match("#[A-Z]", show(cells[0])):  # as #DIV/0!
        return False
    return not (looks_like_reading(cells[0]) or is_missing(cells[0]) or plain(cells[0]) in findings)


def _check_widths(body: Body) -> None:
    """In a text file, a row with too few or too many cells may have them under wrong headers."""
    sheet, width = body.sheet, body.headers[-1].column + 1
    # Some programs drop blank cells at the end of a row, which is harmless for remarks.
    least = 1 + max(header.column for header in body.roles.values())
    ends_unused = least < width
    for column in range(least, width):
        if any(starts_as_number(sheet.get(row, column)) for row in body.rows):
            least = column + 1
    for row in body.rows:
        cells = sheet.rows[row]
        # An unquoted decimal comma can push a number into a last column that was blank.
        pushed = (
            ends_unused
            and sheet.delimiter == ","
            and len(cells) > len(sheet.rows[body.header_row])
            and starts_as_number(cells[width - 1])
        )
        if pushed or len(cells) < least or any(cell != "" for cell in cells[width:]):
            remedy = "Give every row a cell, blank or not, for each header."
            if len(cells) > width:
                remedy = "Give every column a header, and put quotes around any cell that holds "
                remedy += "the delimiter, such as a decimal comma."
            raise InputError(
                f"the header has {width} cells and this row has {len(cells)}",
                where=sheet.row_name(row),
                remedy=remedy,
            )


def fill_names(body: Body, entry: Inspection, readings: set[int], log: Log) -> None:
    """Copy down what is written once for several rows, but never a reading."""
    sheet = body.sheet
    for (top, column), (bottom, _) in sheet.merged:
        rows = range(top + 1, min(bottom + 1, len(sheet.rows)))
        if body.header_row < top < len(sheet.rows) and rows and column not in readings:
            for row in rows:
                _put(sheet, row, column, sheet.get(top, column))
            log.note(f"Merged cells in {sheet.column_name(column)} apply to each of their rows.")
    for name in entry.fill_down or ():
        header = body.column(name, asked_by="fill_down")
        if header.column in readings:
            raise InputError(f"fill_down would repeat readings of '{name}'", remedy="Remove it.")
        above: Cell = ""
        for row in body.rows:
            if (cell := sheet.get(row, header.column)) != "":
                above = cell
            _put(sheet, row, header.column, above)
        log.note(f"Blank cells of '{header.text}' repeat the cell above.")


def _put(sheet: Sheet, row: int, column: int, cell: Cell) -> None:
    sheet.rows[row].extend([""] * (column + 1 - len(sheet.rows[row])))
    sheet.rows[row][column] = cell


def _start(cell: Cell) -> str:
    text = show(cell)
    return text if len(text) <= 40 else text[:39] + "…"
