"""The whole likelihood of a case, for the PyMC graph and for NumPy."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Parameter
from rcbayes.errors import InputError, listing
from rcbayes.physics import ops
from rcbayes.physics.ops import Array
from rcbayes.updating import profiles, summaries
from rcbayes.updating.batches import Batch
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.groups import BASE_NODES, Group, groups_of, total
from rcbayes.updating.instruments import NEVER, Gauge, Theta
from rcbayes.updating.integration import Integrand
from rcbayes.updating.state import State

MOST_NODES = 4096
_PRIOR_DRAWS, _CHECK_DRAWS = 64, 32
_CHEAP_WORK = 4000


def parameters(problem: Problem, evidence: Evidence) -> list[Parameter]:
    return [*problem.parameters, *evidence.parameters]


def prior_state(problem: Problem, evidence: Evidence) -> State:
    """Draws from the prior, to plan the integration before there is a posterior."""
    rng, unknowns = np.random.default_rng(0), parameters(problem, evidence)
    theta = problem.prior(unknowns, rng.standard_normal((len(unknowns), _PRIOR_DRAWS)))
    names = profiles.core_variables(problem) if evidence.cores else []
    site = problem.site({name: values[:, None] for name, values in theta.items()})
    for name in names:
        site.place(name, rng.standard_normal((_PRIOR_DRAWS, len(evidence.cores))))
    return State(theta, {name: site.values[name] for name in names})


@dataclass(frozen=True)
class Likelihood:
    problem: Problem
    evidence: Evidence
    batches: tuple[Batch, ...]

    @classmethod
    def plan(
        cls,
        problem: Problem,
        evidence: Evidence,
        pilot: State | None = None,
        *,
        refine: int = 1,
        seed: int = 0,
    ) -> Likelihood:
        """Lay out nodes where the `pilot` draws need them, `refine` times as many as usual."""
        laid = []
        for group in groups_of(problem, evidence, pilot or prior_state(problem, evidence)):
            count = group.usual_nodes
            laid.append(group.batch(count * refine if count > 1 else 1, seed))
        return cls(problem, evidence, tuple(laid))

    @classmethod
    def within(cls, error: float, problem: Problem, evidence: Evidence, pilot: State) -> Likelihood:
        """With nodes doubled where they gain most, until the `integration_error` is met.

        While nodes are cheap it aims lower still. It stops short if the batches that matter
        have `MOST_NODES`.
        """
        groups, few = groups_of(problem, evidence, pilot), pilot.thinned(_CHECK_DRAWS)
        laid = [group.batch(group.usual_nodes) for group in groups]
        exact = [
            g.reference(2 * b.nodes if b.nodes > 1 else 1, few)
            for g, b in zip(groups, laid, strict=True)
        ]
        gaps = [g.totals(b, few) - e for g, b, e in zip(groups, laid, exact, strict=True)]

        def aim() -> float:
            return error * float(np.clip(sum(b.work for b in laid) / _CHEAP_WORK, 1 / 3, 1))

        while np.std(sum(gaps)) > aim():
            gains = [
                gap.var() / b.work * (1 < b.nodes < MOST_NODES)
                for gap, b in zip(gaps, laid, strict=True)
            ]
            i = int(np.argmax(gains))
            if not gains[i] or gaps[i].std() < aim() / (2 * len(laid)):
                break
            laid[i] = groups[i].batch(2 * laid[i].nodes)
            if laid[i].nodes >= 4 * BASE_NODES:
                exact[i] = groups[i].reference(laid[i].nodes, few)
            gaps[i] = groups[i].totals(laid[i], few) - exact[i]
        return cls(problem, evidence, tuple(laid))

    def integrated(self, theta: Theta, cores: Mapping[str, Array]) -> Array:
        """The log-likelihood of the readings whose local values are integrated out."""
        return sum(total(self.problem, batch, theta, cores) for batch in self.batches)

    def __call__(self, theta: Theta, cores: Mapping[str, Array]) -> Array:
        """The log-likelihood of all the readings."""
        problem, evidence = self.problem, self.evidence
        found = self.integrated(theta, cores)
        for gauge, slices in profiles.by_gauge(evidence):
            found += ops.total(profiles.log_likelihood(problem, gauge, slices, theta, cores))
        for survey in evidence.surveys:
            instrument = evidence.instruments[survey.name]
            if survey.summary and isinstance(instrument, Gauge):
                found += summaries.log_likelihood(problem, survey, instrument, theta)
        return found

    def refuse_impossible(self, prior: State) -> None:
        """Raise `InputError` for readings that no draw from the prior could have produced."""
        for batch in self.batches:
            possible = np.zeros(len(batch.members), dtype=bool)
            for theta, cores in prior.each():
                found = Integrand(self.problem, batch, theta, cores).log_likelihood()
                possible |= np.ravel(found) > NEVER / 2
                if possible.all():
                    break
            for history in np.array(batch.histories)[~possible]:
                name = f" '{history.names[0]}'" if history.names else ""
                values = listing(f"{r.kind.name} {r.value:g}" for r in history.readings)
                raise InputError(
                    f"the model cannot produce what was read at this location{name} ({values})",
                    where=history.place,
                    remedy="Check the readings, or allow for their error (the key error, or "
                    "misread). The Rodriguez laws have no widths between 0 and 0.05 mm.",
                )

    def integration_error(self, posterior: State) -> float:
        """About how far too few nodes can have moved any estimate, in posterior sds.

        It is the sd over the posterior of the change in log-likelihood with eight times the
        nodes, differently scrambled. To first order that bounds the shift of any mean.
        """
        few, gaps = posterior.thinned(_CHECK_DRAWS), np.zeros(1)
        for batch in self.batches:
            group = Group.of(self.problem, batch.scheme, batch.members, posterior)
            gaps = gaps + group.reference(batch.nodes, few) - group.totals(batch, few)
        return float(gaps.std())
