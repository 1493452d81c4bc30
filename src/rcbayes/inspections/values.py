"""One cell of a value column: a number, a bound, a class, a yes or no, or nothing."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from rcbayes.case.inspection import Inspection
from rcbayes.errors import InputError
from rcbayes.inspections.numbers import Numbers, plain, starts_as_number
from rcbayes.inspections.sheet import Cell, show
from rcbayes.models import KINDS, DamageReading

HAIRLINE = (0.01, 0.1)
"""The widths in mm that 'hairline' stands for, unless the inspection says otherwise."""

_DASH = frozenset(("-", "--", "---"))
_MISSING = _DASH | {
    *("", "n/a", "na", "n.a.", "n.a", "#n/a", "nan", "null", "?", "missing", "no data"),
    *("nm", "n.m.", "n/m", "not measured", "not tested", "no reading"),
}
_UNDETECTED = re.compile(
    r"n[./]?d\.?|b\.?d\.?l\.?|not detected|below detection(?: limit)?|< ?(?:lod|loq|m?dl)"
)
_BOUND = re.compile(r"([<≤⩽>≥⩾])=? ?(.+)")
_HAIRLINE = ("hairline", "hair line", "hair-line", "hairline crack", "hl")
_SEEN = "(?:found|seen|observed|visible)"
_SOUND = {
    kind: re.compile(
        rf"no (?:visible )?(?:{damage}|damage)(?: {_SEEN})?|none {_SEEN}|undamaged|{other}"
    )
    for kind, damage, other in (
        ("crack_width", "cracks?|cracking", "uncracked|not cracked"),
        ("pit_depth", "pits?|pitting", "unpitted|not pitted"),
        ("section_loss", "(?:section )?loss", "uncorroded|not corroded"),
    )
}
"""Words that can only mean that damage was looked for and not found. A bare 'none' is not one."""
_IF_NONE = "If none was found, write 0: that is evidence."
YES_NO = dict.fromkeys(("yes", "y", "true", "t", "1", "1.0", "corroding", "active"), True)
YES_NO |= dict.fromkeys(("no", "n", "false", "f", "0", "0.0", "not corroding", "passive"), False)


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and plain(cell) in _MISSING


def looks_like_reading(cell: Cell) -> bool:
    """Whether a cell is meant as a reading, right or wrong, and not as a label."""
    text = plain(cell)
    words = text in YES_NO or text in _HAIRLINE or any(s.fullmatch(text) for s in _SOUND.values())
    return starts_as_number(cell) or words or bool(_UNDETECTED.fullmatch(text))


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and cell[:1].isalpha() and not re.search(r"\d", cell)


@dataclass
class Values:
    """Reads the value cells of one inspection, in their own unit."""

    entry: Inspection
    numbers: Numbers
    same_unit: Callable[[str], bool]
    hairline: tuple[float, float]
    hairlines_seen: bool = False
    undetected_seen: bool = False
    words_seen: dict[str, str] = field(default_factory=dict)
    """The table's own words, each with what it was read as."""

    def __post_init__(self) -> None:
        self._kind = KINDS[self.entry.kind]
        self._marks = {plain(mark) for mark in self.entry.missing or ()}
        self._findings: dict[str, str] = {}
        for word, finding in (self.entry.findings or {}).items():
            if (
                self._findings.setdefault(plain(word), finding) != finding
                or plain(word) in self._marks
            ):
                raise InputError(
                    f"'{word}' is given two meanings", where="findings", remedy="Keep one."
                )

    def read(self, cell: Cell) -> tuple[float, float, float] | None:
        """The value with its lower and upper bounds, or None if there is no reading."""
        text = plain(cell)
        if text in self._marks:
            return None
        if text in self._findings:
            self.words_seen[show(cell)] = text = self._findings[text]
        if text in _DASH and isinstance(self._kind, DamageReading):
            raise InputError(
                f"'{cell}' could mean no damage or no reading, which are different evidence",
                remedy=f'{_IF_NONE} If it was not inspected, add missing = ["{cell}"].',
            )
        if text in _MISSING:
            return None
        if self._kind.column.quantity == "yes_no":
            if text not in YES_NO:
                word = json.dumps(show(cell)[:40], ensure_ascii=False)
                own = f', add findings = {{ {word} = "..." }} with "corroding" or "passive"'
                raise InputError(
                    f"'{show(cell):.40}' is neither yes nor no",
                    remedy=f"Write yes or no{own * (self.entry.layout != 'grid')}, "
                    "or list it in missing if it is not a finding.",
                )
            return (float(YES_NO[text]),) * 3
        if _UNDETECTED.fullmatch(text):
            return self._undetected(cell)
        if bound := _BOUND.fullmatch(text):
            limit = self.numbers.number(bound[2], self.same_unit)
            return (limit, -math.inf, limit) if bound[1] in "<≤⩽" else (limit, limit, math.inf)
        if self.entry.kind in _SOUND and _SOUND[self.entry.kind].fullmatch(text):
            self.words_seen[show(cell)] = "0"
            return 0.0, 0.0, 0.0
        if isinstance(self._kind, DamageReading) and _is_words(cell) and text not in _HAIRLINE:
            raise InputError(
                f"'{show(cell):.40}' is not a number",
                remedy=f"{_IF_NONE} Only a mark for not inspected belongs in missing, "
                "and last_row ends the table above a footer.",
            )
        if self.entry.kind == "crack_width" and (width := self._crack_class(cell, text)):
            return (sum(width) / 2, *width)
        number = self.numbers.number(cell, self.same_unit)
        return None if show(number) in self._marks else (number, number, number)

    def _undetected(self, cell: Cell) -> tuple[float, float, float]:
        limit = self.entry.detection_limit
        if limit is None:
            raise InputError(
                f"'{cell}' needs the limit of detection",
                remedy="Add detection_limit, in the column's unit, to the inspection; "
                f'or missing = ["{cell}"] if it means not determined.',
            )
        self.undetected_seen = True
        return limit, -math.inf, limit

    def _crack_class(self, cell: Cell, text: str) -> tuple[float, float] | None:
        if text in _HAIRLINE:
            self.hairlines_seen = True
            return self.hairline
        low, high, unit = self.numbers.span(cell)
        return (low, high) if low < high and (not unit or self.same_unit(unit)) else None
