"""Decides how the local values behind each history are integrated out.

A *pivot* is a variable that a reading, or the start of corrosion, confines to an interval once
the other variables are known. Its probability is then exact, and only the others need nodes.
The reading that confines a pivot is an *anchor*. Every other reading is *compared* with its
predicted value at each node. docs/inference.md gives the method.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from rcbayes.case.problem import Draws, Problem, draw_count
from rcbayes.models import KINDS, DamageReading, DirectReading
from rcbayes.updating.evidence import History, Reading
from rcbayes.updating.instruments import FAR, Gauge

NARROW = 0.12
"""A log sd below which a pivot smooths too little, or an error is too sharp to compare."""


@dataclass(frozen=True)
class Pivot:
    name: str
    power: float
    """Its exponent in what the anchor measures; for initiation, +1 if it hastens it, else −1."""


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """Histories with the same scheme share one piece of graph."""

    core: bool
    free: tuple[str, ...]
    """Variables that get quasi-random nodes, the most influential first."""
    steepest: tuple[float, ...]
    """Their effects on the logarithm of the initiation time."""
    steered: tuple[str, ...]
    """Those whose nodes follow the initiation time."""
    direct: tuple[tuple[Gauge, Pivot], ...]
    mode: Literal["none", "state", "rate", "time"]
    """Without damage readings, 'none' or 'state'. With them, what their anchor confines."""
    onset: Pivot | None = None
    rate: Pivot | None = None
    anchor: Gauge | None = None
    several: bool = False
    """Whether other readings narrow the initiation time further."""


@dataclass(frozen=True)
class Assigned:
    """A history's readings in their parts."""

    history: History
    direct: tuple[Reading, ...]
    anchor: Reading | None
    compared: tuple[Reading, ...]


class Planner:
    """Chooses pivots by how much each variable matters over some draws, prior or posterior."""

    def __init__(self, problem: Problem, draws: Draws) -> None:
        self.problem, self.chain = problem, problem.chain
        rng = np.random.default_rng(0)
        pick = rng.integers(draw_count(draws), size=2000)
        self._theta = {name: values[pick] for name, values in draws.items()}
        self._z = rng.standard_normal((len(problem.scattering), len(pick)))
        self.values = problem.locations(self._theta, self._z)
        self._nudged = {
            name: self.values | {name: problem.locations(self._theta, self._z + step)[name]}
            for name, step in zip(
                problem.scattering, 0.1 * np.eye(len(self._z))[..., None], strict=True
            )
        }
        self._log_sd = {n: _slope(v[n], self.values[n]) for n, v in self._nudged.items()}

    @cached_property
    def _onset_influence(self) -> dict[str, float]:
        """The change in the logarithm of the initiation time for each unit of score."""
        law = self.chain.initiation
        time = law.initiation_time(self.values)
        return {
            name: _slope(law.initiation_time(self._nudged[name]), time) + 1e-6 * self._log_sd[name]
            for name in law.variables
            if name in self._nudged
        }

    def _power_pivot(self, powers: Mapping[str, float], taken: Iterable[str]) -> Pivot | None:
        names = [name for name in powers if name in self._nudged and name not in taken]
        best = max(names, key=lambda n: abs(powers[n]) * self._log_sd[n], default=None)
        return None if best is None else Pivot(best, powers[best])

    def _onset_pivot(self, taken: set[str]) -> Pivot | None:
        signs = self.chain.initiation.pivots(self.values)
        names = [name for name in signs if name in self._nudged and name not in taken]
        # A law lists first the pivots in which the log of the time is most nearly linear.
        influence = {name: abs(self._onset_influence[name]) for name in names}
        best = next((n for n in names if influence[n] >= 0.45 * max(influence.values())), None)
        return None if best is None else Pivot(best, signs[best])

    def assign(self, history: History) -> tuple[Scheme, Assigned]:
        chain, readings = self.chain, history.readings
        known = (
            set(KINDS["chloride_profile"].variables(chain)) if history.core is not None else set()
        )
        damage = [r for r in readings if isinstance(r.kind, DamageReading)]
        anchor = max(damage, key=_sharpness, default=None)
        used = list(dict.fromkeys(name for r in readings for name in r.kind.variables(chain)))

        taken, direct = set(known), []
        for reading in _direct_anchors(readings, anchor is not None and not anchor.may_be_zero):
            kind = reading.kind
            assert isinstance(kind, DirectReading) and isinstance(reading.instrument, Gauge)
            if pivot := self._power_pivot(kind.powers(chain), taken):
                direct.append((reading, (reading.instrument, pivot)))
                taken |= set(kind.variables(chain))

        mode: Literal["none", "state", "rate", "time"] = "none"
        onset = rate = None
        if anchor is not None:
            mode, onset, rate = self._damage_pivots(anchor, taken)
            if rate and len(readings) == 1 and self._blurred(anchor):
                rate = None
            anchor = anchor if rate or mode == "time" else None
        elif any(r.timed for r in readings):
            mode, onset = "rate", self._onset_pivot(taken)
        elif any(r.shows_onset for r in readings):
            mode, onset = "state", self._onset_pivot(taken)

        compared = list(readings)
        for reading in (*(r for r, _ in direct), *filter(None, [anchor])):
            compared.remove(reading)
        pivots = {p.name for p in (onset, rate, *(pivot for _, (_, pivot) in direct)) if p}
        free = [n for n in used if n in self._nudged and n not in known | pivots]
        influence = self._onset_influence if mode != "none" else {}
        narrowing = len(readings) > 1 and any(
            r.shows_onset or r.kind.name == "corrosion_rate" for r in compared
        )
        free.sort(key=lambda n: (-abs(influence.get(n, 0.0)), -self._log_sd[n]))
        scheme = Scheme(
            core=history.core is not None,
            free=tuple(free),
            steepest=tuple(influence.get(name, 0.0) for name in free),
            # The first of several mechanisms has a way to start for each, which no line follows.
            steered=tuple(n for n in free if n in influence and len(chain.initiation.parts) == 1),
            direct=tuple(pair for _, pair in direct),
            mode=mode,
            onset=onset,
            rate=rate,
            anchor=anchor.instrument if anchor and isinstance(anchor.instrument, Gauge) else None,
            several=mode == "rate" and onset is not None and narrowing,
        )
        return scheme, Assigned(history, tuple(r for r, _ in direct), anchor, tuple(compared))

    def _blurred(self, reading: Reading) -> bool:
        """Whether a reading's error blurs the penetration enough for it to be compared."""
        gauge, value = reading.instrument, reading.value
        assert isinstance(gauge, Gauge) and isinstance(reading.kind, DamageReading)
        if reading.may_be_zero or reading.upper >= FAR or not gauge.sd:
            return False
        law, error = reading.kind.law(self.chain), np.hypot(gauge.sd, gauge.cov * value)
        first, low, high = (
            law.penetration(law.level(np.array(x)), self.values)
            for x in (0.0, value, value + error)
        )
        # A damage with a threshold, such as a crack, jumps there, which nodes resolve badly.
        return bool(np.all(first <= 0)) and 0.1 * _slope(high, low) > NARROW

    def _damage_pivots(
        self, anchor: Reading, taken: set[str]
    ) -> tuple[Literal["rate", "time"], Pivot | None, Pivot | None]:
        chain = self.chain
        assert isinstance(anchor.kind, DamageReading)
        law = anchor.kind.law(chain)
        powers = {**chain.corrosion.powers, **law.powers}
        rate = self._power_pivot(powers, taken | set(chain.initiation.variables))
        smoothing = abs(rate.power) * self._log_sd[rate.name] if rate else 0.0
        timer = self._onset_pivot(taken | {*chain.corrosion.variables, *law.variables})
        if timer and smoothing < min(NARROW, abs(self._onset_influence[timer.name])):
            return "time", timer, None
        return "rate", self._onset_pivot(taken), rate


def _slope(nudged: np.ndarray, base: np.ndarray) -> float:
    """The typical change of a logarithm for each unit of score, from a step of 0.1."""
    with np.errstate(divide="ignore", invalid="ignore"):
        change = np.log(np.atleast_1d(nudged / base)) / 0.1
    change = change[np.isfinite(change)]
    return float(np.median(change)) if change.size else 0.0


def _sharpness(reading: Reading) -> tuple[bool, bool, float, float]:
    """Orders readings by how closely they pin their true value, relative to its size."""
    gauge, value = reading.instrument, reading.value
    assert isinstance(gauge, Gauge)
    blur = (gauge.sd + gauge.resolution / 3) / max(value, 1e-9) + gauge.cov + gauge.log_sd
    return not reading.may_be_zero, reading.upper < FAR, -round(blur, 2) * (value > 0), reading.age


def _direct_anchors(readings: Iterable[Reading], damaged: bool) -> list[Reading]:
    """The sharpest reading of each direct kind, covers first since other laws may use them."""
    best = {}
    for reading in sorted(
        (r for r in readings if isinstance(r.kind, DirectReading) and not r.timed), key=_sharpness
    ):
        gauge = reading.instrument
        assert isinstance(gauge, Gauge)
        blurred = gauge.log_sd + gauge.cov + gauge.sd / max(reading.value, 1e-9) > NARROW
        # A vague corrosion rate is better compared, which leaves the rate to the damage anchor.
        if not (damaged and blurred and "corrosion" in reading.kind.roles):
            best[gauge.kind] = reading
    return [best[kind] for kind in sorted(best, key=lambda kind: (kind != "cover", kind))]
