"""Who the members of a pooled case are: those that it lists, and those that its tables name."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from rcbayes.case import Case
from rcbayes.case.pooling import Pooling, PoolMember
from rcbayes.case.quantities import Remarks
from rcbayes.errors import InputError, listing
from rcbayes.inspections.sharing import Rows, share_out

MOST_MEMBERS = 300
_NUMBERING = re.compile(r"\d+|\b(?:[ivx]+|[^\W\d])\b")


def roster(case: Case, pooling: Pooling, remarks: Remarks) -> tuple[list[PoolMember], Rows | None]:
    """The rows are None if one member has all the case's inspections."""
    entries, rows = list(pooling.members), None
    read = [entry for entry in entries if not entry.new]
    if pooling.columns or len(read) > 1 or any(entry.where for entry in read):
        entries, rows = share_out(case, pooling)
    elif not read and case.inspections:
        entries.insert(0, PoolMember(structure=case.structure.name[:200] or "Structure"))
    listed, entries = entries, _handed_down(entries, rows or {})
    if len(entries) > MOST_MEMBERS:
        raise InputError(
            f"there are {len(entries):,} members, above the limit of {MOST_MEMBERS}",
            where="pooling",
            remedy="Check that the columns name structures and zones, and not locations.",
        )
    structures = {entry.structure for entry in entries}
    if None in structures and len(structures) > 1:
        lacking = listing(repr(entry.name) for entry in entries if entry.structure is None)
        raise InputError(
            f"some members name their structure, but not {lacking}",
            where="pooling.members",
            remedy="Give every member a structure, or none if all are zones of one.",
        )
    if alike := list(_look_alike(entries, pooling.members)):
        remarks.warn(
            "similar_names",
            f"These are taken as different members, but look like one: {'; '.join(alike[:8])}. "
            "Correct the table, or list both under [[pooling.members]] if they do differ.",
        )
    if pooling.variables and entries and not any(entry.new for entry in entries):
        if case.limit_states or case.form:
            entries = _handed_down([*listed, _default_new(pooling, entries)], rows or {})
        else:
            remarks.assume("No new member is predicted, since the case has no limit states.")
    return entries, rows


def _default_new(pooling: Pooling, entries: Sequence[PoolMember]) -> PoolMember:
    several = len({entry.structure for entry in entries}) > 1
    label = "New structure" if several else "New zone"
    while any(label.casefold() in entry.name.casefold() for entry in entries):
        label += "*"
    return PoolMember(
        structure=label if several else entries[0].structure,
        zone=None if several else label,
        new=True,
        covariates={name: covariate.reference for name, covariate in pooling.covariates.items()},
    )


def _handed_down(entries: Sequence[PoolMember], rows: Rows) -> list[PoolMember]:
    """An entry without a zone or readings, for a structure read in zones, speaks for them all."""
    zoned = {entry.structure for entry in entries if entry.zone and not entry.new}
    wholes = {
        e.structure: e
        for e in entries
        if e.structure in zoned
        and not (e.zone or e.new or e.where or e.inspections or e.case or e.name in rows)
    }
    return [
        _with_defaults(entry, wholes[entry.structure]) if entry.structure in wholes else entry
        for entry in entries
        if entry is not wholes.get(entry.structure)
    ]


def _with_defaults(zone: PoolMember, whole: PoolMember) -> PoolMember:
    dates, own = (e.model_dump(include={"age", "built"}, exclude_none=True) for e in (whole, zone))
    if zone.case and (dates or whole.variables):
        raise InputError(
            f"its age, built and variables cannot apply to '{zone.name}', which is a case file",
            where=f"member '{whole.name}'",
            remedy="State them in that file, and for each of the other zones.",
        )
    if len(own) == 1 and len(dates) == 2 and dates | own != dates:
        raise InputError(
            f"it changes only one of the age and built of '{whole.name}'",
            where=f"member '{zone.name}'",
            remedy="Give it both age and built.",
        )
    keys: dict[str, Any] = dates | own
    keys |= {key: getattr(whole, key) | getattr(zone, key) for key in ("variables", "covariates")}
    return zone.model_copy(update=keys)


def _look_alike(entries: Sequence[PoolMember], listed: Sequence[PoolMember]) -> Iterator[str]:
    """Pairs of names that a slip could have made of one, unless the case lists both."""
    for level in ("structure", "zone"):
        names = dict.fromkeys(filter(None, (getattr(entry, level) for entry in entries)))
        meant = {getattr(entry, level) for entry in listed}
        for one, other in combinations(names, 2):
            if not {one, other} <= meant and _one_slip(one.casefold(), other.casefold()):
                yield f"'{one}' and '{other}'"


def _one_slip(one: str, other: str) -> bool:
    """Punctuation, or one letter added, changed or swapped. Numbering tells names apart."""
    if one == other or _NUMBERING.findall(one) != _NUMBERING.findall(other):
        return False
    a, b = (re.sub(r"[\W_]", "", name) for name in (one, other))
    if min(len(a), len(b)) < 5:
        return a == b
    for _ in range(2):  # strip what they share at each end
        while a and a[0] == b[:1]:
            a, b = a[1:], b[1:]
        a, b = a[::-1], b[::-1]
    return max(len(a), len(b)) <= 1 or (len(a) == 2 and a == b[::-1])
