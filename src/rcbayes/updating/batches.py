"""Histories that share a scheme, laid out as arrays: a row a history, a column a node."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.problem import Problem
from rcbayes.models import KINDS, DamageReading
from rcbayes.updating import nodes
from rcbayes.updating.evidence import History, Reading
from rcbayes.updating.instruments import FAR, NEVER, Gauge, Instrument
from rcbayes.updating.proposals import CAUTION, GREAT_CAUTION, Proposal, Started
from rcbayes.updating.schemes import Assigned, Scheme

Matrix = NDArray[np.float64]

FINER = 8
"""A reference value has this many times the nodes that it checks."""
_POOLED_FROM, _INNER_NODES = 8, 16
SHUT, OPEN = 1e-60, 1e15
"""Factors that push a bound below, or above, every value that a quantity can take."""


@dataclass(frozen=True, kw_only=True)
class Anchor:
    """The interval in which a reading puts its true value, under each node's error."""

    gauge: Gauge
    age: Matrix
    levels: tuple[Matrix, Matrix]
    factors: tuple[Matrix, Matrix]
    """1 for a true bound; `SHUT` or `OPEN` where that end is unbounded."""
    errors: Matrix
    scale: float
    """The error factor at which the nodes were laid."""
    u: Matrix


@dataclass(frozen=True, kw_only=True)
class Compared:
    """One instrument's other readings, on a leading axis, padded where `present` is 0."""

    instrument: Instrument
    age: Matrix
    value: Matrix
    lower: Matrix
    upper: Matrix
    present: Matrix


@dataclass(frozen=True, kw_only=True)
class Pool:
    """Many nodes a cell for the variables of initiation, so that its probability is nearly exact.

    That is found once for all the histories. Variables that the damage depends on as well, such
    as the cover, are then taken as normal within the cell, with the mean and sd found there.
    """

    inner: dict[str, Matrix]
    """With a leading axis of nodes within the cell."""
    outer: dict[str, Matrix]
    """One node a cell, for the free variables that the damage depends on."""


@dataclass(frozen=True, kw_only=True)
class Batch:
    scheme: Scheme
    members: tuple[Assigned, ...]
    weight: Matrix
    core: NDArray[np.int64]
    log_share: Matrix
    free: dict[str, Matrix]
    direct: tuple[Anchor, ...]
    anchor: Anchor | None
    compared: tuple[Compared, ...]
    visits: tuple[Matrix, ...]
    """Each history's ages of inspection for corrosion, rising, padded with the last."""
    onset_u: Matrix
    started: Started | None
    pool: Pool | None
    quiet: Matrix
    """The log-probability of the damage readings if corrosion has not started."""

    @property
    def nodes(self) -> int:
        return int(self.log_share.size)

    @property
    def work(self) -> int:
        """A rough measure of an evaluation's cost; starting corrosion is as dear as ten rows."""
        return self.nodes * (len(self.members) + 10 * (self.started is not None))

    @property
    def histories(self) -> list[History]:
        return [member.history for member in self.members]


def visits(member: Assigned) -> tuple[float, ...]:
    """The ages at which a location was inspected for corrosion."""
    return tuple(sorted({r.age for r in member.history.readings if r.shows_onset}))


def shares_nodes(scheme: Scheme, members: Sequence[Assigned]) -> bool:
    """Whether one row of started nodes suits all the histories."""
    alone = not (scheme.several or scheme.core or scheme.direct)
    return alone and len({visits(member) for member in members}) == 1


def _column(values: Sequence[float]) -> Matrix:
    """A column, or a single cell if all are equal, which spares the graph a whole axis."""
    column = np.array(values, dtype=float)[:, None]
    return column[:1] if np.all(column == column[0]) else column


def lay_out(
    problem: Problem,
    scheme: Scheme,
    members: Sequence[Assigned],
    count: int,
    *,
    proposals: Sequence[Proposal] | None = None,
    scales: Mapping[str, float],
    seed: int = 0,
    reference: bool = False,
) -> Batch:
    """Arrays for `count` nodes. Without `proposals`, started nodes are spread broadly.

    `scales` has a likely value of each learnt error factor. A `reference` checks another batch.
    """
    supply = nodes.columns(count, len(scheme.free) + 2 * len(scheme.direct) + 4, seed)
    rng, log_share = np.random.default_rng(seed), np.zeros((1, count))
    timed = scheme.mode == "rate" and scheme.onset is not None
    rows = len(members) if timed and not shares_nodes(scheme, members) else 1
    started = None
    if timed:
        broad = (Proposal.broad(visits(m), len(scheme.steered)) for m in members[:rows])
        started = Started.of(
            proposals or list(broad),
            scheme.steered,
            next(supply)[0],
            GREAT_CAUTION if reference else CAUTION,
            shared=shares_nodes(scheme, members),
        )
    z = np.array([nodes.scores(nodes.shuffled(next(supply), rows, rng)) for _ in scheme.free])
    free = dict(zip(scheme.free, nodes.aligned(z, scheme.steepest), strict=True))
    pool = None
    # Once there are many nodes for each row, the pool's own would be most of the cost.
    pays = count <= _INNER_NODES * len(members) * (FINER if reference else 1)
    if started and proposals and pays and (later := _pooled(problem, scheme, members)) is not None:
        inner = nodes.nested(_INNER_NODES * (1 + reference), count, len(scheme.steered), rng)
        inner = nodes.aligned(inner, scheme.steepest[: len(scheme.steered)])
        pool = Pool(
            inner=dict(zip(scheme.steered, inner, strict=True)),
            outer=dict(zip(later, z, strict=False)),
        )

    direct = []
    for index in range(len(scheme.direct)):
        u = next(supply)
        if scheme.mode == "none":
            u, log_weight = nodes.stretched(u)
            log_share = log_share + log_weight
        else:
            u = nodes.shuffled(u, len(members), rng)
        direct.append(_anchor(problem, [m.direct[index] for m in members], u, supply, scales))
    anchor = None
    if scheme.anchor:
        u = nodes.shuffled(next(supply), len(members), rng)
        anchor = _anchor(problem, [m.anchor for m in members if m.anchor], u, supply, scales)

    all_ages = [visits(member) for member in members]
    return Batch(
        scheme=scheme,
        members=tuple(members),
        weight=np.array([[member.history.weight] for member in members]),
        core=np.array([[member.history.core or 0] for member in members]),
        log_share=log_share - np.log(np.exp(log_share).sum()),
        free=free,
        direct=tuple(direct),
        anchor=anchor,
        compared=_compared(members),
        visits=tuple(
            _column([ages[min(index, len(ages) - 1)] for ages in all_ages])
            for index in range(max(map(len, all_ages)))
        ),
        onset_u=next(supply),
        started=started,
        pool=pool,
        quiet=_column([0.0 if may_be_quiet(member) else NEVER for member in members]),
    )


def _pooled(problem: Problem, scheme: Scheme, members: Sequence[Assigned]) -> list[str] | None:
    """The free variables that the damage depends on; None if pooling is unsound or cannot pay."""
    kind = KINDS[scheme.anchor.kind] if scheme.anchor else None
    plain = not any(member.compared or may_be_quiet(member) for member in members)
    if not (isinstance(kind, DamageReading) and plain and len(members) >= _POOLED_FROM):
        return None
    if problem.local_copula.pairs or not (scheme.steered and shares_nodes(scheme, members)):
        return None
    later = {*problem.chain.corrosion.variables, *kind.law(problem.chain).variables}
    assert scheme.onset is not None
    return None if scheme.onset.name in later else [n for n in scheme.free if n in later]


def may_be_quiet(member: Assigned) -> bool:
    return not any(
        r.timed or (isinstance(r.kind, DamageReading) and not r.may_be_zero)
        for r in member.history.readings
    )


def _anchor(
    problem: Problem,
    readings: Sequence[Reading],
    u: Matrix,
    supply: Iterator[Matrix],
    scales: Mapping[str, float],
) -> Anchor:
    gauge, kind = readings[0].instrument, readings[0].kind
    assert isinstance(gauge, Gauge)
    errors = np.zeros((1, 1)) if gauge.errorless else gauge.errors(u)
    levels, factors, scale = [], [], scales.get(gauge.factor, 1.0)
    for ends in ([[r.lower] for r in readings], [[r.upper] for r in readings]):
        true = gauge.truth_at(np.array(ends), scale * errors)
        beyond = true >= min(kind.column.upper, FAR)
        factors.append(np.where(beyond, OPEN, np.where(true < 0, SHUT, 1.0)))
        level = np.where(beyond | (true < 0), 0.5, true)
        if isinstance(kind, DamageReading):
            level = kind.law(problem.chain).level(level)
        levels.append(level)
    return Anchor(
        gauge=gauge,
        age=_column([reading.age for reading in readings]),
        levels=(levels[0], levels[1]),
        factors=(factors[0], factors[1]),
        errors=errors,
        scale=scale,
        u=next(supply),
    )


def _compared(members: Sequence[Assigned]) -> tuple[Compared, ...]:
    found = []
    for instrument in dict.fromkeys(r.instrument for m in members for r in m.compared):
        rows = [[r[1:5] for r in m.compared if r.instrument == instrument] for m in members]
        filler, depth = next(row[0] for row in rows if row), max(map(len, rows))
        padded = np.array([row + [filler] * (depth - len(row)) for row in rows])
        age, value, lower, upper = np.ascontiguousarray(padded.transpose(2, 1, 0)[..., None])
        present = np.arange(depth)[:, None] < np.array([len(row) for row in rows])
        found.append(
            Compared(
                instrument=instrument,
                age=age[:, :1] if np.all(age == age[:, :1]) else age,
                value=value,
                lower=lower,
                upper=upper,
                present=present[..., None].astype(float),
            )
        )
    return tuple(found)
