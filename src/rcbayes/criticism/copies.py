"""Readings entered twice, as when a new workbook repeats the rows of an older one.

The reader already refuses the same cells of one file, and an identical file. These checks compare
the readings themselves, so they see through another file, order, layout or unit.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from rcbayes.criticism import visits
from rcbayes.errors import InputError, Notice
from rcbayes.inspections.survey import Survey

_TELLING = 5
"""So many different values do not all agree by chance."""
_MOSTLY, _LEAST = 0.8, 3
_LEAST_UNNAMED = 8


@dataclass(frozen=True)
class _Part:
    """One survey's readings at one visit."""

    survey: Survey
    visit: int
    age: float
    names: list[str]
    values: list[str]
    """To four digits, with the depth of a slice."""

    @property
    def when(self) -> str:
        return f" at {self.age:.4g} years" if self.age else ""


@dataclass(frozen=True)
class _Copy:
    small: _Part
    large: _Part
    values: list[str]

    @property
    def same_visit(self) -> bool:
        return self.small.visit == self.large.visit

    @property
    def telling(self) -> bool:
        return len(set(self.values)) >= _TELLING

    @property
    def certain(self) -> bool:
        return self.same_visit and self.telling and len(self.values) == len(self.small.values)

    def __str__(self) -> str:
        small, large = self.small, self.large
        return (
            f"{len(self.values)} of the {len(small.values)} readings of '{small.survey.name}'"
            f"{small.when} ({small.survey.source}) stand in '{large.survey.name}'{large.when} "
            f"({large.survey.source}) too"
        )


def refuse(surveys: Sequence[Survey]) -> None:
    """Raise `InputError` if all that one inspection read at a visit stands in another."""
    for copy in _copies(_parts(surveys)):
        if copy.certain:
            raise InputError(
                f"{copy}, so they would count twice",
                where="inspections",
                remedy="If one table is cumulative, keep only that one, or choose its new rows "
                "with where. If they really are second readings, put both sets in one table.",
            )


def doubts(surveys: Sequence[Survey]) -> Iterator[Notice]:
    parts = _parts(surveys)
    harm = "A reading that is entered twice counts twice, and makes the results look too sure."
    for copy in _copies(parts):
        if copy.same_visit or copy.telling:
            yield Notice("counted_twice", f"{copy}. {harm} Remove any that are copies.")
    for part in parts:
        counts = Counter(pair for pair in zip(part.names, part.values, strict=True) if pair[0])
        again = [value for (_, value), count in counts.items() if count > 1]
        half = len(part.values) // 2
        if part.values[:half] == part.values[half:] and half >= _LEAST_UNNAMED:
            again = part.values[:half]
        if len(set(again)) >= _TELLING and len(again) >= _MOSTLY * len(counts):
            yield Notice(
                "counted_twice",
                f"{len(again)} readings of '{part.survey.name}'{part.when} each stand twice in "
                f"{part.survey.source}. {harm} Remove any that are copies.",
            )


def between(members: Mapping[str, Sequence[Survey]]) -> Iterator[Notice]:
    """Readings that stand under two members of a pooled case."""
    parts = {name: _parts(surveys) for name, surveys in members.items()}
    owners = {id(part): name for name, own in parts.items() for part in own}
    for copy in _copies([part for own in parts.values() for part in own]):
        one, other = owners[id(copy.small)], owners[id(copy.large)]
        if one != other and copy.telling:
            yield Notice(
                "counted_twice",
                f"{len(copy.values)} of the {len(copy.small.values)} "
                f"{copy.small.survey.kind.label} of '{one}' stand under '{other}' too. If they "
                "were pasted there, one of the two is judged by the other's readings.",
            )


def _parts(surveys: Sequence[Survey]) -> list[_Part]:
    ends, found = visits.ends(surveys), []
    for survey in (survey for survey in surveys if not survey.summary):
        # Where a kind needs no age, a reading is the same one whatever age it is given.
        ages = visits.ages(survey) * survey.kind.needs_age
        number = np.searchsorted(ends, ages)
        for visit in np.unique(number):
            own = survey.table[number == visit]
            figures = own[[c for c in ("value", "top", "bottom") if c in own]].to_numpy().tolist()
            values = [" ".join(f"{x:.4g}" for x in row) for row in figures]
            age = float(ages[number == visit].max())
            found.append(_Part(survey, int(visit), age, own["location"].tolist(), values))
    return found


def _copies(parts: Sequence[_Part]) -> Iterator[_Copy]:
    for pair in combinations(parts, 2):
        small, large = sorted(pair, key=lambda part: len(part.values))
        if small.survey is not large.survey and small.survey.kind is large.survey.kind:
            shared = _shared(small, large)
            enough = len(shared) >= max(_LEAST, _MOSTLY * len(small.values))
            if enough and len(set(shared)) >= _LEAST:
                yield _Copy(small, large, shared)


def _shared(small: _Part, large: _Part) -> list[str]:
    """The values of the smaller part that the larger one repeats."""
    one, other = (
        Counter(pair for pair in zip(part.names, part.values, strict=True) if pair[0])
        for part in (small, large)
    )
    if (named := one & other).total() >= _MOSTLY * len(small.values):
        return [value for _, value in named.elements()]
    # Rounded values recur by chance, so without names only a whole run or a whole set counts.
    run, within = (f"|{'|'.join(part.values)}|" for part in (small, large))
    whole = run in within or sorted(small.values) == sorted(large.values)
    telling = len(small.values) >= _LEAST_UNNAMED and len(set(small.values)) >= _TELLING
    return small.values if whole and telling else []
