"""Column headers: their names, their units, and the roles they play for a kind of reading."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass

from rcbayes.case.inspection import Inspection
from rcbayes.case.unit_words import normalise, parse
from rcbayes.errors import InputError, listing, suggest
from rcbayes.inspections.sheet import Cell, fold, show
from rcbayes.models import KINDS

# Names that a role goes by when no column has the role's own.
_OTHER_NAMES = {
    "location": ("core",),
    "from": ("depth from", "from depth"),
    "to": ("depth to", "to depth"),
    "chloride": ("chloride content",),
}
# Failing those. A sample's number is not among them, since it may count slices; nor is a date of
# testing, which may be long after the coring.
_PHRASES = {
    "location": re.compile(
        r"(?:core|location)[ -]?(?:no|nr|num|number|#|id|name|ref|label)\.?|test location"
    ),
    "date": re.compile(
        r"date (?:sampled|cored|taken|collected|measured|inspected|surveyed)"
        r"|date of (?:sampling|coring|measurement|reading|inspection|survey)"
        r"|(?:sample|sampling|core|coring|measurement|reading|inspection|survey) date"
    ),
}
_FULL_WIDTH = str.maketrans("（）［］％", "()[]%")
_BRACKETED = re.compile(r"(.*?) ?[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    name: str
    """The text without its unit, as `key` spells it."""
    unit: str | None

    @classmethod
    def read(cls, column: int, cell: Cell) -> Header:
        text = " ".join(show(cell)[:200].translate(_FULL_WIDTH).split())
        if found := _BRACKETED.fullmatch(text):
            return cls(column, text, key(found[1]), found[2].strip() or None)
        for gap in re.finditer(r"[ _]in[ _]|[ _,/]+", text):
            if gap.start() and looks_like_unit(unit := text[gap.end() :].replace("_", " ")):
                return cls(column, text, key(text[: gap.start()]), unit)
        return cls(column, text, key(text), None)


def key(text: str) -> str:
    return fold(text.replace("_", " "))


def looks_like_unit(text: str) -> bool:
    unit = normalise(text)
    return bool(parse(unit) or re.match(r"(?:wt\.? ?)?%|-?(?:ppm|m?v|fraction|percent)\b", unit))


def roles_of(entry: Inspection) -> tuple[str, ...]:
    """What the columns of an inspection's table can stand for; the value first."""
    depths = ("depth", "from", "to") if entry.kind == "chloride_profile" else ()
    return (KINDS[entry.kind].column.name, *depths, "location", "age", "date", "x", "y")


def named(headers: list[Header], name: str) -> list[Header]:
    """The headers with this whole text, or else with this name before their unit."""
    wanted = key(name)
    return [h for h in headers if key(h.text) == wanted] or [h for h in headers if h.name == wanted]


def one_named(headers: list[Header], name: str, *, asked_by: str) -> Header:
    found = named(headers, name)
    if not found:
        raise InputError(
            f"there is no column '{name}', which {asked_by} names",
            remedy=suggest(name, [header.text for header in headers]),
        )
    return _only(found, name)


def candidates(headers: list[Header], role: str, entry: Inspection) -> list[Header]:
    """The headers that could play a role."""
    if role in entry.columns:
        return named(headers, entry.columns[role])
    taken = {h.column for name in entry.columns.values() for h in named(headers, name)}
    if role == "location" and entry.layout == "core-per-column":  # 'Core A' is then a core
        return [h for h in headers if key(h.text) in ("location", "core") and h.column not in taken]
    names = [role, *_OTHER_NAMES.get(role, ())]
    if role == roles_of(entry)[0]:
        names.append(entry.kind)
    for name in names:
        if found := [h for h in headers if h.name == key(name) and h.column not in taken]:
            return found
    return [h for h in headers if by_phrase(h, role) and h.column not in taken]


def by_phrase(header: Header, role: str) -> bool:
    """Whether a header is a phrase for a role, as 'Core No.' is for a location."""
    return role in _PHRASES and bool(_PHRASES[role].fullmatch(header.name))


def assign(headers: list[Header], entry: Inspection) -> dict[str, Header]:
    """The header of each role that has one."""
    roles: dict[str, Header] = {}
    for role in roles_of(entry):
        if role in entry.columns:
            roles[role] = one_named(headers, entry.columns[role], asked_by=f"columns.{role}")
        elif found := candidates(headers, role, entry):
            roles[role] = _only(found, role, is_role=True)
    if len({header.column for header in roles.values()}) < len(roles):
        raise InputError("columns gives one column two roles", remedy="Name each column once.")
    if ("x" in roles) != ("y" in roles):
        lone = "x" if "x" in roles else "y"
        if lone in entry.columns:
            raise InputError("coordinates need both x and y", remedy="Name both in columns.")
        del roles[lone]
    if "depth" in roles and ("from" in roles or "to" in roles):
        chosen = {"depth", "from", "to"} & set(entry.columns)
        if not chosen or ("depth" in chosen and len(chosen) > 1):
            raise InputError(
                "slices are given both by a depth column and by from and to",
                remedy='Choose with columns = { from = "from" } or columns = { depth = "depth" }.',
            )
        for role in ("from", "to") if "depth" in chosen else ("depth",):
            roles.pop(role, None)
    return roles


def check_keys(entry: Inspection) -> None:
    """Refuse a role in `columns` or `units` that this kind of reading does not have."""
    roles = roles_of(entry)[:1] if entry.summary else roles_of(entry)
    unitless = {"location", "date"}
    if KINDS[entry.kind].column.quantity == "yes_no":
        unitless.add(roles[0])
    for table, known in (("columns", roles), ("units", [r for r in roles if r not in unitless])):
        for role in getattr(entry, table):
            if role not in known:
                raise InputError(
                    f"'{role}' is not a key of {table} for {entry.kind}",
                    remedy=suggest(role, known),
                )


def columns_line(role: str, header: Header) -> str:
    """The line of a case file that gives a column a role."""
    return f"columns = {{ {role} = {json.dumps(header.text, ensure_ascii=False)} }}"


def _only(found: list[Header], name: str, *, is_role: bool = False) -> Header:
    if len(found) > 1:
        which = listing(f"'{header.text}' (column {header.column + 1})" for header in found)
        remedy = "Rename all but one, or give the whole header of the one that is meant."
        if is_role and len(named(found, found[0].text)) == 1:
            remedy = f"Name the one that is meant, as {columns_line(name, found[0])}."
        raise InputError(f"{len(found)} columns could be '{name}': {which}", remedy=remedy)
    return found[0]
