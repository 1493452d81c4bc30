"""Readings grouped into visits by their ages, and the readings that there were by a visit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rcbayes.inspections.survey import Survey

SPAN = 0.5
"""Years. A visit takes in every reading that follows its first by less than this."""


def ages(survey: Survey) -> NDArray[np.float64]:
    """Of each reading, or of the summary; 0 where there is none."""
    found = [survey.summary_age or 0.0] if survey.summary else survey.table["age"]
    return np.nan_to_num(np.asarray(found, dtype=float))


def ends(surveys: Sequence[Survey]) -> list[float]:
    """The age at the last reading of each visit."""
    found: list[float] = []
    first = -math.inf
    for age in sorted({age for survey in surveys for age in ages(survey).tolist() if age > 0}):
        if age - first >= SPAN:
            first = age
            found.append(age)
        found[-1] = age
    return found


def between(surveys: Sequence[Survey], after: float, until: float) -> list[Survey]:
    """The surveys cut to the readings later than `after`, up to and at `until`."""
    found = []
    for survey in surveys:
        if (kept := (ages(survey) > after) & (ages(survey) <= until)).any():
            table = survey.table if survey.summary else survey.table[kept].reset_index(drop=True)
            found.append(replace(survey, table=table))
    return found
