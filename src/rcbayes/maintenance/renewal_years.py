"""What renewal at a fixed age, or on failure, is expected to cost in each coming year."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from rcbayes.reliability.curves import Vector


def renewals_by_year(
    pf: ArrayLike, *, interval: float | None, today: float
) -> tuple[Vector, Vector]:
    """The expected numbers of preventive and of corrective renewals, from today to the horizon.

    `pf` is one lifetime distribution, at whole years from 0. As in `renewal_costs`, a failure is
    made good at the end of its year. Nothing has been renewed so far, so what has failed by today
    is renewed now. With no `interval`, every renewal waits for a failure.
    """
    failed = np.array(pf, dtype=float)
    failed[0] = 0.0
    age = np.arange(len(failed))
    year = np.arange(math.ceil(age[-1] - today))

    def cycle(start: float) -> Vector:
        """The chances that a location of this age is next renewed in each year, by each cause."""
        due = math.inf if interval is None else max(math.floor(interval - start), 0)
        gone = np.interp(start + np.minimum(year, due), age, failed)
        return np.array([(year == due) * (1 - gone), np.diff(gone, prepend=0.0)])

    renewals, fresh = cycle(today), cycle(0.0)
    for now in year:
        renewals[:, now:] += renewals[:, now].sum() * fresh[:, : len(year) - now]
    return renewals[0], renewals[1]
