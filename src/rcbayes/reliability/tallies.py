"""Failure times, counted as they are simulated so that memory stays flat."""

from __future__ import annotations

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcbayes.reliability.curves import STEPS, Vector
from rcbayes.reliability.simulation import REPLICATES

BAND_DRAWS = 4096
"""The most draws that a credible band is taken over."""
_NEVER = 1e9


class Counts:
    """All locations together. The replicates add to it from their threads, in any order."""

    def __init__(self, years: int, design_life: float) -> None:
        self.design_life, self.survivors = design_life, 0
        self.fine = np.zeros(years * STEPS + 2, dtype=np.int64)
        self.yearly = np.zeros((REPLICATES, years + 2), dtype=np.int64)
        self._lock = threading.Lock()

    def add(self, replicate: int, times: Vector) -> None:
        steps = np.ceil(np.minimum(times * STEPS, len(self.fine) - 1)).astype(np.int64)
        fine = np.bincount(steps.ravel(), minlength=len(self.fine))
        self.yearly[replicate] += np.add.reduceat(fine, [0, *range(1, len(fine), STEPS)])
        with self._lock:
            self.fine += fine
            self.survivors += int(np.count_nonzero(times > self.design_life))

    @property
    def samples(self) -> int:
        return int(self.fine.sum())

    def fine_pf(self) -> Vector:
        return np.cumsum(self.fine)[:-1] / self.samples

    def error(self) -> Vector:
        """The standard error of Pf at whole years."""
        counts = self.yearly.cumsum(axis=1)
        return np.asarray((counts[:, :-1] / counts[:, -1:]).std(axis=0, ddof=1) / REPLICATES**0.5)


class Band:
    """Each draw's own share failed by the year, and its age at the share `level`."""

    def __init__(self, years: int, level: float | None, draws: int) -> None:
        self.years, self.level = years, level
        # An odd stride, because every second point of a Sobol sequence lies in the same half.
        self.stride = math.ceil(draws / BAND_DRAWS) | 1
        self.yearly = np.zeros((math.ceil(draws / self.stride), years + 2), dtype=np.int32)
        self.lives: dict[int, list[float]] = {}
        self._lock = threading.Lock()

    def add(self, index: NDArray[np.int64], times: Vector) -> None:
        kept = index % self.stride == 0
        rows, times, columns = index[kept] // self.stride, times[kept], self.years + 2
        cells = np.ceil(np.minimum(times, columns - 1)).astype(np.int64)
        cells += columns * np.arange(len(rows))[:, None]
        yearly = np.bincount(cells.ravel(), minlength=len(rows) * columns).reshape(-1, columns)
        rank = min(int((self.level or 0.0) * times.shape[1]), times.shape[1] - 1)
        lives = np.minimum(np.partition(times, rank)[:, rank], _NEVER)
        with self._lock:
            self.yearly[rows] += yearly.astype(np.int32)
            for row, life in zip(rows.tolist(), lives.tolist(), strict=True):
                self.lives.setdefault(row, []).append(life)

    def shares(self) -> Vector:
        """A row for each draw that is kept, and a column for each year."""
        failed = np.cumsum(self.yearly, axis=1)
        return np.asarray(failed[:, :-1] / failed[:, -1:])

    def life(self) -> Vector:
        """For each draw that is kept, in their order."""
        parts = (sorted(self.lives[row]) for row in sorted(self.lives))
        return np.array([own[len(own) // 2] for own in parts])

    def figures(self, design_life: float) -> dict[str, Any]:
        failed = np.cumsum(self.yearly, axis=1, dtype=np.int32)
        shares = (failed[:, year] / failed[:, -1] for year in range(self.years + 1))
        low, high = np.transpose([np.quantile(share, [0.05, 0.95]) for share in shares])
        found: dict[str, Any] = {"pf_q05": low, "pf_q95": high}
        if self.level is not None:
            life = self.life()
            for key, age in zip(("q05", "q95"), np.quantile(life, [0.05, 0.95]), strict=True):
                found[f"service_life_{key}"] = float(age) if age <= self.years else math.nan
            found["chance_met"] = float(np.mean(life > design_life))
        return found


class Earliest:
    """How many locations of the worst draw fail before any of another draw does.

    Near 1, scatter decides which locations fail first, and each is a trial of its own. Near the
    number for each draw, the parameters decide, and only whole draws are trials.
    """

    def __init__(self) -> None:
        self.worst: dict[int, Vector] = {}
        self._lock = threading.Lock()

    def add(self, index: NDArray[np.int64], times: Vector) -> None:
        rows = np.argsort(times.min(axis=1), kind="stable")[:2]
        with self._lock:
            for row in rows:
                draw = int(index[row])
                if draw not in self.worst or times[row].min() < self.worst[draw].min():
                    self.worst[draw] = times[row].copy()
            ranked = sorted(self.worst, key=lambda draw: (self.worst[draw].min(), draw))
            self.worst = {draw: self.worst[draw] for draw in ranked[:2]}

    def share(self) -> float:
        """That number, as a share of the draw's locations."""
        first, second = self.worst.values()
        return float(np.mean(first <= second.min()))
