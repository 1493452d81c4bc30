"""Fingerprints of readings, so that none is counted both in a prior and in a likelihood.

A reading's fingerprint is eight characters: four for its location's name, and four for its
value to four digits, with its depth. Neither depends on the file's form or on the rows' order.
Coarse readings often agree by chance, so equal values count as copies only when chance cannot
explain them.
"""

from __future__ import annotations

import base64
import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy import special

from rcbayes.case import reuse
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Remarks
from rcbayes.case.sources import Readings, Source
from rcbayes.errors import InputError, listing
from rcbayes.models import KINDS

if TYPE_CHECKING:
    import pandas as pd

CHANCE, CHANCE_OF_ALL = 1e-5, 1e-3
"""Agreement less likely than this is taken as a copy: of some readings, and of a whole survey."""
SAME_VISIT, SAME_DAY = 0.45, 0.02
"""Years by which two statements of one age may differ: loosely, and for a single reading."""
_UNNAMED = "...."


def _hash(text: str) -> str:
    return base64.b64encode(hashlib.sha256(text.encode()).digest()[:3]).decode()


def _digits(number: float) -> str:
    """The first rounding removes what a change of unit leaves in the last places."""
    return f"{float(f'{number:.9g}') + 0.0:.4g}"


def _codes(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The two halves of each fingerprint, from a table like a survey's."""
    depths = (table["top"] + table["bottom"]) / 2 if "top" in table else [math.nan] * len(table)
    names = ["".join(str(name).casefold().split()) for name in table["location"]]
    return (
        [_hash(name) if name else _UNNAMED for name in names],
        [
            _hash(_digits(value) + ("" if math.isnan(depth) else f" {_digits(depth)}"))
            for value, depth in zip(table["value"], depths, strict=True)
        ],
    )


def record(
    table: pd.DataFrame, *, name: str, structure: str, kind: str, unit: str
) -> list[Readings]:
    """The fingerprints of a table with `location`, `value` and perhaps `age`, age by age."""
    dated = "age" in table and kind in KINDS and KINDS[kind].needs_age
    parts = table.groupby(table["age"].round(2), sort=False) if dated else [(None, table)]
    return [
        Readings(
            name=name,
            structure=structure,
            kind=kind,
            unit=unit,
            age=None if age is None else float(age),
            fingerprints="".join(map("".join, zip(*_codes(part), strict=True))),
        )
        for age, part in parts
    ]


def summary_table(*, n: int, mean: float, cov: float, age: float | None) -> pd.DataFrame:
    """A summary as three readings, which only the same summary repeats."""
    import pandas as pd

    names = [f"summary {key}" for key in ("n", "mean", "cov")]
    return pd.DataFrame({"location": names, "value": [n, mean, cov], "age": age, "place": names})


def _step(values: NDArray[np.float64]) -> float:
    """The grid that distinct, sorted values lie on; at least their fourth digit."""
    finest = 1e-3 * float(np.median(np.abs(values)))
    gaps = np.sort(np.diff(values))[:40]
    steps = gaps[0] / np.arange(1, 1001)
    counts = gaps / steps[:, None]
    fits = np.abs(counts - np.round(counts)).max(axis=1) < 1e-3
    return max(float(steps[fits.argmax()]) if fits.any() else 0.0, finest)


@dataclass
class _Pair:
    """Earlier readings beside new ones of the same kind and age."""

    old_names: list[str]
    old: list[str]
    names: list[str]
    new: list[str]
    chance: NDArray[np.float64]
    """That an unrelated reading has the value of each new one."""
    values: NDArray[np.float64]

    @classmethod
    def of(cls, earlier: Readings, table: pd.DataFrame) -> _Pair:
        text, (names, new) = earlier.fingerprints, _codes(table)
        values, counts = table["value"].to_numpy(float), Counter(new)
        distinct = np.unique([float(f"{value:.9g}") for value in values])
        floor = 1.0
        if len(distinct) > 1:
            middle = np.subtract(*np.quantile(distinct, [0.75, 0.25]))
            floor = min(_step(distinct) / (1.5 * middle), 1.0)
        repeats = np.array([counts[code] - 1 for code in new]) / max(len(new) - 1, 1)
        starts = range(0, len(text), 8)
        old_names, old = [text[i : i + 4] for i in starts], [text[i + 4 : i + 8] for i in starts]
        return cls(old_names, old, names, new, np.maximum(repeats, floor), values)

    def same_spots(self) -> list[int]:
        """The new readings whose location and value are those of an earlier one."""
        earlier = set(zip(self.old_names, self.old, strict=True))
        pairs = enumerate(zip(self.names, self.new, strict=True))
        return [at for at, pair in pairs if pair[0] != _UNNAMED and pair in earlier]

    def by_name(self) -> list[int]:
        earlier, found = Counter(self.old_names), self.same_spots()
        shared = [at for at, name in enumerate(self.names) if name != _UNNAMED and earlier[name]]
        if not found or len(found) < 0.9 * min(len(shared), len(self.old)):
            return []  # like structures are damaged in like places, but not alike throughout
        rate = np.mean([1 - (1 - self.chance[at]) ** earlier[self.names[at]] for at in shared])
        return found * _unlikely(len(found), len(shared), float(rate))

    def by_run(self) -> list[int]:
        """A stretch of rows in the earlier order. Repeats and sorted rows prove nothing."""
        fresh = np.r_[True, np.diff(self.values) != 0]
        surprise = np.r_[0.0, np.cumsum(-np.log(self.chance) * fresh)]
        needed = math.log(len(self.new) * len(self.old) / CHANCE)
        earlier = " ".join(self.old)
        for start in range(0, len(self.new), 1 + len(self.new) // 2000):
            end = int(np.searchsorted(surprise, surprise[start] + needed))
            steps = np.diff(self.values[start:end])
            shuffled = (steps > 0).sum() > 1 and (steps < 0).sum() > 1
            if end <= len(self.new) and shuffled and " ".join(self.new[start:end]) in earlier:
                return list(range(start, end))
        return []

    def in_common(self) -> list[int]:
        left, found = Counter(self.old), []
        for at, code in enumerate(self.new):
            if left[code] > 0:
                left[code] -= 1
                found.append(at)
        return found

    def by_values(self) -> list[int]:
        found, counts = self.in_common(), Counter(self.new)
        if len(found) == len(self.old) == len(self.new) and len(counts) > 2:
            return found
        repeated = sum(count for count in counts.values() if count > 1)
        # The chance that an unrelated value is among the new ones: Good and Turing's estimate
        # with a margin, or else what their rounding implies.
        rate = (repeated + 1.5 * math.sqrt(repeated)) / len(self.new)
        rate = min(max(rate, float(self.chance.min()) * len(counts)), 1.0)
        level = CHANCE_OF_ALL if len(found) == len(self.old) else CHANCE
        return found * _unlikely(len(found), len(self.old), rate, level)

    def whole(self) -> bool:
        """Whether the shorter list stands in the longer, row for row."""
        short, long = sorted((" ".join(self.old), " ".join(self.new)), key=len)
        return short in long


def _unlikely(found: int, trials: int, rate: float, level: float = CHANCE) -> bool:
    return found > 0 and bool(special.bdtrc(found - 1, trials, rate) < level)


def repeated(
    earlier: Readings, table: pd.DataFrame, *, same_structure: bool
) -> tuple[Literal["copy", "perhaps", "revisit", "no"], list[str]]:
    """Whether a table repeats earlier readings of its kind and unit, and in which places."""
    apart = np.zeros(len(table))
    if earlier.age is not None:
        apart = np.abs(table["age"].to_numpy(float) - earlier.age)
    verdict: Literal["perhaps", "revisit", "no"] = "no"
    places: list[str] = []
    if same_structure:
        names = {earlier.fingerprints[i : i + 4] for i in range(0, len(earlier.fingerprints), 8)}
        again = np.isin(_codes(table)[0], list(names - {_UNNAMED}))
        if again.any():
            verdict, places = "revisit", list(dict.fromkeys(table["location"][again]))
    near = table[apart < SAME_VISIT]
    if not len(near):
        return verdict, places
    pair, today = _Pair.of(earlier, near), apart[apart < SAME_VISIT] < SAME_DAY
    summary = pair.old_names[0] == _hash("summaryn")
    found = pair.by_name() or pair.by_values() or pair.by_run()
    if not found and same_structure and not summary:
        found = [at for at in pair.same_spots() if today[at]]
    least = min(len(pair.old), len(pair.new))
    if not found and pair.whole():
        varied = len(set(pair.old if least == len(pair.old) else pair.new))
        alike = same_structure and today.all() and len(pair.old) == len(pair.new)
        found = pair.in_common() * (varied > 3 or alike or (summary and least == 3))
    if found:
        return "copy", near["place"].iloc[found].tolist()
    if len(common := pair.in_common()) == least and (same_structure or len(set(pair.new)) > 1):
        return "perhaps", near["place"].iloc[common].tolist()
    return ("no", []) if summary else (verdict, places)


def refuse_repeats(
    source: Source,
    earlier: Readings,
    table: pd.DataFrame,
    *,
    same_structure: bool,
    remarks: Remarks,
) -> None:
    """Raise `InputError` if a table repeats earlier readings, and warn if it may."""
    verdict, places = repeated(earlier, table, same_structure=same_structure)
    behind = f"'{earlier.name}' of '{earlier.structure}', which is behind {source.describe()}"
    if verdict == "copy":
        raise InputError(
            f"these readings would count twice: {listing(places, most=4)} repeat {behind}",
            remedy="Keep only the new readings, or use them all with the original priors. If "
            "they only look alike, delete that entry of readings from the priors file.",
        )
    if verdict == "perhaps":
        remarks.warn(
            "readings_reused",
            f"{len(places)} readings have the same values as {behind}. They are too few or too "
            "coarse to tell a copy from chance. If they are a copy, they count twice: remove them.",
        )
    elif verdict == "revisit" and earlier.kind in KINDS:
        remarks.warn(
            "readings_reused",
            f"The locations {listing(places, most=4)} were also read in {behind}. A prior does "
            "not remember single spots, so they count as new ones, which overstates the evidence. "
            "Assess all the visits in one case, with the original priors.",
        )


def behind(sources: Iterable[Source]) -> Iterator[tuple[Source, Readings]]:
    for source in {source.id: source for source in sources}.values():
        yield from ((source, readings) for readings in source.readings)


def refuse_counted(problem: Problem, surveys: Sequence[Any], remarks: Remarks) -> None:
    """Refuse a case that has both an exported prior and readings that are behind it."""
    case, sources = problem.case, reuse.taken(problem.case, problem.quantities)
    for source, earlier in behind(sources.values()):
        stated = [case.variables[n].widen for n, other in sources.items() if other.id == source.id]
        same = earlier.structure == case.structure.name or (
            source.kind == "assessment" and earlier.structure == source.name and 0 in stated
        )
        for number, survey in enumerate(surveys, 1):
            if survey.kind.name != earlier.kind:
                continue
            table = survey.table
            if survey.summary:
                table = summary_table(**survey.summary.model_dump(), age=survey.summary_age)
            try:
                if earlier.unit != survey.unit:  # only chloride's base unit differs between cases
                    to_base = problem.units.conversion(earlier.unit, survey.kind.column.quantity)
                    table = table.assign(value=table["value"] / to_base.scale)
                refuse_repeats(source, earlier, table, same_structure=same, remarks=remarks)
            except InputError as error:
                raise error.within(f"inspections[{number}], {survey.source}") from None
