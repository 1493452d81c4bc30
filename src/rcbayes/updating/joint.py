"""The posterior of all the members of a pooled case together. Importing this loads PyMC."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pymc as pm
import xarray as xr

from rcbayes import cache
from rcbayes.case.problem import Draws
from rcbayes.case.schema import Sampling
from rcbayes.physics import ops
from rcbayes.physics.ops import Array
from rcbayes.progress import Progress
from rcbayes.updating import relevance
from rcbayes.updating.batches import Batch
from rcbayes.updating.diagnostics import Diagnostics
from rcbayes.updating.hierarchy import Guide, Hierarchy, Node, Unfolded, guide_of
from rcbayes.updating.likelihood import Likelihood
from rcbayes.updating.model import core_values
from rcbayes.updating.posterior import Posterior, Starts, converge, piloted
from rcbayes.updating.state import State

Take = Callable[[int | None, Array, Array], Array]
"""The next free variables: how many (None for a scalar), and their normal prior's mean and sd."""


@dataclass(frozen=True)
class JointState:
    """One value a draw, for everything."""

    shared: Draws
    members: Mapping[str, State]
    structures: Mapping[tuple[str, str], Node]
    leaves: Mapping[tuple[str, str], Node]
    scores: Mapping[tuple[str, str], Node]


@dataclass(frozen=True)
class JointPosterior:
    state: JointState
    diagnostics: Diagnostics
    """Over the unknowns of the stock and of every member."""
    members: Mapping[str, Posterior]


def update_jointly(hierarchy: Hierarchy, settings: Sampling, progress: Progress) -> JointPosterior:
    """The posterior, from the cache if it is there. Look at `diagnostics.faults` before use."""

    def sample() -> tuple[JointState, xr.Dataset, Diagnostics, dict[str, tuple[Batch, ...]]]:
        with progress.phase("compile"):
            laid = {p.name: Likelihood.plan(p.problem, p.evidence) for p in hierarchy.parts}
        target = Joint(hierarchy, laid)
        if hierarchy.pooled or any(likelihood.batches for likelihood in laid.values()):
            target = piloted(target, settings.seed, progress, draws=80)
        run = converge(target, settings, progress)
        batches = {name: own.batches for name, own in run.target.likelihoods.items()}
        return run.state, run.tree["sample_stats"].to_dataset(), run.diagnostics, batches

    inputs = _inputs(hierarchy, settings)
    state, stats, diagnostics, batches = cache.remembered(inputs, sample) if inputs else sample()
    members = {}
    for part in hierarchy.parts:
        own, given = state.members[part.name], (part.problem, part.evidence)
        likelihood = Likelihood(*given, batches[part.name])
        tree = relevance.as_tree(*given, own, stats)
        members[part.name] = Posterior(tree, own, diagnostics, likelihood)
    return JointPosterior(state, diagnostics, members)


def _inputs(hierarchy: Hierarchy, settings: Sampling) -> list[Any] | None:
    """All that the posterior depends on; None if a user's code is in it."""
    parts = hierarchy.parts
    own = [relevance.inputs(part.problem, part.evidence) for part in parts]
    if any(found is None for found in own):
        return None
    return [
        own,
        [(p.name, p.entry.structure, p.entry.zone, p.entry.new, p.at, p.cores) for p in parts],
        hierarchy.pooling.model_copy(update={"members": ()}),
        [getattr(settings, key) for key in relevance.SAMPLER_KEYS],
    ]


@dataclass(frozen=True)
class Joint:
    """A `Target` whose model has one free vector. All else is worked out from its draws."""

    hierarchy: Hierarchy
    likelihoods: Mapping[str, Likelihood]
    guides: Mapping[tuple[str, str], Guide] = field(default_factory=dict)

    def _unfold(self, take: Take, centring: float) -> tuple[Unfolded, dict[str, dict[str, Array]]]:
        """The hierarchy's unknowns, and each member's cores."""
        found = self.hierarchy.unfold(lambda mean=0.0, sd=None: take(None, mean, sd), self.guides)
        cores = {}
        for part in self.hierarchy.parts:
            theta, size = found.members[part.name], len(part.evidence.cores)
            factors = self.hierarchy.core_factors(part, found.shared)
            medians = theta | {name: theta[name] * factor for name, factor in factors.items()}

            def raw(name: str, mean: Array, sd: Array, size: int = size) -> Array:
                return take(size, mean, sd)

            cores[part.name] = core_values(self.likelihoods[part.name], medians, centring, raw)
        return found, cores

    def build(self, centring: float) -> tuple[pm.Model, Starts]:
        def start(rng: np.random.Generator) -> np.ndarray:
            parts = []

            def take(size: int | None, mean: Array, sd: Array) -> Array:
                noise = rng.uniform(-1, 1, size)
                parts.append(noise if size is None else mean + sd * noise / 2)
                return parts[-1]

            self._unfold(take, centring)
            return np.hstack(parts)

        with pm.Model(coords={"unknown": range(len(start(np.random.default_rng(0))))}) as model:
            free, cursor = pm.Flat("free", dims="unknown"), _Cursor()
            standard, terms = [], []

            def take(size: int | None, mean: Array, sd: Array) -> Array:
                value = free[at := cursor(size)]
                if sd is None:
                    standard.append(at)
                else:
                    terms.append(ops.total(-0.5 * ((value - mean) / sd) ** 2 - ops.log(sd)))
                return value

            found, cores = self._unfold(take, centring)
            pm.Potential("priors", sum(terms, -0.5 * ops.total(free[np.array(standard)] ** 2)))
            read = [
                likelihood(found.members[name], cores[name])
                for name, likelihood in self.likelihoods.items()
            ]
            pm.Potential("readings", sum(read))
        return model, start

    def read(self, tree: xr.DataTree, centring: float) -> tuple[JointState, xr.DataTree]:
        free, cursor = tree["posterior"]["free"].to_numpy(), _Cursor()
        flat = free.reshape(-1, free.shape[-1])
        found, cores = self._unfold(lambda size, *_: flat[:, cursor(size or 1)], centring)

        def vectors(values: Mapping[str, Array]) -> dict[str, Array]:
            return {name: np.ascontiguousarray(column[:, 0]) for name, column in values.items()}

        def nodes(given: Mapping[Any, Node]) -> dict[Any, Node]:
            return {key: Node(*map(np.ravel, node)) for key, node in given.items()}

        members = {name: State(vectors(found.members[name]), cores[name]) for name in cores}
        state = JointState(
            vectors(found.shared),
            members,
            *map(nodes, (found.structures, found.leaves, found.scores)),
        )
        columns = [*state.shared.values(), *(node.value for node in state.structures.values())]
        for own in members.values():
            columns += [*own.theta.values(), *own.cores.values()]
        every = np.column_stack(columns).reshape(*free.shape[:2], -1)
        watched = xr.Dataset({"unknowns": (("chain", "draw", "unknown"), every)})
        stats = tree["sample_stats"].to_dataset()
        return state, xr.DataTree.from_dict({"posterior": watched, "sample_stats": stats})

    def watched(self, state: JointState) -> list[str]:
        return ["unknowns"]

    def integration_error(self, state: JointState) -> float:
        """The members' errors are independent, so they add as variances."""
        laid = self.likelihoods
        return math.hypot(*(laid[name].integration_error(state.members[name]) for name in laid))

    def tuned(self, state: JointState, error: float | None) -> Joint:
        laid = dict(self.likelihoods)
        coarse = [name for name in laid if laid[name].batches]
        for name in coarse if error else ():
            own, aim = laid[name], (error or 0.0) / math.sqrt(len(coarse))
            laid[name] = Likelihood.within(aim, own.problem, own.evidence, state.members[name])
        parts = {part.name: part for part in self.hierarchy.parts}
        guides = {
            (member, name): guide
            for (member, name), node in {**state.leaves, **state.scores}.items()
            if parts[member].is_read(name) and (guide := guide_of(node))
        }
        return replace(self, likelihoods=laid, guides=guides)


class _Cursor:
    """Hands out successive places in the free vector."""

    def __init__(self) -> None:
        self.used = 0

    def __call__(self, size: int | None) -> Any:
        start, self.used = self.used, self.used + (size or 1)
        return start if size is None else slice(start, self.used)
