"""Histories grouped by scheme, with nodes placed where some pilot draws need them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rcbayes.case.problem import Problem
from rcbayes.physics import ops
from rcbayes.physics.ops import Array
from rcbayes.updating import batches, sorting
from rcbayes.updating.batches import Batch
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.instruments import Theta
from rcbayes.updating.integration import Integrand
from rcbayes.updating.proposals import Proposal
from rcbayes.updating.schemes import Assigned, Planner, Scheme
from rcbayes.updating.state import State

BASE_NODES = 64
_PILOT_NODES, _PILOT_DRAWS = 1024, 8


@dataclass(frozen=True)
class Group:
    """Histories of one scheme, ready to be laid out on any number of nodes."""

    problem: Problem
    scheme: Scheme
    members: Sequence[Assigned]
    proposals: Sequence[Proposal] | None
    scales: Mapping[str, float]

    @classmethod
    def of(
        cls, problem: Problem, scheme: Scheme, members: Sequence[Assigned], pilot: State
    ) -> Group:
        gauges = [gauge for gauge, _ in scheme.direct] + [scheme.anchor] * bool(scheme.anchor)
        scales = {
            g.factor: float(np.median(pilot.theta[g.factor])) for g in gauges if g and g.factor
        }
        group = cls(problem, scheme, members, None, scales)
        if scheme.mode != "rate" or scheme.onset is None:
            return group
        return replace(group, proposals=_proposals(problem, group.batch(_PILOT_NODES, 2), pilot))

    @property
    def usual_nodes(self) -> int:
        scheme, members = self.scheme, self.members
        stages = len(scheme.free) + len(scheme.direct) + (scheme.mode in ("rate", "time"))
        if stages == 0:
            return 1
        simple = scheme.mode == "none" and not scheme.free and not any(m.compared for m in members)
        return BASE_NODES // 2 if simple else BASE_NODES

    def batch(self, count: int, seed: int = 0, *, reference: bool = False) -> Batch:
        return batches.lay_out(
            self.problem,
            self.scheme,
            self.members,
            count,
            proposals=self.proposals,
            scales=self.scales,
            seed=seed,
            reference=reference,
        )

    def totals(self, batch: Batch, draws: State) -> NDArray[np.float64]:
        return np.array([total(self.problem, batch, *at) for at in draws.each()])

    def reference(self, count: int, draws: State) -> NDArray[np.float64]:
        """The log-likelihoods with eight times the nodes, differently scrambled."""
        finer = batches.FINER * count if count > 1 else 1
        return self.totals(self.batch(finer, 1, reference=True), draws)


def total(problem: Problem, batch: Batch, theta: Theta, cores: Mapping[str, Array]) -> Array:
    return ops.total(batch.weight * Integrand(problem, batch, theta, cores).log_likelihood())


def groups_of(problem: Problem, evidence: Evidence, pilot: State) -> list[Group]:
    found = sorting.group(Planner(problem, pilot.theta), evidence.histories)
    return [Group.of(problem, scheme, members, pilot) for scheme, members in found]


def _proposals(problem: Problem, trial: Batch, pilot: State) -> list[Proposal]:
    """Where each history's readings put the start of corrosion, and the other variables."""
    scheme, members = trial.scheme, trial.members
    assert trial.started is not None
    found = np.zeros((len(members), _PILOT_NODES))
    scores = np.zeros((len(scheme.steered), *found.shape))
    for theta, cores in pilot.thinned(_PILOT_DRAWS).each():
        integrand = Integrand(problem, trial, theta, cores)
        weight, free = integrand.branches()[0].by_node, integrand.steered(trial.started)[0]
        weight = np.exp(weight - weight.max(axis=1, keepdims=True))
        weight /= weight.sum(axis=1, keepdims=True)
        found += weight
        for total, name in zip(scores, scheme.steered, strict=True):
            total += weight * free[name]
    if batches.shares_nodes(scheme, members):
        found, scores = found.sum(axis=0, keepdims=True), scores.sum(axis=1, keepdims=True)
    scores /= found + 1e-300
    return [
        Proposal.fitted(
            batches.visits(members[row]), trial.started.end[row], scores[:, row], weight
        )
        for row, weight in enumerate(found)
    ]
