"""The part of a problem that readings bear on, and the way back to the whole.

Only that part is sampled. So the posterior is the same whatever limit states or plans are asked
for, and can be kept when they change.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rcbayes import identity
from rcbayes.case.problem import Problem
from rcbayes.case.quantities import Parameter
from rcbayes.case.site import Copula
from rcbayes.models import CRITERIA
from rcbayes.physics.ops import Array
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.state import State

SAMPLER_KEYS = ("draws", "tune", "chains", "seed", "target_accept")
"""The keys of `[sampling]` that the posterior depends on."""


def measured(problem: Problem, evidence: Evidence) -> Problem:
    """The problem with only the variables on which some reading depends."""
    kinds = [survey.kind for survey in evidence.surveys]
    read = {name for kind in kinds for name in kind.variables(problem.chain)}
    quantities = {name: own for name, own in problem.quantities.items() if name in read}
    if not any(own.parameters for own in quantities.values()):
        quantities = dict(problem.quantities)  # the sampler must have something to move
    names = {*quantities, *(p.name for own in quantities.values() for p in own.parameters)}
    local, prior = (
        Copula({pair: rho for pair, rho in copula.pairs.items() if pair <= names})
        for copula in (problem.local_copula, problem.prior_copula)
    )
    return replace(problem, quantities=quantities, roles=(), local_copula=local, prior_copula=prior)


def inputs(problem: Problem, evidence: Evidence) -> list[Any] | None:
    """All that the posterior of a `measured` problem depends on; None if a user's code is in it."""
    case, laws = problem.case, problem.chain.chosen.values()
    code = [*(part for law in laws for part in getattr(law, "parts", [law]))]
    if not all(map(identity.is_ours, [*code, *(survey.kind for survey in evidence.surveys)])):
        return None
    return [
        case.models,
        problem.units,
        [(q.spec, q.statement, case.variables.get(name)) for name, q in problem.quantities.items()],
        problem.local_copula,
        problem.prior_copula,
        evidence.surveys,
        evidence.parameters,  # a fit that leaves a location out keeps those of the whole case
        [getattr(case.sampling, key) for key in SAMPLER_KEYS],
    ]


def completed(
    problem: Problem, unknowns: Sequence[Parameter], state: State, rng: np.random.Generator
) -> State:
    """With draws of the `unknowns` that it lacks, from their priors given those that it has."""
    theta = dict(state.theta)
    scores = {p.name: p.prior.score(theta[p.name]) for p in unknowns if p.name in theta}
    missing = [p for p in unknowns if p.name not in theta]
    theta |= problem.prior(missing, rng.standard_normal((len(missing), state.count)), scores)
    return State({p.name: theta[p.name] for p in unknowns} | theta, state.cores)


def derived_values(problem: Problem, theta: Mapping[str, Array]) -> Mapping[str, Array]:
    """Quantities at a location where every variable is at its median."""
    chain = problem.chain
    v = problem.locations(theta, [np.zeros(())] * len(problem.scattering))
    derived = {}
    if "initiation" in problem.roles and set(chain.initiation.variables) <= v.keys():
        derived["initiation_time"] = chain.initiation.initiation_time(v)
    if "corrosion" in problem.roles and set(chain.corrosion.variables) <= v.keys():
        derived["penetration_rate"] = chain.corrosion.penetration(1.0, v)  # mm in the first year
    if "cracking" in problem.roles:
        delay = CRITERIA["cracking"].delay(0.0, v, chain)
        derived["cracking_time"] = derived["initiation_time"] + delay
    return derived


def as_tree(problem: Problem, evidence: Evidence, state: State, stats: xr.Dataset) -> xr.DataTree:
    """The draws for ArviZ, in the case's units, beside the sampler's `stats`."""
    dims, shape = ("chain", "draw"), (stats.sizes["chain"], stats.sizes["draw"])
    named = {**state.theta, **derived_values(problem, state.theta), **state.theta}
    variables: dict[str, Any] = {
        name: (dims, np.broadcast_to(values, state.count).reshape(shape).copy())
        for name, values in named.items()
    }
    coords: dict[str, Any] = {dim: stats[dim].to_numpy() for dim in dims}
    for name, own in state.cores.items():
        values = problem.quantities[name].in_case_unit(own).reshape(*shape, -1)
        variables[f"{name}_core"] = ((*dims, "core"), values)
        coords["core"] = list(evidence.cores)
    draws = xr.Dataset(variables, coords)
    return xr.DataTree.from_dict({"posterior": draws, "sample_stats": stats})
