"""Shares out the rows of a pooled case's tables among its members, and reads cores' covariates."""

from __future__ import annotations

import datetime
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from rcbayes.case.inspection import Inspection
from rcbayes.case.pooling import Covariate, Pooling, PoolMember
from rcbayes.case.schema import Case
from rcbayes.case.unit_words import normalise, ratio
from rcbayes.errors import InputError, listing
from rcbayes.inspections.body import Body
from rcbayes.inspections.headers import Header, key
from rcbayes.inspections.layouts import failing_rows, read_table
from rcbayes.inspections.locations import Spellings
from rcbayes.inspections.log import Log
from rcbayes.inspections.numbers import Numbers, plain
from rcbayes.inspections.read import Reader
from rcbayes.inspections.records import Records
from rcbayes.inspections.sheet import Sheet, show
from rcbayes.inspections.values import is_missing

Rows = dict[str, dict[int, set[int]]]
"""By a member's name and then by an inspection's number, the rows that are that member's."""


def share_out(case: Case, pooling: Pooling) -> tuple[list[PoolMember], Rows]:
    """The members, with any that only a column names, and the rows of each."""
    members, reader, spellings = list(pooling.members), Reader(case), Spellings()
    # So that a table's 'pier 3' is the structure that an entry calls 'Pier 3'.
    for member in members:
        spellings.name(member.structure or "")
    rows: Rows = {}
    for number, entry in enumerate(case.inspections):
        log = Log(entry.file.as_posix() if entry.file else "DataFrame")
        try:
            if entry.summary or entry.layout in ("grid", "core-per-column"):
                raise InputError(
                    "these readings have no rows to share out among the members",
                    remedy="Give them to one member, under [[pooling.members.inspections]].",
                )
            records = read_table(reader.sheet(entry, log)[0], entry, log)
            if pooling.columns:
                owners = _by_column(records, pooling, members, spellings)
            else:
                owners = _by_where(records, entry, members)
            for row, names in owners.items():
                _require_one(names, records.sheet.row_name(row))
                rows.setdefault(names[0], {}).setdefault(number, set()).add(row)
        except InputError as error:
            source = "summary" if entry.summary else log.source
            raise error.within(f"{reader.key(number)}, {source}") from None
    if pooling.columns:  # in the tables' order, whichever of them have an entry
        order = {name: place for place, name in enumerate(rows)}
        members.sort(key=lambda member: order.get(member.name, len(order)))
    return members, rows


def _kept_rows(records: Records) -> list[int]:
    return list(dict.fromkeys(records.positions[at][0] for at in records.kept))


def _require_one(names: list[str], place: str) -> None:
    if not names:
        raise InputError(
            "this reading falls in no member",
            where=place,
            remedy="Name its member in the column that structure_column or zone_column gives, "
            "with fill_down if a name is written only once; or widen a member's where, or leave "
            "it out with the inspection's own where.",
        )
    if len(names) > 1:
        raise InputError(
            f"this reading falls in {listing(map(repr, names))}, so it would count more than once",
            where=place,
            remedy="Give each reading to one member. Both ends of a min and max are included.",
        )


def _by_where(
    records: Records, entry: Inspection, members: Sequence[PoolMember]
) -> dict[int, list[str]]:
    failed = {
        member.name: failing_rows(records, entry, member.where, strict=False)
        for member in members
        if member.where
    }
    return {row: [n for n in failed if row not in failed[n]] for row in _kept_rows(records)}


def _by_column(
    records: Records, pooling: Pooling, members: list[PoolMember], spellings: Spellings
) -> dict[int, list[str]]:
    """A name that is not among `members` is added to them."""
    body = records.body
    assert body is not None
    headers = {
        level: body.column(column, asked_by=f"{level}_column")
        for level, column in pooling.columns.items()
    }

    def named(label: Mapping[str, str]) -> list[str]:
        # With a column for zones alone, an entry can say which structure its zone is in.
        wanted = {"zone": "", **label}
        found = [
            member.name
            for member in members
            if all(plain(getattr(member, level) or "") == plain(wanted[level]) for level in wanted)
        ]
        if not found:
            members.append(PoolMember(structure=label.get("structure"), zone=label.get("zone")))
        return found or [members[-1].name]

    known: dict[tuple[str, ...], list[str]] = {}
    owners = {}
    for row in _kept_rows(records):
        try:
            label = tuple(spellings.name(body.sheet.get(row, h.column)) for h in headers.values())
        except InputError as error:
            raise error.within(body.sheet.row_name(row)) from None
        if label not in known:
            known[label] = named(dict(zip(headers, label, strict=True))) if all(label) else []
        owners[row] = known[label]
    return owners


@dataclass(frozen=True)
class Source:
    """Where one of a member's inspections is stated, and its rows if the table is shared."""

    key: str
    rows: set[int] | None = None


class MemberReader(Reader):
    """Reads one member. Readers with the same `owners` refuse a reading that two of them have."""

    def __init__(
        self,
        case: Case,
        pooling: Pooling,
        sources: Sequence[Source],
        owners: dict[Hashable, dict[Hashable, str]],
    ) -> None:
        super().__init__(case)
        self.pooling, self.sources, self.owners = pooling, sources, owners
        self.covariates: dict[str, dict[str, float]] = {}
        """By covariate, each core's value."""

    def key(self, number: int) -> str:
        return self.sources[number].key

    def records(self, number: int, sheet: Sheet, log: Log) -> Records:
        entry, rows, pooling = (
            self.case.inspections[number],
            self.sources[number].rows,
            self.pooling,
        )
        if entry.layout == "grid":
            return super().records(number, sheet, log)
        also = [c.column for c in pooling.covariates.values() if c.column]
        also *= entry.kind == "chloride_profile"
        if rows is None:
            return read_table(sheet, entry, log, also)
        also += [*pooling.columns.values(), *(n for m in pooling.members for n in m.where or ())]
        records = read_table(sheet, entry, log, also)
        log.note(f"Of the {len(_kept_rows(records))} rows in use, {len(rows)} are this member's.")
        records.kept = [at for at in records.kept if records.positions[at][0] in rows]
        _question_built(records, rows, self.case.structure.built, log)
        return records

    def finish(self, number: int, records: Records, table: pd.DataFrame) -> None:
        entry, body = self.case.inspections[number], records.body
        for name, covariate in self.pooling.covariates.items():
            if not covariate.column or entry.kind != "chloride_profile":
                continue
            if body is None or entry.layout == "core-per-column":
                raise InputError(
                    f"a table with a core a column cannot hold each core's {name}",
                    remedy="Use the layout long or core-per-row.",
                )
            rows = [records.positions[at][0] for at in table.index]
            cores = dict(zip(rows, table["location"], strict=True))
            _read_covariate(
                body, entry, name, covariate, cores, self.covariates.setdefault(name, {})
            )


def _question_built(
    records: Records, rows: set[int], built: datetime.date | int | None, log: Log
) -> None:
    """A column of building years is not read, but must not be contradicted in silence."""
    body, year = records.body, str(built)[:4]
    if body is None or built is None:
        return
    for header in (h for h in body.headers if re.search("built|construct", h.text, re.I)):
        cells = " ".join(show(body.sheet.get(row, header.column)) for row in rows)
        if others := sorted(set(re.findall(r"\b(?:1[89]|2[012])\d\d\b", cells)) - {year}):
            log.warn(
                "check_ages",
                f"the column '{header.text}' has {listing(others)}, but is not read, and this "
                f"member is taken to date from {year}. Give its built under [[pooling.members]].",
            )


def _read_covariate(
    body: Body,
    entry: Inspection,
    name: str,
    covariate: Covariate,
    cores: Mapping[int, str],
    values: dict[str, float],
) -> None:
    """Add to `values` the one value of each core. It may be written on only one of its rows."""
    header = body.column(covariate.column or "", asked_by=f"the covariate {name}")
    scale = _scale(header, covariate)
    column = [body.sheet.get(row, header.column) for row in body.rows]
    numbers = Numbers.of(column, stated=entry.decimal, delimiter=body.sheet.delimiter)
    marks = {plain(mark) for mark in map(str, entry.missing or ())}
    marks |= {f"{mark:g}" for mark in entry.missing or () if not isinstance(mark, str)}
    for row, core in cores.items():
        if is_missing(cell := body.sheet.get(row, header.column)) or plain(cell) in marks:
            continue
        try:
            value = scale * numbers.number(cell)
            covariate.require_usable(value)
            if abs(values.setdefault(core, value) - value) > 1e-6 * abs(value):
                raise InputError(
                    f"core '{core}' has two values of {name}, {values[core]:g} and {value:g}",
                    remedy="Give a core one value, or different cores different names.",
                )
        except InputError as error:
            raise error.within(body.place(row, header)) from None
    for row, core in cores.items():
        if core not in values:
            raise InputError(
                f"core '{core}' has no {name}",
                where=body.place(row, header),
                remedy="Fill it in, or leave the core out with where.",
            )


def _scale(header: Header, covariate: Covariate) -> float:
    """How many of the covariate's unit make one of the column's."""
    own, wanted = header.unit or "", covariate.unit
    if normalise(own) == normalise(wanted):
        return 1.0
    if not wanted and key(header.text) == key(covariate.column or "") and "(" not in header.text:
        return 1.0  # the end of a name such as 'w/c' only looks like a unit
    if own and wanted and (scale := ratio(own, wanted)):
        return scale
    raise InputError(
        f"the column is in {repr(own) if own else 'no unit'} and the covariate in "
        f"{repr(wanted) if wanted else 'no unit'}, which do not convert",
        where=f"column '{header.text}'",
        remedy="Write the unit in the header, as 'elevation (m)', and in the covariate's unit.",
    )
