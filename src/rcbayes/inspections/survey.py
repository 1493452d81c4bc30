"""One inspection's readings, checked and in base units."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from rcbayes.case.inspection import Inspection, ReadingError, Summary
from rcbayes.errors import Notice
from rcbayes.models import KINDS, ReadingKind


@dataclass(frozen=True)
class LeftOut:
    """Readings that were not used, and why."""

    reason: str
    places: tuple[str, ...]
    """One entry a reading, such as 'row 12' or 'cell C7'."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Survey:
    """What was read for one inspection.

    `table` has one row a reading, and these columns:

    - `place`: where it stands in the source, such as 'row 12';
    - `location`: its name, or '' if it has none (slices of a core always have one);
    - `age`: years, or NaN for a kind that needs none and has none;
    - `value`: the reading, or the bound of a censored one (1 and 0 for yes and no);
    - `lower`, `upper`: both equal to `value`, unless the reading is censored (one is infinite)
      or is a class such as 'hairline' (both finite). Rounding is not applied here;
    - for chloride profiles, `top` and `bottom` of the slice in mm, equal for a point depth;
    - where there are coordinates, `x` and `y`, in `coordinate_unit`.

    With a `summary`, the table is empty.
    """

    name: str
    """Unique within the case."""
    inspection: Inspection
    source: str
    """The file as the case names it, with its sheet; or 'DataFrame', or 'summary'."""
    sha256: str
    table: pd.DataFrame
    unit: str
    """The base unit of `value`, `resolution`, `error` and `summary`."""
    written_unit: str = ""
    """The unit in which a table gives its values."""
    summary: Summary | None = None
    summary_age: float | None = None
    resolution: float | None = None
    error: ReadingError | None = None
    coordinate_unit: str = ""
    """'m', or 'grid steps' for a grid of unknown spacing."""
    notes: tuple[str, ...] = ()
    """Sentences on what was read and converted, and by which rules."""
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[Notice, ...] = ()

    @property
    def kind(self) -> ReadingKind:
        return KINDS[self.inspection.kind]

    @property
    def count(self) -> int:
        return self.summary.n if self.summary else len(self.table)
