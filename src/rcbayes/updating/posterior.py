"""Gets a posterior: a pilot run to place the nodes, the real run, and one careful retry.

PyMC is imported only when something has to be sampled.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Generic, Protocol, Self, TypeVar

import numpy as np
import xarray as xr

from rcbayes import cache
from rcbayes.case.problem import Problem
from rcbayes.case.schema import Sampling
from rcbayes.progress import Progress
from rcbayes.updating import profiles, relevance
from rcbayes.updating.batches import Batch
from rcbayes.updating.diagnostics import INTEGRATION_AIM, Diagnostics, diagnose
from rcbayes.updating.evidence import Evidence
from rcbayes.updating.likelihood import Likelihood, parameters
from rcbayes.updating.state import State

if TYPE_CHECKING:
    import pymc as pm

Starts = Callable[[np.random.Generator], np.ndarray]


@dataclass(frozen=True)
class Posterior:
    tree: xr.DataTree
    state: State
    diagnostics: Diagnostics
    likelihood: Likelihood


class Target(Protocol):
    """What is sampled: one structure, or the members of a pooled case. Each has its own state."""

    def build(self, centring: float) -> tuple[pm.Model, Starts]: ...

    def read(self, tree: xr.DataTree, centring: float) -> tuple[Any, xr.DataTree]:
        """The state of a run, and a tree that holds the `watched` variables."""

    def watched(self, state: Any) -> list[str]:
        """The variables that must converge."""

    def integration_error(self, state: Any) -> float: ...

    def tuned(self, state: Any, error: float | None) -> Self:
        """The same, suited to where these draws lie; with its nodes laid anew for an `error`."""


T = TypeVar("T", bound=Target)


@dataclass(frozen=True)
class Run(Generic[T]):
    target: T
    tree: xr.DataTree
    state: Any
    diagnostics: Diagnostics


def settle(problem: Problem, evidence: Evidence, progress: Progress) -> Likelihood:
    """The likelihood with the fewest nodes that are exact enough where the posterior lies."""
    with progress.phase("compile"):
        likelihood = Likelihood.plan(problem, evidence)
    if not likelihood.batches:
        return likelihood
    return piloted(_Single(likelihood), problem.case.sampling.seed, progress).likelihood


def update(
    problem: Problem, evidence: Evidence, progress: Progress, *, keep: bool = True
) -> Posterior:
    """The posterior. Look at `diagnostics.faults` before using it.

    With `keep`, it is taken from the cache if it is there, and otherwise left there.
    """
    part = relevance.measured(problem, evidence)

    def sample() -> tuple[State, xr.Dataset, Diagnostics, tuple[Batch, ...]]:
        with progress.phase("import"):
            importlib.import_module("rcbayes.updating.sampler")
        run = converge(_Single(settle(part, evidence, progress)), part.case.sampling, progress)
        stats = run.tree["sample_stats"].to_dataset()
        return run.state, stats, run.diagnostics, run.target.likelihood.batches

    inputs = relevance.inputs(part, evidence) if keep else None
    state, stats, diagnostics, laid = cache.remembered(inputs, sample) if inputs else sample()
    rng = np.random.default_rng([problem.case.sampling.seed, 5])
    state = relevance.completed(problem, problem.parameters, state, rng)
    tree = relevance.as_tree(problem, evidence, state, stats)
    return Posterior(tree, state, diagnostics, Likelihood(problem, evidence, laid))


def careful(settings: Sampling) -> Sampling:
    """The settings of the second attempt, after a first that did not converge."""
    return settings.model_copy(
        update={
            "draws": 2 * settings.draws,
            "tune": 3 * settings.tune,
            "target_accept": max(0.97, settings.target_accept),
        }
    )


def piloted(target: T, seed: int, progress: Progress, *, draws: int = 40) -> T:
    """The target, tuned by a brief run."""
    brief = Sampling(seed=seed, chains=2, tune=120, draws=draws)
    state, _ = _sample(target, brief, progress, "pilot")
    with progress.phase("pilot"):
        return target.tuned(state, INTEGRATION_AIM)


def converge(target: T, settings: Sampling, progress: Progress) -> Run[T]:
    """One run, and a careful second if the first has faults."""
    first = _attempt(target, settings, progress, attempt=1)
    if not first.diagnostics.faults:
        return first
    if first.diagnostics.integrated:
        target = target.tuned(first.state, None)
    else:
        with progress.phase("pilot"):
            target = target.tuned(first.state, INTEGRATION_AIM / 2)
    centring = 0.7 if first.diagnostics.divergences else 1.0
    return _attempt(target, careful(settings), progress, attempt=2, centring=centring)


def _attempt(
    target: T, settings: Sampling, progress: Progress, *, attempt: int, centring: float = 1.0
) -> Run[T]:
    phase = "sample" if attempt == 1 else "sample again"
    # A hierarchy's curvature changes with its spreads, so no one linear change suits it.
    whiten = attempt == 1 and isinstance(target, _Single)
    state, tree = _sample(target, settings, progress, phase, centring=centring, whiten=whiten)
    with progress.phase("check"):
        error = target.integration_error(state)
        found = diagnose(tree, target.watched(state), integration_error=error, attempts=attempt)
    return Run(target, tree, state, found)


def _sample(
    target: Target,
    settings: Sampling,
    progress: Progress,
    phase: str,
    *,
    centring: float = 1.0,
    whiten: bool = False,
) -> tuple[Any, xr.DataTree]:
    from rcbayes.updating import sampler

    with progress.phase("compile"):
        prepared = sampler.prepare(*target.build(centring))
    with progress.phase(phase) as advance:
        chosen = prepared if whiten else replace(prepared, whitened=None)
        tree = sampler.run(chosen, settings, advance)
    return target.read(tree, centring)


@dataclass(frozen=True)
class _Single:
    likelihood: Likelihood

    def build(self, centring: float) -> tuple[pm.Model, Starts]:
        from rcbayes.updating.model import build_model, starting_points

        model = build_model(self.likelihood, centring=centring)
        return model, starting_points(self.likelihood, centring=centring)

    def read(self, tree: xr.DataTree, centring: float) -> tuple[State, xr.DataTree]:
        problem, evidence = self.likelihood.problem, self.likelihood.evidence

        def stacked(name: str) -> np.ndarray:
            values = tree["posterior"][name].to_numpy()
            return values.reshape(-1, *values.shape[2:])

        own = profiles.core_variables(problem) if evidence.cores else []
        theta = {p.name: stacked(p.name) for p in parameters(problem, evidence)}
        cores = {n: problem.quantities[n].in_base_unit(stacked(f"{n}_core")) for n in own}
        return State(theta, cores), tree

    def watched(self, state: State) -> list[str]:
        return [*state.theta, *(f"{name}_core" for name in state.cores)]

    def integration_error(self, state: State) -> float:
        return self.likelihood.integration_error(state)

    def tuned(self, state: State, error: float | None) -> _Single:
        if error is None:
            return self
        problem, evidence = self.likelihood.problem, self.likelihood.evidence
        return _Single(Likelihood.within(error, problem, evidence, state))
